"""Warnings ahead of the limit (AzDTN 2.15-1 §22.11): beyond the design value, off the trend, or heading for a limit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from geomon.common.clock import DAY_MS, END_MS
from geomon.common.errors import Refusal
from geomon.engineering.levels import Level
from geomon.monitor.alarms import conditions
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.forecast.trend import signs
from geomon.monitor.forecast.trend.parameters import Parameter, ParametersOf, in_use, parameters_of, whole_checks
from geomon.monitor.forecast.trend.subjects import (
    FEWEST_READINGS,
    SEASONS_MS,
    Subject,
    instruments_of,
    last_read_ms,
    subject_of,
)
from geomon.monitor.verdict.findings import Finding
from geomon.monitor.verdict.values import load_values
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode

CHECKS = conditions.EARLY
# A logger's recent months are looked at first; its seasons are read only where those show something.
_RECENT_MS = 100 * DAY_MS
_AT_ONCE = 10  # subjects whose readings are in memory

_Name = tuple[str, Subject]  # an early warning's check, and its subject


@dataclass
class Looked:
    """What a look at some subjects found."""

    revision: int
    subjects: list[Subject] = field(default_factory=list)
    findings: dict[_Name, Finding] = field(default_factory=dict)
    unknown: set[_Name] = field(default_factory=set)  # those that could not be told


def look(
    tx: Tx, site: StoredSite, subjects: Sequence[Subject], at_ms: int, *, goes_on: Callable[[], bool] = lambda: True
) -> Looked:
    """Changes nothing, so it can run without the write lock. `goes_on` is asked after every few subjects."""
    doc, looked = site.doc, Looked(site.revision)
    standing = _standing(tx, site, subjects) if subjects else set()
    for some in (subjects[start : start + _AT_ONCE] for start in range(0, len(subjects), _AT_ONCE)):
        last_ms = last_read_ms(tx, site, [i.key for subject in some for i in instruments_of(doc, subject)], at_ms)
        recent = _load(tx, site, some, last_ms, _RECENT_MS, at_ms)
        for subject in some:
            held = {check for check in CHECKS if (check, subject) in standing}
            found = signs_of(doc, subject, recent, at_ms, held)
            cut = any(recent[i.key]["value"].size > FEWEST_READINGS for i in instruments_of(doc, subject))
            if cut and (held or any(found.values())):
                found = signs_of(doc, subject, _load(tx, site, [subject], last_ms, SEASONS_MS, at_ms), at_ms, held)
            looked.subjects.append(subject)
            looked.findings |= {(check, subject): _finding(doc, subject, x) for check, x in found.items() if x}
            looked.unknown |= {(check, subject) for check in CHECKS if check not in found}
        if not goes_on():
            break
    return looked


def signs_of(
    doc: Site,
    subject: Subject,
    values: Mapping[str, Values],
    at_ms: int,
    held: Collection[str] = (),
    only: Collection[str] = CHECKS,
    of: ParametersOf = parameters_of,
) -> dict[str, signs.Sign | None]:
    """The most pressing sign of each kind. A kind that cannot be told is left out."""
    own: list[Parameter] = []
    limited: list[tuple[Parameter, bool]] = []  # each with whether the limits that count are its structure's
    for instrument in (i for i in instruments_of(doc, subject) if in_use(doc, i, at_ms)):
        found = of(doc, instrument, values)
        if subject_of(instrument) == subject:
            own += found
            limited += [(parameter, False) for parameter in found]
        limited += [(parameter, True) for parameter in found if subject[0] == "structure"]
    if subject[0] == "structure" and subject[1] in doc.structures and "limit_expected" in only:
        limited += [(parameter, True) for parameter in whole_checks(doc, subject[1], values, at_ms)]
    asked = {
        "forecast": (signs.beyond_design(doc, parameter, held="forecast" in held) for parameter in own),
        "trend": (signs.off_trend(doc, parameter, held="trend" in held) for parameter in own),
        "limit_expected": (
            signs.limit_expected(doc, parameter, bound, at_ms, held="limit_expected" in held)
            for parameter, of_structure in limited
            for bound in parameter.bounds
            if bound.of_structure == of_structure
        ),
    }
    told = {}
    for check in only:
        with suppress(Refusal):  # the ground as described gives no forecast; `site apply` and `predict` say why
            told[check] = max(filter(None, asked[check]), key=lambda sign: sign.weight, default=None)
    return told


def confirmed(tx: Tx, site: StoredSite, looked: Looked, at_ms: int) -> Looked:
    """An earlier look. If the site has changed since, the subjects whose episodes it would alter are seen again."""
    if looked.revision == site.revision:
        return looked
    altered = looked.findings.keys() ^ _standing(tx, site, looked.subjects)
    return look(tx, site, sorted({subject for _check, subject in altered}), at_ms)


def keep(tx: Tx, site: StoredSite, looked: Looked, outcome: Step = Step.RECOVERED) -> list[News]:
    """Open and close episodes by what was found. A subject already in alarm gets no second message."""
    seen = set(looked.subjects)
    episodes = alarms.episodes(tx, site.id, subjects={key for _kind, key in seen}) if seen else []
    by_value = [e for e in episodes if e.check not in conditions.CHECKS]
    in_alarm = {(e.subject_kind, e.subject) for e in by_value if e.level == Level.ALARM}
    standing = {(e.check, (e.subject_kind, e.subject)) for e in episodes}
    in_doubt = {(e.subject_kind, e.subject) for e in episodes if e.check == "doubt"}
    # A sensor that is past its own threshold, or in doubt, has been told of: its leaving its trend is no news.
    told = in_doubt | {(e.subject_kind, e.subject) for e in by_value}
    needless = {("trend", subject) for subject in told if subject[0] == "instrument"} - standing

    def ending(episode: Episode) -> Step | None:
        subject = (episode.subject_kind, episode.subject)
        if subject not in seen or (episode.check, subject) in looked.unknown:
            return None
        if subject in in_alarm:
            return Step.SUPERSEDED
        return None if subject in in_doubt and outcome == Step.RECOVERED else outcome

    news = []
    for check in CHECKS:
        names = [name for name in looked.findings if name[0] == check and name[1] not in in_alarm]
        if names or any(own == check for own, _subject in standing):
            news += conditions.hold(
                tx, site.id, check, [looked.findings[name] for name in names if name not in needless], ending
            )
    return [item for item in news if item.step != Step.SUPERSEDED]


def _standing(tx: Tx, site: StoredSite, subjects: Collection[Subject]) -> set[_Name]:
    episodes = alarms.episodes(tx, site.id, subjects={key for _kind, key in subjects})
    asked = set(subjects)
    return {(e.check, own) for e in episodes if e.check in CHECKS and (own := (e.subject_kind, e.subject)) in asked}


def _load(
    tx: Tx, site: StoredSite, subjects: Sequence[Subject], last_ms: Mapping[str, int], back_ms: int, at_ms: int
) -> dict[str, Values]:
    since_ms: dict[str, int] = {}
    for subject in subjects:
        own = instruments_of(site.doc, subject)
        newest_ms = max((last_ms[i.key] for i in own if i.key in last_ms), default=END_MS)
        since_ms |= {i.key: min(newest_ms, at_ms) - (SEASONS_MS if i.design_values() else back_ms) for i in own}
    return load_values(tx, site, since_ms, at_ms, lead=FEWEST_READINGS)


def _finding(doc: Site, subject: Subject, sign: signs.Sign) -> Finding:
    """Its `source` names the check that is expected, or else the output that departs."""
    (kind, key), parameter, bound = subject, sign.parameter, sign.bound
    structure = key if kind == "structure" else doc.instruments[key].structure
    turn = -1 if bound and bound.mirrored else 1
    figures = (turn * sign.value, turn * sign.against, parameter.unit, bound.check if bound else parameter.output)
    return Finding(kind, key, structure, sign.time_ms, parameter.instruments, *figures)
