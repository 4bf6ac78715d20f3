"""The visitor's own roles and password."""

import streamlit as st

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.dashboards import session
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals
from geomon.dashboards.widgets.text import heading, section, table


def draw(visit: Visit) -> None:
    actor = visit.ws.actor
    heading(_("My account"), below=actor.name)
    table([_("Site"), _("Role")], ((site or _("all sites"), role.word) for site, role in actor.roles.items()))
    if session.identity().kind != "user":
        return
    section(_("Change the password"), _("Your other devices will be signed out."))
    with st.form("own password", clear_on_submit=True, width=480):
        old = st.text_input(_("Present password"), type="password", autocomplete="current-password")
        new = st.text_input(_("New password"), type="password", autocomplete="new-password")
        again = st.text_input(_("Password again"), type="password", autocomplete="new-password")
        if st.form_submit_button(_("Change the password"), type="primary"):
            with refusals():
                if new != again:
                    raise Refusal(_("The two passwords differ."))
                session.change_password(old, new)
                done(_("Done."))


VIEW = View("account", N_("My account"), "person", 200, draw, role=None, needs_site=False, live=False)
