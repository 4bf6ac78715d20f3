"""Set up a site, or change it."""

import streamlit as st

from geomon.common.i18n import N_, _
from geomon.dashboards.setup.document import edit_text
from geomon.dashboards.setup.lists import load_list
from geomon.dashboards.setup.new_site import new_site
from geomon.dashboards.setup.parts import edit, part_title, parts
from geomon.dashboards.setup.review import Current, current
from geomon.dashboards.setup.steps import next_step, show_steps
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import turn
from geomon.dashboards.widgets.address import choose
from geomon.dashboards.widgets.text import heading, notice, plain
from geomon.monitor.sites.versions import list_sites
from geomon.monitor.workspace import Role
from geomon.site.cautions import site_warnings

_TEXT, _NEW_SITE = "text", "new"


def draw(visit: Visit) -> None:
    if not visit.site or st.query_params.get("part") == _NEW_SITE:
        new_site(Visit(visit.ws, ""))
        return
    st.query_params.setdefault("site", visit.site)
    base = current(visit)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        heading(_("Set-up"), below=visit.doc.title)
        names = {site.key: site.name for site in list_sites(visit.ws) if visit.ws.actor.may(Role.SUPERVISOR, site.key)}
        if len(names) > 1:
            with st.container(width=260):
                choose(_("Site"), "site", list(names), names.__getitem__, fresh=True)
        if visit.ws.actor.may(Role.ADMIN, None):
            st.button(_("New site"), icon=":material/add:", on_click=lambda: st.query_params.update(part=_NEW_SITE))
    show_steps(visit)
    name = _choose_part(visit, base)
    if name == _TEXT:
        edit_text(visit, base)
    elif name == "instrument" and _many_at_once(visit):
        load_list(visit, base)
    else:
        edit(visit, base, parts()[name])
    if not next_step(visit) and (warnings := site_warnings(visit.doc)):
        with st.expander(_("What the set-up still lacks: {count}", count=len(warnings)), icon=":material/warning:"):
            notice("warning", *warnings)


def _choose_part(visit: Visit, base: Current) -> str:
    titles = {name: part_title(part, base.data) for name, part in parts().items()} | {_TEXT: _("Advanced")}
    asked = (st.query_params.get("part"), next_step(visit), "structure")
    chosen = st.query_params["part"] = st.session_state["part"] = next(name for name in asked if name in titles) or ""

    def keep() -> None:
        st.query_params.from_dict({"site": visit.site, "part": st.session_state["part"] or chosen})

    st.pills(
        _("Set-up"),
        list(titles),
        format_func=lambda name: plain(titles[name]),
        key="part",
        on_change=keep,
        label_visibility="collapsed",
        wrap=True,
    )
    return chosen


def _many_at_once(visit: Visit) -> bool:
    ways = {False: _("One at a time"), True: _("From a table")}
    start = int(not visit.doc.instrument or "structure" in st.query_params)
    return st.radio(
        _("Instruments"),
        list(ways),
        start,
        ways.__getitem__,
        f"many-{turn()}",
        horizontal=True,
        label_visibility="collapsed",
    )


VIEW = View("setup", N_("Set-up"), "tune", 80, draw, Role.SUPERVISOR, needs_site=False, live=False)
