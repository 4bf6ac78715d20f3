"""Readings that a person has set aside, and the summaries that keep long trends quick."""

from sqlalchemy import Index
from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class ExclusionRow(Table, table=True):
    __tablename__ = "exclusion"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    instrument: str
    quantity: str | None = None  # None for all
    since_ms: int = big()
    until_ms: int = big()
    reason: str
    author: str
    time_ms: int = big()
    restored_ms: int | None = big(default=None)
    restored_by: str | None = None


class Summary(Table, table=True):
    """The peaks of one output over a stretch of time. Derived, and made again whenever it is missing."""

    __tablename__ = "summary"
    __table_args__ = (Index("ix_summary_until", "site_id", "until_ms"),)

    site_id: int = Field(foreign_key="site.id", primary_key=True)
    instrument: str = Field(primary_key=True)
    output: str = Field(primary_key=True)
    until_ms: int = big(primary_key=True)
    since_ms: int = big()
    digest: str  # of the part of the site document that the values follow from
    count: int
    flags: list[list[str | int]] = json(list)
    coarse: bytes  # packed times and values
    fine: bytes
