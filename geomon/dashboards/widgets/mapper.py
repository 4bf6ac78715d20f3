"""Say what each column of a table holds, with its first cells in view."""

import streamlit as st
from xlsxwriter.utility import xl_col_to_name

from geomon.common.i18n import _
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.text import muted, notice, show
from geomon.ingest import File
from geomon.ingest.tables.preview import COLUMN_NAMES
from geomon.monitor.imports.files import preview_file

_MOST_COLUMNS = 60
_SHOWN_ROWS = 6


def map_columns(visit: Visit, file: File, sheet: str | None, key: str) -> dict[str, str] | None:
    """The reading options `columns` and perhaps `sheet`, once the user has confirmed them."""
    found, chosen = preview_file(visit.ws, visit.site, file, sheet), {}
    if sheet is None and len(found.sheets) > 1:
        chosen["sheet"] = sheet = st.selectbox(_("Sheet"), found.sheets, key=f"mapped-sheet-{key}")
        found = preview_file(visit.ws, visit.site, file, sheet)
    if not 0 < len(found.columns) <= _MOST_COLUMNS:
        notice("info", _("Columns can be named here for a table of 1 to {count} columns.", count=_MOST_COLUMNS))
        return None
    titles = {name: _(title) for name, title in COLUMN_NAMES.items()}
    with st.form(f"mapper-{key}-{sheet}"):
        show(muted(_("Say what each column holds. For a column of one instrument's values, type its name.")))
        names = []
        with st.container(horizontal=True):
            for index, proposed in enumerate(found.columns):
                with st.container(width=240, gap="xxsmall"):
                    name = st.selectbox(
                        _("Column {letter}", letter=xl_col_to_name(index)),
                        list(titles),
                        list(titles).index(proposed),
                        format_func=lambda name: titles.get(name, name),
                        key=f"mapped-{key}-{sheet}-{index}",
                        accept_new_options=True,
                    )
                    names.append(name or "-")
                    show(*(muted(row.cells[index][:32] or "\u00a0") for row in found.rows[:_SHOWN_ROWS]))
        confirmed = st.form_submit_button(_("Use these columns"), type="primary")
    return chosen | {"columns": ",".join(names)} if confirmed else None
