"""Queries on watched files and on what was refused."""

from typing import Any

import zstandard
from sqlalchemy.orm import defer
from sqlmodel import col, delete, func, select, update

from geomon.store.database import Tx
from geomon.store.tables.readings import ImportRow
from geomon.store.tables.sources import RefusedRow, WatchedRow

_OPEN = col(RefusedRow.dismissed_ms).is_(None)


def watched(tx: Tx, site_id: int, source: str) -> dict[str, dict[str, Any]]:
    query = select(WatchedRow.name, WatchedRow.state).where(WatchedRow.site_id == site_id, WatchedRow.source == source)
    return {name: dict(state) for name, state in tx.exec(query)}


def watch(tx: Tx, site_id: int, source: str, name: str, state: dict[str, Any]) -> None:
    tx.merge(WatchedRow(site_id=site_id, source=source, name=name, state=state))


def last_import_ms(tx: Tx, site_id: int, author: str) -> int | None:
    query = select(ImportRow.time_ms).where(ImportRow.site_id == site_id, ImportRow.author == author)
    return tx.exec(query.order_by(col(ImportRow.id).desc()).limit(1)).first()


def undone_files(tx: Tx, site_id: int, author: str) -> list[str]:
    query = select(ImportRow.sha256).where(ImportRow.site_id == site_id, ImportRow.author == author)
    return list(tx.exec(query.where(col(ImportRow.undone_ms).is_not(None)).distinct()))


def refused(tx: Tx, site_id: int, limit: int, **equal: object) -> list[RefusedRow]:
    """Those not dismissed, newest first; only those with these values, if any are given."""
    query = select(RefusedRow).filter_by(site_id=site_id, **equal).where(_OPEN).order_by(col(RefusedRow.id).desc())
    return list(tx.exec(query.options(defer(RefusedRow.data)).limit(limit)))  # type: ignore[arg-type]


def refused_counts(tx: Tx, site_id: int) -> dict[str, int]:
    query = select(RefusedRow.source, func.count()).where(RefusedRow.site_id == site_id, _OPEN)
    return dict(tx.exec(query.group_by(RefusedRow.source)).all())


def find(tx: Tx, site_id: int, **equal: object) -> RefusedRow | None:
    return tx.exec(select(RefusedRow).filter_by(site_id=site_id, **equal).limit(1)).first()


def last_reported_ms(tx: Tx, site_id: int, source: str, origin: str) -> int | None:
    own = (RefusedRow.site_id == site_id, RefusedRow.source == source, RefusedRow.origin == origin)
    return tx.exec(select(func.max(RefusedRow.reported_ms)).where(*own)).one()


def to_retry(tx: Tx, site_id: int, source: str, site_version: int, limit: int) -> list[int]:
    """Lines and messages that have not been tried under this version of the site document, oldest first."""
    query = select(RefusedRow.id).where(RefusedRow.site_id == site_id, RefusedRow.source == source, _OPEN)
    query = query.where(col(RefusedRow.whole).is_(False), RefusedRow.site_version != site_version)
    return list(tx.exec(query.order_by(col(RefusedRow.id)).limit(limit)))


def mark_untried(tx: Tx, site_id: int) -> None:
    tx.exec(update(RefusedRow).where(col(RefusedRow.site_id) == site_id, _OPEN).values(site_version=0))


def forget(tx: Tx, site_id: int, **equal: object) -> None:
    tx.exec(delete(RefusedRow).filter_by(site_id=site_id, **equal))


def packed(data: bytes) -> bytes:
    return zstandard.compress(data, 1)


def content(row: RefusedRow) -> bytes:
    return zstandard.decompress(row.data)
