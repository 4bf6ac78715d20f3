"""RST's digital inclinometer CSV. The label of its date gives the order of day and month."""

import re

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import casing, exports
from geomon.ingest.loggers.grid import no_channels
from geomon.ingest.tables.cells import Row

TABULAR = True

_SIGNS = re.compile(r'(?ims)^[ "]*(?:rst digital inclinometer|reading date ?\().*^[ "]*depth[ ",;\t]+face a')
_FACES = {"a+": "A0", "a-": "A180", "b+": "B0", "b-": "B180"}


def sniff(file: File) -> bool:
    return bool(_SIGNS.search(exports.opening(file)[:4096]))


def read(file: File, options: ReadOptions) -> Batch:
    readings, warnings = [], list[str]()
    for block in exports.blocks_of(file, options, _is_header, casing.is_depth, warnings):
        faces = [_FACES.get(cell.lower().removeprefix("face").strip(), "") for cell in block.header.cells[1:]]
        if not all(faces):
            raise no_channels(file.name)
        dated = _row(block.settings, "reading date")
        day_first = "(d" in dated.cell(0).lower()
        when = casing.survey_time(block, dated.cell(1), dated.cell(2), options, warnings, day_first=day_first)
        unit, depth_unit = block.setting("reading units"), block.setting("depth units")
        name = block.setting("borehole")
        readings += casing.survey(block, name, when, options, faces=faces, unit=unit, depth_unit=depth_unit)
        corrections = _row(block.settings, "offset correction").cells
        warnings += casing.unapplied(block, dict(zip(corrections[::2], corrections[1::2], strict=False)))
    return casing.casing_batch(file, "rst", readings, warnings)


def _is_header(row: Row) -> bool:
    return row.cells[0].lower() == "depth" and row.cell(1).lower().startswith("face")


def _row(rows: list[Row], label: str) -> Row:
    return next((row for row in rows if row.cells[0].lower().startswith(label)), Row(0, []))
