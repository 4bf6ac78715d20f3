"""What happens to an episode: each step goes into its history, and may be told to recipients."""

from collections.abc import Callable
from dataclasses import dataclass

from geomon.common.clock import now_ms
from geomon.engineering.levels import Level
from geomon.monitor.alarms.state import Step as Step
from geomon.store.database import Tx
from geomon.store.tables.alarms import Episode, EpisodeEvent

WORSENING = (Step.WORSE, Step.FURTHER, Step.SPREAD, Step.HELD)
ALERTS = (Step.OPENED, *WORSENING, Step.REPEATED, Step.ESCALATED)


@dataclass(frozen=True)
class News:
    step: Step
    episode: Episode
    level: Level
    only_to: frozenset[str] | None = None  # fingerprints of recipients
    words: Callable[[], str] | None = None  # its own line, in whichever language is then spoken


def urgency(episode: Episode) -> Level:
    """The level at which it is told, repeated and escalated."""
    urgent = episode.closed_ms is None and (episode.detail or {}).get("urgent")
    return Level.ALARM if urgent else Level(episode.current_level)


def happened(
    tx: Tx,
    episode: Episode,
    step: Step,
    level: Level | None = None,
    *,
    author: str | None = None,
    note: str | None = None,
) -> News:
    """Add a step to the episode's history."""
    if episode.id is None:
        tx.add(episode)
        tx.flush()
    level, time_ms = level or urgency(episode), now_ms()
    if step in WORSENING and episode.acknowledged_ms:
        # What was acknowledged is no longer what stands.
        episode.acknowledged_ms, episode.raised_ms = None, time_ms
    tx.add(
        EpisodeEvent(
            episode_id=episode.id,
            time_ms=time_ms,
            kind=step,
            level=level,
            value=episode.value,
            author=author,
            note=note,
        )
    )
    return News(step, episode, level)


def close(tx: Tx, episode: Episode, outcome: Step, closed_ms: int, *, note: str | None = None) -> News:
    episode.closed_ms, episode.outcome, episode.current_level = closed_ms, outcome, Level.OK
    return happened(tx, episode, outcome, note=note)
