"""Keys that reach outside a site, against every role. Documents are only applied: nothing here is read or sent to."""

import socket

import pytest

from geomon.common.errors import Forbidden
from geomon.monitor.access import network
from geomon.monitor.sites.versions import export_site
from geomon.monitor.workspace import Actor, Role
from geomon.site import outside
from geomon.site.document import Site
from tests.support.build import HEAD, apply, recipient
from tests.support.signin import bearer, client

MAIL, BOT = "mailtos://u:p@example.org?to=a@example.org", "tgram://123456789:made-up/12"


def source(**keys):
    return '[[source]]\nkey = "a"\n' + "".join(f"{name} = '{value}'\n" for name, value in keys.items())


FOR_ADMINS_OF_ALL = [
    source(folder="/srv/another-site"),
    source(folder="C:\\backups"),
    source(url="env:BROKER", topic="a"),
    source(url="mqtt://127.0.0.1", topic="a"),
    source(url="mqtt://broker", topic="a"),
    source(url="mqtts://example.org", topic="a", ca_file="/srv/ca.pem"),
    *map(
        recipient,
        [
            "env:OTHER_SITE",
            "json://127.0.0.1:9/hook",
            "JSON://LocalHost./hook",
            "http://192.168.1.5/hook",
            "jsons://example.org/a, json://[::1]/b",
            f"{MAIL}&smtp=10.0.0.5",
            f"{MAIL}&pgpprv=/srv/key.asc",
            f"{BOT}?Template=/srv/made-up.json",
            "syslog://",
            "jsons://example.org/a dbus://",
        ],
    ),
]
FOR_ITS_ADMIN = [
    'url = "https://geomon.example.org"',
    source(url="mqtts://u:p@example.org", topic="a"),
    *map(recipient, [MAIL, BOT, "https://example.org/hook?template=1"]),
]


def as_(ws, role, site="s"):
    return ws.acting_as(Actor("someone", {site: Role(role)}))


def takes(ws, text):
    try:
        return apply(ws, HEAD + text, dry_run=True).changed
    except Forbidden:
        return False


def test_every_key_against_every_role(ws):
    apply(ws, HEAD)
    actors = [(role, site) for role in Role for site in ("s", "other", None)]
    for text in FOR_ADMINS_OF_ALL + FOR_ITS_ADMIN:
        allowed = {actor for actor in actors if takes(as_(ws, *actor), text)}
        assert allowed == {("admin", None), *([("admin", "s")] if text in FOR_ITS_ADMIN else [])}, text


def test_a_key_that_looks_like_a_path_or_an_address_has_declared_itself():
    named = {
        name
        for model in Site.model_json_schema()["$defs"].values()
        for name in model.get("properties", ())
        if name.rpartition("_")[2] in ("url", "file", "folder", "path", "host")
    }
    assert {"url", "folder", "ca_file"} <= named <= {path[-1] for path in outside.declared(Site)}


def test_what_was_granted_stays_but_cannot_be_widened_moved_or_brought_back(ws):
    folder, broker = source(folder="/srv/in", pattern="quay-*"), source(url="env:BROKER", topic="quay/#")
    apply(ws, HEAD + folder + broker.replace('"a"', '"b"') + recipient("env:HOOK"))
    admin = as_(ws, "admin")
    assert takes(admin, folder + 'unit = "kPa"\n' + recipient("env:HOOK", 'level = "alarm"'))
    assert takes(admin, broker)
    for text in (
        folder.replace("quay-*", "*"),
        folder + "subfolders = true",
        folder.replace("/in", "/in/.."),
        broker.replace("quay/#", "#"),
        recipient("env:BROKER"),
    ):
        assert not takes(admin, text), text
    apply(ws, HEAD)
    with pytest.raises(Forbidden, match="source, folder, pattern, subfolders: only an admin of all sites"):
        apply(admin, HEAD + folder)


@pytest.mark.parametrize(
    ("hosts", "inside"),
    [
        ("127.0.0.1 0.0.0.0 10.1.2.3 172.16.0.1 192.168.0.1 169.254.0.1 100.64.0.1 224.0.0.1", True),
        ("[::1] :: fe80::1%eth0 fd00::1 fec0::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1:: ::a00:1", True),
        ("127.1 0x7f.1 2130706433 0177.0.0.1 localhost a.localhost nas nas.local db.internal.", True),
        ("example.org example.org. 1.example.org 8.8.8.8 2001:4860:4860::8888 ::ffff:8.8.8.8", False),
    ],
)
def test_the_servers_own_network(hosts, inside):
    assert [host for host in hosts.split() if network.is_inside(host) != inside] == []


def test_the_fence_holds_at_the_connection(hook):
    with network.fenced() as fence, pytest.raises(PermissionError):
        socket.create_connection(hook.server_address)
    assert fence.hit
    socket.create_connection(hook.server_address).close()


def test_an_address_with_no_grant_stays_fenced_when_an_admin_of_all_saves(ws):
    apply(ws, HEAD + recipient(BOT))
    apply(as_(ws, "admin"), HEAD + recipient(BOT) + recipient(MAIL))
    apply(ws, HEAD + "accuracy_mm = 1\n" + recipient(BOT) + recipient(MAIL))
    with ws.reading("s") as (tx, site):
        assert [network.is_fenced(tx, site.id, url) for url in (BOT, MAIL)] == [False, True]


COMMENTED = f"""# Contract 14, clause 4
{HEAD}description = "Pit #2"
# The logger's modem
#   parol:
#   hunter1

accuracy_mm = 1  # was jsons://u:hunter2@example.org
# hunter3

[[recipient]]
url = "{BOT}"  # hunter4
#url='{MAIL}&hunter5'
"""


@pytest.mark.parametrize("role", Role)
def test_comments_that_may_hold_secrets_are_hidden_and_come_back(ws, role):
    apply(ws, COMMENTED)
    exported = export_site(as_(ws, role), "s")
    assert ("hunter" in exported, "made-up" in exported, "Pit #2" in exported) == (False, False, True)
    assert ("Contract 14" in exported) == (role in ("supervisor", "admin"))
    apply(as_(ws, "admin" if role in ("viewer", "engineer") else role), exported.replace("Quay", "Pier"))
    assert export_site(ws, "s", with_secrets=True) == COMMENTED.replace("Quay", "Pier")


def test_moving_a_hidden_comment_does_not_show_it(ws):
    apply(ws, COMMENTED)
    supervisor = as_(ws, "supervisor")
    apply(supervisor, "".join(f"# hidden comment 1.{n}\n\n" for n in range(12)) + export_site(supervisor, "s"))
    apply(ws, export_site(ws, "s").replace("Quay", "Pier"))
    assert "hunter" not in export_site(supervisor, "s")


def test_the_document_over_http(ws):
    apply(ws, HEAD + recipient(BOT))
    path, (viewer, supervisor, admin) = (
        "/api/v1/sites/s/document",
        [bearer(ws, role, "s") for role in ("viewer", "supervisor", "admin")],
    )
    with client(ws) as http:

        def put(text, headers, query=""):
            return http.put(path + query, content=text.encode(), headers=headers)

        got = http.get(path, headers=viewer)
        text, edited = got.text.replace("Quay", "Körpü"), {"If-Match": got.headers["ETag"]}
        assert "made-up" not in text
        assert http.get(path + "?with_secrets=true", headers=supervisor).status_code == 403
        assert put(text, viewer).status_code == put(HEAD, supervisor).status_code == 403
        assert put(text + recipient("env:OTHER"), admin).status_code == 403
        assert put(text.replace('"s"', '"t"'), bearer(ws)).status_code == 422
        assert put(text, supervisor, "?dryrun=true").status_code == put("[site", supervisor).status_code == 422
        assert put(text, supervisor | edited).json()["version"] == 2
        assert "meanwhile" in put(got.text, supervisor | edited).json()["detail"]
        assert http.get(path + "?with_secrets=true", headers=admin).text == (HEAD + recipient(BOT)).replace(
            "Quay", "Körpü"
        )
