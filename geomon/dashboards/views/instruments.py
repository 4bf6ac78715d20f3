"""Every instrument of a site, the worst first."""

import streamlit as st

from geomon.common.i18n import N_, _
from geomon.common.names import fold
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.cached import site_status
from geomon.dashboards.widgets.listing import instrument_table
from geomon.dashboards.widgets.text import heading, notice


def draw(visit: Visit) -> None:
    doc = visit.doc
    heading(_("Instruments"), below=doc.title)
    if not doc.instruments:
        notice("info", _("This site has no instruments yet."))
        return
    wanted = st.text_input(_("Find by name, kind or structure"), key="find", bind="query-params").split()

    def matches(key: str) -> bool:
        instrument = doc.instruments[key]
        structure = doc.structures.get(instrument.structure or "")
        about = fold(f"{key} {instrument.name or ''} {_(instrument.title)} {structure.title if structure else ''}")
        return all(fold(word) in about for word in wanted)

    if keys := [key for key in doc.instruments if not wanted or matches(key)]:
        instrument_table(doc, site_status(visit.ws, visit.site), keys)
    else:
        notice("info", _("Nothing matches."))


VIEW = View("instruments", N_("Instruments"), "sensors", 40, draw)
