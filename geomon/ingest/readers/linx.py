"""The CSV of a LINX vibrating-wire logger. A channel's thermistor is the next column, and units stand below."""

import re

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import Grid
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.numbers import number

TABULAR = True

_SIGNS = re.compile(r'(?im)^[ "]*date/time[ "]*[,;\t][ "]*vbatt\b')
_AIR_MBAR = (500, 1200)  # no other unit gives the air's pressure in such figures


def sniff(file: File) -> bool:
    return bool(_SIGNS.search(exports.opening(file)))


def read(file: File, options: ReadOptions) -> Batch:
    warnings: list[str] = []
    blocks = exports.blocks_of(file, options, lambda row: row.cells[0].lower() == "date/time", exports.dated, warnings)
    return exports.export_batch(file, "linx", [_grid(block, options) for block in blocks], warnings)


def _grid(block: Block, options: ReadOptions) -> Grid:
    stated = block.records[0] if block.records and not block.records[0].cell(0) else Row(0, [])
    names = block.header.cells + [""] * (len(stated.cells) - len(block.header.cells))
    block = block._replace(header=Row(block.header.number, names), records=block.records[bool(stated.cells) :])
    sensors = next((row for row in block.settings if row.cells[0].lower() == "sensorname"), Row(0, []))
    named = {}
    for at in exports.in_use(block, 1):
        name, sensor, unit = names[at], sensors.cell(at), stated.cell(at).strip("() ")
        if not name and names[at - 1]:
            name, sensor = (
                f"{names[at - 1]} temperature",
                sensors.cell(at - 1) and f"{sensors.cell(at - 1)} temperature",
            )
        named[at] = name, sensor, unit or _implied_unit(block, at, stated)
    times = [row.cell(0) for row in block.records]
    return exports.block_grid(block, times, exports.distinct(block.setting("serial.*") or "linx", named), options)


def _implied_unit(block: Block, at: int, stated: Row) -> str | None:
    name, names = block.header.cell(at).lower().rstrip("."), [cell.lower() for cell in block.header.cells]
    if name == "vbatt":
        return "V"
    if name == "temp":
        return block.setting("temperature conversion") or None
    if name == "press":
        values = [value for row in block.records[:100] if (value := number(row.cell(at)))]
        return "mbar" if all(_AIR_MBAR[0] < value < _AIR_MBAR[1] for value in values) else None
    # A channel that was given no factors repeats its raw reading.
    raw = f"ch{name.removeprefix('channel').strip()} raw"
    if raw in names and all(
        number(row.cell(names.index(raw))) in (number(row.cell(at)), None) for row in block.records
    ):
        return stated.cell(names.index(raw)).strip("() ") or None
    return None
