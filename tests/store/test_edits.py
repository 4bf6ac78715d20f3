"""A large document's versions are stored as edits, and each must come back byte for byte."""

from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.monitor.audit.backups import back_up, restore
from geomon.monitor.audit.verify import verify
from geomon.monitor.sites.life import declare_reset
from geomon.monitor.sites.versions import export_site
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import connect
from geomon.store import documents, edits, sites
from tests.support import build
from tests.support.databases import sql

SENSOR = '[[instrument]]\nkey = "P{}"\nname = "Quyu ə 𝄞"\nkind = "sensor"\nunit = "kPa"\nabove = {{ alarm = {} }}\n'


def document(alarms):
    return build.HEAD + "".join(SENSOR.format(number, alarm) for number, alarm in enumerate(alarms))


@pytest.fixture(autouse=True)
def _all_are_large(monkeypatch):
    monkeypatch.setattr(edits, "_STEP", 16)
    for name, value in (("LONG_TEXT", 0), ("WHOLE_EVERY", 4), ("_MANY", 0)):
        monkeypatch.setattr(sites, name, value)


def stored_whole(ws):
    return [version for (version,) in sql(ws, "SELECT version FROM site_version WHERE edit_end IS NULL ORDER BY 1")]


@given(*[st.text("abə", max_size=12)] * 4, st.integers(1, 4))
def test_an_edit_gives_the_new_text_and_holds_little_else(head, old, new, tail, step):
    with mock.patch.object(edits, "_STEP", step):
        edit = edits.edit_between(head + old + tail, head + new + tail)
    assert edit.of(head + old + tail) == head + new + tail
    assert len(edit.text) <= len(new) + 2 * (step - 1)


def test_every_version_comes_back_from_the_database_and_from_its_backup(any_ws, tmp_path):
    texts = [document([100] * place + [5] + [100] * (9 - place)) for place in (0, 1, 2, 3, 4, 5)]
    texts += [document([100] * 11), document([100] * 10 + [1000]), document([7] * 11)]
    for text in texts:
        build.apply(any_ws, text, dry_run=True)
        build.apply(any_ws, text)
    # The first; the one after four; one with a new instrument; and one that changes all.
    assert stored_whole(any_ws) == [1, 5, 7, 9]
    back_up(any_ws, tmp_path / "kept.backup")
    restore(copy := connect(tmp_path / "copy.db"), tmp_path / "kept.backup")
    for ws in (any_ws, copy):
        assert [export_site(ws, "s", version=number) for number in range(1, 10)] == texts
        assert verify(ws).faults == []
    copy.close()


def test_a_process_that_knows_no_version_reads_and_edits_the_newest(ws):
    build.apply(ws, document([100] * 9))
    build.apply(ws, document([100] * 8 + [50]))
    documents._parsed.clear()
    declare_reset(ws, "s", "P4", "2020-01-01", "a new gauge")
    documents._parsed.clear()
    assert stored_whole(ws) == [1]
    assert status(ws, "s").instruments["P8"].checks["above"].limit == 50
    assert "a new gauge" in export_site(ws, "s")


def test_one_never_read_is_overdue_from_its_declaration_whatever_is_edited_since(ws, later):
    build.apply(ws, document([100] * 8))
    later(40 * 24)
    build.apply(ws, document([100] * 9))
    build.apply(ws, document([90] + [100] * 8))
    later(10 * 24)
    assert stored_whole(ws) == [1, 2]
    assert [key for key, own in status(ws, "s").instruments.items() if not own.overdue] == ["P8"]


@pytest.mark.parametrize(
    "change", ["UPDATE site_version SET edit_start = 0 WHERE version = 2", "DELETE FROM site_version WHERE version = 2"]
)
def test_verify_names_a_damaged_edit(ws, change):
    for alarms in ([100] * 9, [100] * 4 + [5] + [100] * 4):
        build.apply(ws, document(alarms))
    build.apply(ws, document([100] * 10))
    sql(ws, change)
    assert verify(ws).faults == ["s: Version 2 of the site document is not as the audit log has it."]
