"""The site cut along a line, on any day."""

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.sketch import sketch_chart
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.board import Place, board
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.day_slider import chosen_day
from geomon.dashboards.widgets.text import heading, link, muted, notice, show
from geomon.monitor.readings.cross_section import BAND_M, line_named, section_lines, site_section
from geomon.monitor.readings.section_sketch import sketch_of
from geomon.monitor.sites.drawing import site_drawing


def draw(visit: Visit) -> None:
    doc, title = visit.doc, st.container()
    names = list(dict.fromkeys(filter(None, [*section_lines(doc), st.query_params.get("line")])))
    line = choose(_("Cross-section"), "line", names) if names else None
    if st.toggle(_("Draw another line"), value=not names):
        _draw_line(visit, line)
    if line is None:
        with title:
            heading(_("Cross-section"), below=link(_("Plan"), "plan", visit.site))
        return
    found = cached(site_section, visit.ws, visit.site, line, chosen_day(visit))
    with title:
        heading(
            _("Section {name} on {time}", name=line, time=formats.day(found.at)),
            below=link(_("Plan"), "plan", visit.site),
        )
    charts.draw(sketch_chart(sketch_of(found), 420 if charts.on_phone() else 560), "section")
    notice("info", *found.notes)
    show(muted(_("Instruments within {distance} m of the line are shown on it.", distance=formats.number(BAND_M))))


def _draw_line(visit: Visit, line: str | None) -> None:
    def clicked(place: Place, _reach_m: float) -> None:
        if start := st.session_state.pop("section-start", None):
            st.query_params["line"] = ",".join(map(str, (*start, *place)))
        else:
            st.session_state["section-start"] = place

    show(muted(_("Click the two ends of the line.")))
    start = st.session_state.get("section-start")
    ends = [start] if start else line_named(visit.doc, line) if line else []
    board(visit.doc, site_drawing(visit.ws, visit.site), clicked, lines=[(ends, False)])


VIEW = View("section", N_("Cross-section"), "layers", 23, draw, in_menu=False)
