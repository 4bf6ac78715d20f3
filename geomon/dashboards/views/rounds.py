"""One round of the site's total station, as a surveyor checks it."""

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.sketch import sketch_chart, width_px
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.day_slider import chosen_day
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.text import heading, link, muted, notice, section, show, table
from geomon.monitor.readings.round_sketch import sketch_of
from geomon.monitor.rounds.results import site_round


def draw(visit: Visit) -> None:
    heading(_("Total station"), below=link(_("Plan"), "plan", visit.site))
    found = cached(site_round, visit.ws, visit.site, chosen_day(visit))
    if found is None or found.time is None:
        notice("info", _("No total station's round has been imported by then."))
        return
    times = [time for time in found.times if time.date() == found.time.date()]
    chosen = st.selectbox(_("Round"), times, times.index(found.time), formats.instant)
    if chosen != found.time:
        found = cached(site_round, visit.ws, visit.site, chosen) or found
    notice("warning", *found.warnings)
    if found.points:
        height_px = 290 if charts.on_phone() else 480
        charts.draw(sketch_chart(sketch_of(found, width_px() / height_px), height_px), "round")
    show(muted(found.summary))
    for title, key, (headers, rows) in (
        (_("Residuals"), "residuals", found.residual_table()),
        (_("Points"), "points", found.point_table()),
    ):
        section(title)
        table(headers, one_page(rows, key))


VIEW = View("rounds", N_("Total station"), "my_location", 24, draw, in_menu=False)
