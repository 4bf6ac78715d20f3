"""One look at a watched folder: take the files that are new or replaced, and the lines that others have gained."""

import os
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from geomon.common.clock import HOUR_MS, MINUTE_MS, SECOND_MS, now_ms
from geomon.common.errors import Question, Refusal
from geomon.common.i18n import _
from geomon.common.zones import zone_named
from geomon.ingest import Batch, File
from geomon.ingest.batch import NoReadings
from geomon.ingest.sources import growing
from geomon.ingest.sources.folder import files_in
from geomon.ingest.sources.growing import Addition, Bookmark
from geomon.monitor.imports.sources import rounds
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.imports.times import is_repeated
from geomon.store import sources

SETTLE_MS = 10 * SECOND_MS  # unchanged for this long, a file is no longer being copied
RESTLESS_MS = 2 * MINUTE_MS  # changing for this long, a text file is a logger's that never rests
FINAL_MS = 10 * MINUTE_MS  # unchanged for this long, a file that never grew has its last line whole
MOST_TRIES = 100  # at finding the bad ones among a file's new lines


@dataclass
class Watched:
    """What is known of one file. A stamp is its size and time of change, which may be by another clock."""

    stamp: list[int] = field(default_factory=list)
    stamp_ms: int = 0  # when it was first seen so
    waiting_ms: int | None = None  # since when it has had something unread
    read_stamp: list[int] | None = None
    bookmark: dict[str, Any] | None = None
    grown: bool = False
    unfinished: bool = False  # its last line waits, or it has no readings yet
    open_round: bool = False  # a total station's last round waits for its end
    refused: bool = False
    sha256: str | None = None  # of what was last imported whole


def look(intake: Intake) -> str | None:
    """Returns what is wrong with the folder, if anything is."""
    source, site = intake.source, intake.site
    folder = Path(source.folder or "")
    stamps, errors = files_in(folder, source.pattern, subfolders=source.subfolders)
    faults = [_("{file}: cannot be read: {cause}", file=_shown(e.filename or folder), cause=e.strerror) for e in errors]
    with intake.ws.db.read() as tx:
        known = sources.watched(tx, site.id, source.key)
        refused = sources.refused(tx, site.id, len(known), source=source.key, whole=True)
    untried = {row.origin for row in refused if row.site_version != site.version}
    paths = {_shown(path): path for path in stamps}
    for name in [*paths, *(known.keys() - paths.keys())]:
        watched = Watched(**known.get(name, {}))
        if name not in paths:
            # Its bookmark stays: a copying tool may remove a file before it writes the longer one.
            watched.stamp, watched.waiting_ms, watched.unfinished = [], None, False
        else:
            try:
                _look_at(intake, folder / paths[name], name, list(stamps[paths[name]]), watched, again=name in untried)
            except _Unreadable as fault:
                faults.append(str(fault))
        if (state := asdict(watched)) != known.get(name):
            with intake.ws.db.write() as tx:
                sources.watch(tx, site.id, source.key, name, state)
    return faults[0] if faults else None


class _Unreadable(Exception):
    """Locked by its writer, forbidden or too large. It is tried at each look."""


def _look_at(intake: Intake, path: Path, name: str, stamp: list[int], watched: Watched, *, again: bool) -> None:
    time_ms = now_ms()
    if stamp != watched.stamp:
        watched.stamp, watched.stamp_ms, watched.waiting_ms = stamp, time_ms, watched.waiting_ms or time_ms
    final = time_ms - watched.stamp_ms >= FINAL_MS and not watched.grown
    rested = time_ms - watched.stamp_ms >= rounds.REST_MS
    due = again or (watched.unfinished and final) or (watched.open_round and rested)
    if not stamp[0] or (stamp == watched.read_stamp and not due):
        watched.waiting_ms = None
        return
    settled = time_ms - watched.stamp_ms >= SETTLE_MS
    restless = time_ms - (watched.waiting_ms or time_ms) >= RESTLESS_MS
    if not (settled or restless or watched.bookmark):
        return
    try:
        data = File.at(path).data
    except Refusal as refusal:
        raise _Unreadable(_shown(refusal)) from None
    settled, watched.unfinished = settled and len(data) == stamp[0], False
    file = File(name, growing.finished(data, final=final))
    bookmark = Bookmark(**watched.bookmark) if watched.bookmark else None
    robotic = rounds.holds_rounds(file)
    added = growing.addition(file, bookmark) if bookmark and not robotic and bookmark.fits(data) else None
    if robotic:
        reason, bookmark = rounds.take_rounds(intake, file, bookmark, rested=rested)
        watched.bookmark, watched.open_round = asdict(bookmark) if bookmark else None, not rested
    elif bookmark and added and _take_lines(replace(intake, may_be_empty=True), file, bookmark, added, watched):
        watched.grown = watched.grown or (stamp != watched.read_stamp and bool(added.lines))
        reason = None
    elif settled or (restless and growing.is_text(data)):
        if settled and len(file.data) < len(data) and not _may_grow(intake, file):
            file = File(name, data)
        reason = _take_whole(intake, file, watched, final=final)
    else:
        return
    if reason:
        intake.set_aside(File(name, data), name, reason, whole=True)
    elif watched.refused:
        intake.clear(origin=name, whole=True)
    watched.read_stamp, watched.waiting_ms, watched.refused = stamp, None, bool(reason)
    watched.unfinished = watched.unfinished or (len(file.data) < len(data) and not final)


def _take_lines(intake: Intake, file: File, bookmark: Bookmark, added: Addition, watched: Watched) -> bool:
    """Returns False where the new lines alone can be read in two ways, which the whole file may settle."""
    keep = len(added.lines)
    if any(line.strip() for line in added.lines):
        try:
            batch = intake.read(added.file())
        except Question:
            return False
        except Exception:
            batch = None  # sifting meets the fault again, and sets its line aside
        if batch is None or intake.take(added.file(), batch):
            intake.sift(len(added.lines), added.file, file.name, most_tries=MOST_TRIES)
        elif row := _repeating_from(intake, batch):
            keep = row - bookmark.head_lines - 1
    # A line with no break after it is read again, in case there was more to come.
    ended = [line for line in added.lines[:keep] if line.endswith(b"\n")]
    watched.bookmark, watched.sha256 = asdict(bookmark.moved(file.data, ended)), None
    return True


def _may_grow(intake: Intake, file: File) -> bool:
    """Whether it is a logger's. Any other, such as a level's, makes sense only with its last line."""
    try:
        batch = intake.read(file)
    except Exception as error:
        return isinstance(error, NoReadings)
    return growing.bookmark_of(file.data, batch) is not None


def _take_whole(intake: Intake, file: File, watched: Watched, *, final: bool) -> str | None:
    sha256 = growing.digest(file.data)
    if sha256 == watched.sha256:
        return None
    try:
        batch = intake.read(file)
    except Exception as error:
        # A logger may have written only its header so far.
        watched.unfinished = isinstance(error, NoReadings) and not final
        return None if watched.unfinished else intake.take(file)
    if reason := intake.take(file, batch):
        return reason
    bookmark = growing.bookmark_of(file.data, batch, before_row=_repeating_from(intake, batch))
    watched.bookmark, watched.sha256 = asdict(bookmark) if bookmark else None, sha256
    return None


def _repeating_from(intake: Intake, batch: Batch) -> int | None:
    """Where a file ends inside the hour that autumn repeats, the row at which that hour began.

    Those rows are read again with the next ones: only together do they show whether the clock has stepped back.
    """
    zone = zone_named(intake.source.timezone) if intake.source.timezone else intake.site.doc.zone
    if not len(batch) or not is_repeated(last_ms := int(batch.wall_ms[batch.row.argmax()]), zone):
        return None
    near = abs(batch.wall_ms - last_ms) <= HOUR_MS
    pairs = set(zip(batch.row[near].tolist(), batch.wall_ms[near].tolist(), strict=True))
    return next(int(row) for row, wall_ms in sorted(pairs) if is_repeated(wall_ms, zone))


def _shown(name: object) -> str:
    """A name from a system with another code page may not be valid text."""
    return os.fsencode(str(name)).decode(errors="backslashreplace")
