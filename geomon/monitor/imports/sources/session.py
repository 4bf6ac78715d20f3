"""What is remembered of one MQTT source between connections, and what that shows: replays, gaps and silence."""

import hashlib
import secrets
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from geomon.common import formats
from geomon.common.clock import DAY_MS, HOUR_MS, MINUTE_MS, now_ms, to_datetime
from geomon.common.i18n import _
from geomon.ingest.sources.mqtt import Received
from geomon.monitor.imports.sources import faults
from geomon.monitor.imports.sources.intake import Intake, author_of
from geomon.store import files, sources, state

FIRST_SILENCE_MS = 10 * MINUTE_MS  # a subscription that has never brought anything is doubted after this
SHORTEST_SILENCE_MS = HOUR_MS
_DAYS = 7  # over which the usual pause is learnt
_MOST_TOPICS = 20_000


@dataclass
class _Kept:
    # At random, so that two installations with the same document do not share a session.
    client_id: str = field(default_factory=lambda: f"geomon{secrets.token_hex(8)}")
    topic: str | None = None  # once subscribed
    heard_ms: int | None = None  # the last message, or else the subscription
    pauses_ms: dict[str, int] = field(default_factory=dict)  # the longest between messages, by day
    missing: str | None = None  # why readings may have been lost since `heard_ms`: one of `faults.GAPS`
    digests: dict[str, list[str]] = field(default_factory=dict)  # by topic: of its last message, and its last replay


class Session:
    """Only whoever holds the source's claim has one."""

    def __init__(self, intake: Intake) -> None:
        self.intake, self.name = intake, f"mqtt session {intake.site.id} {intake.source.key}"
        self.beat_ms: int | None = None
        with intake.ws.db.read() as tx:
            self.kept = _Kept(**state.get(tx, self.name))
            if self.kept.topic and not self.kept.heard_ms:
                self.kept.heard_ms = sources.last_import_ms(tx, intake.site.id, author_of(intake.source))

    def lost(self) -> None:
        """The broker has no subscription of ours, and so has queued nothing."""
        if self.kept.topic:
            self.kept.missing = "session"
        self._save()

    def subscribed(self) -> None:
        kept = self.kept
        if kept.missing == "session":
            self._end_gap()
        if kept.topic != self.intake.source.topic or not kept.heard_ms:
            kept.topic, kept.heard_ms, kept.pauses_ms, kept.missing = self.intake.source.topic, now_ms(), {}, None
        self._save()
        self._beat()

    def keep_up(self) -> None:
        """Note now and then that the connection stands, or that nothing comes through it."""
        if self.beat_ms is None or now_ms() - self.beat_ms < faults.NOTE_EVERY_MS:
            return
        if not self.kept.missing and now_ms() - (self.kept.heard_ms or 0) > self._longest_silence_ms():
            self.kept.missing = "silence"
            self._save()
        self._beat()

    def unseen(self, messages: Sequence[Received]) -> list[Received]:
        """A broker sends each topic's retained message at every subscription. It is taken only if it is news."""
        found, live, undone = [], set(), None
        for message in messages:
            topic, digest = _digests(message)
            if not message.replayed:
                live.add(digest)
            elif digest in live or digest in self.kept.digests.get(topic, ()):
                continue
            else:
                undone = self._undone() if undone is None else undone
                if any(message.file.data in data for data in undone):
                    continue
            found.append(message)
        return found

    def heard(self, messages: Sequence[Received]) -> None:
        """Once they are stored."""
        kept, was_silent = self.kept, self.kept.missing
        for message in messages:
            topic, digest = _digests(message)
            kept.digests[topic] = kept.digests.pop(topic, ["", ""])
            kept.digests[topic][message.replayed] = digest
        kept.digests = dict(list(kept.digests.items())[-_MOST_TOPICS:])
        day, pause_ms = str(now_ms() // DAY_MS), now_ms() - (kept.heard_ms or now_ms())
        kept.pauses_ms[day] = max(kept.pauses_ms.get(day, 0), pause_ms)
        kept.pauses_ms = dict(sorted(kept.pauses_ms.items())[-_DAYS:])
        if was_silent:
            self._end_gap()
        kept.heard_ms = now_ms()
        self._save()
        if was_silent:
            self._beat()

    def _longest_silence_ms(self) -> float:
        if hours := self.intake.source.silence_hours:
            return hours * HOUR_MS
        if not self.kept.pauses_ms:
            return FIRST_SILENCE_MS
        return max(SHORTEST_SILENCE_MS, 3 * statistics.median_high(self.kept.pauses_ms.values()))

    def _beat(self) -> None:
        # A broker may accept a subscription that its access list will never serve. Only the silence shows that.
        silence = _(
            "The broker has sent nothing since {time}, so readings may be missing from then on. "
            "Check that the loggers publish, and that its access list (ACL) lets geomon read the topic.",
            time=formats.instant(to_datetime(self.kept.heard_ms or now_ms(), self.intake.site.doc.zone)),
        )
        faults.note(self.intake, silence if self.kept.missing else None)
        self.beat_ms = now_ms()

    def _end_gap(self) -> None:
        faults.note_gap(self.intake, self.kept.heard_ms or now_ms(), self.kept.missing or "")
        self.kept.missing = None

    def _undone(self) -> list[bytes]:
        with self.intake.ws.db.read() as tx:
            hashes = sources.undone_files(tx, self.intake.site.id, author_of(self.intake.source))
            return [files.fetch(tx, sha256) for sha256 in hashes]

    def _save(self) -> None:
        with self.intake.ws.db.write() as tx:
            state.put(tx, self.name, dict(vars(self.kept)))


def _digests(message: Received) -> tuple[str, str]:
    topic = message.file.name.encode(errors="replace")
    return hashlib.sha256(topic).hexdigest()[:10], hashlib.sha256(topic + message.file.data).hexdigest()[:12]
