"""Issued reports."""

from sqlmodel import Field

from geomon.store.tables import Table, big, serial


class ReportRow(Table, table=True):
    __tablename__ = "report"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    number: int  # within its site, from 1
    kind: str
    language: str
    format: str
    since_ms: int | None = big(default=None)
    at_ms: int = big()
    site_version: int
    level: str
    author: str
    time_ms: int = big()
    sha256: str = Field(foreign_key="source_file.sha256")
