"""Onset HOBO: the exports of HOBOware and HOBOconnect. The time column's heading gives the clock's offset."""

import re

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import Grid
from geomon.ingest.tables.cells import Row

TABULAR = True

_SIGNS = re.compile(r'(?m)^[ "]*Plot Title:|\(LGR S/N|^[ "]*#[ "]*[,;\t][ "]*(?:Date-Time \(|[^\n]{0,20}Time, GMT)')
_TIME = re.compile(r"(?i)[^,]*, ?((?:GMT|UTC).*)|date[- ]time(?: ?\((.+)\))?|time")
_SERIALS = re.compile(r"\s*(?:\((?:(?:LGR S/N|SEN S/N|LBL)\b.*)?\)|(?:c:\d+ )?#\d+|c:\d+)$")
_UNIT = re.compile(r"(.*?)\s*(?:,\s*\(?([^,()]*)\)?|\(([^()]*)\))")
_SENSOR_FAULT = (-888.88, -888.9, -888.888)


def sniff(file: File) -> bool:
    text = exports.opening(file)[:4096]
    return bool(_SIGNS.search(text) and re.search(r"(?i)date[- ]time|, ?GMT|date\W{1,3}time", text))


def read(file: File, options: ReadOptions) -> Batch:
    warnings: list[str] = []
    blocks = exports.blocks_of(file, options, lambda row: _clock(row) is not None, exports.dated, warnings)
    return exports.export_batch(file, "hobo", [_grid(block, options) for block in blocks], warnings, _SENSOR_FAULT)


def _clock(row: Row) -> int | None:
    return next((at for at, cell in enumerate(row.cells[:3]) if cell[:1].isalpha() and _TIME.fullmatch(cell)), None)


def _grid(block: Block, options: ReadOptions) -> Grid:
    header = block.header
    clock = _clock(header) or 0
    # The date may have a column of its own, before the time's.
    apart = clock > 0 and bool(re.match(r"(?i)dat|fecha", header.cell(clock - 1)))
    times = [f"{row.cell(clock - 1)[:10]} {row.cell(clock)}" if apart else row.cell(clock) for row in block.records]
    named = {at: _named(header.cell(at)) for at in exports.in_use(block, clock + 1)}
    serial = re.search(r"LGR S/N: ?(\w+)", " ".join(header.cells))
    logger = serial[1] if serial else block.setting("plot title") or "hobo"
    grid = exports.block_grid(block, times, exports.distinct(logger, named), options)
    stated = _TIME.fullmatch(header.cell(clock))
    zone = stated and (stated[1] or stated[2])
    return exports.in_zone(grid, exports.zone_of(zone, block.sheet.place(header.number))) if zone else grid


def _named(heading: str) -> tuple[str, str, str | None]:
    """As in "Abs Pres, psi (LGR S/N: 1, SEN S/N: 1)" or "Temperature (°C)"."""
    bare = _SERIALS.sub("", heading[:300])
    found = _UNIT.fullmatch(bare)
    unit = (found[2] or found[3] or "").strip().replace("*", "°") if found else None
    return found[1] if found else bare, heading, unit
