"""The site from above, on any day."""

from datetime import date, datetime

import streamlit as st

from geomon.common import formats
from geomon.common.clock import parse_when, to_datetime
from geomon.common.i18n import N_, _
from geomon.dashboards.charts.plan_figure import plan_chart
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.inputs import day_format
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.plan_clicks import clickable_plan
from geomon.dashboards.widgets.text import heading, link, muted, notice, show
from geomon.monitor.readings.site_plan import first_day, site_plan
from geomon.monitor.sites.drawing import site_drawing
from geomon.monitor.workspace import Role


def draw(visit: Visit) -> None:
    doc, title = visit.doc, st.container()
    day = _day(visit)
    plan = cached(site_plan, visit.ws, visit.site, day)
    with title:
        about = _("Click an instrument to open it, or an entry of the legend to hide it.")
        heading(_("Plan on {time}", time=formats.day(plan.status.at)), badge(plan.status.level), below=about)
    if plan.places or plan.pits or any(structure.outline_m for structure in doc.structure):
        place, named = st.container(), st.toggle(_("Name every instrument"))
        with place:
            clickable_plan(visit, plan_chart(doc, plan, site_drawing(visit.ws, visit.site), named=named), "plan")
    else:
        notice("info", _("A plan needs coordinates of instruments, or outlines of structures."))
    unplaced = [instrument.key for instrument in doc.instrument if instrument.x_m is None]
    show(
        muted(_("Contours are interpolated between the markers of each structure.")) if plan.contours else None,
        muted(_("Left out for want of coordinates: {names}.", names=formats.listing(unplaced))) if unplaced else None,
        link(_("Drawing under the plan"), "drawing", visit.site) if visit.may(Role.ENGINEER) else None,
    )


def _day(visit: Visit) -> date | None:
    """The slider's day, which the address keeps; None for now."""
    zone = visit.doc.zone
    today, first = datetime.now(zone).date(), cached(first_day, visit.ws, visit.site)
    if first is None or first >= today:
        return None
    day = today
    if asked := st.query_params.get("date"):
        day = min(max(to_datetime(parse_when(asked, zone, default_ms=0), zone).date(), first), today)

    def keep() -> None:
        st.query_params["date"] = st.session_state["plan-day"].isoformat()
        if st.session_state["plan-day"] == today:
            del st.query_params["date"]

    st.session_state["plan-day"] = day
    st.slider(
        _("Date"), first, today, format=day_format(), key="plan-day", on_change=keep, label_visibility="collapsed"
    )
    return None if day == today else day


VIEW = View("plan", N_("Plan"), "map", 20, draw)
