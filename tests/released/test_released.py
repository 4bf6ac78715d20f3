"""What each released schema version wrote must open today. `make.py` says what the files hold."""

import sqlite3
from contextlib import closing

import pytest
import zstandard

from geomon.monitor.access import sessions
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.audit.backups import restore
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import connect
from tests.released.make import FOLDER
from tests.support import build, signin
from tests.support.databases import contents

pytestmark = pytest.mark.parametrize("version", sorted(path.stem for path in FOLDER.glob("*.backup")))


def settlement_mm(ws):
    return status(ws, "s").structures["school"].checks["settlement_max"].value


def is_whole_and_usable(ws):
    assert len(contents(ws)["reading"]) == 12
    assert verify(ws).faults == []
    assert settlement_mm(ws) == pytest.approx(33)
    assert [alarm.state for alarm in list_alarms(ws, "s") if alarm.check == "settlement_max"] == ["acknowledged"]
    assert sessions.sign_in(ws.db, "leyla", signin.PASSWORD, "")
    undo_import(ws, "s", 2)
    assert settlement_mm(ws) == pytest.approx(31)
    assert build.load(ws, build.survey(("2026-03-23", 35))).imports == [4]


def test_its_database_opens(version, tmp_path):
    (tmp_path / "kept.db").write_bytes(zstandard.decompress((FOLDER / f"{version}.db.zst").read_bytes()))
    with closing(connect(tmp_path / "kept.db")) as ws:
        is_whole_and_usable(ws)


def test_its_backup_restores(version, any_ws):
    restore(any_ws, FOLDER / f"{version}.backup")
    is_whole_and_usable(any_ws)


def test_its_episodes_stay_as_they_were_and_the_upgrade_sends_nothing(version, tmp_path):
    path = tmp_path / "kept.db"
    path.write_bytes(zstandard.decompress((FOLDER / f"{version}.db.zst").read_bytes()))

    def stored():
        episodes = 'SELECT id, "check", level, current_level, closed_ms, peak, acknowledged_ms FROM episode'
        with closing(sqlite3.connect(path)) as raw:
            return [raw.execute(query).fetchall() for query in (episodes, "SELECT id FROM message")]

    before = stored()
    with closing(connect(path)) as ws:
        assert stored() == before
        # M1 stood at 33 mm and the others at 31. The same again is no news, and a tenth of the limit more is.
        same = dict.fromkeys(build.PLAN, 31) | {"M1": 33}
        assert build.load(ws, build.survey(("2026-03-23", same))).alerts == []
        (alert,) = build.load(ws, build.survey(("2026-03-30", same | {"M4": 34.5}))).alerts
        assert "34.5 mm at M4" in alert
