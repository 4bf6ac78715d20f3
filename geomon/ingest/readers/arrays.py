"""Lines of figures with no header: Campbell's CR10X arrays and Geokon's LC-2. The time is spread over several."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import pairwise, takewhile

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import Grid, ragged
from geomon.ingest.tables.cells import Row, Sheet, first_rows
from geomon.ingest.tables.numbers import number

TABULAR = True

_SIGNS = re.compile(r'(?m)^(?:[^,;\t\n]{1,20}[,;\t])?[ "]*(?:19[89]|20\d)\d(?:[ "]*[,;\t][ "]*\d{1,4}){2}[ "]*[,;\t]')
_YEAR = re.compile(r"(?:19[89]|20\d)\d")
_HEADING = re.compile(r"(.*?)\s*\(([^()]*)\)(.*)")
_BATTERY_V = (2, 16)
_NO_SENSOR = (-999999, 999999)

_Clock = Callable[[list[int]], datetime]


def sniff(file: File) -> bool:
    if not _SIGNS.search(exports.opening(file)[:4096]):
        return False
    rows = first_rows(file)
    records = [row for row in rows if _year_at(row) is not None]
    above = rows[: rows.index(records[0])] if records else []
    # A table of anything else may have a year among its first columns, too.
    named = not any(_is_heading(row) for row in above) or re.search(r"(?i)julian|batt", " ".join(above[-1].cells))
    return bool(records and named and any(_clocks(own) for own in _by_array(records).values()))


def read(file: File, options: ReadOptions) -> Batch:
    warnings: list[str] = []
    grids = []
    for sheet in exports.sheets_of(file, options, lambda row: _year_at(row) is not None, warnings):
        arrays = _by_array([row for row in sheet.rows if _year_at(row) is not None])
        others = [row for row in sheet.rows if _year_at(row) is None]
        if garbled := [row for row in others if row.cells[0] in arrays]:
            raise _no_time(sheet, garbled[0])
        first = min(rows[0].number for rows in arrays.values())
        header = next((row for row in reversed(others) if row.number < first and _is_heading(row)), None)
        grids += [_grid(sheet, name, header, rows, options) for name, rows in arrays.items()]
        if others := [row for row in others if row is not header]:
            warnings.append(exports.passed_over(sheet, others))
    return exports.export_batch(file, "arrays", grids, warnings, _NO_SENSOR)


def _is_heading(row: Row) -> bool:
    return len(row.cells) > 3 and all(number(cell) is None for cell in row.cells)


def _year_at(row: Row) -> int | None:
    """The year comes first, or after the array's number or the logger's name."""
    found = (at for at in (1, 0) if _YEAR.fullmatch(row.cell(at)) and len(row.cells) > at + 3)
    return next((at for at in found if row.cell(at + 1).isdecimal() and row.cell(at + 2).isdecimal()), None)


def _by_array(rows: list[Row]) -> dict[str, list[Row]]:
    arrays = defaultdict(list)
    for row in rows:
        arrays[row.cells[0] if _year_at(row) else ""].append(row)
    return arrays


def _moment(day: datetime, hours: int, minutes: int, seconds: int = 0) -> datetime:
    if minutes > 59 or seconds > 59 or (hours, minutes) > (24, 0):
        raise ValueError
    return day + timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _day(year: int, day: int) -> datetime:
    if not 0 < day < 367 or (found := datetime(year, 1, 1) + timedelta(day - 1)).year != year:
        raise ValueError
    return found


# By the number of fields that each takes.
_CLOCKS: dict[int, list[_Clock]] = {
    3: [lambda f: _moment(_day(f[0], f[1]), *divmod(f[2], 100))],
    4: [lambda f: _moment(_day(f[0], f[1]), *divmod(f[2], 100), f[3])],
    5: [
        lambda f: _moment(_day(f[0], f[1]), f[2], f[3], f[4]),
        lambda f: _moment(datetime(f[0], f[1], f[2]), *divmod(f[3], 100), f[4]),
    ],
    6: [lambda f: _moment(datetime(f[0], f[1], f[2]), f[3], f[4], f[5])],
}


def _whole(row: Row) -> list[int]:
    """The whole numbers from the year on."""
    cells = row.cells[_year_at(row) or 0 :][:7]
    return [int(cell) for cell in takewhile(lambda cell: cell.isdecimal() and len(cell) < 5, cells)]


def _time(clock: _Clock, row: Row) -> datetime | None:
    try:
        return clock(_whole(row))
    except (ValueError, IndexError):
        return None


def _clocks(rows: list[Row]) -> list[tuple[int, _Clock]]:
    """The ways in which most of these rows give a time, each with the number of its fields."""
    some, start = rows[:: len(rows) // 200 + 1], _year_at(rows[0]) or 0
    wholes = [_whole(row) for row in some]
    size = min(map(len, wholes))
    # An LC-2 goes on with its battery's voltage, and ends with the array's number.
    volts = [number(row.cell(start + size)) or 0 for row in some]
    counted = sum(row.cells[-1].isdecimal() and len(row.cells) >= start + size + 4 for row in some) >= len(some) / 2
    if not (size in _CLOCKS and counted and all(_BATTERY_V[0] < value < _BATTERY_V[1] for value in volts)):
        # A CR10X gives seconds only where it was told to, as it must be to store more than once a minute.
        size = (
            4
            if size > 3 and any(_whole(a)[:3] == _whole(b)[:3] and a.cells != b.cells for a, b in pairwise(rows[:3]))
            else 3
        )
    if size < 5 and all(fields[1] <= 12 and 0 < fields[2] <= 31 for fields in wholes if len(fields) > 2):
        return []  # these may as well be a month and a day
    fits = {clock: sum(_time(clock, row) is not None for row in some) for clock in _CLOCKS[size]}
    return [(size, clock) for clock, count in fits.items() if count == max(fits.values()) >= len(some) / 2]


def _grid(sheet: Sheet, name: str, header: Row | None, rows: list[Row], options: ReadOptions) -> Grid:
    clocks = _clocks(rows)
    if len(clocks) != 1:
        raise _no_time(sheet, rows[0])
    (size, clock), width = clocks[0], len(rows[0].cells)
    times = []
    for row in rows:
        if len(row.cells) != width:
            raise ragged(sheet.place(), row.number, len(row.cells), width)
        if (time := _time(clock, row)) is None:
            raise _no_time(sheet, row)
        times.append(time.isoformat())
    header = header if header and len(header.cells) == width else Row(0, [""] * width)
    named = {}
    for at in range(bool(name) + size, width):
        found = _HEADING.fullmatch(header.cell(at)[:200])
        named[at] = header.cell(at) or f"field{at + 1}", f"field{at + 1}", found[2] if found else None
    # A bare number could be taken for a marker's name.
    logger = f"array{name}" if name.isdecimal() or not name else name
    return exports.block_grid(Block(sheet, [], header, rows), times, exports.distinct(logger, named), options)


def _no_time(sheet: Sheet, row: Row) -> Refusal:
    cause = _(
        "{text} does not give one time, as a year, a day of the year and hhmm do.", text=", ".join(row.cells[:6])[:80]
    )
    return Refusal(f"{sheet.place(row.number)}: {cause}")
