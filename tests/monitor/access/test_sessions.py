from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from geomon.common.clock import DAY_MS, MINUTE_MS, now_ms
from geomon.common.errors import Forbidden, Refusal
from geomon.monitor.access import sessions, tokens, users
from geomon.monitor.access.secrets import digest_of
from geomon.monitor.workspace import Role, connect
from tests.support.databases import contents
from tests.support.signin import PASSWORD, user

HERE, THERE = "192.0.2.1", "192.0.2.2"


def who(ws, secret):
    return sessions.identify(ws.db, digest_of(secret))


def later(monkeypatch, time_ms):
    monkeypatch.setattr(sessions, "now_ms", lambda: now_ms() + time_ms)


def attempt(ws, name, password, address=HERE):
    try:
        sessions.sign_in(ws.db, name, password, address)
    except Refusal as refusal:
        return type(refusal)
    return "in"


def test_a_session_stands_for_its_user_and_no_secret_is_stored(any_ws):
    user(any_ws, "engineer", "s", name="İlqar Əliyev")
    secret = sessions.sign_in(any_ws.db, " ilqar  əliyev", PASSWORD, HERE, "az")
    token = tokens.create_token(any_ws, "logger", Role.VIEWER).token
    assert attempt(any_ws, "a password typed as the name\0", "x") is Forbidden
    found = who(any_ws, secret)
    assert (found.actor.name, found.actor.roles, found.language) == ("İlqar Əliyev", {"s": Role.ENGINEER}, "az")
    stored = repr(contents(any_ws))
    assert "$argon2id$" in stored
    assert not [text for text in (secret, token, PASSWORD, "typed as") if text in stored]
    assert who(any_ws, digest_of(secret)) is None


@pytest.mark.parametrize(
    "end",
    [
        lambda ws, name: users.end_sessions(ws, name),
        lambda ws, name: users.set_disabled(ws, name, True),
        lambda ws, name: users.set_password(ws, name, "another password"),
        lambda ws, name: users.remove_user(ws, name),
    ],
)
def test_a_session_can_be_revoked(ws, end):
    name, other = user(ws, "viewer"), user(ws, "viewer")
    secret, others = (sessions.sign_in(ws.db, one, PASSWORD, HERE) for one in (name, other))
    end(ws, name)
    assert who(ws, secret) is None
    assert who(ws, others).actor.name == other


def test_a_disabled_user_cannot_sign_in_until_enabled(ws):
    name = user(ws, "viewer")
    users.set_disabled(ws, name, True)
    assert attempt(ws, name, PASSWORD) is Forbidden
    users.set_disabled(ws, name, False)
    assert attempt(ws, name, PASSWORD) == "in"


def test_sessions_and_tokens_expire(ws, monkeypatch):
    secret = sessions.sign_in(ws.db, user(ws), PASSWORD, HERE)
    brief, lasting = (tokens.create_token(ws, "t", Role.VIEWER, days=days).token for days in (2, None))
    for days, alive in ((1, [True, True, True]), (13, [True, False, True]), (14, [False, False, True])):
        later(monkeypatch, days * DAY_MS)
        assert [bool(who(ws, one)) for one in (secret, brief, lasting)] == alive


def test_guesses_made_at_once_through_two_servers_share_one_limit(any_ws, monkeypatch):
    name = user(any_ws)
    with closing(connect(any_ws.db.target)) as second, ThreadPoolExecutor(12) as pool:
        found = list(pool.map(lambda ws: attempt(ws, name, "wrong"), [any_ws, second] * 6))
    assert (found.count(Forbidden), found.count(sessions.Throttled)) == (5, 7)
    assert attempt(any_ws, name.upper(), PASSWORD) is sessions.Throttled
    assert attempt(any_ws, name, PASSWORD, THERE) == "in"
    assert attempt(any_ws, name, PASSWORD) is sessions.Throttled
    later(monkeypatch, 15 * MINUTE_MS)
    assert attempt(any_ws, name, PASSWORD) == "in"


def test_many_names_from_one_network_and_one_name_from_many_are_limited(ws):
    found = [attempt(ws, f"name{n}", "wrong", f"2001:db8::{n:x}") for n in range(31)]
    assert found == [Forbidden] * 30 + [sessions.Throttled]
    name = user(ws)
    found = [attempt(ws, name, "wrong", f"192.0.2.{n}") for n in range(51)]
    assert found == [Forbidden] * 50 + [sessions.Throttled]
    users.set_password(ws, name, PASSWORD)
    assert attempt(ws, name, PASSWORD) == "in"


def test_changing_ones_password_needs_the_old_one_and_ends_the_other_sessions(ws):
    name = user(ws, "viewer")
    this, other = (sessions.sign_in(ws.db, name, PASSWORD, HERE) for _device in range(2))
    with pytest.raises(Forbidden):
        sessions.change_password(ws.db, who(ws, this), "wrong", "a new password")
    sessions.change_password(ws.db, who(ws, this), PASSWORD, "a new password")
    assert (bool(who(ws, this)), bool(who(ws, other))) == (True, False)
    assert (attempt(ws, name, PASSWORD), attempt(ws, name, "a new password")) == (Forbidden, "in")


def test_the_first_admins_link_works_once_and_is_no_session(any_ws):
    first, second = (sessions.invite_first_admin(any_ws.db) for _server in range(2))
    assert who(any_ws, first) is None
    token = tokens.create_token(any_ws, "t", Role.VIEWER).token
    with pytest.raises(Forbidden):
        sessions.add_first_admin(any_ws.db, token, "mallory", PASSWORD, HERE)
    with pytest.raises(Refusal, match="from 8 to"):
        sessions.add_first_admin(any_ws.db, first, "leyla", "short", HERE)
    secret = sessions.add_first_admin(any_ws.db, first, "leyla", PASSWORD, HERE)
    assert who(any_ws, secret).actor.may(Role.ADMIN, None)
    for link in (first, second):
        with pytest.raises(Forbidden):
            sessions.add_first_admin(any_ws.db, link, "mallory", PASSWORD, HERE)
    assert sessions.invite_first_admin(any_ws.db) is None


def test_the_link_lapses_after_a_day_or_once_there_is_an_admin(ws, monkeypatch):
    link = sessions.invite_first_admin(ws.db)
    assert sessions.awaits_first_admin(ws.db, link)
    later(monkeypatch, DAY_MS)
    assert not sessions.awaits_first_admin(ws.db, link)
    later(monkeypatch, 0)
    user(ws)
    assert not sessions.awaits_first_admin(ws.db, link)


def test_the_demos_user_has_no_password(ws):
    sessions.sign_in_demo(ws.db)
    assert [attempt(ws, name, "") for name in ("", "demo")] == [Forbidden, Forbidden]
