"""A plain table of a total station's observations: station, target, direction, zenith and distance."""

import math
from dataclasses import dataclass
from datetime import datetime, time
from typing import Any

import numpy as np

from geomon.common import units
from geomon.common.arrays import Floats, SmallInts
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.sights import MEASURED, SIGHT, Table
from geomon.ingest.batch import NO_OFFSET, Batch, File, NoReadings, ReadOptions
from geomon.ingest.stations.book import UNNAMED, incomplete
from geomon.ingest.stations.headers import ANGLES, NAMES, Header, angle_unit, header_of
from geomon.ingest.stations.sights import RADIANS, Sights, radians, sexagesimal
from geomon.ingest.tables import fast, workbook
from geomon.ingest.tables.cells import BLANKS, Row, Sheet, first_rows, sheets, tidy
from geomon.ingest.tables.numbers import decimal_mark, is_gap, number
from geomon.ingest.tables.stamps import Stamps, joined, resolve
from geomon.ingest.tables.times import dates_in, no_date, zone_in

_Coded = tuple[SmallInts, list[str]]
_LONGEST_M = 100_000


@dataclass
class _Body:
    sheet: Sheet
    header: Header
    row: SmallInts
    texts: dict[str, _Coded]
    figures: dict[str, Floats]  # in radians and metres


def sniff(file: File) -> bool:
    return any(header_of(row) for row in first_rows(file))


def claims(options: ReadOptions) -> bool:
    """Whether --columns names a table of observations."""
    return _given(options) is not None


def read(file: File, options: ReadOptions) -> Batch:
    batch = Batch.of(file.name, "angles", [])
    large = _large(file, options)
    pages = [] if large else [sheet for sheet in sheets(file, options.sheet) if not sheet.hidden]
    bodies = [large] if large else [body for sheet in pages for body in _bodies(sheet, options)]
    if not bodies:
        raise NoReadings(_("{file}: the file holds no readings.", file=file.name))
    stamps = [_stamps(body, options) for body in bodies]
    resolve(stamps, options.day_first)
    names: dict[str, int] = {}
    tables = [_table(body, own, names) for body, own in zip(bodies, stamps, strict=True)]
    for sheet, own in enumerate(tables):
        own["set"] += sheet << 20
    table = tables[0] if len(tables) == 1 else np.concatenate(tables)
    offset_min = np.concatenate([own.offset_min[own.codes] for own in stamps])
    empty = np.all([np.isnan(table[name]) for name in MEASURED], axis=0)
    if empty.all():
        raise NoReadings(_("{file}: the file holds no readings.", file=file.name))
    if empty.any():
        batch.warnings.append(incomplete(file.name, table["row"][empty].tolist()))
        table, offset_min = table[~empty], offset_min[~empty]
    for body in bodies:
        heights_m = body.figures.get("target_height", np.zeros(0))
        if np.isnan(heights_m).any() and np.nan_to_num(heights_m).any():
            rows = listing(list(map(str, body.row[np.isnan(heights_m)].tolist())))
            text = _("these rows have no target height, which is taken as nought: {rows}.", rows=rows)
            batch.warnings.append(f"{body.sheet.place()}: {text}")
    if unread := list(dict.fromkeys(name for body in bodies for name in body.header.unread)):
        batch.warnings.append(f"{file.name}: " + _("these columns were not read: {names}.", names=listing(unread)))
    batch.sights = Sights(list(names), table, offset_min if (offset_min != NO_OFFSET).any() else None)
    return batch


def _given(options: ReadOptions) -> Header | None:
    return header_of(Row(0, [name.strip() for name in (options.columns or "").split(",")]))


def _bodies(sheet: Sheet, options: ReadOptions) -> list[_Body]:
    given = _given(options)
    tables: list[tuple[Header, list[Row]]] = [(given, [])] if given else []
    for row in sheet.rows:
        header, rows = tables[-1] if tables else (None, [])
        figures = [row.cell(at) for role, at in header.columns.items() if role not in NAMES] if header else []
        if header and any(number(text) is not None or sexagesimal(text) is not None for text in figures):
            rows.append(row)
        elif found := header_of(row):
            tables += [] if given else [(found, [])]
        elif header and not rows and header.takes_units(row):
            continue
        elif header and row.cell(header.columns["target"]) and len(row.cells) > 2:
            rows.append(row)
    return [_body(sheet, header, rows, options) for header, rows in tables if rows]


def _body(sheet: Sheet, header: Header, rows: list[Row], options: ReadOptions) -> _Body:
    cells = {role: [row.cell(at) for row in rows] for role, at in header.columns.items()}
    for row in rows:
        if sheet.delimiter == "," and len(row.cells) > header.width:
            raise Refusal(f"{sheet.place(row.number)}: " + _("the row has more cells than the header."))
    numeric = [role for role in cells if role not in NAMES]
    mark = options.decimal or decimal_mark((t for r in numeric for t in cells[r]), sheet.delimiter, sheet.place())
    figures = {}
    for role in numeric:
        values, angles = np.full((2, len(rows)), np.nan)
        for at, text in enumerate(cells[role]):
            if role in ANGLES and (angle := sexagesimal(text)) is not None:
                angles[at] = angle
            elif (value := number(text.removesuffix("°"), mark)) is not None:
                values[at] = value
            elif not is_gap(text):
                raise Refusal(f"{sheet.place(rows[at].number)}: " + _("{text} is not a number.", text=repr(text)))
        figures[role] = np.where(np.isnan(angles), _converted(sheet, header, role, values, options), angles)
    if "station_height" in figures and "station" in cells:
        _carry_down(figures["station_height"], _repeated(cells["station"]))
    texts = {role: _coded(_repeated(own) if role != "target" else own) for role, own in cells.items() if role in NAMES}
    return _Body(sheet, header, np.array([row.number for row in rows], np.int32), texts, figures)


def _large(file: File, options: ReadOptions) -> _Body | None:
    """A robotic station's long, clean file, read by Arrow. Whatever is not clean is left to the row-by-row way."""
    if len(file.data) < fast.LEAST_BYTES or options.columns or workbook.is_workbook(file.data):
        return None
    import pyarrow as pa
    from pyarrow import csv

    data = fast.as_utf8(file)
    sheet = fast.first_lines(file.name, data)
    header = next(filter(None, map(header_of, sheet.rows)), None)
    if header is None or sheet.delimiter in (None, BLANKS):
        return None
    commas = any("," in cell for row in sheet.rows if row.number > header.row for cell in row.cells)
    text = pa.dictionary(pa.int32(), pa.string())
    types = {f"f{at}": text if role in NAMES else pa.float64() for role, at in header.columns.items()}
    clocks = [f"f{at}" for role, at in header.columns.items() if role == "time"]
    try:
        arrow: Any = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(skip_rows=header.row, autogenerate_column_names=True, use_threads=False),
            csv.ParseOptions(delimiter=sheet.delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=types | dict.fromkeys(clocks, pa.string()),
                include_columns=list(types),
                decimal_point="," if commas else ".",
            ),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowException:
        return None
    body = _Body(sheet, header, np.arange(arrow.num_rows, dtype=np.int32) + header.row + 1, {}, {})
    for role, at in header.columns.items():
        column = arrow[f"f{at}"].combine_chunks()
        if role not in NAMES:
            body.figures[role] = _converted(sheet, header, role, column.to_numpy(zero_copy_only=False), options)
        elif role == "time":
            body.texts[role] = np.arange(len(column), dtype=np.int32), column.to_pylist()
        else:
            body.texts[role] = column.indices.to_numpy(), list(map(tidy, column.dictionary.to_pylist()))
    blank = any("" in texts for _codes, texts in body.texts.values())
    return None if blank or np.isnan(body.figures.get("station_height", 0)).any() else body


def _converted(sheet: Sheet, header: Header, role: str, values: Floats, options: ReadOptions) -> Floats:
    where, unit = sheet.place(header.row), header.units.get(role)
    if role not in ANGLES:
        unit = unit or ("mm" if role == "prism_constant" else "m")
        if not units.convertible(unit, "m"):
            raise Refusal(f"{where}: " + _("{text} is not a unit of length.", text=repr(unit)))
        return units.convert(values, unit, "m")
    unit = unit or next(filter(None, map(header.units.get, ANGLES)), None) or angle_unit(options.unit or "")
    if np.isnan(values).all():
        return values
    if unit == "dms":
        angles = np.array([radians(value, unit) for value in values.tolist()])
        return np.where(np.isnan(angles) & ~np.isnan(values), np.inf, angles)  # refused with its row
    if unit not in RADIANS:
        text = _("the file does not give the unit of its angles. Give --unit gon, --unit deg or --unit dms.")
        labels = {"gon": _("Gon"), "deg": _("Decimal degrees"), "dms": _("Degrees, minutes and seconds as 123.4506")}
        raise Question(f"{where}: {text}", tuple(Choice(label, "unit", name) for name, label in labels.items()))
    return values * RADIANS[unit]


def _repeated(texts: list[str]) -> list[str]:
    """A field book names the station and the date once, and leaves the cells below them blank."""
    last = ""
    return [last := text or last for text in texts]


def _carry_down(heights_m: Floats, stations: list[str]) -> None:
    for at in np.flatnonzero(np.isnan(heights_m[1:])).tolist():
        heights_m[at + 1] = heights_m[at] if stations[at] == stations[at + 1] else math.nan


def _coded(texts: list[str]) -> _Coded:
    codes: dict[str, int] = {}
    return np.array([codes.setdefault(text, len(codes)) for text in texts], np.int32), list(codes)


def _stamps(body: _Body, options: ReadOptions) -> Stamps:
    above = " ".join(cell for row in body.sheet.rows if row.number <= body.header.row for cell in row.cells)
    if parts := [body.texts[role] for role in ("date", "time") if role in body.texts]:
        codes, texts = parts[0]
        if len(parts) == 2:
            pairs = zip(codes.tolist(), parts[1][0].tolist(), strict=True)
            codes, texts = _coded([joined(texts[day], parts[1][1][clock]) for day, clock in pairs])
        return Stamps(body.sheet, texts, codes, body.row, zone_in(above))
    texts = [datetime.combine(options.date, time()).isoformat()] if options.date else dates_in(above)[-1:]
    if not texts:
        raise no_date(body.sheet.place())
    return Stamps(body.sheet, texts, np.zeros(len(body.row), np.int32), body.row)


def _table(body: _Body, stamps: Stamps, names: dict[str, int]) -> Table:
    table, nothing = np.zeros(len(body.row), SIGHT), np.full(len(body.row), np.nan)
    table["row"], table["time_ms"] = body.row, stamps.wall_ms[stamps.codes]
    for end in ("station", "target"):
        codes, texts = body.texts.get(end, (np.zeros(len(table), np.int32), [UNNAMED]))
        table[end] = np.array([names.setdefault(text, len(names)) for text in texts], np.int32)[codes]
    figure = {role: body.figures.get(role, nothing) for role in ("direction", "zenith", "slope", "distance")}
    length_m = np.where(np.isnan(figure["slope"]), figure["distance"], figure["slope"])
    table["level"] = np.isnan(figure["slope"]) & ("distance" in body.figures)
    table["length_m"] = np.where(length_m == 0, np.nan, length_m) + np.nan_to_num(body.figures.get("prism_constant", 0))
    table["direction_rad"], table["zenith_rad"] = figure["direction"], figure["zenith"]
    for name in ("station_height", "target_height"):
        table[f"{name}_m"] = np.nan_to_num(body.figures.get(name, 0))
    unnamed = (table["station"] == names.get("", -1)) | (table["target"] == names.get("", -1))
    widest = np.fmax(np.abs(figure["direction"]), figure["zenith"])
    faults = {
        _("a sight needs the names of two different points."): unnamed | (table["station"] == table["target"]),
        _("the angle cannot be one in this unit. Check the header."): widest > math.tau + 1e-9,
        _("a zenith angle is counted from straight up, so it must be above nought."): figure["zenith"] <= 0,
        _("the distance must be above nought and under 100 km."): (length_m < 0) | (length_m > _LONGEST_M),
    }
    for cause, found in faults.items():
        if found.any():
            raise Refusal(f"{body.sheet.place(int(body.row[found.argmax()]))}: {cause}")
    return table
