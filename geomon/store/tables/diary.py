"""The site diary. An entry is never changed or erased, only withdrawn."""

from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class DiaryRow(Table, table=True):
    __tablename__ = "diary"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    time_ms: int = big()  # of what it describes
    kind: str
    structures: list[str] = json(list)  # empty for the whole site
    text: str
    crack_width_mm: float | None = None
    photos: list[dict[str, str]] = json(list)  # each a file's name, its sha256 and that of its small copy
    author: str
    written_ms: int = big()
    withdrawn_ms: int | None = big(default=None)
    withdrawn_by: str | None = None
    withdrawn_reason: str | None = None
