"""Deliver the outbox. Each recipient has a thread of its own, so a dead one delays no other."""

import contextvars
import logging
import threading
import time
from dataclasses import dataclass, field

from geomon.common.clock import END_MS, HOUR_MS, MINUTE_MS, SECOND_MS, now_ms
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _, speaking
from geomon.monitor.access import network
from geomon.monitor.messages import standing
from geomon.monitor.messages.outcome import UNSET, Outcome
from geomon.monitor.workspace import SYSTEM, Role, Workspace
from geomon.site.outside import resolved
from geomon.store import alarms, files, sites
from geomon.store.tables.alarms import Message

FIRST_RETRY_MS = 10 * SECOND_MS
LONGEST_RETRY_MS = 15 * MINUTE_MS
LONGEST_HOLD_MS = HOUR_MS  # whatever a receiver asks for
SHORT_HOLD_MS = 30 * SECOND_MS  # `geomon check` sits out one of these
_HEAD_START_S = 0.2  # of the recipients that work, before those that fail take their share of the processor
_PATIENCE = 3  # failures of one message, after which later ones may overtake it
_REMOVED = N_("the recipient was removed from the site document")

log = logging.getLogger(__name__)

_serving: dict[tuple[str, str, str], threading.Thread] = {}  # spares the claim of one who is still being waited for


@dataclass
class Deliveries:
    sent: int = 0
    warnings: list[str] = field(default_factory=list)


def deliver(ws: Workspace, *, all_now: bool = False, wait: bool = True) -> Deliveries:
    """Send the messages that are due or, with `all_now`, every undelivered one."""
    ws = ws.acting_as(SYSTEM)
    rounds = _start(ws, all_now=all_now, wait=wait)
    if wait and any(one.told_others for one in rounds):
        rounds += _start(ws, all_now=False, wait=True)
    return Deliveries(sum(one.sent for one in rounds), [text for one in rounds for text in one.warnings])


def _start(ws: Workspace, *, all_now: bool, wait: bool) -> list["_Round"]:
    with ws.db.read() as tx:
        waiting = alarms.waiting(tx, END_MS if all_now else now_ms())
    rounds, threads = [], list[threading.Thread]()
    for failing in (False, True):
        chosen = [(site, recipient) for site, recipient, failed in waiting if failed == failing]
        deadline_s = time.monotonic() + _HEAD_START_S
        for thread in threads if chosen else ():
            thread.join(max(0, deadline_s - time.monotonic()))
        for site, recipient in chosen:
            if (busy := _serving.get(name := (ws.db.name, site, recipient))) and busy.is_alive():
                continue
            rounds.append(_Round(ws, site, recipient, sit_out=all_now))
            thread = threading.Thread(target=contextvars.copy_context().run, args=(rounds[-1].run,), daemon=True)
            thread.start()
            threads.append(thread)
            _serving[name] = thread
    for thread in threads if wait else ():
        thread.join()
    return rounds


class _Round:
    """One go at one recipient's messages. The claim keeps every other process from sending them too."""

    def __init__(self, ws: Workspace, key: str, recipient: str, *, sit_out: bool) -> None:
        self.ws, self.key, self.recipient_id, self.sit_out = ws, key, recipient, sit_out
        self.sent, self.warnings, self.told_others = 0, list[str](), False
        self.changed: list[int] = []
        self.failures: list[tuple[str, int]] = []  # each one's cause, and when to try again
        self.silent: set[str] = set()  # services, of several in one URL, that need not be waited for again

    def run(self) -> None:
        try:
            with self.ws.db.claim(f"deliver {self.key} {self.recipient_id}") as held:
                if held:
                    self._serve()
        except Refusal as refusal:
            self.warnings.append(str(refusal))
            log.warning("%s", refusal)

    def _serve(self) -> None:
        with self.ws.reading(self.key) as (tx, self.site):
            pending = alarms.undelivered(tx, self.site.id, self.recipient_id)
            self.standing = standing.load(tx, self.site.id, self.recipient_id)
            self.recipient = next((r for r in self.site.doc.recipient if r.id == self.recipient_id), None)
            self.fenced = self.recipient is not None and network.is_fenced(tx, self.site.id, self.recipient.url)
        hold_ms = max(self.standing.held_ms.values(), default=0) - now_ms()
        if self.sit_out and 0 < hold_ms <= SHORT_HOLD_MS:
            time.sleep(hold_ms / SECOND_MS)
        try:
            # A report is slow to send and may be refused for its size. Neither must hold up an alarm.
            self._in_order(sorted(pending, key=lambda message: message.attachment_sha256 is not None))
            self._conclude({message.id for message in pending})
        finally:
            self._note_on_site()

    def _in_order(self, pending: list[Message]) -> None:
        """A message waits behind a failed one, unless it lacks a target that the failed one has reached."""
        failed, behind = list[Message](), []
        for message in pending:
            if any(self._reached(earlier) <= self._reached(message) for earlier in failed):
                behind.append(message)
            elif not self._attempt(message.id):
                failed.append(message)
        # The receiver may refuse just that message, so after a few failures the newest is tried too.
        self.silent.clear()
        behind.sort(key=lambda message: message.attachment_sha256 is None)
        if behind and any(message.attempts >= _PATIENCE for message in failed) and self._attempt(behind[-1].id):
            for message in behind[:-1]:
                self._attempt(message.id)

    def _reached(self, message: Message) -> set[str]:
        return set(self.standing.reached.get(str(message.id), ()))

    def _attempt(self, message_id: int) -> bool:
        """Send one message, and say whether it is done with."""
        with self.ws.db.read() as tx:
            message = alarms.message(tx, message_id)
            attachment = files.fetch(tx, message.attachment_sha256) if message.attachment_sha256 else None
        holds = self.standing.held_ms = {key: ms for key, ms in self.standing.held_ms.items() if ms > now_ms()}
        before, recipient = self._reached(message), self.recipient
        outcome = Outcome(set(before), UNSET) if recipient else Outcome(set(), _REMOVED)
        if recipient and resolved(recipient.url):
            from geomon.monitor.messages import transport  # often only the server has the address, and needs Apprise

            with speaking(recipient.language or self.site.doc.site.language):
                outcome = transport.send(
                    recipient.url,
                    message,
                    attachment,
                    reached=before,
                    held=holds,
                    silent=self.silent,
                    fenced=self.fenced,
                )
        self.silent |= outcome.failed
        for key, wait_s in outcome.wait_s.items():
            holds[key] = now_ms() + round(min(wait_s * SECOND_MS, LONGEST_HOLD_MS))
        error, done = outcome.error, not (outcome.error and recipient)
        self.standing.reached.pop(str(message_id), None)
        if not done and outcome.reached:
            self.standing.reached[str(message_id)] = sorted(outcome.reached)
        with self.ws.db.write() as tx:
            message = alarms.message(tx, message_id)
            if (arrived := not error or not outcome.reached <= before) or message.error != error:
                self.changed.append(message_id)
            message.attempts, message.error = message.attempts + 1, error
            message.delivered_ms = now_ms() if arrived else message.delivered_ms
            message.due_ms = None if done else message.due_ms
            standing.save(tx, self.site.id, self.recipient_id, self.standing)
        self.sent += not error
        if error and recipient:
            self._failed(recipient.title, error, message.attempts)
        return done

    def _failed(self, recipient: str, error: str, attempts: int) -> None:
        back_off_ms = min(FIRST_RETRY_MS * 2 ** min(attempts - 1, 20), LONGEST_RETRY_MS)
        self.failures.append((error, min([now_ms() + back_off_ms, *self.standing.held_ms.values()])))
        text = _(
            "{site}: a message to {recipient} was not delivered: {cause}",
            site=self.key,
            recipient=recipient,
            cause=_(error),
        )
        self.warnings += [] if text in self.warnings else [text]
        log.info("%s", text)

    def _conclude(self, ids: set[int]) -> None:
        """Set the time of the next round. A message queued meanwhile stays due."""
        if not (self.failures or self.standing.failing_ms):
            return
        with self.ws.db.write() as tx:
            if self.recipient:
                error = self.failures[0][0] if self.failures else None
                self.told_others = standing.note(tx, self.site, self.recipient, self.standing, error)
            standing.save(tx, self.site.id, self.recipient_id, self.standing if self.recipient else standing.Standing())
            for message in alarms.undelivered(tx, self.site.id, self.recipient_id):
                if message.id in ids:
                    message.due_ms = min([self.standing.report_ms or END_MS, *(ms for _error, ms in self.failures)])

    def _note_on_site(self) -> None:
        """Once for all the messages, since it waits its turn behind every import. Posts go on meanwhile."""
        if not self.changed:
            return
        with self.ws.sharing(self.key, Role.ADMIN) as (tx, site):
            sites.take_turn(tx, self.key)
            for message in (alarms.message(tx, message_id) for message_id in self.changed):
                for episode_id in message.episodes:
                    if message.delivered_ms and (episode := alarms.episode(tx, site.id, episode_id)):
                        episode.notified_ms = max(episode.notified_ms, message.delivered_ms)
            sites.touch(tx, site.id)
