"""What people do with alarms: list them, acknowledge them, record measures, mute them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime

from geomon.common.clock import DAWN_MS, When, now_ms, parse_when, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.alarms import wording
from geomon.monitor.alarms.news import Step, happened
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.store import alarms, audit, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode, EpisodeEvent


@dataclass(frozen=True)
class AlarmEvent:
    time: datetime
    step: str
    title: str
    level: Level
    value: float | None
    author: str | None
    note: str | None


@dataclass(frozen=True)
class Alarm:
    id: int
    subject: str
    subject_kind: str
    structure: str | None
    check: str
    level: Level  # the worst reached
    current_level: Level
    state: str  # open, acknowledged or closed
    outcome: str | None  # recovered, withdrawn, rejudged or superseded
    emergency: bool
    opened: datetime
    closed: datetime | None
    muted_until: datetime | None
    value: float | None
    peak: float | None
    limit: float | None
    unit: str
    source: str
    instruments: list[str]
    text: str
    history: list[AlarmEvent]
    action: str | None = None  # that the response plan has for its level, while it stands


def list_alarms(
    ws: Workspace, site: str, *, closed: bool = True, words: str = "", after: int = 0, limit: int | None = None
) -> list[Alarm]:
    """A site's episodes, oldest first; without the closed ones if `closed` is false.

    `words` must be in the key of the instrument or structure, or in the check's. `after` is an id. A negative `limit`
    counts from the newest.
    """
    with ws.reading(site) as (tx, stored):
        episodes = alarms.found(tx, stored.id, closed=closed, words=words, after=after, limit=limit)
        history = defaultdict(list)
        for event in alarms.events_of(tx, episodes):
            history[event.episode_id].append(event)
        return [_view(stored.doc, episode, history[episode.id]) for episode in episodes]


def one_alarm(ws: Workspace, site: str, alarm_id: int) -> Alarm | None:
    return next((own for own in list_alarms(ws, site, after=alarm_id - 1, limit=1) if own.id == alarm_id), None)


def acknowledge(ws: Workspace, site: str, alarm_id: int, note: str) -> None:
    """Say that an alarm has been seen. That stops its repeats, until it gets worse."""
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        _note(ws, tx, stored, alarm_id, Step.ACKNOWLEDGED, note).acknowledged_ms = now_ms()


def record_measure(ws: Workspace, site: str, alarm_id: int, note: str) -> None:
    """Record what was done about an alarm (AzDTN 2.15-1 §22.11)."""
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        _note(ws, tx, stored, alarm_id, Step.MEASURE, note)


def mute(ws: Workspace, site: str, alarm_id: int, reason: str, until: When) -> None:
    """Stop an alarm's repeats and escalation until a time. A worse level still alerts."""
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        until_ms = parse_when(until, stored.doc.zone, default_ms=DAWN_MS)
        if until_ms <= now_ms():
            raise Refusal(_("Muting needs an end, and that must lie in the future."))
        episode = _note(ws, tx, stored, alarm_id, Step.MUTED, reason, until_ms=until_ms)
        if episode.closed_ms is not None or episode.emergency:
            raise Refusal(_("Alarm {id} is closed or an emergency, and cannot be muted.", id=alarm_id))
        episode.muted_until_ms = until_ms


def _note(ws: Workspace, tx: Tx, site: StoredSite, alarm_id: int, step: Step, note: str, **more: object) -> Episode:
    episode = alarms.episode(tx, site.id, alarm_id)
    if episode is None:
        raise NotFound(_("Site {site} has no alarm {id}.", site=site.doc.key, id=alarm_id))
    if not (note := note.replace("\0", "").strip()):
        raise Refusal(_("Say in a note what was seen or done, and why."))
    happened(tx, episode, step, author=ws.actor.name, note=note)
    audit.record(tx, site.doc.key, ws.actor.name, f"alarm {step}", alarm=alarm_id, note=note, **more)
    sites.touch(tx, site.id)
    return episode


def _view(doc: Site, episode: Episode, events: list[EpisodeEvent]) -> Alarm:
    closed_ms, muted_ms = episode.closed_ms, episode.muted_until_ms
    return Alarm(
        id=episode.id,
        subject=episode.subject,
        subject_kind=episode.subject_kind,
        structure=episode.structure,
        check=episode.check,
        level=Level(episode.level),
        current_level=Level(episode.current_level),
        state="closed" if closed_ms is not None else "acknowledged" if episode.acknowledged_ms else "open",
        outcome=episode.outcome,
        emergency=episode.emergency,
        opened=to_datetime(episode.opened_ms, doc.zone),
        closed=None if closed_ms is None else to_datetime(closed_ms, doc.zone),
        muted_until=to_datetime(muted_ms, doc.zone) if muted_ms and muted_ms > now_ms() else None,
        value=episode.value,
        peak=episode.peak,
        limit=episode.limit,
        unit=episode.unit,
        source=wording.source_of(doc, episode),
        instruments=episode.instruments,
        text=wording.describe(doc, episode),
        action=wording.action(doc, episode, episode.current_level),
        history=[
            AlarmEvent(
                to_datetime(e.time_ms, doc.zone),
                e.kind,
                wording.step_title(e.kind),
                Level(e.level),
                e.value,
                e.author,
                e.note,
            )
            for e in events
        ],
    )
