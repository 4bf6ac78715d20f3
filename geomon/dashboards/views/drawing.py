"""Put a drawing under the plan."""

import base64
from pathlib import Path

import streamlit as st

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards.setup.review import is_under_review, save_pressed, show_effects
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets import text
from geomon.dashboards.widgets.actions import done, refusals, turn
from geomon.dashboards.widgets.address import go
from geomon.dashboards.widgets.board import board
from geomon.dashboards.widgets.text import heading, link, show
from geomon.ingest import File
from geomon.ingest.drawings import dxf
from geomon.monitor.imports.instruments import load_instruments
from geomon.monitor.sites import drawing
from geomon.monitor.workspace import Role
from geomon.site.cautions import site_warnings

_FRAME = '<div style="position:relative"><img style="width:100%;display:block;cursor:crosshair"><b>1</b><b>2</b></div>'
_SCRIPT = Path(text.__file__).with_name("picker.js").read_text(encoding="utf-8")


def draw(visit: Visit) -> None:
    heading(_("Drawing under the plan"), below=link(_("Plan"), "plan", visit.site))
    if placed := drawing.site_drawing(visit.ws, visit.site):
        with st.container(horizontal=True, vertical_alignment="center"):
            show(placed.file)
            if st.button(_("Remove the drawing")):
                drawing.remove_drawing(visit.ws, visit.site)
                done(_("The drawing has been removed."))
    label = _("The site's drawing as DXF, or a picture of it: PNG, JPEG or WebP")
    kinds = ["dxf", "dwg", "png", "jpg", "jpeg", "webp"]
    upload = st.file_uploader(label, kinds, key=f"drawing-{turn()}", max_upload_size=dxf.MOST_MB)
    if upload is None:
        if placed and placed.layers:
            _layers(visit, placed)
            _take_places(visit)
        return
    file = File(upload.name, upload.getvalue())
    if dxf.is_drawing(file):
        _place_dxf(visit, file)
        return
    show(_("Click two points far apart on the picture, and say where each lies on the site."))
    _pick(file, upload.file_id)
    anchors = []
    for number, column in enumerate(st.columns(2, border=True), 1):
        with column:
            anchors.append(_anchor(visit, number, upload.file_id))
    if st.button(_("Place the drawing"), type="primary"):
        with refusals():
            first, second = anchors
            if first is None or second is None:
                raise Refusal(_("Give all four figures of both points."))
            drawing.set_drawing(visit.ws, visit.site, file, first, second)
            go("plan", visit.site)


def _place_dxf(visit: Visit, file: File) -> None:
    units = {None: _("As the drawing states"), "m": _("Metres"), "mm": _("Millimetres")}
    unit = st.radio(_("Unit"), list(units), format_func=units.__getitem__, horizontal=True)
    if st.button(_("Place the drawing"), type="primary"):
        with refusals():
            done(_("The drawing is under the plan."), alerts=drawing.set_dxf(visit.ws, visit.site, file, unit=unit))


def _layers(visit: Visit, placed: drawing.Drawing) -> None:
    board(visit.doc, placed, lambda _place, _reach_m: None)
    shown = [name for name, on in placed.layers.items() if on]
    chosen = st.multiselect(_("Layers"), list(placed.layers), shown, key=f"layers-{turn()}", placeholder=_("Choose"))
    if st.button(_("Show these layers"), disabled=set(chosen) == set(shown)):
        drawing.show_layers(visit.ws, visit.site, chosen)
        done(_("The drawing is under the plan."))


def _take_places(visit: Visit) -> None:
    if not visit.may(Role.SUPERVISOR):
        return
    pressed = st.button(_("Take places and outlines from the drawing"), type="primary")
    if not is_under_review(("drawing", visit.site, turn()), pressed=pressed):
        return
    with st.container(border=True), refusals():
        file, unit = drawing.kept_dxf(visit.ws, visit.site)
        tried, known = load_instruments(visit.ws, visit.site, file, unit=unit, dry_run=True), site_warnings(visit.doc)
        warnings = [line for line in tried.warnings if line not in known]
        if not tried.changes:
            text.notice("info", _("Nothing has been changed."), *warnings)
            return
        show_effects(visit.doc, tried.changes, tried.alerts, warnings)
        if save_pressed():
            loaded = load_instruments(visit.ws, visit.site, file, unit=unit)
            done(_("Saved as version {version}.", version=loaded.version), alerts=loaded.alerts)


def _pick(file: File, key: str) -> None:
    """Clicks set the first point and the second in turn."""
    state = st.session_state
    if state.get("picture", {}).get("key") != key:
        picture = drawing.open_picture(file)
        source = "data:image/webp;base64," + base64.b64encode(drawing.as_webp(picture)).decode()
        state["picture"] = {"key": key, "source": source, "width": picture.width, "height": picture.height, "next": 1}

    def clicked() -> None:
        if pixel := state["picker"].get("clicked"):
            number = state["picture"]["next"]
            state[f"column-{number}-{key}"], state[f"row-{number}-{key}"] = pixel
            state["picture"]["next"] = 3 - number

    points = [[state.get(f"{name}-{number}-{key}") for name in ("column", "row")] for number in (1, 2)]
    picker = st.components.v2.component("picker", html=_FRAME, js=_SCRIPT)
    picker(key="picker", data=state["picture"] | {"points": points}, on_clicked_change=clicked)


def _anchor(visit: Visit, number: int, key: str) -> drawing.Anchor | None:
    doc, own = visit.doc, f"{number}-{key}"
    show(text.tag("strong", _("Point {number}", number=number)))
    left, right = st.columns(2)
    column = left.number_input(_("Pixels from the left"), 0, value=None, key=f"column-{own}")
    row = right.number_input(_("Pixels from the top"), 0, value=None, key=f"row-{own}")
    placed = [instrument.key for instrument in doc.instrument if instrument.x_m is not None]
    at = st.selectbox(_("It is at instrument"), placed, None, key=f"at-{own}", placeholder=_("None: type x and y"))
    if at:
        x_m, y_m = doc.instruments[at].x_m, doc.instruments[at].y_m
    else:
        left, right = st.columns(2)
        x_m = left.number_input(f"x, {_('m')}", value=None, key=f"x-{own}")
        y_m = right.number_input(f"y, {_('m')}", value=None, key=f"y-{own}")
    if column is None or row is None or x_m is None or y_m is None:
        return None
    return drawing.Anchor(column, row, x_m, y_m)


VIEW = View("drawing", N_("Drawing under the plan"), "image", 21, draw, Role.ENGINEER, live=False, in_menu=False)
