"""Raw readings, and the imports and source files that they came from."""

from typing import Any

from sqlalchemy import Double, UniqueConstraint
from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class Channel(Table, table=True):
    __tablename__ = "channel"
    __table_args__ = (UniqueConstraint("site_id", "instrument", "quantity"),)

    id: int = serial()
    site_id: int = Field(foreign_key="site.id")
    instrument: str
    quantity: str
    unit: str


class Reading(Table, table=True):
    """Loaded in bulk, never as objects. Foreign keys would be checked once per row, so it has none."""

    __tablename__ = "reading"
    __table_args__ = ({"sqlite_with_rowid": False},)

    channel_id: int = Field(primary_key=True)
    time_ms: int = big(primary_key=True)
    value: float = Field(sa_type=Double)
    import_id: int
    source_row: int


class ReadingPack(Table, table=True):
    """A run of one channel's readings in one row. `store.packs` has the format."""

    __tablename__ = "reading_pack"

    channel_id: int = Field(primary_key=True)
    last_ms: int = big(primary_key=True, index=True)
    first_ms: int = big()
    size: int
    data: bytes


class SourceFile(Table, table=True):
    __tablename__ = "source_file"

    sha256: str = Field(primary_key=True)
    size_bytes: int = big()
    data: bytes  # Zstandard


class ImportRow(Table, table=True):
    __tablename__ = "import"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    site_version: int
    file: str
    sha256: str = Field(foreign_key="source_file.sha256")
    format: str
    options: dict[str, Any] = json(dict)
    author: str
    time_ms: int = big()
    added: int = 0
    duplicates: int = 0
    replaced: int = 0
    warnings: list[str] = json(list)
    spans: bytes = b""  # packed (channel, first time, last time) of all that it holds
    undone_ms: int | None = big(default=None)
    undone_by: str | None = None


class Claim(Table, table=True):
    """Readings that an import holds though the reading table shows another's: duplicates and replaced ones."""

    __tablename__ = "claim"

    id: int = serial()
    import_id: int = Field(foreign_key="import.id", index=True)
    site_id: int = Field(foreign_key="site.id", index=True)
    first_ms: int = big()
    last_ms: int = big()
    data: bytes  # packed readings


class NoteRow(Table, table=True):
    """A word that a file had in place of a value."""

    __tablename__ = "note"

    id: int = serial()
    import_id: int = Field(foreign_key="import.id", index=True)
    site_id: int = Field(foreign_key="site.id", index=True)
    instrument: str
    time_ms: int | None = big(default=None)
    text: str
    source_row: int
