"""A workbook that keeps its levelling on some sheets and its surveys on others."""

from collections.abc import Callable

from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import File
from geomon.ingest.tables.cells import Sheet, is_delimited, sheets
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.segment import tables_in
from geomon.ingest.tables.titles import dates_of


def among_surveys(file: File, holds: Callable[[Sheet], bool]) -> bool:
    """Whether another sheet has cycles across it. The workbook is then read for those."""
    try:
        others = [] if is_delimited(file) else [sheet for sheet in sheets(file) if not (sheet.hidden or holds(sheet))]
    except Refusal:
        return False
    layers = (row for sheet in others for table in tables_in(sheet)[0] for row in table.layers)
    return any(sum(bool(dates_of(cell)) for cell in row.cells) > 1 for row in layers)


def has_numbers(sheet: Sheet) -> bool:
    return any(number(cell) is not None for row in sheet.rows for cell in row.cells)


def unread_sheets(every: list[Sheet], was_read: Callable[[Sheet], bool]) -> list[str]:
    """A warning, if any sheet with numbers on it was passed over."""
    names = [repr(sheet.name) for sheet in every if (sheet.hidden or not was_read(sheet)) and has_numbers(sheet)]
    if not names:
        return []
    text = _(
        "these sheets are hidden or hold no table that is understood, and were not read: {names}.", names=listing(names)
    )
    return [f"{every[0].file}: {text}"]
