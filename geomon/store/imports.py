"""Imports, and which of them hold each reading.

A reading's value is that of the newest import in force that holds it. The reading table shows one holder;
every other is kept as a packed claim, so that an undo can hand the reading over or restore what was replaced.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import zstandard
from sqlmodel import col, delete, select

from geomon.store import readings
from geomon.store.database import Tx
from geomon.store.lists import insert, with_words
from geomon.store.rows import ROW, Rows, Span, locate
from geomon.store.spans import Spans
from geomon.store.tables.readings import Claim, ImportRow, NoteRow


def history(tx: Tx, site_id: int, limit: int | None = None, words: str = "") -> list[ImportRow]:
    """A site's imports, newest first; with `words`, those whose file or author has them."""
    query = select(ImportRow).where(ImportRow.site_id == site_id).order_by(col(ImportRow.id).desc())
    return list(tx.exec(query.where(*with_words(words, ImportRow.file, ImportRow.author)).limit(limit)))


def find(tx: Tx, site_id: int, import_id: int) -> ImportRow | None:
    found = tx.get(ImportRow, import_id) if 0 < import_id < 2**31 else None
    return found if found and found.site_id == site_id else None


def add_all(tx: Tx, records: Sequence[Mapping[str, Any]]) -> list[int]:
    """Record several imports by one statement. Returns their ids."""
    rows = [[json.dumps(value) if isinstance(value, dict | list) else value for value in r.values()] for r in records]
    return sorted(row[0] for row in insert(tx, "import", list(records[0]), rows, "RETURNING id").fetchall())


def notes(tx: Tx, site_id: int, instrument: str | None = None) -> list[NoteRow]:
    query = select(NoteRow).where(NoteRow.site_id == site_id).order_by(col(NoteRow.time_ms), col(NoteRow.id))
    return list(tx.exec(query if instrument is None else query.where(NoteRow.instrument == instrument)))


def notes_of(tx: Tx, site_id: int, instruments: Collection[str], until_ms: int) -> list[tuple[str, int, str]]:
    """Each dated note's instrument, time and text."""
    query = select(NoteRow.instrument, NoteRow.time_ms, NoteRow.text).distinct()
    rows = tx.exec(query.where(NoteRow.site_id == site_id, col(NoteRow.time_ms) <= until_ms))
    wanted = set(instruments)
    return [(key, time_ms, text) for key, time_ms, text in rows if key in wanted and time_ms is not None]


def pack_spans(spans: Spans) -> bytes:
    return zstandard.compress(spans.astype("<i8").T.tobytes())


def unpack_spans(data: bytes) -> list[Span]:
    return list(map(Span, *np.frombuffer(zstandard.decompress(data), "<i8").reshape(3, -1).tolist()))


def claim(tx: Tx, site_id: int, rows: Rows) -> None:
    """Record that each row's import holds it, though the reading table shows another's."""
    for import_id in np.unique(rows["import_id"]).tolist() if len(rows) else ():
        own = rows[rows["import_id"] == import_id]
        # Byte planes compress far better than whole records.
        data = zstandard.compress(own.view(np.uint8).reshape(len(own), -1).T.tobytes(), 1)
        first_ms, last_ms = int(own["time_ms"].min()), int(own["time_ms"].max())
        tx.add(Claim(import_id=import_id, site_id=site_id, first_ms=first_ms, last_ms=last_ms, data=data))


def claimed(row: Claim) -> Rows:
    planes = np.frombuffer(zstandard.decompress(row.data), np.uint8).reshape(ROW.itemsize, -1)
    rows: Rows = np.frombuffer(planes.T.tobytes(), ROW)
    return rows


def release(tx: Tx, record: ImportRow) -> Rows:
    """Give up all that an import holds. Returns the readings that thereby changed or went."""
    tx.exec(delete(Claim).where(col(Claim.import_id) == record.id))
    tx.exec(delete(NoteRow).where(col(NoteRow.import_id) == record.id))
    shown: Rows = readings.read(tx, unpack_spans(record.spans), dtype=ROW)
    shown = shown[shown["import_id"] == record.id]
    if not len(shown):
        return np.empty(0, ROW)
    heirs = np.zeros(len(shown), ROW)
    inherited = np.zeros(len(shown), bool)
    overlapping = select(Claim.id).where(
        Claim.site_id == record.site_id,
        Claim.first_ms <= int(shown["time_ms"].max()),
        Claim.last_ms >= int(shown["time_ms"].min()),
    )
    for claim_id in tx.exec(overlapping.order_by(col(Claim.import_id).desc())).all():
        if inherited.all():
            break
        rows = claimed(tx.get_one(Claim, claim_id))
        at = locate(rows, shown)
        takes = (at >= 0) & ~inherited[at]
        heirs[at[takes]], inherited[at[takes]] = rows[takes], True
    readings.delete(tx, shown)
    readings.insert(tx, heirs[inherited])
    changed: Rows = shown[~inherited | (heirs["value"] != shown["value"])]
    return changed
