"""Drive the pages in a browser, as a user does."""

from contextlib import contextmanager

from playwright.sync_api import expect

from tests.support.servers import serving

PATIENCE_MS = 120_000  # only bounds a failure
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def visiting(browser, ws, **context):
    """Serve a workspace's database, and yield a signed-in page whose `goto` takes a path."""
    with serving(ws.db.target, GEOMON_DEMO="1") as url:
        page = browser.new_context(base_url=url, **context).new_page()
        page.set_default_timeout(PATIENCE_MS)
        yield page
        expect(page.get_by_test_id("stException")).to_have_count(0)


def shows(page, text):
    expect(page.get_by_test_id("stMain")).to_contain_text(text)


def settle(page):
    """Wait until the page is drawn to its end."""
    page.locator(".gm").first.wait_for()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def at_rest(control):
    """In view, with nothing sliding open: a button that moves between the mouse's down and up gets no click."""
    resting = """() => document.getAnimations().every(
        (one) => one.playState !== "running" || one.effect.getTiming().iterations === Infinity)"""
    control.wait_for()
    control.page.wait_for_function(resting)
    control.evaluate("(element) => element.scrollIntoView({block: 'center', behavior: 'instant'})")
    control.page.evaluate("new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))")
    return control


def press(page, name):
    at_rest(page.get_by_role("button", name=name, exact=True)).click()


def upload(page, name, data):
    data = data.encode() if isinstance(data, str) else data
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def plotted(page, chart=0):
    """What a chart was given to draw: its traces, and the range of its vertical axis."""
    settle(page)
    # By its place on the page, since the charts are not drawn in order. One that is still loading has no place yet.
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0)
    plot = page.get_by_test_id("stPlotlyChart").nth(chart).locator(".js-plotly-plot")
    plot.locator(".scatterlayer .trace").first.wait_for(state="attached")
    return plot.evaluate(
        "p => ({range: p._fullLayout.yaxis.range,"
        " traces: Object.fromEntries(p._fullData.map(t => [t.name, Array.from(t.y ?? [])]))})"
    )
