"""Tables of height differences: from, to, dh, and a standard deviation, a length or a count of stations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from geomon.common import units
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.levelling import HeightDifference, Levelling
from geomon.ingest.readers.level_book import header_at
from geomon.ingest.tables.cells import Row, Sheet, first_rows, sheets
from geomon.ingest.tables.mixed import among_surveys, unread_sheets
from geomon.ingest.tables.numbers import decimal_mark, is_gap, number
from geomon.ingest.tables.times import dates_in, is_time, read_times
from geomon.ingest.tables.words import has_words, plain, split_unit, unit_of

_HEADERS = {
    "from": "from|from point|point from|start|start point|back|backsight|back point|от|из|от точки|от репера|начало|"
    "начальная точка|начальный пункт|задняя|задняя точка|dan|dən|haradan|nöqtədən|başlanğıc|başlanğıc nöqtə|"
    "başlanğıc nöqtəsi|arxa|arxa nöqtə",
    "to": "to|to point|point to|end|end point|fore|foresight|fore point|до|на|к|до точки|до репера|конец|"
    "конечная точка|конечный пункт|передняя|передняя точка|hara|haraya|nöqtəyə|son|son nöqtə|son nöqtəsi|ön|ön nöqtə|"
    "qabaq|qabaq nöqtə",
    "dh": "dh|Δh|h|delta h|height difference|height diff|elevation difference|level difference|difference|rise|"
    "превышение|превышения|превышение h|измеренное превышение|среднее превышение|nisbi yüksəklik|yüksəklik fərqi|"
    "hündürlük fərqi|yüksəliş",
    "stdev": "stdev|std|std dev|stddev|sd|sigma|σ|standard deviation|ско|скп|ошибка|погрешность|orta kvadratik xəta|"
    "okx|xəta",
    "length": "length|distance|dist|l|line length|длина|длина хода|длина секции|расстояние|uzunluq|məsafə|"
    "gedişin uzunluğu",
    "stations": "stations|n|setups|set ups|no of stations|number of stations|n stations|станции|станций|штативы|"
    "штативов|число станций|число штативов|кол-во станций|кол-во штативов|количество станций|количество штативов|"
    "stansiya|stansiyalar|stansiya sayı|stansiyaların sayı",
    "date": "date|time|дата|время|tarix|vaxt",
}
_ROLES = {plain(word): role for role, words in _HEADERS.items() for word in words.split("|")}
# A longer header is known by one of its words. The order matters: "error of dh" is an error.
_STEMS = {
    "stdev": r"st ?d(?:ev)?\b|sigma|deviation|error|ско\b|скп\b|ошибк|погрешн|xeta",
    "stations": r"stations|set ?ups|станции$|штатив|stansiya\w* say",
    "length": r"length|dist|длин|расстоян|uzunlu|mesafe",
    "dh": r"(?:observed|measured|mean) d ?h$|d ?h (?:obs|meas|mean)|h (?:изм|ср)\w*$",
    "from": r"нач\w* (?:пункт|точка|репер)$|from (?:id|pt|station)$",
    "to": r"кон\w* (?:пункт|точка|репер)$|to (?:id|pt|station)$",
}
_NEEDED = {"from", "to", "dh"}
_OTHERS = r"cum|total|diff|balance|back|fore|per\b|km|closure|сумм|разн|плеч|задн|передн|км"
_TOTALS = {plain(word) for word in ("total", "sum", "итого", "сумма", "всего", "cəmi", "cəm", "yekun")}
# The unit that each is kept in, and the least and the most that a survey can have.
_RANGES = {"dh": ("m", -1e4, 1e4), "stdev": ("mm", 1e-3, 1e3), "length": ("m", 0.1, 1e6), "stations": ("", 1, 1e5)}


@dataclass
class _Table:
    sheet: Sheet
    header: int  # its row
    columns: dict[str, int]
    units: dict[str, str | None]
    title: str = ""
    rows: list[Row] = field(default_factory=list)

    def cell(self, row: Row, role: str) -> str:
        return row.cell(self.columns.get(role))


def sniff(file: File) -> bool:
    return _is_headed(first_rows(file)) and not among_surveys(file, holds)


def holds(sheet: Sheet) -> bool:
    return _is_headed(sheet.rows[:40])


def _is_headed(rows: list[Row]) -> bool:
    for at, row in enumerate(rows):
        if header_at(rows, at) and not any(all(r.cell(i) for i in _ends(row)) for r in rows[at + 1 : at + 2]):
            return False
        if header := _header(row.cells):
            # "Start, End, Difference" may as well head two elevations or two dates.
            ends = [below.cell(header[0][role]) for below in rows[at + 1 : at + 4] for role in ("from", "to")]
            measured = [end for end in ends if is_time(end) or re.fullmatch(r"[+-]?\d+[.,]\d{3,}", end)]
            return len(measured) < 2
    return False


def _ends(header: Row) -> list[int]:
    """A level book's "Backsight", "Foresight" and "Rise" head such a table too, but its first row has no foresight."""
    found = _header(header.cells)
    return [found[0][role] for role in ("from", "to")] if found else []


def claims(options: ReadOptions) -> bool:
    """Whether --columns names a table of height differences."""
    return bool(options.columns and _header(options.columns.split(",")))


def read(file: File, options: ReadOptions) -> Batch:
    batch = Batch.of(file.name, "height-differences", [])
    batch.levelling = Levelling()
    every = sheets(file, options.sheet)
    for sheet in every:
        if sheet.hidden:
            continue
        for table in _tables(sheet, options):
            batch.levelling.differences += _differences(table, options, batch.warnings)
    if not batch.levelling.differences:
        raise Refusal(_("{file}: the file holds no readings.", file=file.name))
    batch.warnings += unread_sheets(every, lambda sheet: bool(_tables(sheet, options)))
    return batch


def _header(cells: list[str]) -> tuple[dict[str, int], dict[str, str | None]] | None:
    columns: dict[str, int] = {}
    stated: dict[str, str | None] = {}
    if not has_words(cells, len(_NEEDED)):
        return None
    for index, cell in enumerate(cells[:50]):
        name, unit = split_unit(cell)
        role = _ROLES.get(plain(name))
        # A lone letter yields to a word: H may be a height, and N the number of the row.
        if role == "stations" and len(name) == 1 and not columns:
            continue
        if role and (role not in columns or len(split_unit(cells[columns[role]])[0]) == 1 < len(name)):
            columns[role], stated[role] = index, unit
    for index, cell in enumerate(cells[:50]):
        name, unit = split_unit(cell)
        role = _by_stem(plain(name))
        if role and role not in columns and index not in columns.values() and not re.search(_OTHERS, plain(name)):
            columns[role], stated[role] = index, unit
    return (columns, stated) if columns.keys() >= _NEEDED else None


@lru_cache(maxsize=4096)
def _by_stem(words: str) -> str | None:
    return next((role for role, stems in _STEMS.items() if re.search(rf"\b(?:{stems})", words)), None)


def _tables(sheet: Sheet, options: ReadOptions) -> list[_Table]:
    named = _header((options.columns or "").split(","))
    tables = [_Table(sheet, 0, *named)] if named else []
    title: list[str] = []
    for row in sheet.rows:
        measured = bool(tables) and number(tables[-1].cell(row, "dh")) is not None
        if not measured and (header := _header(row.cells)):
            tables += [] if named else [_Table(sheet, row.number, *header, " ".join(title))]
            title = []
            continue
        if not tables or sum(bool(tables[-1].cell(row, role)) for role in _NEEDED) < 2:
            title += row.cells
        if not tables:
            continue
        table = tables[-1]
        if not table.rows and unit_of(table.cell(row, "dh")):
            table.units = {role: unit_of(table.cell(row, role)) or unit for role, unit in table.units.items()}
        else:
            table.rows.append(row)
    return tables


def _differences(table: _Table, options: ReadOptions, warnings: list[str]) -> Iterator[HeightDifference]:
    rows = [row for row in table.rows if _is_observation(table, row, warnings)]
    if not rows:
        return
    _warn_of_unread(table, rows, warnings)
    texts = [table.cell(row, role) for row in rows for role in _RANGES]
    mark = options.decimal or decimal_mark(texts, table.sheet.delimiter, table.sheet.place())
    table.units["dh"] = table.units["dh"] or options.unit
    if "length" in table.columns and not table.units["length"]:
        warnings.append(f"{table.sheet.place(table.header)}: " + _("the lengths have no unit, so they are not used."))
        del table.columns["length"]
    table.units["stdev"] = table.units.get("stdev") or "mm"
    if not table.units["dh"]:
        text = _("the file does not give the unit of {key}. Give --unit m or --unit mm.", key="dh")
        choices = Choice(_("Metres"), "unit", "m"), Choice(_("Millimetres"), "unit", "mm")
        raise Question(f"{table.sheet.place(table.header)}: {text}", choices)
    for row, day in zip(rows, _days(table, rows, options), strict=True):
        dh_m, stdev_mm, length_m, stations = (_amount(table, row, role, mark) for role in _RANGES)
        yield HeightDifference(
            table.cell(row, "from"),
            table.cell(row, "to"),
            dh_m or 0.0,
            row.number,
            table.sheet.name,
            day,
            stations=round(stations) if stations else None,
            length_m=length_m,
            stdev_mm=stdev_mm,
        )


def _warn_of_unread(table: _Table, rows: list[Row], warnings: list[str]) -> None:
    """With nothing to weigh by, any other column of numbers after the names may have been meant for that."""
    header = next((row for row in table.sheet.rows if row.number == table.header), None)
    if not header or table.columns.keys() & {"stdev", "length", "stations"}:
        return
    others = [i for i in range(table.columns["to"], len(header.cells)) if i not in table.columns.values()]
    if names := [repr(header.cell(i)) for i in others if any(number(row.cell(i)) is not None for row in rows)]:
        text = _(
            "all rows weigh the same, since these columns were not read: {names}. "
            "Weights come from stdev_mm, length_km or stations.",
            names=listing(names),
        )
        warnings.append(f"{table.sheet.place(table.header)}: {text}")


def _is_observation(table: _Table, row: Row, warnings: list[str]) -> bool:
    """Titles, totals and signatures are not; a row that is half of one is refused or reported."""
    start, end, dh = (table.cell(row, role) for role in ("from", "to", "dh"))
    where = table.sheet.place(row.number)
    if not (start and end):
        if number(dh) is not None and (start or end) and plain(start or end) not in _TOTALS:
            raise Refusal(f"{where}: " + _("a height difference needs the names of two different points."))
        return False
    if is_gap(dh):
        warnings.append(f"{where}: " + _("the row has no height difference, and is left out."))
        return False
    if start == end:
        raise Refusal(f"{where}: " + _("a height difference needs the names of two different points."))
    return True


def _amount(table: _Table, row: Row, role: str, mark: str | None) -> float | None:
    text, where = table.cell(row, role), table.sheet.place(row.number)
    if is_gap(text):
        return None
    if (value := number(text, mark)) is None:
        raise Refusal(f"{where}: " + _("{text} is not a number.", text=repr(text)))
    kept, least, most = _RANGES[role]
    if kept:
        stated = table.units[role] or ""
        if not units.convertible(stated, kept):
            raise Refusal(f"{where}: " + _("{text} is not a unit of length.", text=repr(stated)))
        value = units.convert(value, stated, kept)
    if not least <= value <= most:
        cause = _(
            "{name} must lie between {least} and {most}.",
            name=role,
            least=f"{least:g}",
            most=f"{most:.0f} {kept}".strip(),
        )
        raise Refusal(f"{where}: {cause}")
    return value


def _days(table: _Table, rows: list[Row], options: ReadOptions) -> list[date | None]:
    """From the date column, where a blank repeats the row above; else from the title, unless --date is given."""
    dated = [row for row in rows if table.cell(row, "date")]
    texts = [table.cell(row, "date") for row in dated]
    times = read_times(texts, options.day_first, lambda index: table.sheet.place(dated[index].number))
    by_row = {row.number: moment.date() for row, moment in zip(dated, times, strict=True)}
    day, titled = None, dates_in(table.title)
    if len(titled) == 1 and not options.date:
        day = read_times(titled, options.day_first, lambda _index: table.sheet.place())[0].date()
    return [day := by_row.get(row.number, day) for row in rows]
