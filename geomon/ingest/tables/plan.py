"""What each of a table's columns is taken for, and a sample of its cells to judge that by."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import tzinfo

from geomon.ingest.tables.headers import Head
from geomon.ingest.tables.numbers import is_gap
from geomon.ingest.tables.segment import Table
from geomon.ingest.tables.titles import Titles

SURVEYED = ("elevation", "settlement", "easting", "northing")
_SAMPLE_ROWS = 60


@dataclass(frozen=True)
class Source:
    """A column of values, with what its header says of all of them."""

    index: int
    head: Head
    quantity: str | None = None
    unit: str | None = None
    instrument: str | None = None
    time: str | None = None
    check: bool = False  # a settlement beside elevations, which is only compared with them
    extra: bool = False  # see `Column.extra`


@dataclass
class Plan:
    table: Table
    titles: Titles
    heads: list[Head]
    # instrument, structure, date, clock, suffix (of the clock), unit, quantity, depth
    keys: dict[str, int] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    instrument: str | None = None  # of the whole table
    date: str | None = None
    zone: tzinfo | None = None
    zone_row: int | None = None  # the title that states it
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the options that decided something

    @property
    def where(self) -> str:
        return self.table.sheet.place(self.table.header.number)

    @property
    def dated(self) -> bool:
        return "date" in self.keys or bool(self.date) or any(source.time for source in self.sources)


def sampled(plan: Plan, index: int) -> list[str]:
    rows = [row for row in plan.table.body[:_SAMPLE_ROWS] if sum(map(bool, row.cells[: index + 3])) > 1 or index == 0]
    return [row.cell(index) for row in rows if not is_gap(row.cell(index))]


def is_mostly(plan: Plan, index: int, test: Callable[[str], bool]) -> bool:
    cells = sampled(plan, index)
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)
