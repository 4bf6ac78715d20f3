"""What the files of inclinometer probes share: one survey, with a row for each depth and a column for each face."""

from collections.abc import Sequence
from datetime import datetime, time

from geomon.common import units
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, File, NoReadings, ReadOptions
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import ragged
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.times import no_date, parse_time, read_times

FACES = ("A0", "A180", "B0", "B180")

Reading = tuple[Column, datetime, float, int]


def is_depth(row: Row) -> bool:
    return number(row.cell(0)) is not None


def survey_time(
    block: Block, day: str, clock: str, options: ReadOptions, warnings: list[str], *, day_first: bool | None = None
) -> datetime:
    """`day_first` is the format's own order, which holds unless the user gives another or the date cannot be so."""
    where = block.sheet.place()
    if not day:
        if options.date is None:
            raise no_date(where)
        day = datetime.combine(options.date, time()).date().isoformat()
    # A workbook gives a date its own midnight.
    text = f"{day.split(' ')[0].split('T')[0]} {clock}" if clock and day[:1].isdigit() else f"{day} {clock}".strip()
    order = day_first if options.day_first is None else options.day_first
    if options.day_first is None and order is not None and not parse_time(text, order) and parse_time(text, not order):
        order = not order
        cause = _("{text} has its day and month in the other order than this format's. Check its other surveys' dates.")
        warnings.append(f"{where}: {cause.format(text=repr(day))}")
    return read_times([text], order, lambda _at: where)[0]


def survey(
    block: Block,
    name: str,
    when: datetime,
    options: ReadOptions,
    *,
    faces: Sequence[str] = FACES,
    unit: str = "",
    depth_unit: str = "",
) -> list[Reading]:
    sheet, name = block.sheet, options.instrument or name
    if not name:
        raise Refusal(_("{file}: the file does not name its borehole. Give --instrument.", file=sheet.file))
    if not units.convertible(depth_unit := depth_unit or "m", "m"):
        raise Refusal(f"{sheet.place()}: " + _("{text} is not a unit of length.", text=repr(depth_unit)))
    unit = units.canonical(unit or options.unit or "")
    readings = []
    for row in block.records:
        if len(row.cells) > len(faces) + 1:
            raise ragged(sheet.place(), row.number, len(row.cells), len(faces) + 1)
        depth, *values = (_number(block, row, at, options) for at in range(len(row.cells)))
        depth_m = round(abs(units.convert(depth or 0.0, depth_unit, "m")), 4)
        readings += [
            (Column(name, f"{face}@{depth_m:g}", unit or None, sheet.name), when, value, row.number)
            for face, value in zip(faces, values, strict=False)
            if value is not None
        ]
    return readings


def _number(block: Block, row: Row, at: int, options: ReadOptions) -> float | None:
    value = number(row.cell(at), options.decimal)
    if value is None and not (at and is_gap(row.cell(at))):
        raise Refusal(f"{block.sheet.place(row.number)}: " + _("{text} is not a number.", text=repr(row.cell(at)[:60])))
    return value


def count_warnings(block: Block, declared: str) -> list[str]:
    if not (declared.isdecimal() and len(declared) < 9 and int(declared) > len(block.records)):
        return []
    text = _("{file}: the header counts {declared} records, but the file has {found}. It may be cut short.")
    return [text.format(file=block.sheet.file, declared=declared, found=len(block.records))]


def unapplied(block: Block, corrections: dict[str, str], neutral: float = 0) -> list[str]:
    """The maker's program would apply these; the readings here are as the probe gave them."""
    given = [f"{name} = {text}" for name, text in corrections.items() if number(text) not in (None, neutral)]
    text = _("these corrections are stated, but not applied to the readings: {names}.", names=", ".join(given))
    return [f"{block.sheet.place()}: {text}"] if given else []


def casing_batch(file: File, format: str, readings: list[Reading], warnings: list[str]) -> Batch:
    if not readings:
        raise NoReadings(_("{file}: the file holds no readings.", file=file.name))
    batch = Batch.of(file.name, format, readings)
    batch.warnings = warnings
    return batch
