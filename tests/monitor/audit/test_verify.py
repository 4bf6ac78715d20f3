import json

import pytest
import sqlalchemy as sa
import zstandard
from sqlmodel import select

from geomon import demo
from geomon.monitor.alarms.handling import acknowledge
from geomon.monitor.audit.log import audit_log
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.readings import exclusions
from geomon.store import audit, state
from geomon.store.tables.readings import SourceFile
from tests.support import build
from tests.support.databases import sql, unlock_audit
from tests.support.servers import geomon

FIRST = build.survey(("2026-03-02", 0), ("2026-03-09", 2))
NINTH_MS = 1_773_000_000_000  # 2026-03-09 00:00 in Baku
M1 = "channel_id = (SELECT id FROM channel WHERE instrument = 'M1')"
M2 = M1.replace("M1", "M2")


def history(ws):
    """An import, its duplicate, a correction of M1, a file that needs options, and one that is undone."""
    build.apply(ws, build.school())
    build.load(ws, FIRST, "first.csv")
    build.load(ws, FIRST, "again.csv")
    build.load(ws, build.survey(("2026-03-09", {"M1": 3})), "corrected.csv", replace=True)
    build.load(ws, "M1,01/04/2026,11.995\n", read={"columns": "instrument,time,elevation_m", "day_first": True})
    undo_import(ws, "s", build.load(ws, build.survey(("2026-04-08", 9))).imports[0])
    build.apply(ws, build.school().replace("Asia/Baku", "Asia/Dubai"))
    return ws


def test_an_honest_history_has_no_fault_whatever_is_undone(any_ws):
    found = verify(history(any_ws))
    assert (found.faults, found.imports, found.readings) == ([], 5, 13)
    for import_id in (1, 3, 2, 4):
        undo_import(any_ws, "s", import_id)
        assert verify(any_ws, seals=found.seals).faults == []


def test_the_example_site_has_no_fault(ws):
    demo.load(ws)
    found = verify(ws)
    assert (found.faults, found.readings) == ([], sql(ws, "SELECT count(*) FROM reading")[0][0])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (
            f"UPDATE reading SET value = 11.999 WHERE {M2} AND time_ms = {NINTH_MS}",
            "Import 1 (first.csv): M2 2026-03-08T20:00:00+00:00 = 11.999 m is stored, but the file has 11.998.",
        ),
        (f"DELETE FROM reading WHERE {M2} AND time_ms = {NINTH_MS}", "= 11.998 m is in the file, but not stored"),
        (f"UPDATE reading SET value = 11.998, import_id = 1 WHERE {M1} AND time_ms = {NINTH_MS}", "has 11.997"),
        (f"UPDATE reading SET value = 12, import_id = 4 WHERE {M2} AND time_ms = {NINTH_MS}", "in no source file"),
        ("INSERT INTO reading VALUES (1, 5, 12.5, 1, 2)", "= 12.5 m is stored, but in no source file"),
        ("INSERT INTO reading VALUES (1, 5, 12.5, 5, 2)", "in no source file"),
        ("INSERT INTO reading VALUES (1, 5, 12.5, 99, 2)", "in no source file"),
        ("UPDATE channel SET unit = 'mm' WHERE instrument = 'M2'", "but the file has 11998"),
        ("UPDATE channel SET instrument = 'M9' WHERE instrument = 'M2'", "M2 are gone"),
        ("UPDATE import SET undone_ms = 5 WHERE id = 3", "Import 3 is not as"),
        ("UPDATE import SET options = '{}' WHERE id = 4", "Import 4 is not as"),
        ("DELETE FROM import WHERE id = 5", "Import 5 is not as"),
        ("UPDATE site_version SET document = replace(document, 'II', 'I') WHERE version = 2", "Version 2"),
        ("UPDATE site SET version = 1", "not its newest version"),
        ("UPDATE audit SET author = 'someone' WHERE number = 6", "entry 6, or the one before it, was changed"),
        ("UPDATE audit SET details = '[' WHERE number = 2", "entry 2,"),
        ("DELETE FROM audit WHERE number = 3", "entries 3 to 3 are missing"),
        ("DELETE FROM audit WHERE number >= 7", "entries 7 to 8 are missing"),
    ],
)
def test_tampering_is_found(ws, change, fault):
    unlock_audit(history(ws))
    sql(ws, change)
    found = verify(ws)
    assert not found.ok
    assert fault in "\n".join(found.faults)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("UPDATE episode_event SET note = 'Nothing seen.' WHERE author IS NOT NULL", "notes on alarm 1"),
        ("DELETE FROM episode_event WHERE author IS NOT NULL", "notes on alarm 1"),
        ("UPDATE exclusion SET instrument = 'M3' WHERE id = 2", "Exclusion 2"),
        ("UPDATE exclusion SET restored_ms = NULL", "Exclusion 1"),
        ("DELETE FROM exclusion WHERE id = 2", "Exclusion 2"),
    ],
)
def test_a_decision_that_was_rewritten_is_found(ws, change, fault):
    build.apply(ws, build.school())
    build.load(ws, build.survey(("2026-03-02", 0), ("2026-03-09", 31)))
    acknowledge(ws, "s", 1, "Cracks seen.")
    for marker in ("M1", "M2"):
        exclusions.exclude(ws, "s", marker, "2026-03-09", reason="Staff on the wrong bolt.")
    exclusions.restore(ws, "s", 1, reason="It was the right one.")
    assert verify(ws).faults == []
    sql(ws, change)
    [found] = [text for text in verify(ws).faults if "its history" not in text]
    assert fault in found


def test_a_source_file_changed_with_its_reading_is_found(any_ws):
    history(any_ws)
    with any_ws.db.write() as tx:
        kept = next(row for row in tx.exec(select(SourceFile)) if row.size_bytes == len(FIRST))
        kept.data = zstandard.compress(FIRST.replace("11.99800", "11.99900").encode())
    sql(any_ws, "UPDATE reading SET value = 11.999 WHERE value = 11.998", "INSERT INTO reading VALUES (1, 5, 1, 9, 2)")
    faults = verify(any_ws).faults
    assert ["was changed" in fault for fault in faults] == [True, True, False]


def test_the_database_refuses_to_change_the_log(any_ws):
    build.apply(any_ws, build.school())
    changes = ["UPDATE audit SET author = 'x'", "DELETE FROM audit"] + ([] if any_ws.db.path else ["TRUNCATE audit"])
    for change in changes:
        with pytest.raises(sa.exc.DBAPIError, match="append-only"):
            sql(any_ws, change)


def test_later_entries_do_not_hide_a_tail_that_was_cut_off(ws):
    unlock_audit(history(ws))
    sql(ws, "DELETE FROM audit WHERE number = 8")
    build.load(ws, build.survey(("2026-04-15", 5)))
    assert "s: Audit entries 8 to 8 are missing." in verify(ws).faults


def test_only_a_seal_shows_a_chain_that_was_hashed_anew(ws):
    build.apply(ws, build.school())
    with ws.db.write() as tx:
        audit.record(tx, "s", "leyla", "remark", note="Cracks seen.")
    seals, first = verify(ws).seals, audit_log(ws, "s")[-1]
    unlock_audit(ws)
    sql(ws, "DELETE FROM audit WHERE number = 2")
    with ws.db.write() as tx:
        state.put(tx, "audit head s", {"number": 1, "hash": first.hash})
        audit.record(tx, "s", "leyla", "remark", note="Nothing seen.")
    assert verify(ws).ok
    assert verify(ws, seals=seals).faults == ["s: The audit log up to entry 2 is not as it was when sealed."]


def test_the_log_is_searched_and_paged(any_ws):
    build.apply(any_ws, build.school())
    for name in ("məktəb.csv", "100%.csv", "other.csv"):
        build.load(any_ws, FIRST, name)
    assert [entry.number for entry in audit_log(any_ws, "s", limit=2, before=4)] == [3, 2]
    assert [entry.number for entry in audit_log(any_ws, "s", words="IMPORT məktəb")] == [2]
    assert [entry.number for entry in audit_log(any_ws, "s", words="%")] == [3]


@pytest.mark.slow
def test_the_command_exits_with_1_on_a_fault(ws):
    assert geomon(history(ws).db.target, "verify").returncode == 0
    sql(ws, "DELETE FROM reading")
    done = geomon(ws.db.target, "verify", "s", "--json")
    assert (done.returncode, json.loads(done.stdout)["ok"]) == (1, False)
