"""Many instruments at once, pasted from a spreadsheet or uploaded."""

import streamlit as st

from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.dashboards.setup import labels
from geomon.dashboards.setup.review import Current, fresh, is_under_review, save_pressed, saved, show_effects
from geomon.dashboards.setup.steps import next_step
from geomon.dashboards.views import Visit
from geomon.dashboards.views.upload import take
from geomon.dashboards.widgets.actions import refusals, turn
from geomon.dashboards.widgets.read_options import label
from geomon.dashboards.widgets.text import muted, notice, show
from geomon.ingest import File
from geomon.ingest.drawings.dxf import is_drawing
from geomon.monitor.imports.instruments import Loaded, holds_readings, load_instruments
from geomon.site.cautions import site_warnings
from geomon.site.kinds import kinds

_EXAMPLE = "Marker\tX\tY\nM1\t0\t0\nM2\t24\t0\nM3\t24\t12"


def load_list(visit: Visit, base: Current) -> None:
    doc, own = visit.doc, f"list-{visit.site}-{turn()}"
    show(muted(_("One row for each instrument, under a header. Known instruments are updated; none is removed.")))
    left, right = st.columns(2)
    pasted = left.text_area(_("Paste the table"), key=f"{own}-text", placeholder=_EXAMPLE, height=150)
    upload = right.file_uploader(_("Or upload a table or a DXF drawing"), key=f"{own}-file")
    left, right = st.columns(2, vertical_alignment="bottom")
    offered = list(dict.fromkeys(["marker", *kinds()]))
    kind = left.selectbox(
        _("Kind, where the table gives none"), offered, 0, lambda k: labels.choice("kind", k), f"{own}-kind"
    )
    titles = {key: found.title for key, found in doc.structures.items()}
    # Two buildings may name their markers alike, so among several none is taken for granted.
    start = next(iter(titles)) if len(titles) == 1 else st.query_params.get("structure")
    titles[""] = _("Several or none: as the table says")
    index = list(titles).index(start) if start in titles else None if doc.structure else 0
    structure = right.selectbox(
        _("Whose instruments are these?"), list(titles), index, titles.__getitem__, f"{own}-in", placeholder=_("Choose")
    )
    with st.expander(_("Options")), st.container(horizontal=True):
        columns = st.text_input(label("columns"), key=f"{own}-columns", placeholder="key,x_m,y_m").strip()
        sheet = st.text_input(label("sheet"), key=f"{own}-sheet", disabled=not upload).strip()
        unit = st.selectbox(label("unit"), ["m", "mm"], None, key=f"{own}-unit", placeholder=_("As the file says"))
    given = {"kind": kind, "structure": structure, "columns": columns, "sheet": sheet if upload else "", "unit": unit}
    options = {name: value or None for name, value in given.items()}
    file = File(upload.name, upload.getvalue()) if upload else File("pasted.txt", pasted.encode(errors="replace"))

    def load(*, dry_run: bool) -> Loaded:
        return load_instruments(visit.ws, visit.site, file, dry_run=dry_run, **options)

    if upload and not columns and _holds_surveys(upload.file_id, file):
        notice("info", _("This file holds readings. It is taken as on the page Upload, with its instruments."))
        take(visit, [file], upload.file_id)
        return
    pressed = st.button(_("Review the list"), type="primary")
    if not is_under_review((base.site, base.version, file.data, options), pressed=pressed):
        return
    if structure is None and not is_drawing(file):
        notice("error", _("Choose whose instruments these are."))
        return
    with st.container(border=True), refusals():
        tried, known = load(dry_run=True), site_warnings(doc)
        if not tried.changes:
            notice("info", _("Nothing has been changed."))
            return
        if tried.added:
            notice("info", _("New instruments: {names}", names=listing(tried.added)))
        show_effects(doc, tried.changes, tried.alerts, fresh(tried.warnings, known))
        if save_pressed():
            step, loaded = next_step(visit), load(dry_run=False)
            saved(visit, step, loaded.version, loaded.alerts)


def _holds_surveys(key: str, file: File) -> bool:
    if st.session_state.get("list file", [None])[0] != key:
        st.session_state["list file"] = key, holds_readings(file)
    return bool(st.session_state["list file"][1])
