from contextlib import closing

import pytest
import zstandard

from geomon.common.clock import DAY_MS, HOUR_MS, now_ms
from geomon.common.errors import Refusal
from geomon.monitor.audit import backups
from geomon.monitor.audit.backups import back_up, back_up_if_due, restore
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.workspace import connect
from geomon.store import backup
from tests.support import build, signin
from tests.support.databases import contents, sql

BOOKKEEPING = ("audit", "state")  # a restore adds its own entry


@pytest.fixture
def filled(ws):
    build.apply(ws, build.school(extra=build.recipient("json://127.0.0.1:9/hook")))
    build.load(ws, build.survey((9, 0), (2, 40)), "məktəb\t\\N.csv")
    build.load(ws, build.survey((2, {"M1": 41})), replace=True)
    signin.user(ws)
    sql(ws, "UPDATE episode SET change = 0.1 + 0.2, emergency = true")
    return ws


@pytest.fixture
def empty(tmp_path):
    with closing(connect(tmp_path / "empty.db")) as workspace:
        yield workspace


def test_everything_moves_to_postgresql_and_back(filled, postgres_url, empty, tmp_path):
    file, before = tmp_path / "all.backup", contents(filled, BOOKKEEPING)
    assert (back_up(filled, file).readings, file.stat().st_mode & 0o77) == (12, 0)
    with closing(connect(postgres_url)) as moved:
        restore(moved, file)
        assert contents(moved, BOOKKEEPING) == before
        back_up(moved, file)
        restore(empty, file)
        assert contents(empty, BOOKKEEPING) == before
        for restored in (moved, empty):
            assert build.load(restored, build.survey((1, 60))).imports == [3]
            signin.user(restored)
            undo_import(restored, "s", 2)
            assert verify(restored, seals=verify(filled).seals).faults == []


def test_a_backup_is_one_instant_and_holds_no_import_up(any_ws, empty, tmp_path, monkeypatch):
    build.apply(any_ws, build.school())
    build.load(any_ws, build.survey((9, 0)))
    before, line = contents(any_ws, BOOKKEEPING), backup._line

    def importing_meanwhile(item):
        if isinstance(item, dict) and item.get("table") == "reading":
            build.load(any_ws, build.survey((2, 1)))
        return line(item)

    monkeypatch.setattr(backup, "_line", importing_meanwhile)
    back_up(any_ws, tmp_path / "b")
    restore(empty, tmp_path / "b")
    assert len(contents(any_ws)["reading"]) == 12
    assert contents(empty, BOOKKEEPING) == before


def repacked(change):
    return lambda data: zstandard.compress(change(zstandard.ZstdDecompressor().decompressobj().decompress(data)))


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"instrument,time\n",
        lambda data: data[: len(data) // 2],
        lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:],
        repacked(lambda text: text.replace(b"11.96", b"11.99")),
        repacked(lambda text: b"".join(text.splitlines(keepends=True)[:-1])),
    ],
)
def test_a_damaged_backup_is_refused(filled, empty, tmp_path, damage):
    file = back_up(filled, tmp_path / "b").file
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(Refusal, match="damaged"):
        restore(empty, file)
    assert not any(contents(empty).values())


def test_what_postgresql_cannot_hold_leaves_it_empty(filled, postgres_url, tmp_path):
    sql(filled, "UPDATE message SET body = 'a' || char(0) || 'b'")
    file = back_up(filled, tmp_path / "b").file
    with closing(connect(postgres_url)) as target:
        with pytest.raises(Refusal, match="does not fit"):
            restore(target, file)
        assert not any(contents(target).values())


def test_nothing_is_overwritten(filled, tmp_path):
    file, before = back_up(filled, tmp_path / "b").file, contents(filled)
    with pytest.raises(Refusal, match="not empty"):
        restore(filled, file)
    for path in (filled.db.path, tmp_path):
        with pytest.raises(Refusal, match="left alone"):
            back_up(filled, path)
    assert contents(filled) == before


def test_the_schedule_keeps_the_newest_and_touches_no_other_file(filled, tmp_path, monkeypatch):
    folder = tmp_path / "backups"
    monkeypatch.setenv("GEOMON_BACKUP_DIR", str(folder))
    monkeypatch.setenv("GEOMON_BACKUP_KEEP", "2")
    by_hand, made = back_up(filled, folder / "by-hand.backup").file, []
    for ahead_ms in (0, HOUR_MS, DAY_MS, 2 * DAY_MS):
        monkeypatch.setattr(backups, "now_ms", lambda ahead_ms=ahead_ms: now_ms() + ahead_ms)
        made.append(back_up_if_due(filled))
    assert made[1] is None
    assert set(folder.iterdir()) == {by_hand, made[2].file, made[3].file}
    monkeypatch.setenv("GEOMON_BACKUP_KEEP", "0")
    with pytest.raises(Refusal, match="GEOMON_BACKUP_KEEP"):
        back_up_if_due(filled)
