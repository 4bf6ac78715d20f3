"""Watched folders and brokers: whether they work, and what they have set aside."""

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done
from geomon.dashboards.widgets.flags import without_flags
from geomon.dashboards.widgets.inputs import download, one_page
from geomon.dashboards.widgets.text import heading, joined, link, muted, notice, section, show, table, tag
from geomon.monitor.imports.sources import listing
from geomon.monitor.workspace import Role


def draw(visit: Visit) -> None:
    ws, site = visit.ws, visit.site
    heading(_("Sources"), below=link(_("Imports"), "imports", site))
    found = listing.list_sources(ws, site)
    if not found.sources:
        notice("info", _("This site has no watched folder and no broker."))
    else:
        table(
            [_("Name"), _("State"), _("Where"), _("Last import"), _("Waiting")],
            (
                (
                    source.key,
                    joined([tag("b", source.title), without_flags(source.error or "")]),
                    source.where,
                    formats.instant(source.last_import) if source.last_import else "–",
                    formats.listing(source.waiting, 3),
                )
                for source in found.sources
            ),
        )
    if gaps := [f"{source.key}: {gap.text}" for source in found.sources for gap in source.gaps]:
        notice("warning", *gaps)
        if visit.may(Role.ENGINEER) and st.button(_("These gaps have been dealt with")):
            done(_("Gaps taken off the list: {count}.", count=listing.dismiss_gaps(ws, site)))
    if found.refused:
        section(_("Set aside"), _("Their readings are not stored, and so not judged."))
        if visit.may(Role.ENGINEER) and st.button(_("Try them all again")):
            done(_("To be tried again: {count}.", count=listing.retry_refused(ws, site)))
        for refused in one_page(found.refused, "refused", 10):
            _refused(visit, refused)


def _refused(visit: Visit, refused: listing.Refused) -> None:
    ws, site = visit.ws, visit.site
    with st.container(border=True):
        about = muted(joined([refused.source, formats.instant(refused.time)]))
        show(tag("strong", refused.name), about, without_flags(refused.reason))
        if visit.may(Role.ENGINEER):
            with st.container(horizontal=True):
                download(
                    _("Download"), refused.name, lambda: listing.refused_file(ws, site, refused.id).data, refused.id
                )
                if st.button(_("Dismiss"), key=f"dismiss-{refused.id}"):
                    listing.dismiss_refused(ws, site, refused.id)
                    done(_("{file} has been taken off the list.", file=refused.name))


VIEW = View("sources", N_("Sources"), "folder", 65, draw, in_menu=False)
