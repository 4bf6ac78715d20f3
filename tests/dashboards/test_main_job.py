"""A surveyor's table in, a verdict on the page, a message out."""

import re

import pytest
from playwright.sync_api import expect

from geomon import demo
from geomon.ingest import File
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.history import list_imports
from geomon.monitor.sites.versions import apply_site, export_site
from tests.support import build, needs
from tests.support.pages import plotted, press, shows, upload, visiting
from tests.support.servers import geomon


def test_the_next_survey_raises_an_alarm_that_is_shown_sent_and_acknowledged(browser, ws, hook):
    demo.load(ws)
    document = export_site(ws, "demo", with_secrets=True) + "\n" + build.recipient(hook.url)
    apply_site(ws, File("demo.toml", document.encode()))
    before = len(list_imports(ws, "demo"))

    def school_alarms():
        found = list_alarms(ws, "demo", closed=False)
        return [a for a in found if (a.subject, a.check, a.level) == ("school", "settlement_max", "alarm")]

    with visiting(browser, ws) as page:
        page.goto("/upload?site=demo")
        with page.expect_download() as download:
            page.get_by_role("button", name="next-survey.csv").click()
        upload(page, "next-survey.csv", download.value.path().read_bytes())
        press(page, "Use this date")
        shows(page, "What it will trigger")
        shows(page, "School 6: additional settlement")
        assert (len(list_imports(ws, "demo")), school_alarms()) == (before, [])

        press(page, "Import")
        shows(page, "Added: 40. Duplicates: 0.")
        (alarm,) = school_alarms()
        message = build.eventually(lambda: next((text for text in hook.texts if alarm.text in text), None))
        assert "limit 30 mm (SP 22.13330.2016 Table K.1, row 3, condition II)" in message

        page.goto(re.search(r"http://\S+/structure\?site=demo&structure=school", message)[0])
        expect(page.locator(".gm-heading")).to_have_text(re.compile("School 6.*Alarm"))
        page.get_by_test_id("stSidebar").get_by_role("link", name="Alarms").click()
        shows(page, "Choose one to see its history")
        page.locator(f"a.gm-card[href$='alarm={alarm.id}']").click()
        press(page, "Acknowledge")
        shows(page, "Say in a note what was seen or done")
        page.get_by_label("What was seen or done").fill("Digging stopped on the south side.")
        press(page, "Acknowledge")
        shows(page, f"Recorded on alarm {alarm.id}.")
        assert school_alarms()[0].state == "acknowledged"


def test_a_real_settlement_plate_shows_on_its_trend_page(browser, ws):
    plate = needs.shared("samples/public/settlement-plate/E990M.csv")
    build.apply(ws, build.HEAD + '[[instrument]]\nkey = "E990M"\nkind = "marker"\n')
    columns = "instrument,time,-,-,-,-,settlement_m,-,-,-,-"
    assert geomon(ws.db.target, "import", "s", plate, "--columns", columns).returncode == 0
    with visiting(browser, ws) as page:
        page.goto("/instrument?site=s&instrument=E990M")
        shows(page, "2011.0 mm")
        chart = plotted(page)
    assert "E990M" in chart["traces"]
    assert len(chart["traces"]["E990M"]) == 47
    assert chart["traces"]["E990M"][-1] == pytest.approx(2011)
    assert chart["range"][0] > chart["range"][1], "settlement is plotted downwards"
