"""A new user, from an empty database to a downloaded report, with no terminal and no TOML."""

import re
import zipfile
from contextlib import suppress

from playwright.sync_api import TimeoutError as PageTimeout
from playwright.sync_api import expect

from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.sites.versions import site_document
from tests.monitor.sites.test_diary import photograph
from tests.support import build, signin
from tests.support.pages import PATIENCE_MS, at_rest, press, settle, shows, upload
from tests.support.servers import serving

SITE = "quay-street"


def fill(page, label, text):
    box = page.get_by_role("textbox", name=label)
    box.fill(text)
    box.blur()


def pick(page, label, option):
    """The rerun after the last field may draw the form anew, and so shut the list."""
    for patience_ms in (10_000, 10_000, None):
        settle(page)
        at_rest(page.get_by_role("combobox", name=label)).click()
        with suppress(*[PageTimeout] * bool(patience_ms)):
            page.get_by_role("option", name=option).click(timeout=patience_ms)
            break
    settle(page)


def save(page, version):
    shows(page, "What will change")
    press(page, "Save")
    shows(page, f"Saved as version {version}.")
    settle(page)


def test_from_an_empty_database_to_a_downloaded_report(browser, ws, hook, tmp_path):
    with (tmp_path / "out").open("w") as out, serving(ws.db.target, stdout=out) as url:
        page = browser.new_context(base_url=url).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.goto(re.search(r"http\S+setup=\S+", (tmp_path / "out").read_text())[0])
        page.get_by_label("User name").fill("Leyla")
        page.get_by_label("Password", exact=True).fill(signin.PASSWORD)
        page.get_by_label("Password again").fill(signin.PASSWORD)
        press(page, "Create the first admin")

        page.get_by_text("Start with an empty site").click()
        fill(page, "Name", "Quay street")
        press(page, "Create the site")

        shows(page, "They appear once you have given")
        settle(page)
        fill(page, "Name", "School 6")
        pick(page, "Its part in the works", "It stands near the works")
        pick(page, "How it is built", "Unreinforced brick")
        pick(page, "Condition", "II, satisfactory")
        shows(page, re.compile(r"30\smm.*Table K\.1, row 3, condition II"))
        assert not site_document(ws, SITE).structure
        press(page, "Review the change")
        save(page, 2)

        fill(
            page, "Paste the table", "Marker\tX\tY\n" + "".join(f"{k}\t{x}\t{y}\n" for k, (x, y) in build.PLAN.items())
        )
        press(page, "Review the list")
        save(page, 3)

        page.get_by_text("Another service").click()
        shows(page, "Give an Apprise URL")
        settle(page)
        fill(page, re.compile(r"^Address"), hook.url)
        press(page, "Review the change")
        shows(page, "json://hidden-")
        save(page, 4)

        shows(page, "The site is ready")
        page.get_by_test_id("stMain").get_by_role("link", name="Upload").click()
        shows(page, "Nothing is stored until")
        settle(page)
        upload(page, "surveys.csv", build.survey((14, 0), (7, 12), (0, 31)))
        shows(page, "What it will trigger")
        press(page, "Import")
        shows(page, "Added: 18.")
        [alarm] = [found for found in list_alarms(ws, SITE, closed=False) if found.check == "settlement_max"]
        assert alarm.level == "alarm"
        build.eventually(lambda: any(alarm.text in text for text in hook.texts))

        menu = page.get_by_test_id("stSidebar")
        menu.get_by_role("link", name="Alarms").click()
        page.locator(f"a.gm-card[href$='alarm={alarm.id}']").click()
        page.get_by_label("What was seen or done").fill("Digging stopped.")
        press(page, "Acknowledge")
        shows(page, f"Recorded on alarm {alarm.id}.")

        menu.get_by_role("link", name="Site diary").click()
        shows(page, "Nothing has been written in the diary yet.")
        settle(page)
        page.get_by_text("New entry").click()
        fill(page, "What was seen or done", "Crack over the door.")
        upload(page, "door.jpg", photograph().data)
        expect(page.get_by_role("button", name="Remove door.jpg")).to_be_visible()
        press(page, "Add to the diary")
        expect(page.get_by_test_id("stImage").locator("img")).to_have_js_property("naturalHeight", 1200)

        menu.get_by_role("link", name="Reports").click()
        shows(page, "An issued report is numbered")
        settle(page)
        pick(page, "File", "DOCX")
        press(page, "Issue the report")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the report").click()
        report = zipfile.ZipFile(download.value.path()).read("word/document.xml").decode()
        for told in ("Quay street", "School 6", "Table K.1", "Digging stopped.", "Crack over the door."):
            assert told in report
        expect(page.get_by_test_id("stException")).to_have_count(0)
