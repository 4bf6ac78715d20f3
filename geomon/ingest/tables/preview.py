"""A look at a file that may not be readable yet: its first rows, a proposal for `--columns`, and its layout."""

import hashlib
import re
from dataclasses import dataclass

from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import N_, _
from geomon.ingest.batch import File
from geomon.ingest.tables import fast
from geomon.ingest.tables.cells import Row, Sheet, is_delimited, sheets
from geomon.ingest.tables.headers import FACES, Role, head_of, tags_of
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.segment import tables_in
from geomon.ingest.tables.times import is_clock, is_time
from geomon.ingest.tables.titles import dates_of, read_titles
from geomon.ingest.tables.words import plain

# What a column can be named in `--columns`. Any other name is an instrument's, for a wide table.
COLUMN_NAMES = {
    "-": N_("Not read"),
    "instrument": N_("Instrument"),
    "structure": N_("Structure"),
    "time": N_("Date or time"),
    "elevation_m": N_("Elevation, m"),
    "elevation_mm": N_("Elevation, mm"),
    "settlement_mm": N_("Settlement, mm, positive downwards"),
    "settlement_m": N_("Settlement, m, positive downwards"),
    "settlement": N_("Settlement, other sign or unit"),
    "easting_m": N_("Easting, m"),
    "northing_m": N_("Northing, m"),
    "value": N_("Value"),
    "unit": N_("Unit"),
    "quantity": N_("Quantity"),
    "reading": N_("Raw reading"),
    "temperature": N_("Temperature"),
    "depth_m": N_("Depth, m"),
    **{face: face for face in FACES},
}


@dataclass(frozen=True)
class Preview:
    sheets: list[str]  # a workbook's; empty for a text file
    rows: list[Row]  # all as wide as `columns`
    columns: list[str]  # a proposal: join with commas for `ReadOptions.columns`


def preview(file: File, sheet: str | None = None, count: int = 15) -> Preview:
    """The first rows of a table, for a person to say what its columns are."""
    every = _first_parts(file)
    shown = sheets(file, sheet)[0] if sheet else next((one for one in every if one.rows), Sheet(file.name, None, []))
    columns = proposal(shown)
    rows = [Row(row.number, [row.cell(index) for index in range(len(columns))]) for row in shown.rows[:count]]
    return Preview([one.name for one in every if one.name], rows, columns)


def proposal(sheet: Sheet) -> list[str]:
    """Names for the columns, from a header's known words and from what the cells hold."""
    rows = sheet.rows[:60]
    data = [row for row in rows if any(number(cell) is not None for cell in row.cells[1:])]
    header = next((row for row in reversed(rows) if data and row.number < data[0].number), Row(0, []))
    kinds = _kinds(data) if data else []
    names = []
    for index, kind in enumerate(kinds):
        head = head_of(header.cell(index))
        measure = "_".join(filter(None, (head.quantity or "value", head.unit))).replace("settlement_mm", "settlement")
        name = "time" if kind in "dc" else measure if head.role is Role.MEASURE else head.role.value
        names.append(name if name in COLUMN_NAMES else "-")
    free = [index for index, name in enumerate(names) if name == "-" and kinds[index] != " "]
    if "instrument" not in names and (named := [i for i in free if kinds[i] == "t" or (i == 0 and len(free) > 1)]):
        names[named[0]] = "instrument"
    numeric = [index for index in free if kinds[index] == "n" and names[index] == "-"]
    if len(numeric) == 1 and set(names) <= {"-", "instrument", "time", "structure", "unit", "quantity"}:
        names[numeric[0]] = "value"
    return names + ["-"] * (max((len(row.cells) for row in rows), default=0) - len(names))


def unknown_layout(sheet: Sheet) -> Question:
    columns = ",".join(proposal(sheet)[:40])
    cause = _(
        "no header that names the instruments, dates and values was found. Name the columns with --columns, "
        "as in --columns instrument,time,-,elevation_m."
    )
    return Question(f"{sheet.place()}: {cause}", (Choice(_("Name the columns"), "columns", columns),))


def layout_of(file: File) -> str | None:
    """A key that a table shares with next week's: its headers without dates and numbers, or else its kinds of cell."""
    try:
        parts = _first_parts(file)
    except Refusal:
        return None
    marks: list[object] = []
    for sheet in parts:
        tables, _loose = tables_in(sheet)
        for table in tables:
            titles = read_titles(table.titles)
            cells = [cell for row in table.layers for cell in row.cells if cell and not dates_of(cell)]
            # The numbers of cycles and of columns go on from one week to the next.
            counted = r"\d+|\b[ivxl]+\b|\b(?:c[iu]|[ий])\b"
            bare = (
                " ".join(re.sub(counted if _is_counted(cell) else r"\d{5}", "", plain(cell)).split()) for cell in cells
            )
            dated = any(dates_of(cell) for row in table.layers for cell in row.cells)
            words = [word for word in dict.fromkeys(bare) if not (dated and (not word or word.isdigit()))]
            marks.append((words, titles.quantity, sorted(titles.units.values()), sheet.delimiter))
        if not tables and (data := [row for row in sheet.rows[:60] if any(number(c) is not None for c in row.cells)]):
            lead = [plain(cell) for row in sheet.rows[:60] if row.number < data[0].number for cell in row.cells][-20:]
            marks.append((_kinds(data), [re.sub(r"\d", "", word) for word in lead], sheet.delimiter))
    return hashlib.sha256(repr(list(dict.fromkeys(map(repr, marks)))).encode()).hexdigest()[:24] if marks else None


def _is_counted(cell: str) -> bool:
    return "cycle" in tags_of(cell) or re.match(r"[HНS] ?\d{1,3}\b", cell) is not None


def _first_parts(file: File) -> list[Sheet]:
    if not is_delimited(file) or len(file.data) < fast.LEAST_BYTES:
        return [sheet for sheet in sheets(file) if not sheet.hidden]
    return [fast.first_lines(file.name, fast.as_utf8(File(file.name, file.data[:2_000_000])))]


def _kinds(rows: list[Row]) -> list[str]:
    """What most cells of each column are: a date, a clock, a number, text or nothing."""
    kinds = []
    for index in range(max(len(row.cells) for row in rows)):
        cells = [row.cell(index) for row in rows if row.cell(index)]
        found = ["d" if is_time(c) else "c" if is_clock(c) else "t" if number(c) is None else "n" for c in cells]
        kinds.append(max("dctn", key=found.count) if found else " ")
    return kinds
