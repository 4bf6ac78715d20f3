"""`verify` on episodes, the diary, users and tokens."""

import io
import shutil
from contextlib import closing

import pytest
from PIL import Image

from geomon.ingest import File
from geomon.monitor.access import tokens, users
from geomon.monitor.alarms.handling import acknowledge, mute
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.sites import diary
from geomon.monitor.workspace import Role, connect
from tests.support import build, signin
from tests.support.databases import sql, unlock_audit


def life(ws):
    build.apply(ws, build.school())
    build.load(ws, build.survey((40, 0), (30, 25)))
    acknowledge(ws, "s", 1, "Seen.")
    undo_import(ws, "s", build.load(ws, build.survey((25, 60))).imports[0])
    build.load(ws, build.survey((20, 33)))
    build.load(ws, build.survey((19, 90)), dry_run=True)
    check_sites(ws)
    mute(ws, "s", 2, "No access to the building.", str(build.ago(-3)))
    Image.new("RGB", (8, 8)).save(photo := io.BytesIO(), "PNG")
    diary.add_entry(ws, "s", "crack", "Çat", crack_width_mm=1.0, photos=[File("a.png", photo.getvalue())])
    diary.withdraw_entry(ws, "s", diary.add_entry(ws, "s", "note", "Wrong site.").id, reason="A slip.")
    for name in ("Anar", "Leyla", "Gone"):
        signin.user(ws, "viewer", "s", name=name)
    users.set_role(ws, "anar", Role.ENGINEER, "t")
    users.set_role(ws, "anar", None, "s")
    users.set_password(ws, "anar", "another made-up one")
    users.set_disabled(ws, "Leyla", True)
    users.remove_user(ws, "Gone")
    tokens.revoke_token(ws, tokens.create_token(ws, "logger", Role.ENGINEER, "s", days=5).id)
    return ws


@pytest.fixture(scope="module")
def lived(tmp_path_factory):
    with closing(connect(path := tmp_path_factory.mktemp("lived") / "geomon.db")) as ws:
        life(ws)
    return path


def test_an_honest_life_has_no_fault_and_a_seal_for_its_alarms(any_ws):
    found = verify(life(any_ws))
    assert (found.faults, [seal.split(":")[0] for seal in found.seals]) == ([], ["", "s", "s/alarms"])
    assert verify(any_ws, "s", seals=found.seals[1:]).faults == []


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("UPDATE episode SET level = 'warning' WHERE id = 1", "Alarm 1 or its history"),
        ("UPDATE episode SET closed_ms = last_ms, outcome = 'recovered' WHERE id = 1", "Alarm 1 or"),
        ("UPDATE episode SET acknowledged_ms = 5 WHERE id = 3", "Alarm 3 or"),
        ("UPDATE episode SET muted_until_ms = muted_until_ms + 1 WHERE id = 2", "Alarm 2 or"),
        ("DELETE FROM episode_event WHERE episode_id = 3; DELETE FROM episode WHERE id = 3", "Alarm 3 or"),
        ("UPDATE episode_event SET time_ms = time_ms + 1 WHERE id = 1", "Alarm 1 or"),
        ("DELETE FROM episode_event WHERE kind = 'worse'", "Alarm 1 or"),
        ("INSERT INTO episode_event (episode_id, time_ms, kind, level) VALUES (1, 5, 'eased', 'ok')", "Alarm 1 or"),
        ("UPDATE audit SET details = '{\"steps\": {\"x\": 1}}' WHERE site = 's/alarms'", "s/alarms: Audit entry 1"),
        ("UPDATE diary SET crack_width_mm = 0.1 WHERE id = 1", "Diary entry 1"),
        ("UPDATE diary SET withdrawn_ms = 5 WHERE id = 1", "Diary entry 1"),
        ("UPDATE diary SET withdrawn_ms = NULL", "Diary entry 2"),
        ("DELETE FROM diary WHERE id = 2", "Diary entry 2"),
        ("UPDATE account SET roles = '{\"\": \"admin\"}' WHERE name = 'Anar'", "User Anar"),
        ("UPDATE account SET password_hash = 'other' WHERE name = 'Anar'", "User Anar"),
        ("UPDATE account SET disabled = false", "User Leyla"),
        ("UPDATE account SET name = 'Gone' WHERE name = 'Leyla'", "User Gone"),
        ("UPDATE credential SET revoked_ms = NULL", "Token 1"),
        ("UPDATE credential SET expires_ms = NULL", "Token 1"),
    ],
)
def test_a_record_that_was_rewritten_is_found(lived, tmp_path, change, fault):
    with closing(connect(shutil.copy(lived, tmp_path))) as ws:
        unlock_audit(ws)
        sql(ws, *change.split("; "))
        assert fault in "\n".join(verify(ws).faults)
