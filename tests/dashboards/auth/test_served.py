"""A real server from its first start, with Streamlit's own routes, its websocket and a browser."""

import re
from contextlib import closing

import httpx
import pytest
from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect as open_socket

from geomon.dashboards.auth.stream import Downloads
from geomon.monitor.access import sessions, tokens, users
from geomon.monitor.access.sessions import Identity
from geomon.monitor.workspace import Actor, Role, connect
from tests.support import build, signin
from tests.support.databases import sql
from tests.support.pages import PATIENCE_MS, press, settle, shows
from tests.support.servers import serving

SURVEYS = build.survey((9, 0), (2, 1))


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    with closing(connect(folder / "geomon.db")) as ws, (folder / "out").open("w") as out:
        build.apply(ws, build.school())
        build.load(ws, SURVEYS)
        with serving(ws.db.target, stdout=out) as url:
            yield ws, url, folder / "out"


@pytest.fixture
def page(browser, served):
    found = browser.new_context(base_url=served[1]).new_page()
    found.set_default_timeout(PATIENCE_MS)
    return found


def stream(url, headers, origin=None):
    address = f"ws{url.removeprefix('http')}/_stcore/stream"
    return open_socket(address, origin=origin or url, additional_headers=headers, proxy=None, open_timeout=120)


def test_nothing_of_streamlits_is_open(served):
    ws, url, _out = served
    paths = ["/", "/site", "/media/a.csv", "/static/js/a.js", "/component/a", "/auth/login", "/healthz/", "/login/a"]
    paths += [f"/_stcore/{name}" for name in ("health", "metrics", "host-config", "upload_file/a/b", "agent/mcp")]
    with httpx.Client(base_url=url, timeout=120) as http:
        for path in paths:
            assert http.get(path).status_code == (401 if "_stcore" in path else 303), path
            assert {http.request(method, path).status_code for method in ("POST", "PUT", "DELETE")} == {401}, path
    for headers, origin in (({}, None), (signin.bearer(ws), "http://127.0.0.1:1")):
        with pytest.raises(InvalidStatus, match="403"), stream(url, headers, origin):
            pass


@pytest.mark.parametrize("how", ["revoked", "expired", "demoted"])
def test_an_open_websocket_ends_with_the_rights_behind_it(served, how):
    ws, url, _out = served
    name = signin.user(ws, "supervisor", "s")
    secret = sessions.sign_in(ws.db, name, signin.PASSWORD, "")
    with stream(url, {"Cookie": f"geomon_session_{url.rpartition(':')[2]}={secret}"}) as socket:
        if how == "revoked":
            users.end_sessions(ws, name)
        elif how == "expired":
            sql(ws, "UPDATE credential SET expires_ms = 1 WHERE kind = 'session'")
        else:
            users.set_role(ws, name, Role.VIEWER, "s")
        socket.send(b"")
        assert ForwardMsg.FromString(socket.recv(120)).auth_redirect.url == "/login"
        with pytest.raises(ConnectionClosed):
            socket.recv(120)


def test_a_download_is_offered_by_a_button_not_by_text_that_was_echoed():
    downloads, viewer = Downloads(), Identity(Actor("leyla", {"s": Role.VIEWER}), "digest")
    button, text = ForwardMsg(), ForwardMsg()
    button.delta.new_element.download_button.url = "/media/own.csv"
    text.delta.new_element.markdown.body = "/media/foreign.csv"
    for message in (button, text):
        downloads.note(viewer, message.SerializeToString())
    assert downloads.offered(viewer, "/media/own.csv")
    assert not downloads.offered(viewer, "/media/foreign.csv")
    assert not downloads.offered(Identity(Actor("leyla", {}), "digest"), "/media/own.csv")


def test_a_download_goes_only_to_the_session_whose_page_showed_it(served, page):
    ws, url, _out = served
    name = signin.sign_in(page, url, ws, "viewer", "s")
    page.goto("/imports?site=s&import=1")
    with page.expect_download() as started:
        page.get_by_role("button", name="Source file").click()
    address = started.value.url
    assert page.request.get(address).text() == started.value.path().read_text() == SURVEYS
    assert httpx.get(address).status_code == 303
    assert httpx.get(address, headers=signin.bearer(ws, "admin", "other")).status_code == 404
    users.set_role(ws, name, None, "s")
    assert page.request.get(address).status == 404
    shows(page, "needs the role viewer")
    page.get_by_role("button", name="Sign out").click()
    page.wait_for_url("**/login*")
    assert page.request.get("/api/v1/sites").status == 401


def test_from_the_first_admin_to_a_signed_in_viewer(served, page):
    ws, url, out = served
    [link] = re.findall(r"http\S+setup=\S+", out.read_text())
    page.goto(link)
    page.get_by_label("User name").fill("Leyla")
    page.get_by_label("Password", exact=True).fill(signin.PASSWORD)
    page.get_by_label("Password again").fill(signin.PASSWORD)
    press(page, "Create the first admin")
    page.get_by_role("link", name="Users").click()
    page.get_by_text("Add a user").click()
    page.get_by_label("User name").fill("Rəşad")
    page.get_by_label("Password", exact=True).fill(signin.PASSWORD)
    press(page, "Add")
    shows(page, "Done.")
    settle(page)
    page.get_by_text("Create a token").click()
    page.get_by_role("textbox", name="Name", exact=True).fill("logger")
    press(page, "Create")
    secret = page.get_by_test_id("stCode").inner_text().strip()
    assert httpx.get(f"{url}/api/v1/sites", headers={"Authorization": f"Bearer {secret}"}).status_code == 200
    assert tokens.list_tokens(ws)[-1].author == "Leyla"
    assert httpx.get(link).status_code == 410
    assert out.read_text().count("setup=") == 1

    page.context.clear_cookies()
    page.goto("/account?site=s")
    page.get_by_label("User name").fill("rəşad")
    page.get_by_label("Password").fill(signin.PASSWORD)
    press(page, "Sign in")
    page.wait_for_url("**/account?site=s")
    page.reload()
    shows(page, "Rəşad")
    assert "geomon" not in page.evaluate("document.cookie")
    expect(page.get_by_role("link", name="Users")).to_have_count(0)
    users.end_sessions(ws, "Rəşad")
    expect(page.locator("[name=next]")).to_have_value("/account?site=s")
