"""What the makers' exports share: settings over a header over records, as text or saved again as a workbook."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.errors import Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.zones import zone_named
from geomon.ingest.batch import Batch, Column, File, NoReadings, ReadOptions
from geomon.ingest.loggers.codes import gap_warnings
from geomon.ingest.loggers.grid import Grid, batch_of, grid_of, no_channels, ragged, unfinished
from geomon.ingest.tables import workbook
from geomon.ingest.tables.cells import Row, Sheet, first_rows, is_delimited, sheets
from geomon.ingest.tables.times import is_time, parse_time, read_times
from geomon.ingest.tables.zones import stated_zone, unknown_zone
from geomon.ingest.text import head

# Beside those that any table may state. CST, IST, AST and BST each have several meanings.
_HOURS = {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "ADT": -3, "AKDT": -8}
_HOURS |= {"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "Azerbaijan Standard Time": 4, "Moscow Standard Time": 3}
_SHORT_DATE = re.compile(r"(\d\d[-./]\d\d)[-./](\d\d)(?!\d)")
_LAST_NUMBER = re.compile(r"-?(\d*)[.,]?(\d*)")


class Block(NamedTuple):
    """One table. Files that were joined end to end have several."""

    sheet: Sheet
    settings: list[Row]
    header: Row
    records: list[Row]

    def setting(self, label: str) -> str:
        """What follows a label above the header: in the next cell, or after a colon or an equals sign."""
        for row in self.settings:
            if found := re.fullmatch(rf"(?:{label})\s*(?:[:=]\s*(.*))?", row.cells[0], re.IGNORECASE):
                return found[1] or row.cell(1)
        return ""


def opening(file: File) -> str:
    """A file's first lines for a sniffer; a workbook's with tabs between the cells."""
    if workbook.is_workbook(file.data):
        return "\n".join("\t".join(row.cells) for row in first_rows(file))
    return _text_of(file.data[:16_384])


@lru_cache(maxsize=4)
def _text_of(start: bytes) -> str:
    text = head(File("", start))
    # JSON and XML may quote any maker's words.
    return "" if text.lstrip().startswith(("{", "[", "<")) else text


def sheets_of(file: File, options: ReadOptions, holds: Callable[[Row], object], warnings: list[str]) -> list[Sheet]:
    """The sheets with a row that `holds` knows, less a last line that may have been cut inside a number."""
    every = [sheet for sheet in sheets(file, options.sheet) if sheet.rows]
    own = [sheet for sheet in every if not sheet.hidden and any(map(holds, sheet.rows[:500]))]
    if not own:
        raise no_channels(file.name)
    if others := [repr(sheet.name) for sheet in every if not any(sheet is taken for taken in own)]:
        text = _("these sheets are hidden or hold no table that is understood, and were not read: {names}.")
        warnings.append(f"{file.name}: {text.format(names=listing(others))}")
    ended = file.data[-64:].rstrip(b"\0\x1a").endswith((b"\n", b"\r"))
    if is_delimited(file) and not ended and not _ends_aligned(file.data) and _is_cut(own[0]):
        if not any(map(holds, own[0].rows[:-1])):
            raise no_channels(file.name)
        warnings.append(unfinished(file.name, own[0].rows[-1].number))
        return [replace(own[0], rows=own[0].rows[:-1])]
    return own


def _ends_aligned(data: bytes) -> bool:
    """Whether the last line is as long as the one before, in a file whose columns are padded to one width."""
    *_earlier, before, last = [b"", b"", *data[-1000:].splitlines()]
    return b",  " in last and len(last) == len(before)


def _is_cut(sheet: Sheet) -> bool:
    """Whether the last row has fewer cells than the one before, or a shorter last number."""
    if len(sheet.rows) < 2:
        return False
    last = sheet.rows[-1]
    # Arrays of several kinds may take turns.
    before = next(
        (row for row in sheet.rows[-2:-200:-1] if row.cells[:2] == last.cells[:2] != row.cells), sheet.rows[-2]
    )
    if sheet.widths.get(last.number, 0) < sheet.widths.get(before.number, 0):
        return True
    if sheet.widths.get(last.number, 0) > len(last.cells) or not (own := _LAST_NUMBER.fullmatch(last.cells[-1])):
        return False
    usual = _LAST_NUMBER.fullmatch(before.cell(len(last.cells) - 1))
    return not (usual and usual[0]) or len(own[2]) < len(usual[2]) or (not own[2] and len(own[1]) < len(usual[1]))


def blocks_of(
    file: File,
    options: ReadOptions,
    is_header: Callable[[Row], object],
    is_record: Callable[[Row], object],
    warnings: list[str],
) -> Iterator[Block]:
    """Rows after a table's last record are the next one's settings; the file's last such rows are named."""
    for sheet in sheets_of(file, options, is_header, warnings):
        starts = [at for at, row in enumerate(sheet.rows) if is_header(row)]
        settings = sheet.rows[: starts[0]]
        for start, stop in pairwise([*starts, len(sheet.rows)]):
            end = next((at + 1 for at in range(stop - 1, start, -1) if is_record(sheet.rows[at])), start + 1)
            if stray := [row for row in settings if is_record(row) and len(row.cells) > 3]:
                warnings.append(passed_over(sheet, stray))
            yield Block(sheet, settings, sheet.rows[start], sheet.rows[start + 1 : end])
            settings = sheet.rows[end:stop]
        if settings:
            warnings.append(passed_over(sheet, settings))


def passed_over(sheet: Sheet, rows: Sequence[Row]) -> str:
    numbers = listing([str(row.number) for row in rows])
    return f"{sheet.place()}: " + _("these rows are not readings of a table, and were not read: {rows}.", rows=numbers)


def dated(row: Row) -> bool:
    """Whether one of a row's first cells is a date, or the number that a spreadsheet made of one."""
    counted = row.cells[0][:1].isdigit() and any(map(parse_time, row.cells[:2]))
    return counted or any(map(is_time, row.cells[:3]))


def block_grid(block: Block, times: Sequence[str], columns: dict[int, Column], options: ReadOptions) -> Grid:
    """The records' cells at the indexes in `columns`, at the time that is written for each record."""
    sheet, width = block.sheet, max([len(block.header.cells), *(index + 1 for index in columns)])
    if not columns:
        raise no_channels(sheet.file)
    rows = []
    times, day_first = _dates_settled(times, options.day_first)
    for record, time in zip(block.records, times, strict=True):
        if len(record.cells) > width:
            raise ragged(sheet.place(), record.number, len(record.cells), width)
        rows.append(Row(record.number, [time, *map(record.cell, columns)]))
    own = [replace(column, sheet=sheet.name, unit=column.unit or options.unit) for column in columns.values()]
    return grid_of(sheet.place(), own, rows, replace(options, day_first=day_first), sheet.delimiter)


def _dates_settled(texts: Sequence[str], day_first: bool | None) -> tuple[Sequence[str], bool | None]:
    """A logger goes from one day to the next, not by months or years. That shows the order of a date's parts."""
    days = list({text.split(" ")[0]: text for text in texts}.values())
    short = [_SHORT_DATE.match(text) for text in days]
    if any(a and b and a[1] == b[1] and abs(int(a[2]) - int(b[2])) == 1 for a, b in pairwise(short)):
        return [f"20{text}" for text in texts], day_first
    try:
        read_times(days, day_first, str)
    except Question:
        longest = [_longest_step([parse_time(text, order) for text in days]) for order in (True, False)]
        if min(longest) <= timedelta(2) and max(longest) >= timedelta(27):
            return texts, longest[0] < longest[1]
    except Refusal:
        pass  # it is refused again, with its row
    return texts, day_first


def _longest_step(times: list[datetime | None]) -> timedelta:
    known = [time.replace(tzinfo=None) for time in times if time]
    return max((abs(b - a) for a, b in pairwise(known)), default=timedelta(0)) if all(times) else timedelta.max


def zone_of(name: str, where: str) -> tzinfo:
    """The zone that a file names as its clock's, or a refusal."""
    if name in _HOURS:
        return timezone(timedelta(hours=_HOURS[name]))
    try:
        return zone_named(name)
    except Refusal:
        # "CET/CEST" says that the clock changed, but not when.
        if re.fullmatch(r"\w+ ?(?:[+−-][\d:]+)?", name) and (zone := stated_zone(name, where)):
            return zone
        raise unknown_zone(name, where) from None


def in_zone(grid: Grid, zone: tzinfo) -> Grid:
    """Put times without an offset in a zone. After the clock steps back, the repeated hour is its second pass."""
    times, latest = [], datetime.min
    backwards = bool(grid.times) and grid.times[0].replace(tzinfo=None) > grid.times[-1].replace(tzinfo=None)
    for time in reversed(grid.times) if backwards else grid.times:
        if time.tzinfo is None:
            time, latest = time.replace(tzinfo=zone, fold=int(time <= latest)), max(time, latest)
        times.append(time)
    return replace(grid, times=times[::-1] if backwards else times)


def export_batch(
    file: File, format: str, grids: Sequence[Grid], warnings: list[str], codes: Sequence[float] = ()
) -> Batch:
    """`codes` are the maker's own for no reading."""
    gaps: dict[str, Floats] = {}
    for grid in grids if codes else ():
        for column, values in zip(grid.columns, grid.values, strict=True):
            coded = np.isin(values, codes)
            gaps[column.quantity or ""] = np.append(gaps.get(column.quantity or "", ()), values[coded])
            values[coded] = np.nan
    if not any(grid.rows for grid in grids):
        raise NoReadings(_("{file}: the file holds no readings.", file=file.name))
    return batch_of(file.name, format, grids, warnings + gap_warnings(file.name, gaps))


def distinct(logger: str, named: Mapping[int, tuple[str, str, str | None]]) -> dict[int, Column]:
    """Columns from (name, other name, unit) by index. `source` may give either name, unless the first recurs."""
    names = [name for name, _other, _unit in named.values()]
    others = [other for _name, other, _unit in named.values()]
    columns = {}
    for index, (name, other, unit) in named.items():
        alias = other if other and others.count(other) == 1 else None
        quantity = name if name and names.count(name) == 1 else alias or f"{name} {index + 1}".strip()
        columns[index] = Column(logger, quantity, unit or None, optional=True, header=alias)
    return columns


def in_use(block: Block, first: int) -> list[int]:
    """The indexes, from `first` on, of the header's columns that have a name or a value."""
    indexes = range(first, len(block.header.cells))
    return [at for at in indexes if block.header.cell(at) or any(row.cell(at) for row in block.records)]
