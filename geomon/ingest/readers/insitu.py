"""In-Situ's VuSitu report, as HTML or as its CSV: properties, then one table with units in its headings."""

import re

from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.loggers.exports import Block
from geomon.ingest.loggers.grid import Grid
from geomon.ingest.tables.cells import Row
from geomon.ingest.text import head

TABULAR = True

_HTML = re.compile(r"<(?:meta name=.isi-|table id=.isi-report|t[dr][^<>]{0,200} isi-(?:group|data))")
_CSV = re.compile(r'(?m)^[ "]*Date Time[ "]*[,;\t][^\n]{1,80}\) \(\d{4,}\)')
_HEADING = re.compile(r"(.*?)\s*\(([^()]*(?:\([^()]*\))?)\)(?:\s*\((\d+)\))?")
_QUALITY = re.compile(rb'isi-data-quality="?[1-9]')


def sniff(file: File) -> bool:
    marked = b"<" in file.data[:200] and _HTML.search(head(file))
    return bool(marked or _CSV.search(exports.opening(file)))


def read(file: File, options: ReadOptions) -> Batch:
    warnings: list[str] = []
    blocks = list(exports.blocks_of(file, options, _is_header, lambda row: row.cell(0)[:1].isdigit(), warnings))
    # The report's properties stand over its first table only.
    grids = [_grid(block._replace(settings=block.settings + blocks[0].settings), options) for block in blocks]
    if count := len(_QUALITY.findall(file.data)):
        text = _("the instrument marked values as not of normal quality. They are read as they stand: {count}.")
        warnings.append(f"{file.name}: {text.format(count=count)}")
    return exports.export_batch(file, "in-situ", grids, warnings)


def _is_header(row: Row) -> bool:
    return row.cells[0].lower() == "date time" and len(row.cells) > 1


def _grid(block: Block, options: ReadOptions) -> Grid:
    named = {}
    for at in exports.in_use(block, 1):
        # The whole heading is the name: its "Depth" is the water over the sensor, not a piezometer's depth to water.
        found = _HEADING.fullmatch(heading := block.header.cell(at)[:200])
        named[at] = (heading, found[1], found[2]) if found else (heading, "", None)
    logger = block.setting("device sn|serial number") or block.setting("location name") or "in-situ"
    times = [row.cell(0) for row in block.records]
    grid = exports.block_grid(block, times, exports.distinct(logger, named), options)
    if not (offset := block.setting("time offset")):
        return grid
    name = re.sub(r"^\+?(-?)(\d\d?:\d\d):00$", lambda found: (found[1] or "+") + found[2], offset)
    return exports.in_zone(grid, exports.zone_of(name, block.sheet.place()))
