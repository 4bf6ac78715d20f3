"""Queries on issued reports."""

from sqlmodel import col, select

from geomon.store.database import Tx
from geomon.store.tables.reports import ReportRow


def history(tx: Tx, site_id: int) -> list[ReportRow]:
    """Oldest first."""
    return list(tx.exec(select(ReportRow).where(ReportRow.site_id == site_id).order_by(col(ReportRow.number))))
