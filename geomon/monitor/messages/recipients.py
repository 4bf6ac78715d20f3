"""A site's recipients as an admin sees them, and a test message to one."""

from dataclasses import dataclass

from geomon.common.clock import now_ms
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import Language, _, speaking
from geomon.engineering.levels import Level
from geomon.monitor.access import network
from geomon.monitor.messages import links
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Message


@dataclass(frozen=True)
class RecipientInfo:
    number: int  # its place in the site document, from 1
    title: str
    level: str
    structures: list[str]
    language: Language
    after_hours: float | None
    digest: str | None


def list_recipients(ws: Workspace, site: str) -> list[RecipientInfo]:
    with ws.reading(site) as (_tx, stored):
        doc = stored.doc
    return [
        RecipientInfo(n, r.title, r.level, list(r.structures), r.language or doc.site.language, r.after_hours, r.digest)
        for n, r in enumerate(doc.recipient, 1)
    ]


def address_faults(doc: Site, before: StoredSite | None) -> list[str]:
    """What is wrong with the addresses that a document adds."""
    known = {recipient.url for recipient in before.doc.recipient} if before else set()
    # An environment variable belongs to the process that delivers, which may be another.
    added = [r for r in doc.recipient if r.url not in known and not r.url.startswith("env:")]
    if not added:
        return []
    from geomon.monitor.messages.services import services_of

    return [
        _("Not all of {recipient} can be reached: {cause}", recipient=recipient.title, cause=_(found.fault))
        if found.ready
        else _("Nothing can be sent to {recipient}: {cause}", recipient=recipient.title, cause=_(found.fault))
        for recipient in added
        if (found := services_of(recipient.url)).fault
    ]


def send_test_message(ws: Workspace, site: str, number: int) -> None:
    """Send one now, past the outbox, and refuse with the cause if it does not get through."""
    from geomon.monitor.messages.transport import send

    with ws.reading(site, Role.ADMIN) as (tx, stored):
        doc = stored.doc
        link = links.base_url(tx, doc) + links.page_path("alarms", site)
        fenced = [network.is_fenced(tx, stored.id, recipient.url) for recipient in doc.recipient]
    if not 1 <= number <= len(doc.recipient):
        raise NotFound(_("Site {site} has no recipient {number}.", site=site, number=number))
    recipient = doc.recipient[number - 1]
    with speaking(recipient.language or doc.site.language):
        title = _("Test message – {site}", site=doc.title)
        body = _("This is a test, sent by {user}. Messages about this site reach you here.", user=ws.actor.name)
    message = Message(
        site_id=stored.id,
        recipient=recipient.id,
        title=title,
        body=f"{body}\n\n{link}",
        level=Level.OK,
        queued_ms=now_ms(),
    )
    if error := send(recipient.url, message, fenced=fenced[number - 1]).error:
        raise Refusal(_("Nothing can be sent to {recipient}: {cause}", recipient=recipient.title, cause=_(error)))
