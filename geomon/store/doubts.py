"""Queries on doubts, and on the acts that settle them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlmodel import col, insert, select

from geomon.common.clock import DAWN_MS
from geomon.store.database import SPARE_IDS, Tx
from geomon.store.tables.doubts import DoubtAct, DoubtRow

_NAMES_IN_A_QUERY = 500


def reaching(
    tx: Tx, site_id: int, since_ms: int = DAWN_MS, instruments: Collection[str] | None = None
) -> list[DoubtRow]:
    """The doubts that last to a time or beyond, in the order of their readings."""
    query = select(DoubtRow).where(DoubtRow.site_id == site_id, DoubtRow.until_ms >= since_ms)
    if instruments is not None and len(instruments) <= _NAMES_IN_A_QUERY:
        query = query.where(col(DoubtRow.instrument).in_(instruments))
    rows = tx.exec(query.order_by(col(DoubtRow.since_ms), col(DoubtRow.id)))
    return [row for row in rows if instruments is None or row.instrument in instruments]


def add_all(tx: Tx, rows: Sequence[Mapping[str, Any]]) -> None:
    """New doubts, numbered in this order. A noisy logger's file brings hundreds, and an object for each is slow."""
    if ids := tx.info.get(SPARE_IDS):
        rows = [{**row, "id": next(ids)} for row in rows]
    if rows:
        tx.flush()
        tx.connection().execute(insert(DoubtRow), rows)


def waiting(tx: Tx, site_id: int, *, besides: str) -> list[DoubtRow]:
    """Those that no person has settled, but for one cause; in the order of their readings."""
    query = select(DoubtRow).where(DoubtRow.site_id == site_id, col(DoubtRow.act_id).is_(None))
    return list(tx.exec(query.where(DoubtRow.cause != besides).order_by(col(DoubtRow.since_ms), col(DoubtRow.id))))


def raised_by(tx: Tx, import_ids: Collection[int]) -> list[DoubtRow]:
    return list(tx.exec(select(DoubtRow).where(col(DoubtRow.import_id).in_(import_ids))))


def settled_by(tx: Tx, act_id: int) -> list[DoubtRow]:
    return list(tx.exec(select(DoubtRow).where(DoubtRow.act_id == act_id)))


def acts(tx: Tx, site_id: int) -> list[DoubtAct]:
    return list(tx.exec(select(DoubtAct).where(DoubtAct.site_id == site_id).order_by(col(DoubtAct.id))))


def act(tx: Tx, site_id: int, act_id: int) -> DoubtAct | None:
    found = tx.get(DoubtAct, act_id) if 0 < act_id < 2**31 else None
    return found if found and found.site_id == site_id else None
