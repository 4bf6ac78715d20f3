"""A robotic station's growing file. A round is adjusted as a whole, so the last one waits until it has ended."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geomon.common.errors import Question, Refusal
from geomon.engineering.stations.sets import PAUSE_MS, arranged
from geomon.ingest import Batch, File
from geomon.ingest.batch import NoReadings
from geomon.ingest.readers import gsi
from geomon.ingest.sources import growing
from geomon.ingest.sources.growing import Addition, Bookmark
from geomon.ingest.stations.headers import header_of
from geomon.ingest.tables.cells import first_rows
from geomon.monitor.imports.sources.intake import Intake

REST_MS = PAUSE_MS  # unchanged for this long, a file's last round has ended
_MOST_BAD_LINES = 50


def holds_rounds(file: File) -> bool:
    return growing.is_text(file.data) and (_head_lines(file) > 0 or (b" 21." in file.data[:4096] and gsi.sniff(file)))


def take_rounds(
    intake: Intake, file: File, bookmark: Bookmark | None, *, rested: bool
) -> tuple[str | None, Bookmark | None]:
    """Returns the reason where the whole file is refused, and where to read from next.

    That is the start of the last round, which may yet go on. If it does, its readings are replaced.
    """
    if not (bookmark and bookmark.fits(file.data)):
        head = file.data.split(b"\n", count := _head_lines(file))[:count]
        bookmark = Bookmark(count, 0, 0, "").moved(file.data, [line + b"\n" for line in head]) if count else None
    added = growing.addition(file, bookmark) if bookmark else None
    if added and not added.lines:
        return None, bookmark
    try:
        part, batch = _readable(intake, added) if added else (file, intake.read(file))
    except NoReadings:
        return None, bookmark
    except Refusal as refusal:
        return str(refusal), bookmark
    if not (given := batch.sights):
        return intake.take(part, batch), None
    table = arranged(given.table, list(given.names), ())
    last = table["row"][table["epoch"] == table["epoch"][-1]]
    if not rested:
        ended = ~np.isin(given.table["row"], last)
        offsets = None if given.offset_min is None else given.offset_min[ended]
        batch.sights = replace(given, table=given.table[ended], offset_min=offsets)
    reason = intake.take(part, batch) if batch.sights and len(batch.sights.table) else None
    if not (bookmark and added):
        return reason, None
    if reason:
        intake.set_aside(part, file.name, reason)
    return None, bookmark.moved(file.data, added.lines[: int(last.min()) - bookmark.head_lines - 1])


def _head_lines(file: File) -> int:
    return next((row.number for row in first_rows(file) if header_of(row)), 0)


def _readable(intake: Intake, added: Addition) -> tuple[File, Batch]:
    """A garbled line is set aside and left blank, so that the rest of its round is still adjusted together."""

    def faults(part: Sequence[int]) -> list[tuple[int, str]]:
        try:
            intake.read(added.file(part))
        except NoReadings:
            pass
        except Refusal as refusal:
            if len(part) == 1:
                return [(part[0], str(refusal))]
            if len(first := faults(part[: len(part) // 2])) > _MOST_BAD_LINES:
                raise
            return first + faults(part[len(part) // 2 :])
        return []

    try:
        return added.file(), intake.read(added.file())
    except (Question, NoReadings):
        raise
    except Refusal:
        bad = dict(faults(range(len(added.lines))))
    for at, reason in bad.items():
        intake.set_aside(added.file([at]), added.name, reason)
    part = replace(added, lines=[b"\n" if at in bad else line for at, line in enumerate(added.lines)]).file()
    return part, intake.read(part)
