"""A marker that was set again raises an alarm, and a supervisor takes it back on the pages."""

from geomon.monitor.alarms.handling import list_alarms
from tests.support.build import PLAN, apply, eventually, load, recipient, school, survey
from tests.support.pages import plotted, press, shows, visiting


def test_a_re_set_marker_is_settled_and_its_false_alarm_withdrawn(browser, ws, hook):
    apply(ws, school(extra=recipient(hook.url)))
    load(ws, survey((28, 0), (21, 1), (14, 2), (7, 3), (0, dict.fromkeys(PLAN, 4) | {"M2": 62})))
    with visiting(browser, ws) as page:
        page.goto("/site?site=s")
        shows(page, "In doubt: M2 jumped by +59.0 mm")
        page.get_by_role("link", name="Readings in doubt, waiting for a person: 1").click()
        page.get_by_role("link", name="Jump", exact=True).click()
        assert plotted(page)["traces"]["M2"] == [0, 1, 2, 3, 62]
        page.get_by_text("It was set again").click()
        page.get_by_label("Reason").fill("Knocked off by a lorry, and set again lower")
        press(page, "Settle")
        shows(page, "Not saved yet")
        assert all(alarm.closed is None for alarm in list_alarms(ws, "s"))
        press(page, "Settle")
        shows(page, "Withdrawn, as its readings were undone, corrected or explained")
        shows(page, "No reading is in doubt.")
        eventually(lambda: any("Withdrawn" in text for text in hook.texts))
    found = {alarm.check: alarm.outcome for alarm in list_alarms(ws, "s")}
    assert (found["settlement_max"], found["differential"]) == ("withdrawn", "withdrawn")
