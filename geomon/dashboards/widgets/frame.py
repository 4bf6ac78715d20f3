"""What surrounds every page: style, menu, the choice of site and language, and the watch for new data."""

from itertools import groupby
from pathlib import Path

import streamlit as st

from geomon.common.errors import Refusal
from geomon.common.i18n import LANGUAGES, Language, _, language, set_language
from geomon.dashboards import session
from geomon.dashboards.views import View, Visit, views
from geomon.dashboards.widgets import address
from geomon.dashboards.widgets.actions import forget_done, fragment, refusals, show_done
from geomon.dashboards.widgets.cached import period
from geomon.dashboards.widgets.text import notice, plain, show, tag
from geomon.monitor.sites.versions import SiteSummary, list_sites
from geomon.monitor.workspace import Role, Workspace

_HERE = Path(__file__).parent
_POLL_S = 5
_SCRIPTS = "".join((_HERE / name).read_text(encoding="utf-8") for name in ("links.js", "touch.js"))


def run() -> None:
    set_language(_language())
    view = address.register()
    # Streamlit would fetch an emoji or a Material symbol for the tab from the internet.
    st.set_page_config(
        f"{_(view.title)} · geomon", (_HERE / "icon.svg").read_text("utf-8"), layout="wide", initial_sidebar_state=270
    )
    st.html(_HERE / "style.css")
    st.html(f'<style>:root {{ --choose-files: "{_("Choose files")}"; }}</style>')
    _draw(view)
    forget_done()


def _draw(view: View) -> None:
    with refusals():
        ws = session.visitor()
        sites = list_sites(ws)
        with st.sidebar:
            visit = _menu(ws, view, sites)
            _account()
            st.html(f"<script>{_SCRIPTS}</script>", unsafe_allow_javascript=True)
            if view.live:
                fragment(_watch, every_s=_POLL_S)(view, visit.site, _revisions(view, visit.site, sites))
        show_done()
        if view.needs_site and not visit.site:
            no_site(visit)
            return
        if view.role:
            ws.require(view.role, None if view.installation else visit.site or None)
        view.draw(visit)


def no_site(visit: Visit) -> None:
    """An admin sees every site, so there is none yet, and nothing to do but start one."""
    if visit.ws.actor.may(Role.ADMIN, None):
        st.switch_page(address.page("setup"))
    notice("info", _("There is no site here that you may see."))


def _menu(ws: Workspace, view: View, sites: list[SiteSummary]) -> Visit:
    names = {site.key: site.name for site in sites}
    site = st.session_state.get("last site")
    site = st.query_params.get("site") or (site if site in names else next(iter(names), ""))
    if view.needs_site and site:
        st.query_params.setdefault("site", site)
        if len(names) > 1:
            address.choose(_("Site"), "site", list(names), names.__getitem__, fresh=True)
    st.session_state["last site"] = site
    visit = Visit(ws, site)
    offered = [entry for entry in views() if entry.in_menu and entry.open_to(visit) and (site or not entry.needs_site)]
    for section, entries in groupby(offered, lambda entry: entry.section):
        with st.container(gap="xsmall"):
            if section:
                show(tag("p", _(section), css="gm-section"))
            for entry in entries:
                st.page_link(
                    address.page(entry.path),
                    label=plain(_(entry.title)),
                    icon=f":material/{entry.icon}:",
                    query_params={"site": site} if entry.needs_site else None,
                    width="stretch",
                )
    return visit


def _language() -> Language:
    try:
        return session.language()
    except Refusal:  # the database is away, as the page goes on to say
        return "en"


def _account() -> None:
    def keep() -> None:
        session.choose_language(st.session_state["language"])

    st.divider()
    st.session_state["language"] = language()
    st.selectbox(_("Language"), list(LANGUAGES), format_func=LANGUAGES.__getitem__, key="language", on_change=keep)
    who = session.identity()
    if who.kind == "user" and st.button(plain(f"{_('Sign out')} ({who.actor.name})"), icon=":material/logout:"):
        session.sign_out()


def _revisions(view: View, site: str, sites: list[SiteSummary]) -> list[int]:
    return [period(), *(found.revision for found in sites if found.key == site or not view.needs_site)]


def _watch(view: View, site: str, drawn: list[int]) -> None:
    if _revisions(view, site, list_sites(session.visitor())) != drawn:
        st.rerun()
