from playwright.sync_api import expect

from tests.support.pages import press, settle, shows, visiting


def test_a_form_gives_its_result_its_working_and_its_refusals(browser, ws):
    with visiting(browser, ws) as page:
        page.goto("/calculators?name=masonry-pier")
        shows(page, "471.2 kN")
        page.get_by_text("More", exact=True).click()
        page.get_by_role("textbox", name="e0").fill("100,0")
        page.get_by_role("textbox", name="compression positive").fill("400")
        press(page, "Calculate")
        for text in ("375.5 kN", "The check is not met.", "§6.7 (13)", "eccentricity_mm=100,0"):
            shows(page, text)
        page.get_by_role("textbox", name="Grade of the brick").fill("<b>400</b>")
        press(page, "Calculate")
        shows(page, "must be a number, not '<b>400</b>'")
        expect(page.locator(".gm-facts")).to_have_count(0)
        page.goto("/calculators?name=soil-collapse")
        shows(page, "220 mm")
        settle(page)
