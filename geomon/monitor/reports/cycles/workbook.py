"""A cycle sheet as XLSX."""

import io
import re
from datetime import datetime
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
import xlsxwriter

from geomon.common import formats
from geomon.common.errors import Question, Refusal
from geomon.common.i18n import _, language
from geomon.ingest.tables.settlements import is_negative
from geomon.monitor.reports.cycles.tables import Cell, Table

MOST_CYCLES = 5000  # Excel has 16,384 columns
_CYCLES_TO_A_PAGE = 4
_HEAD = 2  # the first row of the header


class _Words(NamedTuple):
    marker: str
    cycle: str
    elevation: str
    step: str
    total: str
    mean: str
    largest: str


# These are read by `import`, so they are part of the format and no translator's to reword.
_WORDS = {
    "en": _Words(
        "Marker", "Cycle", "Elevation, m", "Current settlement, mm", "Total settlement, mm", "Mean", "Maximum"
    ),
    "ru": _Words("Марка", "Цикл", "Отметка, м", "Текущая осадка, мм", "Общая осадка, мм", "Среднее", "Максимум"),
    "az": _Words("Marka", "Tsikl", "Yüksəklik, m", "Cari çökmə, mm", "Ümumi çökmə, mm", "Orta", "Maksimum"),
}
_BOX = {"border": 1, "border_color": "#808080", "valign": "vcenter"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "head": _BOX | {"bold": True, "align": "center", "text_wrap": True, "bg_color": "#E8ECF1", "font_size": 10},
    "name": _BOX | {"bold": True, "num_format": "@"},
    "m": _BOX | {"num_format": "0.0000#"},
    "mm": _BOX | {"num_format": "0.0"},
    "total": _BOX | {"num_format": "0.0", "bold": True},
    "before zero": _BOX | {"num_format": "0.0", "italic": True, "font_color": "#808080"},
    "note": _BOX | {"italic": True, "font_size": 8, "align": "center", "text_wrap": True},
}


def workbook(site: str, tables: list[Table]) -> bytes:
    if any(len(table.cycles) > MOST_CYCLES for table in tables):
        raise Refusal(_("A sheet holds at most {count} cycles. Choose a shorter period.", count=MOST_CYCLES))
    output, taken = io.BytesIO(), {"history"}  # Excel keeps that name for itself
    with xlsxwriter.Workbook(
        output, {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    ) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        for table in tables:
            _fill(book.add_worksheet(_sheet_name(table.title, taken)), styles, site, table)
    return output.getvalue()


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = name = " ".join(re.sub(r"[\[\]:*?/\\'\U00010000-\U0010ffff]", " ", title).split())[:25].strip() or "-"
    while name.lower() in taken:
        name = f"{stem} ({len(taken)})" if name == stem else f"{stem} ({int(name[len(stem) + 2 : -1]) + 1})"
    taken.add(name.lower())
    return name


def _fill(sheet: Any, styles: dict[str, Any], site: str, table: Table) -> None:
    words = _WORDS[language()]
    heads = [words.elevation, words.step, words.total] if table.quantity == "elevation" else [words.step, _total(table)]
    width, below = len(heads), _HEAD + 2 + len(table.rows)
    sheet.write_string(0, 0, f"{site} · {_('Cycle sheet')} · {_('Settlement is positive downwards.')}")
    sheet.write_string(1, 0, table.title, styles["title"])
    sheet.merge_range(_HEAD, 0, _HEAD + 1, 0, words.marker, styles["head"])
    for row, name in enumerate([*table.rows, words.mean, words.largest], _HEAD + 2):
        sheet.write_string(row, 0, name, styles["name"])
    for index, (time_ms, cycle) in enumerate(table.cycles.items()):
        first = 1 + index * width
        last = first + width - 1
        sheet.merge_range(
            _HEAD, first, _HEAD, last, f"{words.cycle} {cycle.number}\n{_when(cycle.time)}", styles["head"]
        )
        sheet.write_row(_HEAD + 1, first, heads, styles["head"])
        cells = [own.get(time_ms, Cell()) for own in table.rows.values()]
        for row, cell in enumerate(cells, _HEAD + 2):
            if table.quantity == "elevation":
                sheet.write(row, first, cell.elevation_m, styles["m"])
            _settlements(sheet, styles, row, last, cell)
        totals_mm = [cell.total_mm for cell in cells if cell.total_mm is not None and cell.counts]
        for row, summary_mm in enumerate((fmean(totals_mm), max(totals_mm)) if totals_mm else (None, None), below):
            sheet.write_row(row, first, [None] * (width - 1), styles["mm"])
            sheet.write(row, last, summary_mm and round(summary_mm, 3), styles["total"])
    _lay_out(sheet, table, width)


def _settlements(sheet: Any, styles: dict[str, Any], row: int, last: int, cell: Cell) -> None:
    note = "; ".join(dict.fromkeys(cell.notes))
    if note and cell.total_mm is None:
        # In brackets and outside the measured column, so that no import takes it for a reading.
        sheet.merge_range(row, last - 1, row, last, f"({note})", styles["note"])
        sheet.set_row(row, 15 if len(note) < 28 else 34)
        return
    sheet.write(row, last - 1, cell.step_mm, styles["mm" if cell.counts else "before zero"])
    sheet.write(row, last, cell.total_mm, styles["total" if cell.counts else "before zero"])
    if note:
        sheet.write_comment(row, last, note)


def _lay_out(sheet: Any, table: Table, width: int) -> None:
    columns = len(table.cycles) * width
    sheet.set_column(0, 0, min(max(11, *(len(name) + 2 for name in table.rows)), 22))
    sheet.set_column(1, columns, 10.5 if width == 3 else 13)
    sheet.set_row(_HEAD, 30)
    sheet.set_row(_HEAD + 1, 42)
    sheet.freeze_panes(_HEAD + 2, 1)
    sheet.hide_gridlines(2)
    sheet.ignore_errors({"number_stored_as_text": f"A1:A{_HEAD + 2 + len(table.rows)}"})
    sheet.set_landscape()
    sheet.set_paper(9)  # A4
    sheet.set_margins(0.4, 0.4, 0.7, 0.6)
    sheet.set_print_scale(85)
    sheet.repeat_rows(_HEAD, _HEAD + 1)
    sheet.repeat_columns(0)
    sheet.set_v_pagebreaks(list(range(1 + _CYCLES_TO_A_PAGE * width, columns, _CYCLES_TO_A_PAGE * width)))
    sheet.set_footer("&L&A&R&P / &N")


def _total(table: Table) -> str:
    """Where heave prevails, the usual header leaves the sign in doubt; geomon's own does not."""
    given_mm = [
        cell.total_mm for cells in table.rows.values() for time_ms, cell in cells.items() if time_ms in table.cycles
    ]
    try:
        is_negative([np.array(given_mm, float)], False, None, "")
    except Question:
        return "settlement_mm"
    return _WORDS[language()].total


def _when(moment: datetime) -> str:
    """To the millisecond if need be, so that it reads back as the same instant."""
    if moment.microsecond or moment.utcoffset() != moment.replace(fold=1 - moment.fold).utcoffset():
        return moment.isoformat(" ", "milliseconds")
    return formats.instant(moment) if not moment.second else f"{formats.day(moment)} {moment:%H:%M:%S}"
