"""The sweeps over whole tables that only verification needs."""

import hashlib
from collections import Counter
from collections.abc import Iterator

import numpy as np
import zstandard
from sqlmodel import col, func, select

from geomon.common.clock import DAWN_MS, END_MS
from geomon.store import files, packs
from geomon.store.database import Tx
from geomon.store.rows import ROW, Rows, distinct
from geomon.store.tables.readings import Channel, ImportRow, Reading, SourceFile


def file_hashes(tx: Tx) -> list[str]:
    return list(tx.exec(select(SourceFile.sha256)))


def intact_file(tx: Tx, sha256: str) -> bytes | None:
    """A kept file, unless it is gone or no longer has this hash."""
    if not tx.exec(select(SourceFile.sha256).where(SourceFile.sha256 == sha256)).first():
        return None
    try:
        data = files.fetch(tx, sha256)
    except (zstandard.ZstdError, TypeError):
        return None
    return data if hashlib.sha256(data).hexdigest() == sha256 else None


def imports_of(tx: Tx, site_id: int) -> Iterator[ImportRow]:
    """Oldest first, a lot at a time."""
    query = select(ImportRow).where(ImportRow.site_id == site_id).order_by(col(ImportRow.id)).limit(1000)
    lot = tx.exec(query).all()
    while lot:
        yield from lot
        lot = tx.exec(query.where(ImportRow.id > lot[-1].id)).all()


def counts_by_import(tx: Tx, site_id: int) -> dict[int, int]:
    """How many of a site's stored readings name each import as their source."""
    query = select(Reading.import_id, func.count()).join(Channel, col(Channel.id) == Reading.channel_id)
    counts = Counter(dict(tx.exec(query.where(Channel.site_id == site_id).group_by(col(Reading.import_id))).all()))
    for rows in _packed(tx, site_id):
        numbers, sizes = np.unique(rows["import_id"], return_counts=True)
        counts.update(dict(zip(numbers.tolist(), sizes.tolist(), strict=True)))
    return dict(counts)


def readings_of_import(tx: Tx, site_id: int, import_id: int) -> Rows:
    """Wherever on the site they lie, sorted by channel and time."""
    query = select(*(getattr(Reading, name) for name in ROW.names or ()))
    query = query.join(Channel, col(Channel.id) == Reading.channel_id)
    query = query.where(Channel.site_id == site_id, Reading.import_id == import_id)
    packed = (rows[rows["import_id"] == import_id] for rows in _packed(tx, site_id))
    return distinct(np.concatenate([np.fromiter(map(tuple, tx.exec(query)), ROW), *filter(len, packed)]))


def _packed(tx: Tx, site_id: int) -> Iterator[Rows]:
    ids = tx.exec(select(Channel.id).where(Channel.site_id == site_id)).all()
    for start in range(0, len(ids), 100):
        yield from packs.walk(tx, ids[start : start + 100], DAWN_MS, END_MS)
