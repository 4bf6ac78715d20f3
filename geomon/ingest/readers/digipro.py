"""Slope Indicator's DigiPro CSV: blocks of settings, each under its headings, and then a survey's depths."""

import re
from itertools import pairwise

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import casing, exports
from geomon.ingest.loggers.grid import no_channels
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.numbers import number

TABULAR = True

_SIGNS = re.compile(r'(?im)^[ "]*headings\b[^\n]*\n+[ "]*(?:installation|survey) v\d')
_ADDED = ("Orientation Correction", "Depth Offset", "Rotation A", "Rotation B", "Bias A", "Bias B")
_FACTORS = ("Sensitivity A", "Sensitivity B")


def sniff(file: File) -> bool:
    return bool(_SIGNS.search(exports.opening(file)[:4096]))


def read(file: File, options: ReadOptions) -> Batch:
    readings, warnings = [], list[str]()
    headings: dict[str, list[str]] = {}
    stated: dict[str, str] = {}
    for block in exports.blocks_of(file, options, _is_header, casing.is_depth, warnings):
        # Of several surveys, the later ones may go without the installation, and without their own headings.
        stated.pop("Survey DateTime", None)
        for above, row in pairwise([Row(0, []), *block.settings]):
            kind = row.cells[0].partition(" ")[0]
            headings |= {kind: above.cells} if above.cell(0) == "Headings" else {}
            stated |= {name: row.cell(at) for at, name in enumerate(headings.get(kind, ()))}
        faces = [cell.upper() for cell in block.header.cells[1:]]
        if not set(faces) <= set(casing.FACES):
            raise no_channels(file.name)
        when = casing.survey_time(block, stated.get("Survey DateTime", ""), "", options, warnings)
        # The readings are the sine of the lean times the constant of the probe that took them.
        constant = number(stated.get("Actl Cnst", ""), "point") or number(
            stated.get("Instrument Constant", ""), "point"
        )
        unit, depth_unit = f"sin/{constant:.0f}" if constant else "", stated.get("DepthUnits", "")
        name = stated.get("Installation", "")
        readings += casing.survey(block, name, when, options, faces=faces, unit=unit, depth_unit=depth_unit)
        warnings += casing.count_warnings(block, stated.get("Num Depths", ""))
        warnings += casing.unapplied(block, {name: stated.get(name, "") for name in _ADDED})
        warnings += casing.unapplied(block, {name: stated.get(name, "") for name in _FACTORS}, 1)
    return casing.casing_batch(file, "digipro", readings, list(dict.fromkeys(warnings)))


def _is_header(row: Row) -> bool:
    return row.cells[0].lower() == "depth" and row.cell(1).upper() in casing.FACES
