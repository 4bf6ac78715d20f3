"""Every page against every role. Pages are found by themselves, so a new one is covered at once."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from geomon import dashboards
from geomon.dashboards.views import views
from geomon.dashboards.widgets import address
from geomon.monitor.workspace import Role
from tests.support import build, signin

SCRIPT = Path(dashboards.__file__).with_name("script.py")
RANKS = list(Role)
NEEDED = {"upload": Role.ENGINEER, "users": Role.ADMIN}  # from the table of roles, whatever the views declare


def drawn(monkeypatch, view, register=address.register):
    monkeypatch.setattr(address, "register", lambda: register() and view)
    page = AppTest.from_file(SCRIPT, default_timeout=240)
    page.query_params["site"] = "s"
    page.run()
    assert not page.exception, (view.path, page.exception)
    return "\n".join(str(node.proto) for node in page.main if getattr(node, "proto", None))


@pytest.fixture
def site(ws):
    build.apply(ws, build.school(extra=build.recipient("json://someone:hunter2@127.0.0.1:9/hook")))
    build.load(ws, build.survey((9, 0), (2, 31)))
    return ws


@pytest.mark.parametrize("role", RANKS)
def test_a_page_opens_to_its_role_and_shows_no_secret(site, role, monkeypatch):
    with signin.visiting(site, role, "s"):
        for view in views():
            needed = NEEDED.get(view.path, view.role or Role.VIEWER)
            allowed = RANKS.index(role) >= RANKS.index(needed) and not view.installation
            text = drawn(monkeypatch, view)
            assert ("needs the role" not in text) == allowed, view.path
            assert "hunter2" not in text, view.path


def test_no_page_shows_a_site_to_another_sites_admin(site, monkeypatch):
    with signin.visiting(site, "admin", "other"):
        for view in views():
            text = drawn(monkeypatch, view)
            assert "Quay" not in text, view.path
            assert "School 6" not in text, view.path
            assert "needs the role" in text or not view.needs_site, view.path
