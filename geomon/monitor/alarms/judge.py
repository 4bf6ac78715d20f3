"""Judge what changed on a site, inside the transaction that changed it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from geomon.common.clock import DAWN_MS, now_ms
from geomon.common.i18n import speaking
from geomon.engineering.levels import Scale
from geomon.monitor.alarms import conditions, faults, gathering
from geomon.monitor.alarms.news import News, Step, close
from geomon.monitor.alarms.replay import follow_values, with_users
from geomon.monitor.alarms.screen import Screened, screen
from geomon.monitor.forecast.trend.subjects import Subject, due_at_once, subjects_of
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.change import confined_to
from geomon.monitor.verdict.doubt_rows import doubt_of
from geomon.monitor.verdict.doubts import Doubt
from geomon.monitor.verdict.traces import feeders, scale_of
from geomon.site.derived import corrected, difference
from geomon.site.document import Site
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
        subjects |= _warned(tx, site) & subjects_of(site.doc, changed_ms)
    news += _review_outlook(tx, site, subjects, outcome)
    if loud_ms and (resumed := review_overdue(tx, site, set(loud_ms), Step.RECOVERED)):
        news += gathering.returns(tx, site.id, resumed)
    return Judged(news, [doubt_of(row) for row in noticed.new])


def judge_document(tx: Tx, site: StoredSite, before: Site) -> list[News]:
    """Update episodes after the site document changed.

    A changed calibration or position corrects the past, which is judged again. A changed limit applies
    from now on.
    """
    doc = site.doc
    (changed, gone), part = difference(before, doc), confined_to(before, doc)
    structures = part.structures if part else {*before.structures, *doc.structures}
    among = {*part.instruments, *structures} if part else None
    suspected = [k for k in changed if k in before.instruments and _suspicion(before, k) != _suspicion(doc, k)]
    anew = dict.fromkeys([*corrected(before, doc), *suspected], DAWN_MS)
    with speaking("en"):
        graded_alike = (before.site, before.stage) == (doc.site, doc.stage)
        reached = {*changed, *gone} if graded_alike else {*before.instruments, *doc.instruments}
        old_checks, new_checks = _checks(before, reached, structures), _checks(doc, reached, structures)
        relimited = {name for name, rules in new_checks.items() if old_checks.get(name) != rules}
        news = [
            close(tx, episode, Step.REJUDGED, episode.last_ms)
            for episode in alarms.episodes(tx, site.id, subjects=among)
            if (name := (episode.subject_kind, episode.subject, episode.check)) in old_checks and name not in new_checks
        ]
        followed, noticed = follow_values(tx, site, with_users(doc, anew), relimited)
    news += followed + faults.review(tx, site, noticed.blinding | gone, Step.REJUDGED)
    altered = dict.fromkeys(changed if before.stage == doc.stage else doc.instruments, DAWN_MS)
    subjects = {("structure", key) for key in structures if key in doc.structures}
    subjects |= due_at_once(tx, site, altered, now_ms())
    news += _review_outlook(tx, site, subjects | _warned(tx, site, among), Step.REJUDGED)
    return news + review_overdue(tx, site, among if among is not None else before.instruments, Step.REJUDGED)


def _suspicion(doc: Site, key: str) -> object:
    instrument = doc.instruments[key]
    return instrument.range, instrument.spike, instrument.flat_readings


def _warned(tx: Tx, site: StoredSite, among: Collection[str] | None = None) -> set[Subject]:
    episodes = alarms.episodes(tx, site.id, subjects=among)
    return {(e.subject_kind, e.subject) for e in episodes if e.check in conditions.EARLY}


def _review_outlook(tx: Tx, site: StoredSite, subjects: set[Subject], outcome: Step) -> list[News]:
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


def _checks(doc: Site, keys: set[str], structures: Collection[str]) -> dict[tuple[str, str, str], tuple[Scale, object]]:
    """These instruments' and structures' checks, each with all but the readings that its level depends on."""
    checks: dict[tuple[str, str, str], tuple[Scale, object]] = {}
    for structure in (doc.structures[key] for key in structures if key in doc.structures):
        members = [(i.key, i.retired) for i in feeders(doc, structure.key)]
        for check, limit in doc.limits(structure.key).checks.items():
            bent = check in ("deflection", "curvature", "joint_rotation", "pipe_strain")
            walls = (structure.walls, structure.line, structure.diameter_m) if bent else None
            setting = (doc.site.survey_accuracy_mm, members, walls)
            checks["structure", structure.key, check] = (scale_of(doc, limit), setting)
    for instrument in (doc.instruments[key] for key in keys if key in doc.instruments):
        for rule in doc.rules(instrument):
            checks["instrument", instrument.key, rule.check] = (rule.scale, (rule.in_a_row, rule.unit))
    return checks
