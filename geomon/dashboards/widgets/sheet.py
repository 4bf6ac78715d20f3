"""A picture of a sheet with what is made of each column and line, and a way to correct that."""

from collections.abc import Sequence

import streamlit as st
from markupsafe import Markup

from geomon.common.i18n import N_, _
from geomon.dashboards.widgets.text import joined, muted, notice, plain, quantity_title, show, table, tag
from geomon.ingest.account import PASSED, ColumnUse, TableUse, letters
from geomon.ingest.batch import place
from geomon.ingest.tables.means import key_of
from geomon.ingest.tables.titles import dates_of
from geomon.ingest.tables.words import split_unit

_MOST_COLUMNS = 60
_MOST_LINES = 30
_SAME = "same"
_MEANINGS = {
    _SAME: N_("As it is, in another unit"),
    "-": N_("Not read"),
    "instrument": N_("Instrument"),
    "structure": N_("Structure"),
    "time": N_("Date or time"),
    "elevation": N_("Elevation"),
    "total settlement": N_("Total settlement"),
    "easting": N_("Easting"),
    "northing": N_("Northing"),
    "value": N_("Value"),
    "reading": N_("Raw reading"),
    "temperature": N_("Temperature"),
}
_MEASURED = (_SAME, "elevation", "total settlement", "easting", "northing", "value", "reading", "temperature")


def show_sheets(uses: Sequence[tuple[str, TableUse]], key: str) -> str | None:
    """The tables come with their files' names. Returns a pair for `ReadOptions.means` once the user has made one."""
    if not uses:
        return None
    titles = [place(file, use.row, use.sheet) for file, use in uses]
    chosen = st.selectbox(_("Table"), range(len(uses)), 0, titles.__getitem__, f"table-{key}") if len(uses) > 1 else 0
    use = uses[chosen][1]
    groups = use.alike()[:_MOST_COLUMNS]
    if groups:
        show(tag("div", _picture(groups), style="overflow-x: auto"))
    if use.lines:
        table([_("Row"), _("Text"), _("Read as")], [(n.row, n.text, n.title) for n in use.lines[:_MOST_LINES]])
    # A header that is a cycle's date cannot be put in other words without losing the date.
    headers = list(dict.fromkeys(g[0].header for g in groups if g[0].header and not dates_of(g[0].header)))
    return _correction(headers, f"{key}-{chosen}") if headers else None


def _picture(groups: list[list[ColumnUse]]) -> Markup:
    def row(name: str, cells: Sequence[object]) -> Markup:
        shades = ("opacity: 0.55" if group[0].role == PASSED else "background: var(--wash)" for group in groups)
        style = "padding: 0.3rem 0.7rem; border: 1px solid var(--line); min-width: 7rem; text-align: left; "
        return tag("tr", *(tag(name, cell, style=style + shade) for cell, shade in zip(cells, shades, strict=True)))

    def use(first: ColumnUse) -> Markup:
        said = joined([first.quantity and quantity_title(first.quantity), first.unit])
        return tag("div", tag("b", first.title), muted(said))

    depth = max(len(group[0].cells) for group in groups)
    rows = [
        row("td", [muted(letters(group)) for group in groups]),
        row("td", [use(group[0]) for group in groups]),
        row("th", [group[0].header for group in groups]),
        *(row("td", ["".join(group[0].cells[at : at + 1])[:40] for group in groups]) for at in range(depth)),
    ]
    return tag("table", *rows, css="gm-sheet", style="border-collapse: collapse; overflow-wrap: normal")


def _correction(headers: list[str], key: str) -> str | None:
    with st.form(f"correct-{key}", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        header = st.selectbox(_("Column to correct"), headers, key=f"header-{key}")
        meaning = st.selectbox(_("It holds"), list(_MEANINGS), 0, lambda name: _(_MEANINGS[name]), f"meaning-{key}")
        unit = key_of(st.text_input(_("In the unit"), key=f"its-unit-{key}"))
        pressed = st.form_submit_button(plain(_("Read it so")))
    if not pressed:
        return None
    name, stated = split_unit(header)
    if meaning == _SAME and not unit:
        notice("error", _("Type the unit, or choose what the column holds."))
        return None
    text = key_of(name) if meaning == _SAME else meaning
    return f"{key_of(header)}={text}" + (f" ({unit or stated})" if meaning in _MEASURED and (unit or stated) else "")
