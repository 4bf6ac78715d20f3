"""Geokon's GKN: an inclinometer survey from a GK-603 or GK-604. Its date has the month first."""

import re
from itertools import pairwise

from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.loggers import casing, exports
from geomon.ingest.tables.numbers import number

TABULAR = True

_SIGNS = re.compile(r'(?ims)^[ "]*hole no\b.*^[ "]*flevel\b')
_ENGLISH_STEP = 2  # feet; a metric probe is read every half metre or metre


def sniff(file: File) -> bool:
    return bool(_SIGNS.search(exports.opening(file)[:4096]))


def read(file: File, options: ReadOptions) -> Batch:
    readings, warnings = [], list[str]()
    for block in exports.blocks_of(file, options, lambda r: r.cells[0].upper() == "FLEVEL", casing.is_depth, warnings):
        day, clock = block.setting("date"), block.setting("time")
        when = casing.survey_time(block, day, clock, options, warnings, day_first=False)
        # By position, since some programs head both of the last two columns B+.
        readings += casing.survey(block, block.setting(r"hole no\.?"), when, options)
        warnings += casing.count_warnings(block, block.setting("#readings"))
        depths = [number(row.cell(0)) or 0 for row in block.records]
        if {abs(lower - upper) for upper, lower in pairwise(depths)} == {_ENGLISH_STEP}:
            text = _("the depths are 2 apart, as those of a probe in feet are, but were taken for metres.")
            warnings.append(f"{file.name}: {text}")
    return casing.casing_batch(file, "gkn", readings, warnings)
