"""A table whose columns the user has named with `--columns`."""

import re
from difflib import SequenceMatcher

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.ingest.tables.cells import Row, Sheet
from geomon.ingest.tables.headers import Role, head_of
from geomon.ingest.tables.segment import Table, is_numberish
from geomon.ingest.tables.times import is_time

_COLUMN_NAMES = (
    *("instrument", "structure", "time", "value", "unit", "quantity", "reading", "temperature", "settlement_mm"),
    *(name + unit for name in ("elevation", "settlement", "easting", "northing", "depth") for unit in ("_m", "")),
)


def given_table(sheet: Sheet, columns: str) -> Table:
    """The whole sheet under the user's own header. Any header that the file has is passed over."""
    header = Row(0, [name.strip() for name in re.split(";" if ";" in columns else ",", columns)])
    for name in header.cells:
        _refuse_misspelt(sheet, name)
    roles = [Role.REMARK if name in ("", "-") else head_of(name).role for name in header.cells]
    times = [index for index, role in enumerate(roles) if role is Role.TIME]
    values = [index for index, role in enumerate(roles) if role in (Role.MEASURE, Role.OTHER)]

    def is_data(row: Row) -> bool:
        if times and not any(re.search(r"\d", row.cell(index)) for index in times):
            return False
        timed = len(row.cells) > 2 and any(is_time(row.cell(index)) for index in times)
        return timed or (any(is_numberish(row.cell(index)) for index in values) and len(row.cells) > 1)

    start = next((at for at, row in enumerate(sheet.rows) if is_data(row)), len(sheet.rows))
    titles = sheet.rows[:start]
    table = Table(sheet, titles, header, body=sheet.rows[start:], given=True)
    table.below = [row for row in titles[-2:] if len(row.cells) >= len(header.cells) - 1 and len(row.cells) > 1]
    table.titles = [row for row in titles if row not in table.below]
    return table


def _refuse_misspelt(sheet: Sheet, name: str) -> None:
    """Any unknown name may be an instrument's, but not one that is a slip away from a column's."""
    if head_of(name).role is not Role.OTHER or re.search(r"\d", name):
        return
    for known in _COLUMN_NAMES:
        if sorted(name) == sorted(known) or SequenceMatcher(None, name[:40], known).ratio() > 0.85:
            cause = _("it is not clear what the column {column} holds.", column=repr(name))
            raise Refusal(f"{sheet.file}, --columns: {cause}{suggestion(name, [known])}")
