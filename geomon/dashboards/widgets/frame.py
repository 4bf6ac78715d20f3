"""What surrounds every page: style, menu, the choice of site and language, and the watch for new data."""

from pathlib import Path

import streamlit as st

from geomon.common.i18n import _, set_language
from geomon.dashboards import session
from geomon.dashboards.views import View, Visit, views
from geomon.dashboards.widgets import address
from geomon.dashboards.widgets.actions import fragment, refusals, show_done
from geomon.dashboards.widgets.text import notice, plain
from geomon.monitor.sites import SiteSummary, list_sites
from geomon.monitor.workspace import Workspace

_HERE = Path(__file__).parent
_POLL_S = 5


def run() -> None:
    set_language("en")
    view = address.register()
    # Streamlit would fetch an emoji or a Material symbol for the tab from the internet.
    st.set_page_config(
        f"{_(view.title)} · geomon", (_HERE / "icon.svg").read_text(), layout="wide", initial_sidebar_state=240
    )
    st.html(_HERE / "style.css")
    with refusals():
        ws = session.visitor()
        sites = list_sites(ws)
        with st.sidebar:
            visit = _menu(ws, view, sites)
            st.html(f"<script>{(_HERE / 'links.js').read_text()}</script>", unsafe_allow_javascript=True)
            if view.live:
                fragment(_watch, every_s=_POLL_S)(view, visit.site, _revisions(view, visit.site, sites))
        show_done()
        if view.needs_site and not visit.site:
            notice("info", _("There is no site yet."))
            return
        if view.role:
            ws.require(view.role, None if view.installation else visit.site or None)
        view.draw(visit)


def _menu(ws: Workspace, view: View, sites: list[SiteSummary]) -> Visit:
    names = {site.key: site.name for site in sites}
    site = st.session_state.get("last site")
    site = st.query_params.get("site") or (site if site in names else next(iter(names), ""))
    if view.needs_site and site:
        st.query_params.setdefault("site", site)
        if len(names) > 1:
            address.choose(_("Site"), "site", list(names), names.__getitem__)
    st.session_state["last site"] = site
    visit = Visit(ws, site)
    for entry in views():
        if entry.in_menu and entry.open_to(visit) and (site or not entry.needs_site):
            st.page_link(
                address.page(entry.path),
                label=plain(_(entry.title)),
                icon=f":material/{entry.icon}:",
                query_params={"site": site} if entry.needs_site else None,
                width="stretch",
            )
    return visit


def _revisions(view: View, site: str, sites: list[SiteSummary]) -> list[int]:
    return [found.revision for found in sites if found.key == site or not view.needs_site]


def _watch(view: View, site: str, drawn: list[int]) -> None:
    if _revisions(view, site, list_sites(session.visitor())) != drawn:
        st.rerun()
