"""From the first admin's link to a verdict, and on to the next survey, with every click and typed field counted.

It goes through nginx as the manual sets it up, with TLS and under a sub-path.
"""

import io
import random
import re
import zipfile
from collections import Counter

from playwright.sync_api import expect

from geomon.monitor.imports.files import remembered_answers
from geomon.monitor.sites.drawing import site_drawing
from geomon.monitor.sites.versions import site_document
from tests.support import signin
from tests.support.build import ago
from tests.support.pages import PATIENCE_MS, at_rest, press, settle, shows
from tests.support.proxy import behind_nginx
from tests.support.workbooks import its_drawing, whole_site

# The browser counts, so the test cannot leave a click out. Going into a box is a click too.
COUNTER = """
for (const [type, what] of [["pointerdown", () => "click"], ["input", (e) => e.target.type == "file" ? "" : "typed"]])
    addEventListener(type, (event) => event.isTrusted && count(what(event)), true);
"""


def fill(box, text):
    box.click()
    box.page.keyboard.insert_text(text)


def choose(page, label, option):
    settle(page)
    at_rest(page.get_by_role("combobox", name=label).first).click()
    page.get_by_role("option", name=option).first.click()


def drop(page, folder, files):
    for name, data in files.items():
        (folder / name).write_bytes(data)
    settle(page)
    with page.expect_file_chooser() as chooser:
        page.get_by_test_id("stFileUploaderDropzone").locator("button").first.click()
    chooser.value.set_files([folder / name for name in files])


def with_photographs(workbook, megabytes):
    with zipfile.ZipFile(output := io.BytesIO(workbook), "a") as book:
        book.writestr("xl/media/image1.jpeg", random.Random(1).randbytes(1_000_000) * megabytes)
    return output.getvalue()


def test_a_verdict_in_twelve_clicks_and_the_next_survey_in_three(browser, ws, tmp_path):
    first, done, astray = ago(84), Counter(), []
    with (tmp_path / "out").open("w") as out, behind_nginx(ws.db.target, tmp_path, "/watch/geomon", stdout=out) as url:
        page = browser.new_context(ignore_https_errors=True).new_page()
        page.set_default_timeout(PATIENCE_MS)
        page.expose_function("count", lambda what: done.update([what]))
        page.add_init_script(COUNTER)
        page.on("request", lambda asked: asked.url.startswith((url, "data:", "blob:")) or astray.append(asked.url))
        page.goto(re.search(r"http\S+setup=\S+", (tmp_path / "out").read_text())[0])
        fill(page.get_by_label("User name"), "Leyla")
        fill(page.get_by_label("Password", exact=True), signin.PASSWORD)
        fill(page.get_by_label("Password again"), signin.PASSWORD)
        press(page, "Create the first admin")

        shows(page, "Drop your workbook and drawing here")
        drop(page, tmp_path, {"chinar.xlsx": whole_site(6, first), "plan.dxf": its_drawing().data})
        shows(page, "Questions still to be answered: 5.")
        shows(page, "Does it replace 3?")
        choose(page, "How it is built", "Unreinforced brick")
        shows(page, "Questions still to be answered: 3.")
        choose(page, "Condition", "II, satisfactory")
        shows(page, "Questions still to be answered: 1.")
        fill(page.get_by_role("spinbutton", name="Limit of horizontal displacement"), "40")
        page.keyboard.press("Enter")
        expect(page.get_by_test_id("stMain")).not_to_contain_text("Questions still")
        press(page, "Create the site and import the readings")
        expect(page.locator(".gm-heading")).to_contain_text("ЖК Чинар")
        expect(page.locator(".gm-heading")).to_contain_text("Alarm")
        shows(page, "Additional settlement 35.0 mm at школа-21-1, limit 30 mm")
        assert (done["click"], done["typed"]) == (11, 4)
        placed = site_document(ws, "chinar").instruments
        assert (placed["школа-21-1"].x_m, placed["школа-21-2"].x_m) == (140, 164)
        assert site_drawing(ws, "chinar").file == "plan.dxf"

        done.clear()
        settle(page)
        page.get_by_test_id("stSidebar").get_by_role("link", name="Upload").click()
        shows(page, "Nothing is stored until")
        large = with_photographs(whole_site(7, first), 80)
        drop(page, tmp_path, {"next.xlsx": large})
        shows(page, "What it will trigger")
        press(page, "Import")
        shows(page, "Added: 13.")
        assert (done["click"], done["typed"]) == (3, 0)

        page.goto(f"{url}/imports?site=chinar")
        page.get_by_role("link", name="next.xlsx").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Source file").click()
        assert download.value.path().read_bytes() == large

        page.get_by_test_id("stSidebar").get_by_role("link", name="Upload").click()
        shows(page, "Nothing is stored until")
        drop(page, tmp_path, {"again.xlsx": whole_site(7, first)})
        expect(page.locator(".gm-sheet")).to_contain_text("Compared with the elevations")
        choose(page, "Column to correct", "Осадка за цикл")
        choose(page, "It holds", "Not read")
        press(page, "Read it so")
        shows(page, "Passed over")
        settle(page)
        press(page, "Import")
        shows(page, "Added: 0.")
        assert remembered_answers(ws, "chinar")[0]["answers"] == {"means": "Осадка за цикл, мм=-"}

        assert [site["key"] for site in page.request.get(f"{url}/api/v1/sites").json()["sites"]] == ["chinar"]
        page.get_by_role("button", name="Sign out").click()
        expect(page.locator("[name=next]")).to_have_value("/upload?site=chinar")
        assert page.url.startswith(f"{url}/login")
        assert astray == []
