"""Judge a site by a new version of its document, inside the transaction that stores it."""

from collections.abc import Collection

from geomon.common.clock import DAWN_MS, now_ms
from geomon.common.i18n import speaking
from geomon.engineering.levels import Scale
from geomon.monitor.alarms import faults
from geomon.monitor.alarms.judge import review_outlook, review_overdue, warned
from geomon.monitor.alarms.news import News, Step, close
from geomon.monitor.alarms.replay import follow_values, with_users
from geomon.monitor.forecast.trend.subjects import due_at_once
from geomon.monitor.verdict.change import confined_to
from geomon.monitor.verdict.traces import feeders, scale_of
from geomon.site.derived import corrected, difference
from geomon.site.document import Site
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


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
    news += review_outlook(tx, site, subjects | warned(tx, site, among), Step.REJUDGED)
    return news + review_overdue(tx, site, among if among is not None else before.instruments, Step.REJUDGED)


def _suspicion(doc: Site, key: str) -> object:
    instrument = doc.instruments[key]
    return instrument.range, instrument.spike, instrument.flat_readings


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
