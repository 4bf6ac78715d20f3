"""News kept back while a source makes many imports in a row, so that they give one message.

It is stored in the transaction that made it. The scheduled check tells whatever a crash or a long run leaves.
"""

from collections import defaultdict
from collections.abc import Sequence

from geomon.engineering.levels import LEVELS, Level, worst
from geomon.monitor.alarms.conditions import CHECKS
from geomon.monitor.alarms.news import ALERTS, News, Step, urgency
from geomon.store import alarms, state
from geomon.store.database import Tx
from geomon.store.tables.alarms import Episode


def keep(tx: Tx, site_id: int, news: Sequence[News]) -> None:
    earlier = state.get(tx, _name(site_id)).get("news", ())
    state.put(tx, _name(site_id), {"news": [*earlier, *([n.episode.id, n.step, n.level] for n in news)]})


def release(tx: Tx, site_id: int) -> list[News]:
    """What was kept back: for each episode the one step that is still worth telling."""
    steps = defaultdict(list)
    for episode_id, step, level in state.get(tx, _name(site_id)).get("news", ()):
        steps[episode_id].append((Step(step), Level(level)))
    if steps:
        state.put(tx, _name(site_id), {})
    episodes = (alarms.episode(tx, site_id, episode_id) for episode_id in steps)
    return [item for episode in episodes if episode and (item := _summed_up(episode, steps[episode.id]))]


def _summed_up(episode: Episode, steps: list[tuple[Step, Level]]) -> News | None:
    alerts = [(step, level) for step, level in steps if step in ALERTS]
    # An excursion that has passed is still news. One that later files took back is not, nor a lapsed early warning.
    void = episode.closed_ms is not None and (episode.outcome != Step.RECOVERED or episode.check in CHECKS)
    if alerts and not void:
        step, level = max(alerts, key=lambda alert: alert[1].rank)
        return News(step, episode, min(level, worst([Level(episode.level), urgency(episode)]), key=LEVELS.index))
    step, level = steps[-1]
    return None if step in ALERTS else News(step, episode, level)


def _name(site_id: int) -> str:
    return f"withheld {site_id}"
