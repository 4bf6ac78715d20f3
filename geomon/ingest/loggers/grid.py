"""A logger's records: one time to a row, one channel to a column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, Note, ReadOptions, offset_min, place, wall_ms
from geomon.ingest.tables.cells import Row, tidy
from geomon.ingest.tables.numbers import decimal_mark, is_gap, number
from geomon.ingest.tables.times import is_time, read_times

_ROWS_COMPARED = 20
_LAST_FIGURE = re.compile(r"\d[.,](\d+)\s*$")


@dataclass
class Grid:
    columns: list[Column]
    rows: list[int]
    times: list[datetime]
    values: Floats  # by column and then by row; not finite where there is a gap
    notes: list[Note] = field(default_factory=list)


def logger_columns(logger: str, channels: Sequence[tuple[str, str | None]]) -> list[Column]:
    """Columns from (name, unit). A name that recurs, or is blank, is told apart by its position."""
    columns, taken = [], {""}
    for position, (name, unit) in enumerate(channels, 1):
        distinct = f"{name} {position}".strip() if name in taken else name
        columns.append(Column(logger, distinct, unit or None, optional=True))
        taken.add(name)
    return columns


def grid_of(file: str, columns: list[Column], rows: Sequence[Row], options: ReadOptions, delimiter: str | None) -> Grid:
    """From rows whose cells are the time and then each column's value. A word in place of one becomes a note."""
    for row in rows:
        if len(row.cells) > len(columns) + 1:
            raise ragged(file, row.number, len(row.cells) - 1, len(columns))
    times = read_times([row.cell(0) for row in rows], options.day_first, lambda at: place(file, rows[at].number))
    grid = Grid(columns, [row.number for row in rows], times, np.full((len(columns), len(rows)), np.nan))
    for index, column in enumerate(columns):
        cells = [row.cell(index + 1) for row in rows]
        distinct = dict.fromkeys(cells)
        decimal = options.decimal or decimal_mark(distinct, delimiter, file)
        numbers = {cell: value for cell in distinct if (value := number(cell, decimal)) is not None}
        grid.values[index] = [numbers.get(cell, np.nan) for cell in cells]
        # A logger may note when a maximum fell: such a column holds no readings.
        words = {cell for cell in distinct if not (cell in numbers or is_gap(cell) or is_time(cell))}
        for at, cell in enumerate(cells if words else ()):
            if cell not in words:
                continue
            if (numbers or column.unit) and re.match(r"[-+.,]?\d", cell):
                cause = _("{text} is not a number.", text=repr(cell[:60]))
                raise Refusal(f"{place(file, rows[at].number)}, {column.quantity}: {cause}")
            grid.notes.append(Note(column, times[at], cell, rows[at].number))
    return grid


def batch_of(file: str, format: str, grids: Sequence[Grid], warnings: list[str]) -> Batch:
    """The readings column by column, as the store wants them. Columns that hold only gaps are still named."""
    columns = list(dict.fromkeys(column for grid in grids for column in grid.columns))
    numbers = {column: n for n, column in enumerate(columns)}
    size = sum(int(np.isfinite(grid.values).sum()) for grid in grids)
    zoned = any(time.tzinfo for grid in grids for time in grid.times)
    batch = Batch(
        file,
        format,
        columns,
        column=np.empty(size, np.int32),
        wall_ms=np.empty(size, np.int64),
        value=np.empty(size),
        row=np.empty(size, np.int32),
        offset_min=np.empty(size, np.int16) if zoned else None,
        notes=[note for grid in grids for note in grid.notes],
        warnings=warnings,
    )
    start = 0
    for grid in grids:
        rows, clock_ms = np.array(grid.rows), np.array([wall_ms(time) for time in grid.times])
        offsets_min = np.array([offset_min(time) for time in grid.times] if zoned else [])
        for column, values in zip(grid.columns, grid.values, strict=True):
            known = np.isfinite(values)
            part = slice(start, start := start + int(known.sum()))
            batch.column[part], batch.value[part] = numbers[column], values[known]
            batch.wall_ms[part], batch.row[part] = clock_ms[known], rows[known]
            if batch.offset_min is not None:
                batch.offset_min[part] = offsets_min[known]
    return batch


def whole_lines(file: str, text: str) -> tuple[list[str], list[str]]:
    """The lines without a last one that the logger may still be writing, and the warning about that one.

    A line with no line break after it may stop inside its last number. It is whole where it ends in a closing
    quote or is the file's trailer, or has as many fields and decimals as each of the lines before it.
    """
    lines = text.split("\n")
    last = lines[-1]
    if not tidy(last).strip(",;\t") or last.strip('" ').upper().startswith("END OF DATA"):
        return lines, []
    earlier = [line for line in lines[-_ROWS_COMPARED - 1 : -1] if re.match(r'[\s",;]*\d+[-/.,;]\d', line)]
    fields, decimals = _shape(last)
    if last.endswith('"') and last.count('"') % 2 == 0:
        whole = bool(earlier) and fields == _shape(earlier[-1])[0]
    else:
        whole = len(earlier) > 1 and decimals > 0 and all(_shape(line) == (fields, decimals) for line in earlier)
    if whole:
        return lines, []
    return lines[:-1], [unfinished(file, len(lines))]


def _shape(line: str) -> tuple[int, int]:
    decimals = _LAST_FIGURE.search(line[-40:])
    delimiter = next(
        (mark for mark in "\t;" if mark in line), None if re.search(r"\d\s+-?[\d.,]+\s*$", line[-40:]) else ","
    )
    if delimiter == "," and decimals and "." not in decimals[0]:
        decimals = None
    return len(line.split(delimiter)), len(decimals[1]) if decimals else 0


def unfinished(file: str, row: int) -> str:
    return f"{place(file, row)}: " + _("the last line is unfinished, and is left until the file has it whole.")


def ragged(file: str, row: int, found: int, expected: int) -> Refusal:
    cause = _("the line has {found} values, but the header names {expected}.", found=found, expected=expected)
    return Refusal(f"{place(file, row)}: {cause}")


def no_channels(file: str) -> Refusal:
    return Refusal(_("{file}: the logger's header is incomplete: it names no times or no channels.", file=file))
