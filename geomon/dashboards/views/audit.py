"""The audit log, and its check."""

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.text import heading, notice, table, tag
from geomon.monitor.audit.log import audit_log
from geomon.monitor.audit.verify import verify
from geomon.monitor.workspace import Role

_PAGE = 50
_MOST_FAULTS = 50


def draw(visit: Visit) -> None:
    heading(_("Audit log"), below=_("Who changed what, and when. Entries can be added, but not changed or removed."))
    site: str | None = visit.site
    with st.container(horizontal=True, vertical_alignment="bottom"):
        words = st.text_input(_("Find"), width=260)
        before = st.number_input(_("Before entry"), 2, 2**31 - 1, None, _PAGE, width=160)
        if visit.ws.actor.may(Role.ADMIN, None) and st.toggle(_("Users and tokens")):
            site = None
        checked = visit.may(Role.ADMIN) and st.button(_("Verify the records"))
    if checked:
        _verify(visit, site)
    if entries := audit_log(visit.ws, site, limit=_PAGE, before=before, words=words):
        table(
            [_("No."), _("Time"), _("Author"), _("What"), _("Details")],
            (
                (
                    entry.number,
                    tag("span", f"{formats.day(entry.time)} {entry.time:%H:%M:%S %Z}", style="white-space: nowrap"),
                    entry.author,
                    entry.title,
                    tag("span", entry.summary, style="overflow-wrap: anywhere"),
                )
                for entry in entries
            ),
        )
    else:
        notice("info", _("Nothing was found."))


def _verify(visit: Visit, site: str | None) -> None:
    with st.spinner(_("Reading every source file again…")):
        found = verify(visit.ws, site)
    if found.ok:
        notice("success", found.summary, _("No fault was found. Keep these seals outside the server:"), *found.seals)
    else:
        notice("error", _("Faults found: {count}.", count=len(found.faults)), *found.faults[:_MOST_FAULTS])


VIEW = View("audit", N_("Audit log"), "history", 180, draw, live=False)
