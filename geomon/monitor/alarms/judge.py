"""Judge changed readings, inside the transaction that changed them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from geomon.common.clock import now_ms
from geomon.common.i18n import speaking
from geomon.monitor.alarms import conditions, faults, gathering
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.alarms.replay import follow_values, with_users
from geomon.monitor.alarms.screen import Screened, screen
from geomon.monitor.forecast.trend.subjects import Subject, due_at_once, subjects_of
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.doubts import Doubt
from geomon.store import alarms, summaries
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


@dataclass(frozen=True)
class Judged:
    news: list[News]
    doubts: list[Doubt]  # newly noticed


def judge_readings(
    tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], outcome: Step = Step.RECOVERED
) -> list[News]:
    """Update doubts and episodes after these instruments' readings changed, each from its time on."""
    return judge(tx, site, changed_ms, outcome).news


def judge(
    tx: Tx,
    site: StoredSite,
    changed_ms: Mapping[str, int],
    outcome: Step = Step.RECOVERED,
    screened: Screened | None = None,
) -> Judged:
    """As `judge_readings`, with the doubts that it noticed. `screened` is given where that was done beforehand."""
    changed_ms = with_users(site.doc, changed_ms)
    if screened is None:
        summaries.forget(tx, site.id, changed_ms)
        screened = screen(tx, site, changed_ms)
    loud_ms = {key: ms for key, ms in changed_ms.items() if key not in screened.quiet}
    # Episodes keep their sources in English; each reader gets them in their own language later.
    with speaking("en"):
        news, noticed = follow_values(tx, site, loud_ms)
    news += faults.review(tx, site, noticed.blinding, outcome)
    subjects = set() if changed_ms.keys() <= screened.trendless else due_at_once(tx, site, changed_ms, now_ms())
    if outcome != Step.RECOVERED:
        subjects |= warned(tx, site) & subjects_of(site.doc, changed_ms)
    news += review_outlook(tx, site, subjects, outcome)
    if loud_ms and (resumed := review_overdue(tx, site, set(loud_ms), Step.RECOVERED)):
        news += gathering.returns(tx, site.id, resumed)
    return Judged(news, noticed.new)


def warned(tx: Tx, site: StoredSite, among: Collection[str] | None = None) -> set[Subject]:
    episodes = alarms.episodes(tx, site.id, subjects=among)
    return {(e.subject_kind, e.subject) for e in episodes if e.check in conditions.EARLY}


def review_outlook(tx: Tx, site: StoredSite, subjects: set[Subject], outcome: Step) -> list[News]:
    if not subjects:
        return []
    from geomon.monitor.alarms import early  # its libraries are not needed for a logger's next minutes

    return early.keep(tx, site, early.look(tx, site, sorted(subjects), now_ms()), outcome)


def review_overdue(tx: Tx, site: StoredSite, keys: Collection[str], outcome: Step) -> list[News]:
    """End the overdue episodes of those among these instruments that are no longer overdue."""
    silent = {e.subject for e in alarms.episodes(tx, site.id, subjects=keys) if e.check == overdue.CHECK}
    if not silent:
        return []
    findings = overdue.findings(tx, site, silent, now_ms())
    return conditions.hold(tx, site.id, overdue.CHECK, findings, lambda e: outcome if e.subject in silent else None)
