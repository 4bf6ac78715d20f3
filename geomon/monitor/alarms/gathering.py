"""Sensors behind one gateway fall silent, and come back, one by one. The first is told at once, the rest hourly."""

from geomon.common.clock import HOUR_MS, now_ms
from geomon.engineering.levels import Level
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.findings import Finding
from geomon.store import alarms, state
from geomon.store.database import Tx

GATHER_MS = HOUR_MS


def silences(tx: Tx, site_id: int, findings: list[Finding]) -> list[Finding]:
    """Without the new ones, while an earlier silence is fresh. A later pass finds them again."""
    standing = {e.subject: e.opened_ms for e in alarms.episodes(tx, site_id) if e.check == overdue.CHECK}
    if not any(0 <= now_ms() - opened_ms < GATHER_MS for opened_ms in standing.values()):
        return findings
    return [finding for finding in findings if finding.subject in standing]


def returns(tx: Tx, site_id: int, ended: list[News], *, gather: bool = True) -> list[News]:
    """Of the news that readings have resumed, and of that kept back before, what is to be told now."""
    name, time_ms = f"resumed {site_id}", now_ms()
    record = state.get(tx, name)
    waiting = [*record.get("episodes", ()), *(item.episode.id for item in ended)]
    if gather and 0 <= time_ms - record.get("told_ms", 0) < GATHER_MS:
        if ended:
            state.put(tx, name, record | {"episodes": waiting})
        return []
    if not waiting:
        return []
    state.put(tx, name, {"told_ms": time_ms})
    silent_again = {e.subject for e in alarms.episodes(tx, site_id) if e.check == overdue.CHECK}
    episodes = (alarms.episode(tx, site_id, episode_id) for episode_id in waiting)
    return [News(Step.RECOVERED, e, Level.OK) for e in episodes if e and e.subject not in silent_again]
