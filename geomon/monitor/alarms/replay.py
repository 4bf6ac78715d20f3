"""Gather the values, doubts and episodes that a change reaches, and put them through the episode logic."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, now_ms
from geomon.engineering.deformation import SURVEY_MS
from geomon.engineering.levels import Level
from geomon.engineering.suspicion import SWING_DAYS
from geomon.monitor.alarms import conditions
from geomon.monitor.alarms.episodes import follow, relimit, replay_from
from geomon.monitor.alarms.evidence import Evidence
from geomon.monitor.alarms.ledger import Subject, state_of, write
from geomon.monitor.alarms.news import News
from geomon.monitor.verdict import doubt_rows
from geomon.monitor.verdict.doubts import Doubt, lead_for
from geomon.monitor.verdict.traces import Trace, feeders, instrument_traces, structure_traces
from geomon.monitor.verdict.values import load_values
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode

CheckName = tuple[str, str, str]  # its subject's kind and key, and the check
_SWING_MS = (SWING_DAYS + 1) * DAY_MS


@dataclass
class _Task:
    """One structure, or one instrument with limits of its own."""

    subject: Subject
    changed_ms: int
    instruments: list[str]
    episodes: dict[str, list[Episode]] = field(default_factory=dict)  # by check
    start_ms: int = END_MS  # from when its values are judged

    @property
    def loaded_ms(self) -> int:
        """From when they are loaded at first: only an episode needs the days before, for their swing."""
        return max(self.start_ms - _SWING_MS, DAWN_MS) if self.episodes else self.start_ms


def follow_values(
    tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], relimited: Collection[CheckName] = ()
) -> tuple[list[News], doubt_rows.Noticed]:
    """Notice doubts in the changed values, then bring the episodes of all that they reach up to date."""
    doc = site.doc
    if not (changed_ms or relimited):
        return [], doubt_rows.Noticed()
    tasks = _tasks(tx, site, changed_ms, relimited)
    values = _load(tx, site, tasks, changed_ms)
    noticed = doubt_rows.refresh(tx, site, changed_ms, values)
    if earlier := {key: ms for key, ms in noticed.changed_ms.items() if ms < changed_ms.get(key, END_MS)}:
        tasks = _tasks(tx, site, with_users(doc, {**changed_ms, **earlier}), relimited)
        values = _load(tx, site, tasks, {})
    traced = ((task, _traces(doc, task.subject, values)) for task in tasks)
    active = [(task, traces) for task, traces in traced if task.episodes or any(map(_reaches_a_threshold, traces))]
    if not active:
        return [], noticed
    keys = {key for task, _traces in active for key in task.instruments}
    since_ms = min(min(task.start_ms for task, _traces in active), now_ms())
    doubts = doubt_rows.unsettled(tx, site, keys, DAWN_MS if relimited else since_ms)
    news = []
    for task, traces in active:
        if not task.episodes and any(_lacks_its_swing(trace, task.start_ms) for trace in traces):
            since = dict.fromkeys(task.instruments, task.start_ms - _SWING_MS)
            traces = _traces(doc, task.subject, load_values(tx, site, since))
        own = list(dict.fromkeys(doubt for key in task.instruments for doubt in doubts[key]))
        news += [item for trace in traces for item in _follow(tx, task, trace, own, relimited)]
    return news, noticed


def with_users(doc: Site, changed_ms: Mapping[str, int]) -> dict[str, int]:
    """Add the instruments whose values depend on the changed ones."""
    spread: dict[str, int] = {}
    pending = [(key, since) for key, since in changed_ms.items() if key in doc.instruments]
    while pending:
        key, since = pending.pop()
        if since < spread.get(key, END_MS):
            spread[key] = since
            pending += [(user, since - doc.instruments[user].lookback_ms()) for user in doc.users.get(key, ())]
    return spread


def _follow(tx: Tx, task: _Task, trace: Trace, doubts: list[Doubt], relimited: Collection[CheckName]) -> list[News]:
    subject, episodes = task.subject, task.episodes.get(trace.check, [])
    states = [state_of(episode) for episode in episodes]
    evidence = Evidence(trace, doubts, now_ms(), SURVEY_MS if subject.kind == "structure" else DAY_MS)
    if (subject.kind, subject.key, trace.check) in relimited:
        outcome = relimit(states, evidence)
    elif task.changed_ms < END_MS and (episodes or _reaches_a_threshold(trace)):
        outcome = follow(states, evidence, replay_from(states, task.changed_ms))
    else:
        return []
    return write(tx, subject, trace.check, episodes, outcome)


def _tasks(tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], relimited: Collection[CheckName]) -> list[_Task]:
    doc = site.doc
    since_ms = _subjects(doc, changed_ms)
    for kind, key, _check in sorted(relimited):
        since_ms.setdefault((kind, key), END_MS)
    if not since_ms:
        return []
    on_record: dict[tuple[str, str], dict[str, list[Episode]]] = defaultdict(lambda: defaultdict(list))
    keys = {key for _kind, key in since_ms}
    for episode in alarms.episodes(tx, site.id, closed_since_ms=min(since_ms.values()), subjects=keys):
        if episode.check not in conditions.CHECKS:
            on_record[episode.subject_kind, episode.subject][episode.check].append(episode)
    tasks = []
    for (kind, key), ms in since_ms.items():
        episodes = on_record.get((kind, key), {})
        start_ms = min([ms, *(replay_from([state_of(e) for e in own], ms) for own in episodes.values())])
        structure = key if kind == "structure" else doc.instruments[key].structure
        instruments = [i.key for i in feeders(doc, key)] if kind == "structure" else [key]
        tasks.append(_Task(Subject(site.id, kind, key, structure), ms, instruments, episodes, start_ms))
    return tasks


def _subjects(doc: Site, changed_ms: Mapping[str, int]) -> dict[tuple[str, str], int]:
    """The structures and the instruments with limits of their own that the changes reach."""
    reached = {doc.instruments[key].structure for key in changed_ms}
    subjects = {}
    for structure in (key for key in doc.structures if key in reached):
        if times_ms := [changed_ms[i.key] for i in feeders(doc, structure) if i.key in changed_ms]:
            subjects["structure", structure] = min(times_ms)
    return subjects | {("instrument", k): since for k, since in changed_ms.items() if doc.instruments[k].rules()}


def _load(tx: Tx, site: StoredSite, tasks: list[_Task], changed_ms: Mapping[str, int]) -> dict[str, Values]:
    needed_ms = dict(changed_ms)
    for task in tasks:
        for key in task.instruments:
            needed_ms[key] = min(task.loaded_ms, needed_ms.get(key, END_MS))
    return load_values(tx, site, needed_ms, lead=lead_for(map(site.doc.instruments.__getitem__, needed_ms)))


def _traces(doc: Site, subject: Subject, values: Mapping[str, Values]) -> list[Trace]:
    if subject.kind == "instrument":
        return instrument_traces(doc.instruments[subject.key], values[subject.key], doc)
    return structure_traces(doc, doc.structures[subject.key], values, since_ms=DAWN_MS)


def _reaches_a_threshold(trace: Trace) -> bool:
    return bool((trace.raised >= Level.WARNING.rank).any())


def _lacks_its_swing(trace: Trace, start_ms: int) -> bool:
    """Whether it is read several times a day, and was loaded from within the days that tell its swing."""
    before_ms = trace.time_ms[: trace.time_ms.searchsorted(start_ms)]
    often = len(before_ms) > 4 and before_ms[-1] - before_ms[-5] <= DAY_MS
    return bool(often and np.median(before_ms[:5]) > start_ms - _SWING_MS)
