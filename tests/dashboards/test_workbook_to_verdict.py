"""An empty database and a firm's workbook in, a verdict on the page."""

from contextlib import suppress

from playwright.sync_api import TimeoutError as Timeout
from playwright.sync_api import expect

from geomon.monitor.imports.files import remembered_answers
from tests.support.build import ago, eventually
from tests.support.pages import press, settle, shows, upload, visiting
from tests.support.workbooks import whole_site


def choose(page, label, option):
    """A list that opens while the page is being drawn may close again."""

    def chosen():
        settle(page)
        page.get_by_role("combobox", name=label).first.click()
        with suppress(Timeout):
            page.get_by_role("option", name=option).first.click(timeout=3000)
            return True

    eventually(chosen)


def test_from_an_empty_database_to_a_verdict(browser, ws):
    first = ago(84)
    with visiting(browser, ws) as page:
        page.goto("/")
        page.get_by_test_id("stMain").get_by_role("link", name="New site from a workbook").click()
        upload(page, "chinar.xlsx", whole_site(6, first))
        shows(page, "Questions still to be answered: 5.")
        shows(page, "Does it replace 3?")
        choose(page, "Type", "Unreinforced brick")
        shows(page, "Questions still to be answered: 3.")
        choose(page, "Condition", "II, satisfactory")
        shows(page, "Questions still to be answered: 1.")
        page.get_by_role("spinbutton", name="Limit of horizontal displacement").fill("40")
        page.keyboard.press("Enter")
        expect(page.get_by_test_id("stMain")).not_to_contain_text("Questions still")
        press(page, "Create the site and import the readings")
        expect(page.locator(".gm-heading")).to_contain_text("ЖК Чинар")
        expect(page.locator(".gm-heading")).to_contain_text("Alarm")
        shows(page, "Additional settlement 35.0 mm at школа-21-1, limit 30 mm")

        page.goto("/upload?site=chinar")
        upload(page, "next.xlsx", whole_site(7, first))
        expect(page.locator(".gm-sheet")).to_contain_text("Compared with the elevations")
        choose(page, "Column to correct", "Осадка за цикл")
        choose(page, "It holds", "Not read")
        press(page, "Read it so")
        shows(page, "Passed over")
        settle(page)
        press(page, "Import")
        shows(page, "Added: 13.")
    assert remembered_answers(ws, "chinar")[0]["answers"] == {"means": "Осадка за цикл, мм=-"}
