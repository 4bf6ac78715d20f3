"""Sites, the versions of their documents, the audit log and small named values."""

from typing import Any

from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class SiteRow(Table, table=True):
    __tablename__ = "site"

    id: int = serial()
    key: str = Field(unique=True)
    version: int = 0
    digest: str = ""  # of the current document, to find it parsed in memory
    revision: int = big(default=0)  # grows with every change, so that pages know when to refresh


class SiteVersion(Table, table=True):
    __tablename__ = "site_version"

    site_id: int = Field(foreign_key="site.id", primary_key=True)
    version: int = Field(primary_key=True)
    digest: str
    document: str  # of an edit, only the characters that take the place of a stretch of the version before
    declared_ms: dict[str, int] = json(dict)  # when each instrument first appeared; an edit changes none
    author: str
    time_ms: int = big()
    edit_start: int | None = None
    edit_end: int | None = None


class AuditEntry(Table, table=True):
    """One chain per site, and one with an empty `site` for the rest."""

    __tablename__ = "audit"

    site: str = Field(primary_key=True)
    number: int = Field(primary_key=True)
    time_ms: int = big()
    author: str
    action: str
    details: str  # JSON, kept as the very text that was hashed
    hash: str


class State(Table, table=True):
    __tablename__ = "state"

    name: str = Field(primary_key=True)
    value: dict[str, Any] = json(dict)
