"""A daily or weekly summary, which also tells its reader that the monitoring is alive."""

from datetime import timedelta

from geomon.common import formats
from geomon.common.clock import HOUR_MS, day_start_ms, now_ms, to_datetime
from geomon.common.i18n import _, speaking
from geomon.monitor.alarms import wording
from geomon.monitor.messages import links
from geomon.monitor.messages.outbox import MOST_LINES, queue
from geomon.monitor.verdict.gaps import gap_of
from geomon.monitor.verdict.status import Status, status_of
from geomon.monitor.verdict.titles import check_title
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.site.recipient import Recipient
from geomon.store import alarms, state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode

HOUR = 8  # local time; a weekly digest goes out on Monday


def period_start_ms(doc: Site, period: str, at_ms: int) -> int:
    """When the newest digest was due."""
    day = to_datetime(at_ms - HOUR * HOUR_MS, doc.zone).date()
    return day_start_ms(day - timedelta(day.weekday() if period == "weekly" else 0), doc.zone) + HOUR * HOUR_MS


def queue_digests(ws: Workspace, key: str, at_ms: int | None = None) -> int:
    """Queue the digests that are due on a site. However many periods were missed, each recipient gets one."""
    at_ms = at_ms or now_ms()
    with ws.reading(key, Role.ADMIN) as (tx, site):
        if not _due(tx, site, at_ms):
            return 0
        verdict = status_of(tx, site, at_ms)
    with ws.changing(key, Role.ADMIN) as (tx, site):
        due = _due(tx, site, at_ms)
        for recipient in due:
            with speaking(recipient.language or site.doc.site.language):
                title = _("Summary – {site}", site=site.doc.title)
                lines = _lines(site.doc, recipient, verdict, alarms.episodes(tx, site.id))
            link = links.base_url(tx, site.doc) + links.page_path("site", key)
            queue(tx, site, recipient, title, "\n".join([*lines, "", link]))
            state.put(tx, _name(site, recipient), {"sent_ms": at_ms})
    return len(due)


def _name(site: StoredSite, recipient: Recipient) -> str:
    return f"digest {site.id} {recipient.id}"


def _due(tx: Tx, site: StoredSite, at_ms: int) -> list[Recipient]:
    return [
        recipient
        for recipient in site.doc.recipient
        if recipient.digest
        and not site.doc.site.archived
        and state.get(tx, _name(site, recipient)).get("sent_ms", 0) < period_start_ms(site.doc, recipient.digest, at_ms)
    ]


def _lines(doc: Site, recipient: Recipient, verdict: Status, episodes: list[Episode]) -> list[str]:
    def own(structure: str | None) -> bool:
        return not recipient.structures or structure in recipient.structures

    lines = []
    for key, structure in verdict.structures.items():
        check = structure.checks[structure.governing]
        if own(key):
            text = f"{structure.level.word}. {structure.name}"
            if check.value is not None:
                text += ": " + _(
                    "{check} {value}, limit {limit}",
                    check=check_title(structure.governing, doc, key),
                    value=formats.against(check.value, check.limit, check.unit),
                    limit=formats.quantity(check.limit, check.unit, exact=True),
                )
            elif gap := gap_of(doc, key, structure.governing):
                text = f"{formats.stopped(text)} {gap.text}"
            lines.append(formats.stopped(text))
    standing = [e for e in episodes if own(e.structure) and e.check != "overdue"]
    waiting = sum(not episode.acknowledged_ms for episode in standing)
    lines += ["", _("Open alarms: {count}. Not acknowledged: {waiting}.", count=len(standing), waiting=waiting)]
    lines += [formats.stopped(wording.describe(doc, episode)) for episode in standing[:MOST_LINES]]
    if silent := [key for key, state in verdict.instruments.items() if state.overdue and own(state.structure)]:
        lines.append(_("Overdue: {names}.", names=formats.listing(silent)))
    return lines
