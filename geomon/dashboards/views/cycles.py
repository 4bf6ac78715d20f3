"""The cycle sheet: its last cycles on the page, and all of it as a workbook."""

import streamlit as st

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.inputs import day_input, download, one_page
from geomon.dashboards.widgets.text import heading, muted, notice, section, table
from geomon.monitor.reports.cycles.tables import Cell, cycle_tables
from geomon.monitor.reports.cycles.workbook import workbook

_ALL = "*"
_SHOWN = 6


def draw(visit: Visit) -> None:
    heading(_("Cycle sheet"), below=_("Each marker's elevation and settlement, cycle by cycle, as an Excel workbook."))
    titles = {_ALL: _("Whole site")} | {key: found.title for key, found in visit.doc.structures.items()}
    left, middle, right = st.columns([2, 1, 1])
    with left:
        chosen = choose(_("Structure"), "structure", list(titles), titles.__getitem__)
    with middle:
        since = day_input(_("From"), None)
    with right:
        until = day_input(_("To"), None)
    try:
        tables = cycle_tables(
            visit.ws, visit.site, structure=None if chosen == _ALL else chosen, since=since, until=until
        )
    except Refusal as refusal:
        notice("info", refusal)
        return
    download(_("Download"), f"{visit.site}-cycles.xlsx", lambda: workbook(visit.doc.title, tables))
    for number, found in enumerate(one_page(tables, "tables", 12)):
        section(found.title, _("Total settlement in mm, in the last cycles."))
        last = list(found.cycles)[-_SHOWN:]
        heads = [f"№{found.cycles[t].number}, {formats.instant(found.cycles[t].time)}" for t in last]
        names = one_page(list(found.rows), f"markers-{number}")
        table(
            [_("Marker"), *heads], ([name, *(_shown(found.rows[name].get(t, Cell())) for t in last)] for name in names)
        )


def _shown(cell: Cell) -> object:
    if cell.total_mm is None or not cell.counts:
        return muted("; ".join(cell.notes) or "–")
    return formats.number(cell.total_mm, 1)


VIEW = View("cycles", N_("Cycle sheet"), "table_view", 68, draw)
