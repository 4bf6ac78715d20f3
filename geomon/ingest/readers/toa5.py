"""Campbell Scientific TOA5: four header lines, then one record to a line."""

import re
from collections.abc import Sequence

import numpy as np

from geomon.common import progress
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
    batch = batch_of(file.name, "toa5", grids, warnings)
    del grids
    return batch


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
