"""Deliver the outbox at least once. Each recipient has a thread of its own, so a dead one delays no other."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from geomon.common.clock import END_MS, MINUTE_MS, SECOND_MS, now_ms
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.monitor.workspace import SYSTEM, Role, Workspace
from geomon.store import alarms, files, sites

FIRST_RETRY_MS = 10 * SECOND_MS
LONGEST_RETRY_MS = 15 * MINUTE_MS
_PATIENCE = 3  # failures of one message, after which later ones may overtake it
_REMOVED = N_("the recipient was removed from the site document")

log = logging.getLogger(__name__)


@dataclass
class Deliveries:
    sent: int = 0
    warnings: list[str] = field(default_factory=list)


def deliver(ws: Workspace, *, all_now: bool = False, wait: bool = True) -> Deliveries:
    """Send the messages that are due or, with `all_now`, every undelivered one."""
    ws = ws.acting_as(SYSTEM)
    with ws.db.read() as tx:
        waiting = alarms.waiting(tx, END_MS if all_now else now_ms())
    results = [Deliveries() for _pair in waiting]
    threads = [
        threading.Thread(target=_serve, args=(ws, *pair, result), daemon=True)
        for pair, result in zip(waiting, results, strict=True)
    ]
    for thread in threads:
        thread.start()
    for thread in threads if wait else ():
        thread.join()
    return Deliveries(sum(r.sent for r in results), [text for r in results for text in r.warnings])


def _serve(ws: Workspace, site: str, recipient: str, result: Deliveries) -> None:
    """Send one recipient's messages in order. The claim keeps every other process from sending them too."""
    try:
        with ws.db.claim(f"deliver {site} {recipient}") as held:
            if not held:
                return
            with ws.reading(site) as (tx, stored):
                pending = [(m.id, m.attempts) for m in alarms.undelivered(tx, stored.id, recipient)]
            changed: list[int] = []
            try:
                _in_order(pending, lambda message_id: _attempt(ws, site, message_id, result, changed))
            finally:
                _note_on_site(ws, site, changed)
    except Refusal as refusal:
        result.warnings.append(str(refusal))
        log.warning("%s", refusal)


def _in_order(pending: list[tuple[int, int]], attempt: Callable[[int], bool]) -> None:
    """Stop at a failure. But the receiver may refuse just that message, so after a few the newest is tried too."""
    for place, (message_id, attempts) in enumerate(pending):
        if attempt(message_id):
            continue
        later = [later_id for later_id, _attempts in pending[place + 1 :]]
        if attempts >= _PATIENCE and later and attempt(later[-1]):
            for later_id in later[:-1]:
                attempt(later_id)
        return


def _note_on_site(ws: Workspace, key: str, changed: list[int]) -> None:
    """Once for all the messages, since it waits its turn behind every import on the site."""
    if not changed:
        return
    with ws.changing(key, Role.ADMIN) as (tx, site):
        for message in (alarms.message(tx, message_id) for message_id in changed):
            for episode_id in message.episodes:
                if message.delivered_ms and (episode := alarms.episode(tx, site.id, episode_id)):
                    episode.notified_ms = max(episode.notified_ms, message.delivered_ms)
        sites.touch(tx, site.id)


def _attempt(ws: Workspace, key: str, message_id: int, result: Deliveries, changed: list[int]) -> bool:
    """Send one message, and say whether the next may follow."""
    from geomon.monitor.messages.transport import send

    with ws.reading(key) as (tx, site):
        message = alarms.message(tx, message_id)
        recipient = next((r for r in site.doc.recipient if r.id == message.recipient), None)
        attachment = files.fetch(tx, message.attachment_sha256) if message.attachment_sha256 else None
    error = send(recipient.url, message, attachment) if recipient else _REMOVED
    with ws.db.write() as tx:
        message, time_ms = alarms.message(tx, message_id), now_ms()
        if message.error != error or not error:
            changed.append(message_id)
        message.attempts, message.error, message.due_ms = message.attempts + 1, error, None
        if not error:
            message.delivered_ms = time_ms
        elif recipient:
            retry_ms = time_ms + min(FIRST_RETRY_MS * 2 ** min(message.attempts - 1, 20), LONGEST_RETRY_MS)
            message.due_ms = retry_ms
            for later in alarms.undelivered(tx, site.id, recipient.id):
                later.due_ms = retry_ms
    if not error:
        result.sent += 1
    elif recipient:
        text = _(
            "{site}: a message to {recipient} was not delivered: {cause}",
            site=key,
            recipient=recipient.title,
            cause=_(error),
        )
        result.warnings.append(text)
        log.info("%s", text)
    # A receiver may refuse just this one, for its attachment, and that must not hold up an alarm.
    return not (error and recipient) or attachment is not None
