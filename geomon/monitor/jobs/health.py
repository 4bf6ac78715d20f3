"""Who watches the watcher: whether the jobs run and the messages get out."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime

from geomon.common.clock import SECOND_MS, now_ms, to_datetime
from geomon.common.i18n import _
from geomon.engineering.levels import Level
from geomon.monitor.jobs import trend_rounds
from geomon.monitor.jobs.schedule import RECORD_EVERY_S, STATE, all_jobs
from geomon.monitor.workspace import Role, Workspace
from geomon.store import alarms, state

_PATIENCE_S = 120  # a long import may hold a job up for this long


@dataclass(frozen=True)
class JobHealth:
    name: str
    title: str
    every_s: float
    last_run: datetime | None
    last_success: datetime | None
    stopped: bool  # it has not run for much longer than its interval, or never
    failing: bool  # its last run failed
    error: str | None  # only for an admin of the installation, since it may name any site


@dataclass(frozen=True)
class Undelivered:
    id: int
    recipient: str
    title: str
    queued: datetime
    attempts: int
    error: str | None


@dataclass(frozen=True)
class SiteHealth:
    undelivered: list[Undelivered]
    open_alarms: dict[Level, int]  # by current level, acknowledged ones too
    unacknowledged: int
    recipients: int
    trends_lag_s: float  # the longest that a reading may have waited for a look at its trend


def job_health(ws: Workspace) -> list[JobHealth]:
    """Each job's last run and last success, by whichever process. Anyone may ask."""
    with ws.db.read() as tx:
        records = state.under(tx, STATE)
    found = []
    for job in all_jobs():
        record = records.get(job.name, {})
        ran_ms, succeeded_ms = record.get("started_ms"), record.get("succeeded_ms")
        allowed_ms = (2 * max(job.every_s, RECORD_EVERY_S) + _PATIENCE_S) * SECOND_MS
        found.append(
            JobHealth(
                name=job.name,
                title=_(job.title),
                every_s=job.every_s,
                last_run=to_datetime(ran_ms, UTC) if ran_ms else None,
                last_success=to_datetime(succeeded_ms, UTC) if succeeded_ms else None,
                stopped=not ran_ms or now_ms() - ran_ms > allowed_ms,
                failing=bool(record.get("error")),
                error=record.get("error") if ws.actor.may(Role.ADMIN, None) else None,
            )
        )
    return found


def site_health(ws: Workspace, site: str) -> SiteHealth:
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        names = {recipient.id: recipient.title for recipient in doc.recipient}
        undelivered = [
            Undelivered(
                m.id,
                names.get(m.recipient, m.recipient),
                m.title,
                to_datetime(m.queued_ms, doc.zone),
                m.attempts,
                m.error and _(m.error),
            )
            for m in alarms.undelivered(tx, stored.id)
        ]
        episodes = alarms.episodes(tx, stored.id)
        lag_ms = trend_rounds.lag_ms(tx, stored)
    levels = Counter(Level(episode.current_level) for episode in episodes)
    return SiteHealth(
        undelivered,
        {level: levels[level] for level in (Level.WARNING, Level.ALARM)},
        sum(not episode.acknowledged_ms for episode in episodes),
        len(doc.recipient),
        lag_ms / SECOND_MS,
    )
