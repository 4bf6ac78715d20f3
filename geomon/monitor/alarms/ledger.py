"""Between the episode logic, which knows no database, and the stored episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from geomon.common.clock import now_ms
from geomon.engineering.levels import Level
from geomon.monitor.alarms.episodes import Outcome
from geomon.monitor.alarms.news import News, happened
from geomon.monitor.alarms.state import Detail, State, Step
from geomon.store.database import Tx
from geomon.store.tables.alarms import Episode

_PLAIN = [own.name for own in fields(State) if own.name not in ("id", "detail")]


@dataclass(frozen=True)
class Subject:
    site_id: int
    kind: str
    key: str
    structure: str | None


def state_of(episode: Episode) -> State:
    state = State(episode.id, **{name: getattr(episode, name) for name in _PLAIN}, detail=Detail.of(episode.detail))
    state.level, state.current_level = Level(episode.level), Level(episode.current_level)
    state.outcome = Step(episode.outcome) if episode.outcome else None
    return state


def write(tx: Tx, subject: Subject, check: str, episodes: Sequence[Episode], outcome: Outcome) -> list[News]:
    """Store what became of these episodes, and the new ones, with their history."""
    rows = dict(zip(outcome.states, episodes, strict=False))
    worst_before = {state: Level(row.level) for state, row in rows.items()}
    for state in outcome.states:
        row = rows[state] = rows.get(state) or Episode(
            site_id=subject.site_id,
            subject_kind=subject.kind,
            subject=subject.key,
            check=check,
            level=state.level,
            current_level=state.current_level,
            raised_ms=now_ms(),
            notified_ms=now_ms(),
        )
        row.sqlmodel_update({name: getattr(state, name) for name in _PLAIN})
        row.structure, row.detail = subject.structure, state.detail.stored()
        if state.level.rank > worst_before.get(state, state.level).rank:
            row.raised_ms = now_ms()  # the time that it stood as a warning does not count towards escalation
    steps = [(happened(tx, rows[event.state], event.step, event.level), event.told) for event in outcome.events]
    return [news for news, told in steps if told]
