"""What only a browser can show. One server serves all of it, since starting one is slow."""

import io
import re
from urllib.parse import urlencode

from PIL import Image
from playwright.sync_api import expect

from geomon.monitor.sites.drawing import site_drawing
from tests.support.build import SCHOOL, ago, apply, eventually, load, school, survey
from tests.support.pages import plotted, press, settle, shows, upload, visiting

HOSTILE = "<b>x</b> ![a](/none.png) *y* :red[z] %{x}"
WALLS = "walls = {" + ", ".join(f'w{n} = ["M1", "M2", "M3"]' for n in range(7)) + "}"


def test_the_pages_in_a_browser(browser, ws):
    apply(
        ws, school(f"{SCHOOL}\n{WALLS}\noutline_m = [[0, 0], [24, 0], [24, 10], [0, 10]]").replace("School 6", HOSTILE)
    )
    load(ws, survey((21, 0), (14, 3), (7, 5)))
    with visiting(browser, ws) as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        for step in (
            _new_data_show,
            _twelve_charts_draw,
            _clicks_lead_to_the_source,
            _a_drawing_is_placed,
            _phones_fit,
            _a_finger_scrolls_past_a_chart,
        ):
            step(page, ws)
        home = page.url.partition("?")[0].rpartition("/")[0]
    assert [url for url in asked if not url.startswith((home, "data:", "blob:")) or "none.png" in url] == []


def _new_data_show(page, ws):
    page.goto("/")
    page.locator("a.gm-card").click()
    expect(page.locator(".gm-card strong")).to_have_text([HOSTILE])
    expect(page).to_have_url(re.compile(r"/site\?site=s$"))
    load(ws, survey((0, 31)), "last.csv")
    expect(page.locator(".gm-heading")).to_contain_text("Alarm")


def _twelve_charts_draw(page, _ws):
    """Four checks, the plan and seven walls."""
    page.locator("a.gm-card[href^='/structure']").click()
    expect(page.locator(".js-plotly-plot:has(.scatterlayer .point)")).to_have_count(12)
    expect(page.locator(".js-plotly-plot canvas")).to_have_count(0)


def _click_point(page, selector, index):
    settle(page)
    point = page.locator(".js-plotly-plot").first.locator(selector).nth(index)
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.locator(".hoverlayer .hovertext").first.wait_for()
    page.mouse.down()
    page.mouse.up()


def _clicks_lead_to_the_source(page, _ws):
    page.goto("/plan?" + urlencode({"site": "s", "date": ago(7)}))
    shows(page, f"Plan on {ago(7)}")
    expect(page.locator(".gm-heading")).to_contain_text("OK")
    expect(page.locator(".textpoint", has_text="red[z]")).to_contain_text("<b>x</b>")
    _click_point(page, ".scatterlayer .point", 1)
    expect(page).to_have_url(re.compile("instrument=M2"))
    shows(page, "last.csv")
    assert [round(value) for value in plotted(page)["traces"]["M2"]] == [0, 3, 5, 31]
    _click_point(page, ".scatterlayer .trace:has(.point) .point", 1)
    shows(page, f"Source of the value of {ago(14)}")
    page.get_by_role("link", name="readings.csv").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Source file").click()
    assert download.value.path().read_text() == survey((21, 0), (14, 3), (7, 5))


def _a_drawing_is_placed(page, ws):
    output = io.BytesIO()
    Image.new("RGB", (400, 100), "silver").save(output, "PNG")
    page.goto("/drawing?site=s")
    upload(page, "plan.png", output.getvalue())
    picture = page.locator("img[src^='data:image/webp']")
    for number, (share, x_m) in enumerate(((0.25, 0), (0.75, 24))):
        picture.wait_for()
        box = picture.bounding_box()
        picture.click(position={"x": share * box["width"], "y": box["height"] / 2})
        expect(page.get_by_label("Pixels from the left").nth(number)).not_to_be_empty()
        for label, value in (("x, m", x_m), ("y, m", 0)):
            page.get_by_label(label, exact=True).nth(number).fill(str(value))
            page.keyboard.press("Enter")
            settle(page)
    press(page, "Place the drawing")
    expect(page.locator(".js-plotly-plot image")).to_have_count(1)
    assert round(site_drawing(ws, "s").width_m) == 48


def _phones_fit(page, _ws):
    page.set_viewport_size({"width": 390, "height": 800})
    page.emulate_media(color_scheme="dark")
    for path in ("site", "structure", "instrument", "alarms", "reading"):
        page.goto(f"/{path}?site=s")
        settle(page)
        assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth"), path


def _a_finger_scrolls_past_a_chart(page, _ws):
    device = page.context.new_cdp_session(page)
    device.send("Emulation.setTouchEmulationEnabled", {"enabled": True})
    page.goto("/instrument?site=s&instrument=M1")
    settle(page)
    chart, main = page.locator(".nsewdrag").first, page.get_by_test_id("stMain")
    chart.evaluate("area => area.scrollIntoView({block: 'center'})")
    box, before = chart.bounding_box(), main.evaluate("main => main.scrollTop")
    middle = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
    for kind, moved in (("touchStart", 0), *(("touchMove", step) for step in range(20, 120, 20))):
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [middle | {"y": middle["y"] - moved}]})
    device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    eventually(lambda: main.evaluate("main => main.scrollTop") > before + 30, 20)
