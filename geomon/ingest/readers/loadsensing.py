"""Worldsensing Loadsensing: a node's CSV, and a gateway's compacted file. A column's name holds its unit."""

import re

from geomon.common import units
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import Grid
from geomon.ingest.tables.cells import Row

TABULAR = True

_NODE = re.compile(r'(?ims)^[ "]*node id\b.*^[ "]*(?:date-and-time|timestamp-event)\b|^[ "]*date-and-time\b[^\n]*-\d+-')
_COMPACTED = re.compile(r'(?i)\s*"?datalogger"?[,;\t]"?compacted\b')
_TIMES = ("date-and-time", "timestamp", "timestamp-event")
_STATED = re.compile(r"-in-([^-]+)|(?<=[a-z])In([A-Z][^-]*)")
_BY_NAME = (
    (re.compile(r"(?i)(?:[abxyz]-?axis|axis-?[abxyz])(?:variation|delta)?(?:-|$)"), "deg"),
    (re.compile(r"(?i)temp(?:erature)?(?:-|$)"), "°C"),
)


def sniff(file: File) -> bool:
    text = exports.opening(file)
    return bool(_NODE.search(text[:4096]) or _COMPACTED.match(text))


def read(file: File, options: ReadOptions) -> Batch:
    warnings: list[str] = []
    blocks = exports.blocks_of(file, options, _is_header, lambda row: exports.dated(row) or not row.cell(0), warnings)
    return exports.export_batch(file, "loadsensing", [_grid(block, options) for block in blocks], warnings)


def _is_header(row: Row) -> bool:
    return row.cells[0].lower() in _TIMES


def _grid(block: Block, options: ReadOptions) -> Grid:
    header, records, stated = block.header, block.records, Row(0, [])
    # A compacted file may go on as Campbell's do, with a line of units and one of processing.
    if records and records[0].cell(0) == "TS":
        stated, *records = records
        records = records[1:] if records and not records[0].cell(0) else records
    block = block._replace(records=records)
    # A vibration meter's events have a time column of their own.
    clocks = [at for at, name in enumerate(header.cells) if name.lower() in _TIMES][::-1]
    times = [next(filter(None, map(row.cell, clocks)), "") for row in records]
    used = [at for at in exports.in_use(block, 1) if at not in clocks and header.cell(at) != "RECORD"]
    named = {at: (header.cell(at), "", stated.cell(at) or _unit(header.cell(at))) for at in used}
    logger = block.setting("node id") or block.setting("gateway id") or "loadsensing"
    grid = exports.block_grid(block, times, exports.distinct(logger, named), options)
    zone = block.setting("time ?zone")
    return exports.in_zone(grid, exports.zone_of(zone, block.sheet.place())) if zone else grid


def _unit(name: str) -> str | None:
    if stated := _STATED.search(name):
        return units.canonical(stated[1] or stated[2])
    last = name.rpartition("-")[2]
    if len(last) > 1 and "-" in name and (known := units.known(last)):
        return known
    return next((unit for pattern, unit in _BY_NAME if pattern.match(name)), None)
