import json

import pytest

from geomon.common.errors import Forbidden, NotFound, Refusal
from geomon.monitor.access import sessions, tokens, users
from geomon.monitor.access.secrets import digest_of
from geomon.monitor.audit.log import audit_log
from geomon.monitor.workspace import Actor, Role
from tests.support.databases import contents
from tests.support.servers import geomon
from tests.support.signin import PASSWORD, user


def test_an_admin_of_one_site_cannot_reach_beyond_it(ws):
    local = ws.acting_as(Actor("local", {"s": Role.ADMIN}))
    own, shared, foreign = user(ws, "viewer", "s"), user(ws, "viewer", "s"), user(ws, "admin", "t")
    users.set_role(ws, shared, Role.SUPERVISOR, "t")
    token = tokens.create_token(ws, "everywhere", Role.VIEWER)
    before = contents(ws)
    for refused in (
        lambda: users.add_user(local, "new", PASSWORD, Role.VIEWER),
        lambda: users.add_user(local, "new", PASSWORD, Role.VIEWER, "t"),
        lambda: users.set_role(local, own, Role.ADMIN),
        lambda: users.set_role(local, foreign, None, "t"),
        lambda: users.set_password(local, shared, PASSWORD),
        lambda: users.set_disabled(local, foreign, True),
        lambda: users.remove_user(local, shared),
        lambda: tokens.create_token(local, "t", Role.VIEWER),
        lambda: audit_log(local, None),
    ):
        with pytest.raises(Forbidden):
            refused()
    with pytest.raises(NotFound):
        tokens.revoke_token(local, token.id)
    assert contents(ws) == before
    assert {u.name: u.roles for u in users.list_users(local)} == {own: {"s": "viewer"}, shared: {"s": "viewer"}}
    assert tokens.list_tokens(local) == []
    users.set_password(local, own, "another password")
    users.set_role(local, shared, None, "s")
    assert {u.name: u.roles for u in users.list_users(ws)}[shared] == {"t": "supervisor"}


def test_the_last_admin_stays(any_ws):
    name = user(any_ws)
    for refused in (
        lambda: users.remove_user(any_ws, name),
        lambda: users.set_disabled(any_ws, name, True),
        lambda: users.set_role(any_ws, name, Role.VIEWER),
    ):
        with pytest.raises(Refusal, match="only admin"):
            refused()
    other = user(any_ws)
    users.remove_user(any_ws, name)
    assert [found.name for found in users.list_users(any_ws)] == [other]


@pytest.mark.parametrize("name", ["", " ", "a\0b", "<b>", "token:logger", "Geomon", "LEYLA", "x" * 65])
def test_a_name_that_is_odd_or_taken_is_refused(ws, name):
    user(ws, name="Leyla")
    with pytest.raises(Refusal, match="name"):
        users.add_user(ws, name, PASSWORD, Role.VIEWER)


def test_an_empty_site_does_not_mean_every_site(ws):
    with pytest.raises(Refusal, match="no site"):
        tokens.create_token(ws, "logger", Role.ADMIN, "")


def test_changes_of_access_are_audited(ws):
    name = user(ws, "viewer", "s")
    users.set_role(ws, name, Role.ENGINEER, "s")
    made, _twin = (tokens.create_token(ws, "logger", Role.ENGINEER, "s") for _one in range(2))
    with pytest.raises(Refusal, match="Several tokens"):
        tokens.revoke_token(ws, "logger")
    tokens.revoke_token(ws, made.id)
    assert sessions.identify(ws.db, digest_of(made.token)) is None
    log = audit_log(ws, None)[::-1]
    assert [entry.action for entry in log] == ["user add", "user role", "token create", "token create", "token revoke"]
    assert log[1].details == {"user": name, "role": "engineer", "on": "s"}


@pytest.mark.slow
def test_the_commands(ws):
    db = ws.db.target
    added = geomon(db, "user", "add", "leyla", "--role", "viewer", "--password-stdin", stdin="\ufeff şifrə 123 \r\n")
    assert added.returncode == 0
    assert sessions.sign_in(ws.db, "leyla", " şifrə 123 ", "")
    made = geomon(db, "token", "create", "logger", "--role", "engineer", "--site", "qauy")
    assert sessions.identify(ws.db, digest_of(made.stdout.removesuffix("\n"))).actor.roles == {"qauy": Role.ENGINEER}
    assert "no site 'qauy'" in made.stderr
    assert json.loads(geomon(db, "user", "list", "--json").stdout)["users"] == [
        {"name": "leyla", "roles": {"": "viewer"}, "language": None, "disabled": False, "sessions": 1}
    ]
