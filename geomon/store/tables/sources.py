"""How far each watched file has been read, and what sources sent that was refused."""

from typing import Any

from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class WatchedRow(Table, table=True):
    __tablename__ = "watched_file"

    site_id: int = Field(foreign_key="site.id", primary_key=True)
    source: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    state: dict[str, Any] = json(dict)


class RefusedRow(Table, table=True):
    """A file, some lines of one, or a message. The row goes once its content has been imported."""

    __tablename__ = "refused"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    source: str
    origin: str  # the file's path in its folder, or the topic subscribed to
    name: str = ""
    whole: bool  # a whole file, which is tried again from its folder
    reason: str = ""
    sha256: str = Field(default="", index=True)
    data: bytes = b""  # Zstandard
    time_ms: int = big(default=0)
    site_version: int = 0  # under which it was last tried
    to_report: bool = False
    reported_ms: int | None = big(default=None)
    dismissed_ms: int | None = big(default=None)
