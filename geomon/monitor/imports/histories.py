"""What a table says of each marker's life: when it was read, lost, and set again."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import numpy as np

from geomon.common import units
from geomon.common.arrays import runs
from geomon.common.clock import DAY_MS
from geomon.ingest import Batch, Column
from geomon.ingest.batch import Fact
from geomon.ingest.tables.remarks import says_lost, says_new
from geomon.ingest.tables.times import parse_time
from geomon.ingest.tables.titles import dates_of

_EPOCH = date(1970, 1, 1)


@dataclass(eq=False)
class History:
    """One name under one title."""

    file: str
    column: Column  # the first of its series
    row: int
    units: dict[str | None, str | None] = field(default_factory=dict)  # by quantity
    days: set[date] = field(default_factory=set)  # on which it was read
    first: dict[str | None, tuple[date, float]] = field(default_factory=dict)  # by quantity; lengths in metres
    remarks: list[tuple[date | None, str]] = field(default_factory=list)
    breaks: dict[date, str] = field(default_factory=dict)  # the steps that the sheet's own settlements leave out
    facts: list[Fact] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.column.instrument

    def take(self, other: "History") -> None:
        """The same marker in another table or file."""
        self.units = other.units | self.units
        self.days |= other.days
        self.first |= {q: own for q, own in other.first.items() if q not in self.first or own < self.first[q]}
        self.remarks += other.remarks
        self.breaks |= other.breaks
        self.facts += other.facts

    def resets(self) -> dict[date, str]:
        """The first reading after each remark that it is new, with that remark. One that is repeated counts once."""
        days, found = sorted(self.days), dict[date, str]()
        for day, text in self.remarks:
            # One that is read again after it was destroyed has been set again.
            since = day if says_new(text) else day + timedelta(days=1) if day and says_lost(text) else None
            if since and (after := next((own for own in days if own >= since), None)):
                found.setdefault(after, text)
        before = dict(zip(days[1:], days, strict=False))
        return {
            day: text
            for day, text in sorted(found.items())
            if day in before and (before[day] not in found or day in self.breaks)
        }

    def loss(self) -> tuple[date, str] | None:
        """When it was lost, if it has not been read since."""
        last = max(self.days, default=None)
        said = [(day, text) for day, text in self.remarks if says_lost(text)]
        later = [(day, text) for day, text in said if day and (last is None or day > last)]
        undated = [(last + timedelta(days=1), text) for day, text in said if last and day in (None, last)]
        return min(later or undated, default=None)


def histories(batch: Batch) -> list[History]:
    """In the order of the file."""
    found: dict[tuple[str | None, str | None, str], History] = {}

    def of(column: Column, row: int) -> History:
        key = column.sheet, column.heading, column.instrument
        return found.get(key) or found.setdefault(key, History(batch.file, column, row))

    order = np.lexsort((batch.wall_ms, batch.column))
    for number, part in runs(batch.column[order]):
        column, own = batch.columns[number], order[part]
        placing = column.extra and column.quantity in ("easting", "northing")
        if column.extra and not placing:
            continue
        column = replace(column, optional=False, extra=False) if placing else column
        history, days = of(column, int(batch.row[own[0]])), np.unique(batch.wall_ms[own] // DAY_MS).tolist()
        # Coordinates that are repeated unchanged beside each elevation only say where the marker is.
        if not (placing and len(own) > 1 and np.ptp(batch.value[own]) == 0):
            history.units.setdefault(column.quantity, column.unit)
        history.days.update(_EPOCH + timedelta(days=day) for day in days)
        value, unit = float(batch.value[own[0]]), column.unit or "m"
        value = units.convert(value, unit, "m") if units.convertible(unit, "m") else value
        history.first[column.quantity] = _EPOCH + timedelta(days=days[0]), value
    for note in (note for note in batch.notes if not note.column.extra):
        of(note.column, note.row).units.setdefault(note.column.quantity, note.column.unit)
        of(note.column, note.row).remarks.append((note.time.date() if note.time else None, note.text))
    for note in batch.breaks:
        if note.time:
            of(note.column, note.row).breaks[note.time.date()] = note.text
    for fact in batch.facts:
        if whose := found.get((fact.column.sheet, fact.column.heading, fact.column.instrument)):
            whose.facts.append(fact)
            whose.remarks.append((_day(map(parse_time, dates_of(fact.text)), fact.time), fact.text))
    sheets = list(dict.fromkeys([*(use.sheet for use in batch.tables), *(key[0] for key in found)]))
    return sorted(found.values(), key=lambda history: (sheets.index(history.column.sheet), history.row))


def _day(stated: Iterable[datetime | None], beside: datetime | None) -> date | None:
    moment = next(iter(stated), None) or beside
    return moment.date() if moment else None
