"""Plain tables in CSV or XLSX: long, wide, or headerless with `columns`."""

import csv
import io
import math
from collections.abc import Iterator
from datetime import datetime

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, File, ReadOptions, place
from geomon.ingest.tables.times import no_date
from geomon.ingest.text import decode

_Reading = tuple[Column, datetime, float, int]


def sniff(file: File) -> bool:
    return True


def read(file: File, options: ReadOptions) -> Batch:
    rows = [(n, row) for n, row in enumerate(_cells(file), 1) if any(row)]
    header = options.columns.split(",") if options.columns else rows.pop(0)[1] if rows else []
    if "time" not in header and not options.date:
        raise no_date(file.name)
    readings: list[_Reading] = []
    for number, row in rows:
        try:
            readings += _readings(dict(zip(header, row, strict=False)), number, options)
        except ValueError as error:
            raise Refusal(f"{place(file.name, number)}: {error}") from None
    if not readings:
        raise Refusal(_("{file}: the file holds no readings.", file=file.name))
    return Batch.of(file.name, "table", readings)


def _cells(file: File) -> list[list[str]]:
    if file.data.startswith(b"PK"):
        from python_calamine import load_workbook

        sheet = load_workbook(io.BytesIO(file.data)).get_sheet_by_index(0)
        return [[str(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    return [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(decode(file)))]


def _readings(cells: dict[str, str], row: int, options: ReadOptions) -> Iterator[_Reading]:
    text = cells.pop("time", str(options.date))
    slashed = "%d/%m/%Y" if options.day_first else "%m/%d/%Y"
    time = datetime.strptime(text, slashed) if "/" in text else datetime.fromisoformat(text)
    instrument = cells.pop("instrument", None)
    unit, quantity = cells.pop("unit", None) or options.unit, cells.pop("quantity", None) or options.quantity
    for name, cell in cells.items():
        if name == "-" or not cell:
            continue
        if not math.isfinite(value := float(cell)):
            raise ValueError(_("{text} is not a number.", text=repr(cell)))
        if instrument is None or name == "value":
            yield Column(instrument or name, quantity, unit), time, value, row
        else:
            yield Column(instrument, *name.rsplit("_", 1)), time, value, row  # type: ignore[arg-type]
