from geomon.monitor.reports.issue import fetch_report
from tests.support.build import apply, load, school, survey
from tests.support.pages import press, settle, shows, visiting
from tests.support.reports import pdf_text


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_test_id("stDownloadButton").filter(has_text=label).get_by_role("button").last.click()
    return download.value.path().read_bytes()


def test_one_click_issues_a_report_that_is_kept(ws, browser):
    apply(ws, school())
    load(ws, survey((7, 0), (0, 33)))
    with visiting(browser, ws) as page:
        page.goto("/reports?site=s")
        settle(page)
        page.locator("textarea").fill("Stop digging.")
        press(page, "Issue the report")
        shows(page, "Ready: s-1-interim")
        settle(page)
        data = downloaded(page, "Download the report")
        assert "Beyond a limit: School 6." in pdf_text(data)
        assert "Stop digging." in pdf_text(data)
        page.reload()
        shows(page, "No. 1 · Interim monitoring report")
        settle(page)
        assert downloaded(page, "Download") == data == fetch_report(ws, "s", 1).data
