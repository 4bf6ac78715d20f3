"""Warnings that last as long as a condition does, such as overdue readings, rather than follow a value."""

from collections.abc import Callable, Iterable

from geomon.common.clock import now_ms
from geomon.engineering.levels import Level
from geomon.monitor.alarms.news import News, Step, close, happened
from geomon.monitor.verdict.findings import Finding
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.tables.alarms import Episode

EARLY = ("forecast", "trend", "limit_expected")
CHECKS = ("overdue", "doubt", *EARLY, "unjudged")
_BLINDING = ("overdue", "doubt")  # urgent where a warning or an alarm stands


def hold(
    tx: Tx,
    site_id: int,
    check: str,
    findings: Iterable[Finding],
    outcome: Callable[[Episode], Step | None] = lambda _episode: Step.RECOVERED,
) -> list[News]:
    """Keep one episode open for each finding of a check.

    `outcome` says how an episode ends that no finding upholds; None leaves it open.
    """
    episodes = alarms.episodes(tx, site_id)
    standing = {(e.subject_kind, e.subject): e for e in episodes if e.check == check}
    troubled = {(e.subject_kind, e.subject) for e in episodes if e.check not in CHECKS and check in _BLINDING}
    news, time_ms = [], now_ms()
    for finding in findings:
        episode = standing.pop((finding.subject_kind, finding.subject), None) or Episode(
            site_id=site_id,
            subject_kind=finding.subject_kind,
            subject=finding.subject,
            check=check,
            level=Level.WARNING,
            current_level=Level.WARNING,
            opened_ms=time_ms,
            raised_ms=time_ms,
            notified_ms=time_ms,
        )
        episode.structure, episode.instruments = finding.structure, finding.instruments
        episode.last_ms = episode.peak_ms = finding.time_ms
        episode.value = episode.peak = finding.value
        episode.limit, episode.unit, episode.source = finding.limit, finding.unit, finding.source
        urgent = bool(troubled & {(finding.subject_kind, finding.subject), ("structure", finding.structure)})
        if urgent != (episode.detail or {}).get("urgent", False):
            episode.detail = (episode.detail or {}) | {"urgent": urgent}
        if episode.id is None:
            news.append(happened(tx, episode, Step.OPENED))
    for episode in standing.values():
        if step := outcome(episode):
            news.append(close(tx, episode, step, time_ms))
    return news
