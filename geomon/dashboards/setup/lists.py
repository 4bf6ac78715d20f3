"""Many instruments at once, pasted from a spreadsheet or uploaded."""

import streamlit as st

from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.dashboards.setup import labels
from geomon.dashboards.setup.review import Current, is_under_review, save_pressed, saved, show_effects
from geomon.dashboards.setup.steps import next_step
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.actions import refusals, turn
from geomon.dashboards.widgets.text import muted, notice, plain, show
from geomon.ingest import File
from geomon.monitor.imports.instruments import Loaded, load_instruments
from geomon.site.kinds import kinds

_EXAMPLE = "Marker\tX\tY\nM1\t0\t0\nM2\t24\t0\nM3\t24\t12"


def load_list(visit: Visit, base: Current) -> None:
    doc, own = visit.doc, f"list-{visit.site}-{turn()}"
    show(muted(_("One row for each instrument, under a header. Known instruments are updated; none is removed.")))
    left, right = st.columns(2)
    pasted = left.text_area(_("Paste the table"), key=f"{own}-text", placeholder=_EXAMPLE, height=150)
    upload = right.file_uploader(_("Or upload it"), key=f"{own}-file")
    left, right = st.columns(2, vertical_alignment="bottom")
    offered = list(dict.fromkeys(["marker", *kinds()]))
    kind = left.selectbox(
        _("Kind, where the table gives none"), offered, 0, lambda k: labels.choice("kind", k), f"{own}-kind"
    )
    titles = {"": "–"} | {key: found.title for key, found in doc.structures.items()}
    structure = right.selectbox(
        _("Structure, where the table gives none"), list(titles), int(len(titles) == 2), titles.__getitem__, f"{own}-in"
    )
    # Each label names its flag, since refusals are worded for the command line too.
    left, right = st.columns(2, vertical_alignment="bottom")
    columns = left.text_input(plain(f"{_('Columns')} (--columns)"), key=f"{own}-columns", placeholder="key,x_m,y_m")
    sheet = right.text_input(plain(f"{_('Sheet')} (--sheet)"), key=f"{own}-sheet", disabled=not upload)
    given = {"kind": kind, "structure": structure, "columns": columns.strip(), "sheet": sheet.strip() if upload else ""}
    options = {name: value or None for name, value in given.items()}
    file = File(upload.name, upload.getvalue()) if upload else File("pasted.txt", pasted.encode(errors="replace"))

    def load(*, dry_run: bool) -> Loaded:
        return load_instruments(visit.ws, visit.site, file, dry_run=dry_run, **options)

    pressed = st.button(_("Review the list"), type="primary")
    if not is_under_review((base.site, base.version, file.data, options), pressed=pressed):
        return
    with st.container(border=True), refusals():
        tried, known = load(dry_run=True), doc.warnings()
        if not (tried.added or tried.changed):
            notice("info", _("Nothing has been changed."))
            return
        if tried.added:
            notice("info", _("New instruments: {names}", names=listing(tried.added)))
        show_effects(tried.changes, tried.alerts, [text for text in tried.warnings if text not in known])
        if save_pressed():
            step, loaded = next_step(visit), load(dry_run=False)
            saved(visit, step, loaded.version, loaded.alerts)
