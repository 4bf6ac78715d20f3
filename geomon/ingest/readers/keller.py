"""Keller's Logger CSV. The units stand in the row above the header."""

import re

from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import Grid
from geomon.ingest.tables.cells import Row

TABULAR = True

_SIGNS = re.compile(r'(?ims)^[ "]*(?:device identity|exported from file)\b.*^[ "]*n[or]\.?[ ",;\t]+dat')
_DATES = ("date", "datum")


def sniff(file: File) -> bool:
    return bool(_SIGNS.search(exports.opening(file)[:4096]))


def read(file: File, options: ReadOptions) -> Batch:
    warnings: list[str] = []
    blocks = exports.blocks_of(file, options, _is_header, lambda row: row.cell(0).isdigit(), warnings)
    return exports.export_batch(file, "keller", [_grid(block, options, warnings) for block in blocks], warnings)


def _is_header(row: Row) -> bool:
    return row.cells[0].lower().rstrip(".") in ("no", "nr") and any(cell.lower() in _DATES for cell in row.cells[:3])


def _grid(block: Block, options: ReadOptions, warnings: list[str]) -> Grid:
    header = block.header
    date = next(at for at, cell in enumerate(header.cells) if cell.lower() in _DATES)
    # Above the header stand the channels' numbers, their descriptions and their units, each under empty first cells.
    above = [row for row in block.settings[-3:] if not any(row.cells[: date + 2])]
    described, stated = [Row(0, []), Row(0, []), *above][-2:]
    if stated.number != header.number - 1 and len(above) < 3:
        described, stated = stated, Row(0, [])
    named = {at: (header.cell(at), described.cell(at), stated.cell(at)) for at in exports.in_use(block, date + 2)}
    if missing := [name for name, _description, unit in named.values() if not unit]:
        warnings.append(_("{file}: no unit is stated for {names}.", file=block.sheet.file, names=", ".join(missing)))
    times = [f"{row.cell(date)[:10]} {row.cell(date + 1)}" for row in block.records]
    logger = block.setting("serial number") or block.setting("device identity") or "keller"
    grid = exports.block_grid(block, times, exports.distinct(logger, named), options)
    zone = block.setting("time ?zone")
    return exports.in_zone(grid, exports.zone_of(zone, block.sheet.place())) if zone else grid
