"""A level book: a row for each point, with its backsight, intermediate sight or foresight."""

import re
from dataclasses import replace
from datetime import datetime

from geomon.common import units
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.fieldbook import FieldBook, Sight
from geomon.ingest.tables.cells import Row, Sheet, first_rows, sheets
from geomon.ingest.tables.headers import Role, head_of, is_total
from geomon.ingest.tables.mixed import among_surveys, unread_sheets
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.times import read_times
from geomon.ingest.tables.titles import dates_of, read_titles
from geomon.ingest.tables.words import plain, split_unit, unit_of

_HEADERS = {
    "back": r"b ?s|back ?(?:sights?)?(?: reading)?|(?:отсчет\w* )?задн\w+(?: отсчет\w*| реика)?|з|arxa(?: hesabat\w*)?",
    "side": r"i ?s|int(?:er(?:mediate)?)? ?(?:sights?)?(?: reading)?|(?:отсчет\w* )?пром\w*(?: отсчет\w*)?|araliq.*",
    "fore": r"f ?s|fore ?(?:sights?)?(?: reading)?|(?:отсчет\w* )?передн\w+(?: отсчет\w*| реика)?|п|"
    r"(?:on|qabaq)(?: hesabat\w*)?",
    "level": r"r ?l|reduced levels?|elev(?:ation)?|отметк\w+(?: точ\w+)?|yuksekli\w+",
    "date": r"date|дата|tarix",
}
_SIGHTS = ("back", "side", "fore")
_LONGEST_STAFF_M = 7.0


def sniff(file: File) -> bool:
    rows = first_rows(file)
    return any(header_at(rows, at) for at in range(len(rows))) and not among_surveys(file, holds)


def holds(sheet: Sheet) -> bool:
    return any(header_at(sheet.rows, at) for at in range(min(len(sheet.rows), 40)))


def header_at(rows: list[Row], at: int) -> dict[str, int] | None:
    """The columns by role. The sights may stand a row under the rest, below a merged "Staff readings"."""
    row, columns = rows[at], dict[str, int]()
    if not 3 <= len(row.cells) <= 30 or any(number(cell) is not None for cell in row.cells):
        return None
    cells = list(enumerate(row.cells))
    if at and not row.cells[0]:
        cells += [(index, cell) for index, cell in enumerate(rows[at - 1].cells) if not row.cell(index)]
    for index, cell in cells:
        name = plain(split_unit(cell)[0])
        if role := next((role for role, words in _HEADERS.items() if re.fullmatch(words, name)), None):
            if role in columns and role in _SIGHTS:
                return None
            columns.setdefault(role, index)
    if not {"back", "fore"} <= columns.keys():
        return None
    heads = {index: head_of(cell) for index, cell in cells if cell and index not in columns.values()}
    names = [
        index for index, head in heads.items() if head.role is Role.INSTRUMENT or plain(head.name) in ("sta", "stn")
    ]
    # Old books name their points under "Remarks".
    names = sorted(names, key=lambda index: "instrument" not in heads[index].tags) or [
        index for index, head in heads.items() if head.role is Role.REMARK
    ]
    # "Back" and "Fore" may head the names of a table of height differences.
    below = [number(other.cell(columns[role])) for other in rows[at + 1 : at + 4] for role in ("back", "fore")]
    return columns | {"point": names[0]} if names and any(value is not None for value in below) else None


def read(file: File, options: ReadOptions) -> Batch:
    every = sheets(file, options.sheet)
    found = [_read_sheet(sheet, options) for sheet in every if not sheet.hidden and holds(sheet)]
    if not found:
        raise Refusal(_("{file}: the file holds no readings.", file=file.name))
    batch = found[0]
    for other in found[1:]:
        if batch.levelling and other.levelling:
            before = max(difference.line or 0 for difference in batch.levelling.differences)
            batch.levelling.differences += [
                replace(d, line=(d.line or 0) + before) for d in other.levelling.differences
            ]
            batch.levelling.lines += [replace(line, number=line.number + before) for line in other.levelling.lines]
            batch.warnings += other.warnings
    batch.warnings += unread_sheets(every, holds)
    return batch


def _read_sheet(sheet: Sheet, options: ReadOptions) -> Batch:
    book, rows = FieldBook(sheet.file), sheet.rows
    headers = {at: columns for at in range(len(rows)) if (columns := header_at(rows, at))}
    starts, above = list(headers), 0
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        columns = headers[start]
        body = [row for row in rows[start + 1 : end] if _has_sights(row, columns)]
        titles = read_titles([row for row in rows[above:start] if not _has_sights(row, columns)])
        stated = titles.dates or dates_of(sheet.name or "")
        if len(stated) == 1 and not options.date:
            book.when = read_times(stated, options.day_first, lambda _index: sheet.place())[0]
        written = [rows[at].cell(columns["back"]) for at in (start, start + 1, max(start - 1, 0))]
        unit = next(filter(None, (unit_of(text) or split_unit(text)[1] for text in written)), None)
        _enter(
            book, sheet, body, columns, _to_m(sheet, body, columns, unit or titles.units.get(None), options), options
        )
        above = start + 1
    batch = book.batch("level-book", options)
    if batch.levelling:
        batch.levelling.differences = [replace(d, sheet=sheet.name) for d in batch.levelling.differences]
    return batch


def _has_sights(row: Row, columns: dict[str, int]) -> bool:
    """Sums and the arithmetic check under the book have none."""
    cells = [row.cell(columns.get(role)) for role in _SIGHTS]
    labels = [point] if (point := row.cell(columns["point"])) else filter(None, row.cells)
    summed = any(is_total(text) or re.match(r"(?i)[σ∑]|check\b|sum\b|контроль\b", text) for text in labels)
    numbered = row.cells == [str(n) for n in range(1, len(row.cells) + 1)]
    return any(re.search(r"\d", cell) for cell in cells) and not (summed or numbered)


def _to_m(sheet: Sheet, body: list[Row], columns: dict[str, int], unit: str | None, options: ReadOptions) -> float:
    values = [
        abs(number(row.cell(columns.get(role))) or 0) for row in body if row.cell(columns["point"]) for role in _SIGHTS
    ]
    unit = unit or options.unit or ("m" if max(values, default=0) < _LONGEST_STAFF_M else None)
    if unit is None:
        text = _("the file does not give the unit of {key}. Give --unit m or --unit mm.", key="BS, FS")
        choices = Choice(_("Metres"), "unit", "m"), Choice(_("Millimetres"), "unit", "mm")
        raise Question(f"{sheet.place()}: {text}", choices)
    if not units.convertible(unit, "m"):
        raise Refusal(f"{sheet.place()}: " + _("{text} is not a unit of length.", text=repr(unit)))
    return units.convert(1.0, unit, "m")


def _enter(
    book: FieldBook, sheet: Sheet, body: list[Row], columns: dict[str, int], to_m: float, options: ReadOptions
) -> None:
    dated = [row for row in body if row.cell(columns.get("date"))]
    texts = [row.cell(columns["date"]) for row in dated]
    times = read_times(texts, options.day_first, lambda index: sheet.place(dated[index].number))
    days: dict[int, datetime] = {row.number: time for row, time in zip(dated, times, strict=True)}
    set_up = False
    for row in body:
        where, point = sheet.place(row.number), row.cell(columns["point"])
        if not point and row is body[-1] and all(row.cell(columns[role]) for role in ("back", "fore")):
            break  # the sums
        sights = {role: sight for role in _SIGHTS if (sight := _sight(row, columns.get(role), point, to_m, where))}
        if not point and sights.keys() == {"back", "fore"}:
            sights = {role: sight._replace(point=f"CP row {row.number}") for role, sight in sights.items()}
        elif not point:
            raise Refusal(f"{where}: " + _("the staff reading has no point. Name the point in each row."))
        if sights.keys() - {"back"} and not set_up:
            raise Refusal(f"{where}: " + _("a level book starts with a backsight alone, and has a row for each point."))
        if "side" in sights:
            book.side_shot(sights["side"])
        if "fore" in sights:
            book.sight(sights["fore"], back=False)
        if sights.keys() == {"back"} and (not set_up or row.number in days):
            book.start_line(row.number, rounds=1)
        book.when, set_up = days.get(row.number, book.when), True
        # Reduced levels are in metres even where the staff is read in millimetres.
        level = _sight(row, columns.get("level"), point, 1.0 if to_m < 0.1 else to_m, where, staff=False)
        if level and point:
            book.height(point, level.reading_m, row.number, level.step_m)
        if "back" in sights:
            book.sight(sights["back"], back=True)


def _sight(row: Row, index: int | None, point: str, to_m: float, where: str, *, staff: bool = True) -> Sight | None:
    text = row.cell(index)
    if is_gap(text) or (not staff and number(text) is None):
        return None
    if (value := number(text)) is None:
        raise Refusal(f"{where}: " + _("{text} is not a number.", text=repr(text[:80])))
    if staff and abs(value * to_m) > _LONGEST_STAFF_M:
        raise Refusal(f"{where}: " + _("{text} is more than a staff can read.", text=repr(text)))
    # A workbook drops the zeros at a number's end, so the last digit is taken to be at least a millimetre.
    step_m = min(10.0 ** -len(re.split("[.,]", text + ".")[1]) * to_m, 0.001)
    return Sight(point, value * to_m, None, row.number, step_m)
