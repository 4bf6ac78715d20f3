"""Readings in doubt, and what people have done about them."""

from typing import Any

from sqlalchemy import Double, Index
from sqlmodel import Field

from geomon.store.tables import Table, big, json, serial


class DoubtRow(Table, table=True):
    """Derived from the values whenever they change, unless an import raised it."""

    __tablename__ = "doubt"
    __table_args__ = (
        Index("ix_doubt_site_until", "site_id", "until_ms"),
        Index("ix_doubt_instrument", "site_id", "instrument", "until_ms"),
    )

    id: int = serial()
    site_id: int = Field(foreign_key="site.id")
    instrument: str
    cause: str
    output: str = "value"
    since_ms: int = big()  # of the first reading in doubt
    until_ms: int = big()  # just before the next sound one; the end of time while there is none
    before: float | None = Field(default=None, sa_type=Double)
    value: float | None = Field(default=None, sa_type=Double)
    hides: bool = False  # of a step: it leads away from a limit
    blinds: bool = False  # it hides what a check should see, and has lasted long enough to be told
    import_id: int | None = Field(default=None, foreign_key="import.id")
    exclusion_id: int | None = Field(default=None, foreign_key="exclusion.id")  # that holds its readings back
    act_id: int | None = Field(default=None, foreign_key="doubt_act.id")


class DoubtAct(Table, table=True):
    __tablename__ = "doubt_act"

    id: int = serial()
    site_id: int = Field(foreign_key="site.id", index=True)
    act: str  # confirm, correct, exclude, reset or datum
    instruments: list[str] = json(list)
    cause: str | None = None  # None for a reading that was not in doubt
    since_ms: int = big()
    effects: dict[str, Any] = json(dict)  # what it did, so that it can be taken back
    reason: str
    author: str
    time_ms: int = big()
    undone_ms: int | None = big(default=None)
    undone_by: str | None = None
