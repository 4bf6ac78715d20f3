"""The pages' actions by role. A control is pressed by the role that it needs, and forced on the role below."""

import pytest
from streamlit.testing.v1 import AppTest

from geomon.dashboards.views import View, Visit, views
from geomon.dashboards.widgets import address
from geomon.ingest import File
from geomon.monitor.imports.sources import faults
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.sites.diary import add_entry
from geomon.monitor.workspace import Role
from tests.dashboards.auth.test_pages import RANKS, SCRIPT
from tests.support import build, signin
from tests.support.databases import contents

ACTIONS = [
    ("alarms", {"alarm": "1"}, ["Acknowledge"], Role.SUPERVISOR),
    ("alarms", {"alarm": "1"}, ["Record a measure"], Role.SUPERVISOR),
    ("alarms", {"alarm": "1"}, ["Mute"], Role.SUPERVISOR),
    ("diary", {}, ["Add to the diary"], Role.ENGINEER),
    ("diary", {}, ["Withdraw the entry"], Role.SUPERVISOR),
    ("imports", {"import": "1"}, ["Undo this import"] * 2, Role.ENGINEER),
    ("instrument", {"instrument": "M1"}, ["Exclude"] * 2, Role.SUPERVISOR),
    ("sources", {}, ["Dismiss"], Role.ENGINEER),
    ("sources", {}, ["Try them all again"], Role.ENGINEER),
    ("sources", {}, ["These gaps have been dealt with"], Role.ENGINEER),
    ("service", {}, ["Test Hook"], Role.ADMIN),
    ("setup", {"part": "site"}, ["Review the change", "Save"], Role.SUPERVISOR),
    ("setup", {"part": "recipient"}, ["Remove", "Save"], Role.ADMIN),
    ("users", {}, ["Add"], Role.ADMIN),
    ("users", {}, ["Create"], Role.ADMIN),
]


@pytest.fixture
def site(ws, hook, tmp_path):
    folder = f"[[source]]\nkey = 'in'\nfolder = '{tmp_path}'\n"
    build.apply(ws, build.school(extra=build.recipient(hook.url, 'name = "Hook"') + folder))
    build.load(ws, build.survey((9, 0), (2, 31)))
    add_entry(ws, "s", "note", "Another's entry.")
    with ws.reading("s") as (_tx, stored):
        intake = Intake(ws, stored, stored.doc.source[0])
    intake.set_aside(File("a.csv", b"?"), "a.csv", "No readings.")
    faults.note_gap(intake, 1_773_000_000_000, "session")
    return ws


def changes(ws, hook, role, query, labels):
    """Whether pressing these, with the empty boxes filled, changed anything or sent anything."""
    with signin.visiting(ws, role, "s"):
        before = contents(ws), hook.calls
        page = AppTest.from_file(SCRIPT, default_timeout=240)
        page.query_params.update({"site": "s"} | query)
        page.run()
        for box in (*page.main.text_input, *page.main.text_area):
            if not box.value and not box.disabled and (query.get("part") != "site" or box.label == "Description"):
                box.set_value("made-up words")
        for label in labels:
            if button := next((button for button in page.main.button if button.label == label), None):
                button.click().run()
        assert not page.exception
        return (contents(ws), hook.calls) != before


@pytest.mark.parametrize(("path", "query", "labels", "role"), ACTIONS, ids=[" ".join(a[2]) for a in ACTIONS])
def test_an_action_needs_its_role(site, hook, monkeypatch, path, query, labels, role):
    view, register = next(view for view in views() if view.path == path), address.register
    with monkeypatch.context() as forced:
        # As if the page had forgotten to ask, or had been drawn before the role was taken away.
        forced.setattr(Visit, "may", lambda *_asked: True)
        forced.setattr(address, "register", lambda: register() and View(**vars(view) | {"role": None}))
        assert not changes(site, hook, RANKS[RANKS.index(role) - 1], query, labels)
    monkeypatch.setattr(address, "register", lambda: register() and view)
    assert changes(site, hook, role, query, labels)
