"""Campbell Scientific TOA5: four header lines, then one record to a line."""

import re
from collections.abc import Sequence

import numpy as np

from geomon.common import progress
from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, File, ReadOptions, place
from geomon.ingest.loggers.grid import (
    Grid,
    batch_of,
    grid_of,
    logger_columns,
    no_channels,
    ragged,
    unfinished,
    whole_lines,
)
from geomon.ingest.tables.cells import Row, text_rows
from geomon.ingest.tables.times import read_times
from geomon.ingest.text import decode, head

OVERFLOW = 7999  # the largest that the logger's two-byte number holds; it writes this for anything beyond
NEAR_OVERFLOW = 0.01  # how close the readings beside a 7999 must be for it to be one of them

_FIRST_LINE = re.compile(r' *"?TOA5"? *([,;\t])')
_HEADER_LINES = 4
_BOOKKEEPING = {"TS", "RN"}  # the units of the time and of the record's number
_TIMES_OF_EXTREMES = {"TMn", "TMx"}


def sniff(file: File) -> bool:
    return any(map(_FIRST_LINE.match, head(file, 4096).lstrip().split("\n")[:5]))


def read(file: File, options: ReadOptions) -> Batch:
    progress.report(_("Reading the file"))
    lines, warnings = whole_lines(file.name, decode(file))
    # Files that were joined end to end have a header each, and perhaps other columns.
    starts = [(n, match[1]) for n, line in enumerate(lines) if (match := _FIRST_LINE.match(line))]
    if not starts:
        raise no_channels(file.name)
    ends = [start for start, _delimiter in starts[1:]] + [len(lines)]
    grids = [
        _table(file.name, lines[start:end], start + 1, delimiter, options, warnings)
        for (start, delimiter), end in zip(starts, ends, strict=True)
    ]
    del lines
    warnings += _drop_overflows(file.name, grids)
    return batch_of(file.name, "toa5", grids, warnings)


def _table(file: str, lines: list[str], first: int, delimiter: str, options: ReadOptions, warnings: list[str]) -> Grid:
    filled = [(n, line) for n, line in enumerate(lines, first) if line.strip(' \t\0,;"')]
    # The lines of units and of processing may be blank, so the header ends where the figures begin.
    size = next((n for n, (_row, line) in enumerate(filled[:_HEADER_LINES]) if re.match(r'[ "]*\d', line)), None)
    header = [_cells(line, delimiter) for _row, line in filled[: size or _HEADER_LINES]]
    description, names, units, processing = [*header, *[Row(0, [])] * _HEADER_LINES][:_HEADER_LINES]
    width = len(names.cells)
    time = next((n for n in range(width) if names.cell(n).upper() in ("TIMESTAMP", "TMSTAMP")), None)
    used = [
        n
        for n in range(width)
        if n != time and names.cell(n).upper() not in ("RECORD", "RECNBR")
        if units.cell(n) not in _BOOKKEEPING and processing.cell(n) not in _TIMES_OF_EXTREMES
    ]
    if time is None or not used:
        raise no_channels(file)
    columns = logger_columns(description.cell(1) or file, [(names.cell(n), units.cell(n)) for n in used])
    records = filled[len(header) :]
    if records and records[-1][1].count(delimiter) < width - 1:
        warnings.append(unfinished(file, records.pop()[0]))
    plain = delimiter == "," and time == 0 and options.decimal != "comma"
    if plain and (grid := _all_numbers(file, columns, records, used, width, options)):
        return grid
    rows = []
    for number, line in records:
        row = _cells(line, delimiter)
        found = len(row.cells) if len(row.cells) > width else min(line.count(delimiter) + 1, width)
        if found != width:
            raise ragged(file, number, found, width)
        rows.append(Row(number, [row.cell(n) for n in (time, *used)]))
    return grid_of(file, columns, rows, options, delimiter)


def _cells(line: str, delimiter: str) -> Row:
    return next(text_rows(line, delimiter), Row(0, []))


def _all_numbers(
    file: str,
    columns: list[Column],
    records: Sequence[tuple[int, str]],
    used: list[int],
    width: int,
    options: ReadOptions,
) -> Grid | None:
    """The quick way, for a table as the logger itself writes it."""
    rows, lines = [row for row, _line in records], [line for _row, line in records]
    if not lines or any(line.count(",") != width - 1 or line.count('"') % 2 for line in lines):
        return None
    try:
        values = np.loadtxt(lines, delimiter=",", quotechar='"', comments=None, usecols=used, ndmin=2)
    except ValueError:
        return None
    texts = [line[: line.index(",")].strip(' "') for line in lines]
    times = read_times(texts, options.day_first, lambda at: place(file, rows[at]))
    return Grid(columns, rows, times, np.ascontiguousarray(values.T))


def _drop_overflows(file: str, grids: list[Grid]) -> list[str]:
    """Make gaps of ±7999, and say so: an overflow may be a sensor that has left its range."""
    dropped: dict[str, int] = {}
    for grid in grids:
        for column, values in zip(grid.columns, grid.values, strict=True):
            if len(at := np.flatnonzero(np.abs(values) == OVERFLOW)):
                at = at[~_measured(values, at)]
                values[at] = np.nan
                dropped[str(column.quantity)] = dropped.get(str(column.quantity), 0) + len(at)
    if not (counts := [f"{name} ({count})" for name, count in dropped.items() if count]):
        return []
    text = _("{file}: ±7999 is the logger's mark for out of range, and was taken as a gap in: {names}.")
    return [text.format(file=file, names=listing(counts))]


def _measured(values: Floats, at: Ints) -> Bools:
    """Which of these ±7999 are readings, as a vibrating wire's may be on its way from 8010 to 7990.

    The column must hold a number that two bytes cannot, and the readings on both sides must lie close.
    """
    others = np.flatnonzero(np.isfinite(values) & (np.abs(values) != OVERFLOW))
    size = np.abs(values[others])
    if not ((size > OVERFLOW) | ((size >= 800) & (size != np.round(size)))).any():
        return np.zeros(len(at), bool)
    following = others.searchsorted(at)
    beside = values[others[np.clip([following - 1, following], 0, len(others) - 1)]]
    return (np.abs(beside - values[at]) <= NEAR_OVERFLOW * OVERFLOW).all(axis=0)  # type: ignore[no-any-return]
