"""Exclusions. The readings themselves are never touched."""

from sqlmodel import col, select

from geomon.store.database import Tx
from geomon.store.tables.quality import ExclusionRow


def history(tx: Tx, site_id: int, instrument: str | None = None) -> list[ExclusionRow]:
    query = select(ExclusionRow).where(ExclusionRow.site_id == site_id).order_by(col(ExclusionRow.id))
    return list(tx.exec(query if instrument is None else query.where(ExclusionRow.instrument == instrument)))


def in_force(tx: Tx, site_id: int) -> dict[str, list[ExclusionRow]]:
    """By instrument."""
    found: dict[str, list[ExclusionRow]] = {}
    query = select(ExclusionRow).where(ExclusionRow.site_id == site_id, col(ExclusionRow.restored_ms).is_(None))
    for row in tx.exec(query):
        found.setdefault(row.instrument, []).append(row)
    return found


def find(tx: Tx, site_id: int, exclusion_id: int) -> ExclusionRow | None:
    found = tx.get(ExclusionRow, exclusion_id) if 0 < exclusion_id < 2**31 else None
    return found if found and found.site_id == site_id else None
