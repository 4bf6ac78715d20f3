"""Keep a database and a backup of the newest schema version: `python -m tests.released.make`.

Run it once for each release that has a new migration. All values are made up.
"""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import zstandard

from geomon.monitor.alarms.handling import acknowledge, list_alarms
from geomon.monitor.audit.backups import back_up
from geomon.monitor.imports.history import undo_import
from geomon.monitor.workspace import Actor, Role, connect
from geomon.store.migrate import revisions
from tests.support import build, signin

FOLDER = Path(__file__).parent


def make(folder):
    version = revisions()[-1]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "geomon.db"
        with closing(connect(path).acting_as(Actor("maker", {None: Role.ADMIN}))) as ws:
            build.apply(
                ws, build.school(site='url = "http://127.0.0.1:8501"', extra=build.recipient("json://127.0.0.1:9"))
            )
            build.load(ws, build.survey(("2026-03-02", 0), ("2026-03-09", 31)))
            build.load(ws, build.survey(("2026-03-09", {"M1": 33})), replace=True)
            undo_import(ws, "s", build.load(ws, build.survey(("2026-03-16", 32))).imports[0])
            alarm = next(alarm for alarm in list_alarms(ws, "s") if alarm.check == "settlement_max")
            acknowledge(ws, "s", alarm.id, "Made-up note.")
            signin.user(ws, "supervisor", "s", name="leyla")
            back_up(ws, folder / f"{version}.backup")
        with closing(sqlite3.connect(path)) as raw:
            raw.execute("VACUUM")
        (folder / f"{version}.db.zst").write_bytes(zstandard.compress(path.read_bytes(), 19))


if __name__ == "__main__":
    make(FOLDER)
