"""What a reader takes and gives."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from geomon.common.arrays import Floats, Ints, SmallInts
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import caps
from geomon.ingest.account import TableUse
from geomon.ingest.levelling import Levelling
from geomon.ingest.stations.sights import Sights

NO_OFFSET = np.iinfo(np.int16).min  # the file states no zone for this time
_EPOCH = datetime(1970, 1, 1)


class NoReadings(Refusal):
    """The file is understood, but as yet holds nothing to store."""


class OtherEvents(NoReadings):
    """Joins, acknowledgements and the like, which a radio network sends as a matter of course."""


@dataclass(frozen=True)
class File:
    name: str
    data: bytes = field(repr=False)

    @classmethod
    def at(cls, path: str | os.PathLike[str]) -> "File":
        try:
            caps.check_size(Path(path).name, Path(path).stat().st_size)
            return cls(os.fsencode(Path(path).name).decode(errors="replace"), Path(path).read_bytes())
        except OSError as error:
            raise Refusal(_("{file}: cannot be read: {cause}", file=path, cause=error.strerror)) from None


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file does not say itself."""

    columns: str | None = None  # "instrument,time,-,settlement_m"
    date: "date | None" = None
    unit: str | None = None
    quantity: str | None = None
    day_first: bool | None = None
    sheet: str | None = None
    instrument: str | None = None  # of a file that names none
    settlement_sign: str | None = None  # "positive" or "negative": how the file writes a downward movement
    decimal: str | None = None  # "comma" or "point"
    axes: str | None = None  # "x-east" or "x-north"
    no_data: tuple[float, ...] = ()  # numbers that stand for no reading
    means: str | None = None  # what headers stand for: "Anchor=instrument;P1=P1 (psi);Vector=-"
    hidden: str | None = None  # "read" or "skip": all hidden rows and columns, whether or not they fit the rest


@dataclass(frozen=True)
class Column:
    """One series of a file, under the file's own names."""

    instrument: str
    quantity: str | None = None
    unit: str | None = None
    sheet: str | None = None
    heading: str | None = None  # the title over its table, which may name a structure
    optional: bool = False  # a logger's column: only listed, not refused, where no instrument uses it
    header: str | None = None  # a wide table's header in full, where `instrument` is only a part of it
    extra: bool = False  # beside the main value: only for an instrument that takes a quantity of this name
    in_structure: bool = False  # `heading` is a cell of the structure column, not a title


@dataclass(frozen=True)
class Note:
    """A word in place of a value, such as "destroyed" or "DRY"."""

    column: Column
    time: datetime | None
    text: str
    row: int


@dataclass(frozen=True)
class Fact:
    """A cell beside an instrument's readings, such as its limit or a remark."""

    column: Column
    header: str
    text: str
    time: datetime | None  # of the readings that it stands with
    row: int


@dataclass
class Batch:
    """A file's readings as parallel arrays in file order. Every value is finite."""

    file: str
    format: str
    columns: list[Column]
    column: SmallInts  # index into `columns`
    wall_ms: Ints  # the clock as written, counted from 1970-01-01 00:00
    value: Floats
    row: SmallInts  # as an editor or Excel numbers it
    offset_min: NDArray[np.int16] | None = None  # east of UTC, or NO_OFFSET; None where no time has one
    notes: list[Note] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    levelling: Levelling | None = None  # height differences, which become elevations only by adjustment
    sights: Sights | None = None  # directions and distances; any readings beside them are the instrument's own result
    openings: list[Note] = field(default_factory=list)  # what markers had settled before the file's first elevations
    answered: set[str] = field(default_factory=set)  # the options that decided how a table was read
    remembered: dict[str, str | bool] = field(default_factory=dict)  # options taken from earlier imports
    tables: list[TableUse] = field(default_factory=list)  # what became of each column and line
    facts: list[Fact] = field(default_factory=list)
    breaks: list[Note] = field(default_factory=list)  # steps in the elevations that a sheet's own settlements leave out

    def __len__(self) -> int:
        return len(self.value)

    @classmethod
    def of(cls, file: str, format: str, readings: Iterable[tuple[Column, datetime, float, int]]) -> "Batch":
        """Build a batch from (column, time, value, row) tuples, for formats that are read record by record."""
        columns: dict[Column, int] = {}
        rows, last, clock = [], None, (0, 0)
        for column, time, value, row in readings:
            if time is not last:  # a scan's readings share their time
                last, clock = time, (wall_ms(time), offset_min(time))
            rows.append((columns.setdefault(column, len(columns)), clock[0], value, row, clock[1]))
        table = np.array(rows, dtype="i4,i8,f8,i4,i2")
        return cls(file, format, list(columns), *(table[f"f{i}"].copy() for i in range(5)))  # type: ignore[arg-type]

    def time(self, index: int) -> datetime:
        """One reading's time as the file has it."""
        moment = _EPOCH + timedelta(milliseconds=int(self.wall_ms[index]))
        if self.offset_min is None or self.offset_min[index] == NO_OFFSET:
            return moment
        return moment.replace(tzinfo=timezone(timedelta(minutes=int(self.offset_min[index]))))

    def place(self, index: int) -> str:
        return place(self.file, int(self.row[index]), self.columns[self.column[index]].sheet)


def wall_ms(moment: datetime) -> int:
    return (moment.replace(tzinfo=None) - _EPOCH) // timedelta(milliseconds=1)


def offset_min(moment: datetime) -> int:
    offset = moment.utcoffset()
    return NO_OFFSET if offset is None else offset // timedelta(minutes=1)


def place(file: str, row: int | None = None, sheet: str | None = None) -> str:
    """Where a fault lies, to start a refusal or a warning with."""
    parts = [file]
    if sheet:
        parts.append(_("sheet {name}", name=repr(sheet)))
    if row:
        parts.append(_("row {number}", number=row))
    return ", ".join(parts)
