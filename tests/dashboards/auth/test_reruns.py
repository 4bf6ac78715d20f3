"""A page is drawn again for many reasons. None may swallow a token that is shown only once."""

from playwright.sync_api import expect

from geomon.monitor.access import tokens
from tests.support.build import eventually
from tests.support.pages import press, settle, shows, visiting


def test_a_new_token_outlasts_redraws_until_it_is_copied(browser, ws):
    with visiting(browser, ws) as page:
        page.goto("/users")
        settle(page)
        page.get_by_text("Create a token").click()
        page.get_by_role("textbox", name="Name", exact=True).fill("logger")
        press(page, "Create")
        eventually(lambda: tokens.list_tokens(ws))
        page.evaluate("dispatchEvent(new PopStateEvent('popstate'))")
        secret = page.get_by_test_id("stCode").inner_text()
        page.get_by_test_id("stSidebar").get_by_role("link", name="Calculators").click()
        expect(page.locator(".gm-heading")).to_contain_text("Calculators")
        settle(page)
        page.get_by_role("link", name="Users").click()
        shows(page, secret)
        press(page, "I have copied it")
        expect(page.get_by_test_id("stCode")).to_have_count(0)
