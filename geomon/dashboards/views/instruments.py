"""Every instrument of a site, the worst first."""

import streamlit as st

from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.gaps import no_instruments
from geomon.dashboards.widgets.inputs import one_page
from geomon.dashboards.widgets.listing import instrument_table
from geomon.dashboards.widgets.text import heading, notice
from geomon.monitor.verdict.instrument_pages import matching, worst_first
from geomon.monitor.verdict.status import part_status


def draw(visit: Visit) -> None:
    doc = visit.doc
    heading(_("Instruments"), below=doc.title)
    if not doc.instruments:
        no_instruments(visit.site)
        return
    words = st.text_input(_("Find by name, kind or structure"), key="find", bind="query-params")
    if wanted := set(matching(doc, words)):
        keys = one_page([key for key in cached(worst_first, visit.ws, visit.site) if key in wanted], "instruments")
        instrument_table(doc, part_status(visit.ws, visit.site, keys), keys)
    else:
        notice("info", _("Nothing matches."))


VIEW = View("instruments", N_("Instruments"), "sensors", 40, draw)
