"""A slider through the days of a site's record."""

from datetime import date, datetime

import streamlit as st

from geomon.common.clock import parse_when, to_datetime
from geomon.common.i18n import _
from geomon.dashboards.views import Visit
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.inputs import day_format
from geomon.monitor.readings.site_plan import first_day


def chosen_day(visit: Visit) -> date | None:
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
