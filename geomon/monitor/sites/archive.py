"""The end of monitoring on a site, and its resumption."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from geomon.common.clock import now_ms, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _, speaking
from geomon.monitor.alarms import wording
from geomon.monitor.messages import links
from geomon.monitor.messages.outbox import MOST_LINES, announce, queue
from geomon.monitor.sites.life import amend, stated
from geomon.monitor.sites.versions import Applied
from geomon.monitor.workspace import Role, Workspace
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def archive_site(ws: Workspace, site: str, reason: str) -> Applied:
    """Keep a site's record and verdict, but ask for no more readings and take none. Its alarms stay as they are."""
    reason = stated(reason)
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        if stored.doc.site.archived:
            raise Refusal(_("Site {site} is archived already.", site=site))
        archived = {"at": to_datetime(now_ms(), stored.doc.zone).date(), "reason": reason}

        def change(data: dict[str, Any]) -> None:
            data["site"]["archived"] = archived

        stored, news = amend(ws, tx, stored, change, "site archive", reason=reason)
        # That nothing is overdue any longer goes without saying.
        announce(tx, stored, [item for item in news if item.episode.check != "overdue"])

        def standing() -> list[str]:
            episodes = alarms.episodes(tx, stored.id)[:MOST_LINES]
            return [_("Still open: {alarm}.", alarm=wording.describe(stored.doc, episode)) for episode in episodes]

        def lines() -> list[str]:
            text = _("{user} has archived the site, so it is no longer monitored.", user=ws.actor.name)
            return [text, reason, *standing()]

        return replace(_tell_all(tx, stored, lines), warnings=standing())


def reopen_site(ws: Workspace, site: str, reason: str) -> Applied:
    """Take readings again, and ask for them."""
    reason = stated(reason)
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        if not stored.doc.site.archived:
            raise Refusal(_("Site {site} is not archived.", site=site))
        stored, news = amend(ws, tx, stored, lambda data: data["site"].pop("archived"), "site reopen", reason=reason)
        announce(tx, stored, news)
        return _tell_all(
            tx,
            stored,
            lambda: [_("{user} has reopened the site, so it is monitored again.", user=ws.actor.name), reason],
        )


def _tell_all(tx: Tx, site: StoredSite, lines: Callable[[], list[str]]) -> Applied:
    """Recipients take silence for safety, so each is told when it comes to mean something else."""
    doc = site.doc
    link = links.base_url(tx, doc) + links.page_path("site", doc.key)
    for recipient in {recipient.id: recipient for recipient in doc.recipient}.values():
        with speaking(recipient.language or doc.site.language):
            queue(tx, site, recipient, f"{_('Update')} – {doc.title}", "\n".join([*lines(), "", link]))
    return Applied(doc.key, site.version, True, lines()[:1], [])
