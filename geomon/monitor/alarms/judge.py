"""Judge what changed on a site, inside the transaction that changed it."""

from collections import defaultdict
from collections.abc import Mapping

from geomon.common.clock import DAWN_MS, END_MS, now_ms
from geomon.common.i18n import speaking
from geomon.engineering.levels import Scale
from geomon.monitor.alarms import conditions, gathering
from geomon.monitor.alarms.episodes import Subject, follow, relimit, replay_from
from geomon.monitor.alarms.news import News, Step, close
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.traces import Trace, feeders, instrument_traces, scale_of, structure_traces, without_faults
from geomon.monitor.verdict.values import load_values
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.store import alarms, summaries
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode

_Key = tuple[str, str]  # a subject's kind and key


def judge_readings(
    tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], outcome: Step = Step.RECOVERED
) -> list[News]:
    """Update episodes after these instruments' readings changed, each from its time on."""
    changed_ms = _with_users(site.doc, changed_ms)
    summaries.forget(tx, site.id, changed_ms)
    # Episodes keep their sources in English; each reader gets them in their own language later.
    with speaking("en"):
        news = _judge(tx, site, _subjects(site.doc, changed_ms), set())
    # A logger's trend is left to the scheduled pass: it changes little from one minute to the next.
    surveyed = {i.structure for i in map(site.doc.instruments.__getitem__, changed_ms) if _surveyed(i)}
    news += _review_outlook(tx, site, {key for key in surveyed if key}, outcome)
    resumed = review_overdue(tx, site, set(changed_ms), Step.RECOVERED)
    return news + gathering.returns(tx, site.id, resumed) if resumed else news


def judge_document(tx: Tx, site: StoredSite, before: Site) -> list[News]:
    """Update episodes after the site document changed.

    A changed calibration or position corrects the past, which is judged again. A changed limit applies
    from now on.
    """
    doc = site.doc
    corrected = dict.fromkeys(doc.corrected_since(before), DAWN_MS)
    with speaking("en"):
        since_ms = _subjects(doc, _with_users(doc, corrected))
        old_checks, new_checks = _checks(before), _checks(doc)
        relimited = {name for name, rules in new_checks.items() if old_checks.get(name) != rules}
        news = [
            close(tx, episode, Step.REJUDGED, episode.last_ms)
            for episode in alarms.episodes(tx, site.id)
            if (name := (episode.subject_kind, episode.subject, episode.check)) in old_checks and name not in new_checks
        ]
        for kind, key, _check in relimited:
            since_ms.setdefault((kind, key), END_MS)
        news += _judge(tx, site, since_ms, relimited)
    news += _review_outlook(tx, site, {*before.structures, *doc.structures}, Step.REJUDGED)
    return news + review_overdue(tx, site, set(before.instruments), Step.REJUDGED)


def _surveyed(instrument: Instrument) -> bool:
    robotic = instrument.source or (instrument.interval_days or 1) < 1
    return instrument.settles and not (instrument.logged or robotic)


def _review_outlook(tx: Tx, site: StoredSite, structures: set[str], outcome: Step) -> list[News]:
    if not structures:
        return []
    from geomon.monitor.alarms import early  # its libraries are not needed for a site of sensors

    return early.keep(tx, site, early.look(tx, site, sorted(structures), now_ms()), outcome)


def review_overdue(tx: Tx, site: StoredSite, keys: set[str], outcome: Step) -> list[News]:
    """End the overdue episodes of those among these instruments that are no longer overdue."""
    silent = {e.subject for e in alarms.episodes(tx, site.id, subjects=keys) if e.check == overdue.CHECK}
    if not silent:
        return []
    findings = overdue.findings(tx, site, silent, now_ms())
    return conditions.hold(tx, site.id, overdue.CHECK, findings, lambda e: outcome if e.subject in silent else None)


def _judge(tx: Tx, site: StoredSite, since_ms: Mapping[_Key, int], relimited: set[tuple[str, str, str]]) -> list[News]:
    if not since_ms:
        return []
    doc = site.doc
    on_record: dict[_Key, dict[str, list[Episode]]] = defaultdict(lambda: defaultdict(list))
    keys = {key for _kind, key in since_ms}
    for episode in alarms.episodes(tx, site.id, closed_since_ms=min(since_ms.values()), subjects=keys):
        on_record[episode.subject_kind, episode.subject][episode.check].append(episode)
    needed_ms: dict[str, int] = {}
    for (kind, key), changed_ms in since_ms.items():
        by_value = [own for check, own in on_record[kind, key].items() if check not in conditions.CHECKS]
        start_ms = min([changed_ms, *(replay_from(own, changed_ms) for own in by_value)])
        for name in [key] if kind == "instrument" else [i.key for i in feeders(doc, key)]:
            needed_ms[name] = min(start_ms, needed_ms.get(name, END_MS))
    values = load_values(tx, site, needed_ms)
    news = []
    for (kind, key), changed_ms in since_ms.items():
        subject = Subject(site.id, kind, key, key if kind == "structure" else doc.instruments[key].structure)
        for trace in _traces(doc, subject, values):
            episodes = on_record[kind, key][trace.check]
            if (kind, key, trace.check) in relimited:
                news += relimit(tx, subject, trace, episodes)
            elif changed_ms < END_MS and (episodes or trace.raised.any()):
                news += follow(tx, subject, trace, episodes, replay_from(episodes, changed_ms))
    return news


def _traces(doc: Site, subject: Subject, values: Mapping[str, Values]) -> list[Trace]:
    if subject.kind == "instrument":
        instrument, own = doc.instruments[subject.key], values[subject.key]
        return [without_faults(trace, instrument, own) for trace in instrument_traces(instrument, own, doc)]
    return structure_traces(doc, doc.structures[subject.key], values, since_ms=DAWN_MS)


def _with_users(doc: Site, changed_ms: Mapping[str, int]) -> dict[str, int]:
    """Add the instruments whose values depend on the changed ones."""
    spread: dict[str, int] = {}
    pending = [(key, since) for key, since in changed_ms.items() if key in doc.instruments]
    while pending:
        key, since = pending.pop()
        if since < spread.get(key, END_MS):
            spread[key] = since
            pending += [(user, since - doc.instruments[user].lookback_ms()) for user in doc.users.get(key, ())]
    return spread


def _subjects(doc: Site, changed_ms: Mapping[str, int]) -> dict[_Key, int]:
    """The structures and the instruments with limits of their own that the changes reach."""
    reached = {doc.instruments[key].structure for key in changed_ms}
    subjects = {}
    for structure in (key for key in doc.structures if key in reached):
        if times_ms := [changed_ms[i.key] for i in feeders(doc, structure) if i.key in changed_ms]:
            subjects["structure", structure] = min(times_ms)
    return subjects | {("instrument", k): since for k, since in changed_ms.items() if doc.instruments[k].rules()}


def _checks(doc: Site) -> dict[tuple[str, str, str], tuple[Scale, object]]:
    """Each check by its subject, with all besides the readings that its level depends on."""
    checks: dict[tuple[str, str, str], tuple[Scale, object]] = {}
    for structure in doc.structure:
        members = [(i.key, i.retired) for i in feeders(doc, structure.key)]
        for check, limit in doc.limits(structure.key).checks.items():
            walls = structure.walls if check == "deflection" else None
            setting = (doc.site.survey_accuracy_mm, members, walls)
            checks["structure", structure.key, check] = (scale_of(doc, limit), setting)
    for instrument in doc.instrument:
        for rule in doc.rules(instrument):
            checks["instrument", instrument.key, rule.check] = (rule.scale, (rule.in_a_row, rule.unit))
    return checks
