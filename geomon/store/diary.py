"""The site diary."""

from sqlmodel import col, select

from geomon.store.database import Tx
from geomon.store.tables.diary import DiaryRow


def between(tx: Tx, site_id: int, since_ms: int, until_ms: int) -> list[DiaryRow]:
    query = select(DiaryRow).where(DiaryRow.site_id == site_id, col(DiaryRow.time_ms).between(since_ms, until_ms))
    return list(tx.exec(query.order_by(col(DiaryRow.time_ms), col(DiaryRow.id))))


def find(tx: Tx, site_id: int, entry_id: int) -> DiaryRow | None:
    found = tx.get(DiaryRow, entry_id) if 0 < entry_id < 2**31 else None
    return found if found and found.site_id == site_id else None
