"""The site from above, on any day."""

from datetime import date
from functools import partial

import streamlit as st
from markupsafe import Markup

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards.charts.plan_figure import plan_chart
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import refusals
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.day_slider import chosen_day
from geomon.dashboards.widgets.inputs import download
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.plan_clicks import clickable_plan
from geomon.dashboards.widgets.text import heading, joined, link, muted, notice, show
from geomon.monitor.readings.maps import degrees
from geomon.monitor.readings.site_plan import Plan, site_plan
from geomon.monitor.reports.plan_exports import export_plan
from geomon.monitor.sites.drawing import site_drawing
from geomon.monitor.workspace import Role


def draw(visit: Visit) -> None:
    doc, title = visit.doc, st.container()
    day = chosen_day(visit)
    plan = cached(site_plan, visit.ws, visit.site, day)
    with title:
        about = _("Click an instrument to open it, or an entry of the legend to hide it.")
        heading(_("Plan on {time}", time=formats.day(plan.status.at)), badge(plan.status.level), below=about)
        show(_links(visit, day))
    if plan.places or plan.pits or any(structure.outline_m for structure in doc.structure):
        place, drawing = st.container(), site_drawing(visit.ws, visit.site)
        with st.container(horizontal=True, vertical_alignment="center"):
            named = st.toggle(_("Name all that there is room for"))
            drawing = drawing if drawing and st.toggle(_("Drawing"), value=True) else None
            _exports(visit, plan, day)
        with place:
            clickable_plan(visit, plan_chart(doc, plan, drawing, named=named), "plan")
    else:
        notice("info", _("A plan needs coordinates of instruments, or outlines of structures."))
    unplaced = [instrument.key for instrument in doc.instrument if instrument.x_m is None]
    show(
        muted(_("Contours are interpolated between the markers of each structure.")) if plan.contours else None,
        muted(_("Left out for want of coordinates: {names}.", names=formats.listing(unplaced))) if unplaced else None,
    )


def _links(visit: Visit, day: date | None) -> Markup:
    then = {"date": day.isoformat()} if day else {}
    return joined(
        [
            link(_("Cross-section"), "section", visit.site, **then),
            link(_("Map"), "map", visit.site),
            any(i.kind == "reference" for i in visit.doc.instrument)
            and link(_("Total station"), "rounds", visit.site, **then),
            visit.may(Role.ENGINEER) and link(_("Drawing under the plan"), "drawing", visit.site),
            visit.may(Role.SUPERVISOR) and link(_("Mark on the plan"), "place", visit.site),
        ]
    )


def _exports(visit: Visit, plan: Plan, day: date | None) -> None:
    def offer(title: str) -> None:
        name = f"{visit.site}-{plan.status.at.date()}.{title.lower()}"
        download(title, name, partial(export_plan, visit.ws, visit.site, title.lower(), day))

    offer("DXF")
    if visit.doc.site.plan.crs:
        with refusals():
            degrees(visit.doc, list(plan.places.values()))  # a button could not say why it fails
            offer("GeoJSON")


VIEW = View("plan", N_("Plan"), "map", 20, draw)
