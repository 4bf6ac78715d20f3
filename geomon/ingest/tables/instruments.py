"""A table that lists instruments, one to a row, with their coordinates and other keys."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from geomon.common import units
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import File
from geomon.ingest.tables.cells import Row, Sheet, sheets
from geomon.ingest.tables.headers import Role, head_of, is_total
from geomon.ingest.tables.numbers import decimal_mark, is_gap, number
from geomon.ingest.tables.segment import is_numberish
from geomon.ingest.tables.times import read_times
from geomon.ingest.tables.words import plain

_KINDS = {plain(word) for word in ("kind", "type", "тип", "вид", "тип прибора", "növ", "növü", "tip")}
_LENGTHS = {"x": "x_m", "easting": "x_m", "y": "y_m", "northing": "y_m", "elevation": "elevation_m"}
_DATES = ("zero", "retired")


@dataclass
class Listed:
    place: str
    keys: dict[str, str | float]  # as the site document names them; dates in ISO 8601
    heading: str | None = None  # the title lines over it
    sheet: str | None = None


@dataclass
class Listing:
    instruments: list[Listed] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_instruments(
    file: File,
    texts: Collection[str],
    numbers: Collection[str],
    *,
    columns: str | None = None,
    sheet: str | None = None,
) -> Listing:
    """`texts` and `numbers` are the keys that a header may name outright. Coordinates come back in metres."""
    found = Listing()
    for page in sheets(file, sheet):
        headers = [Row(0, [name.strip() for name in columns.split(",")])] if columns else page.rows[:40]
        for header in [] if page.hidden else headers:
            keys = _keys(header, {*texts, *numbers, *_DATES})
            if "key" in keys and (len(keys) > 1 or len(header.cells) == 1) and not any(map(is_numberish, header.cells)):
                _read(page, header, keys, numbers, found)
                break
    if not found.instruments:
        cause = _(
            "no header that names the instruments was found. "
            "Name the columns with --columns, as in --columns key,x_m,y_m."
        )
        raise Refusal(f"{file.name}: {cause}")
    return found


def _keys(header: Row, known: set[str]) -> dict[str, int]:
    keys = {cell.lower(): index for index, cell in reversed(list(enumerate(header.cells))) if cell.lower() in known}
    heads = {index: head_of(cell) for index, cell in enumerate(header.cells) if cell and index not in keys.values()}
    for index, head in heads.items():
        if head.role is Role.INSTRUMENT:
            keys.setdefault("key", index)
        elif head.role is Role.STRUCTURE or plain(head.text) in _KINDS:
            keys.setdefault("structure" if head.role is Role.STRUCTURE else "kind", index)
        elif head.role is Role.UNIT:
            keys.setdefault("unit", index)
        elif head.quantity in _LENGTHS:
            keys.setdefault(_LENGTHS[head.quantity], index)
    if "key" not in keys:
        counted = [index for index, head in heads.items() if head.role is Role.INDEX and "serial" not in head.tags]
        other = [keys.pop(name) for name in [name for name in ("name", "label") if name in keys][:1]] or counted
        keys |= {"key": other[0]} if other else {}
    return keys


def _read(sheet: Sheet, header: Row, keys: dict[str, int], numbers: Collection[str], found: Listing) -> None:
    rows = [row for row in sheet.rows if row.number > header.number]
    totals = [row for row in rows if is_total(row.cell(keys["key"]))]
    rows = [row for row in rows if row not in totals]
    for row in totals:
        text = _(
            "{name} was taken for a total. If it is an instrument, add it to the site document.",
            name=repr(row.cell(keys["key"])),
        )
        found.warnings.append(f"{sheet.place(row.number)}: {text}")
    stated = {key: head_of(header.cell(index)).unit for key, index in keys.items()}
    lengths = [key for key in keys if key in _LENGTHS.values()]
    if rows and lengths and all(units.known(rows[0].cell(keys[key])) for key in lengths):
        stated |= {key: units.known(rows[0].cell(keys[key])) for key in lengths}
        rows = rows[1:]
    elif rows and not header.number and "key" in _keys(rows[0], set()) and not any(map(is_numberish, rows[0].cells)):
        rows = rows[1:]
    cells = [row.cell(index) for row in rows for key, index in keys.items() if key in numbers]
    decimal = decimal_mark(cells, sheet.delimiter, sheet.place(header.number))
    heading = "\n".join(" ".join(filter(None, row.cells)) for row in sheet.rows if row.number < header.number)
    for row in rows:
        where, name = sheet.place(row.number), row.cell(keys["key"])
        lone = sum(map(bool, row.cells)) == 1 and len(keys) > 1 and not re.search(r"\d$", name)
        if lone or re.match(r"[^\d:]{3,}:", name):
            heading = " ".join(filter(None, row.cells))
            continue
        if [*filter(None, row.cells)] == [*filter(None, header.cells)]:  # over the next structure's table
            continue
        listed = Listed(where, {}, heading, sheet.name)
        for key, index in keys.items():
            text = row.cell(index)
            if not text or (key != "key" and is_gap(text)):
                continue
            if key in _DATES:
                listed.keys[key] = read_times([text], None, lambda _index, where=where: where)[0].date().isoformat()  # type: ignore[misc]
            elif key not in numbers:
                listed.keys[key] = text
            elif (value := number(text, decimal)) is None or (
                key in lengths and not units.convertible(stated[key] or "m", "m")
            ):
                raise Refusal(f"{where}: " + _("{text} is not a number.", text=repr(text)))
            else:
                listed.keys[key] = round(units.convert(value, stated[key] or "m", "m"), 6) if key in lengths else value
        if listed.keys and not name:
            cause = _("the row has a value but nothing in the column {column}.", column=repr(header.cell(keys["key"])))
            raise Refusal(f"{where}: {cause}")
        found.instruments += [listed] if name else []
    unread = [cell for index, cell in enumerate(header.cells) if cell not in ("", "-") and index not in keys.values()]
    if unread := [cell for cell in unread if head_of(cell).role is not Role.INDEX]:
        text = _("these columns were not read: {names}.", names=listing(unread))
        found.warnings.append(f"{sheet.place(header.number)}: {text}")
