"""The forecast's page, in a browser."""

from tests.support import build
from tests.support.pages import plotted, shows, visiting
from tests.support.works import PIT, marker, text


def test_the_page_shows_the_forecast_and_redoes_it_from_the_readings(browser, ws):
    markers = [marker(f"<b>M{n}", 20, -2 * n) for n in (1, 2, 3)]  # 27, 24 and 21 mm
    build.apply(ws, text(excavation=[PIT], instrument=markers))
    keys = [m["key"] for m in markers]
    build.load(ws, build.survey((9, dict.fromkeys(keys, 0)), (2, dict(zip(keys, (9, 8, 7), strict=True)))))
    with visiting(browser, ws) as page:
        page.goto("/prediction?site=s")
        shows(page, "<b>M1 in time")
        assert plotted(page)["traces"]["Excavation"] == [27, 24, 21]
        page.get_by_text("Fit the forecast").click()
        shows(page, "The pit's envelope fits when multiplied by 0.33.")
