"""Back everything up while running, by hand or on a schedule, and restore it."""

import os
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from geomon.common.clock import HOUR_MS, MINUTE_MS, now_ms, to_datetime
from geomon.common.environment import backup_folder, whole_number
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit, backup, state

_IN_USE = 32  # ERROR_SHARING_VIOLATION
_LAST = "last backup"
_EARLY_MS = 5 * MINUTE_MS  # or each would come one look of the job later than the one before


@dataclass(frozen=True)
class Backup:
    file: Path
    made: datetime
    sites: int
    readings: int


def back_up(ws: Workspace, file: str | os.PathLike[str]) -> Backup:
    """Write the whole database to one file. An earlier backup of that name is replaced; any other file is not."""
    ws.require(Role.ADMIN, None)
    return _summary(Path(file), now_ms(), backup.write(ws.db, Path(file)))


def restore(ws: Workspace, file: str | os.PathLike[str]) -> Backup:
    """Fill an empty database of either kind from a backup of this release or an older one: wholly, or not at all."""
    ws.require(Role.ADMIN, None)
    with backup.restoring(ws.db, Path(file)) as (tx, counts, time_ms):
        summary = _summary(Path(file), time_ms, counts)
        audit.record(tx, "", ws.actor.name, "restore", made=summary.made.isoformat())
    return summary


def back_up_if_due(ws: Workspace) -> Backup | None:
    """Write a backup into `GEOMON_BACKUP_DIR` if it is time, and only then remove the oldest."""
    ws.require(Role.ADMIN, None)
    folder, time_ms = backup_folder(), now_ms()
    every_ms, keep = whole_number("GEOMON_BACKUP_HOURS", 24) * HOUR_MS, whole_number("GEOMON_BACKUP_KEEP", 14)
    with ws.db.read() as tx:
        age_ms = time_ms - state.get(tx, _LAST).get("time_ms", 0)
    if folder is None or 0 <= age_ms < every_ms - _EARLY_MS:
        return None
    stem = backup.stem(ws.db)
    pattern = f"{stem}-[0-9]*Z.backup"
    for abandoned in folder.glob(f"{pattern}.*{backup.PARTIAL}"):
        _remove(abandoned)
    made = back_up(ws, folder / f"{stem}-{to_datetime(time_ms, UTC):%Y%m%dT%H%M%S}Z.backup")
    with ws.db.write() as tx:
        state.put(tx, _LAST, {"time_ms": time_ms})
    for old in sorted(set(folder.glob(pattern)) - {made.file}, reverse=True)[keep - 1 :]:
        _remove(old)
    return made


def _remove(path: Path) -> None:
    """Windows deletes no file that is being copied. It goes with the next backup, which it must not prevent."""
    try:
        path.unlink()
    except PermissionError as error:
        if getattr(error, "winerror", None) != _IN_USE:
            raise


def _summary(file: Path, time_ms: int, counts: dict[str, int]) -> Backup:
    return Backup(file, to_datetime(time_ms, UTC), counts.get("site", 0), counts.get("reading", 0))
