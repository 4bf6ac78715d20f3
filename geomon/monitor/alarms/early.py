"""Warnings ahead of the limit (AzDTN 2.15-1 §22.11): beyond the forecast, off the trend, or heading for a limit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from geomon.common.clock import DAY_MS
from geomon.common.errors import Refusal
from geomon.engineering import outlook
from geomon.engineering.levels import Level
from geomon.monitor.alarms.conditions import hold
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.forecast.ground.curves import Curves, stages_of
from geomon.monitor.forecast.trend.approaches import approaches, markers_in_use, record_under_last_stage
from geomon.monitor.verdict.findings import Finding
from geomon.monitor.verdict.traces import feeders
from geomon.monitor.verdict.values import load_history
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode

CHECKS = ("forecast", "trend", "limit_expected")
_AFTER_ALL_MS = 2**58


@dataclass
class Looked:
    """What a look at some structures found, by check."""

    structures: Collection[str]
    revision: int
    findings: dict[str, list[Finding]] = field(default_factory=lambda: {check: [] for check in CHECKS})
    unknown: set[tuple[str, str]] = field(default_factory=set)  # (check, structure) that could not be told


def look(tx: Tx, site: StoredSite, structures: Collection[str], at_ms: int) -> Looked:
    """Changes nothing, so it can run without the write lock."""
    doc = site.doc
    looked = Looked(structures, site.revision)
    standing = {(e.check, e.subject) for e in alarms.episodes(tx, site.id, subjects=structures)}
    for key in (key for key in structures if key in doc.structures):
        values = load_history(tx, site, [i.key for i in feeders(doc, key)], at_ms)
        markers = markers_in_use(doc, key, values, at_ms)
        found = {
            "trend": _off_trend(doc, key, markers, values),
            "limit_expected": _limit_expected(doc, key, values, at_ms, held=("limit_expected", key) in standing),
        }
        try:
            found["forecast"] = beyond_forecast(doc, key, markers, values, held=("forecast", key) in standing)
        except Refusal:
            # The ground as described gives no forecast. `site apply` and `predict` say why.
            looked.unknown.add(("forecast", key))
        for check, finding in found.items():
            looked.findings[check] += [finding] if finding else []
    return looked


def confirmed(tx: Tx, site: StoredSite, looked: Looked, at_ms: int) -> Looked:
    """An earlier look. If the site has changed since, the structures whose episodes it would alter are seen again."""
    if looked.revision == site.revision:
        return looked
    found = {(check, finding.subject) for check, findings in looked.findings.items() for finding in findings}
    standing = {
        (e.check, e.subject) for e in alarms.episodes(tx, site.id, subjects=looked.structures) if e.check in CHECKS
    }
    return look(tx, site, sorted({subject for _check, subject in found ^ standing}), at_ms)


def keep(tx: Tx, site: StoredSite, looked: Looked, outcome: Step = Step.RECOVERED) -> list[News]:
    """Open and close episodes by what was found. A structure already in alarm gets no second message."""
    episodes = alarms.episodes(tx, site.id, subjects=looked.structures)
    in_alarm = {e.subject for e in episodes if e.subject_kind == "structure" and e.level == Level.ALARM}
    standing = {(e.check, e.subject) for e in episodes}

    def ending(episode: Episode) -> Step | None:
        if episode.subject not in looked.structures or (episode.check, episode.subject) in looked.unknown:
            return None
        return Step.SUPERSEDED if episode.subject in in_alarm else outcome

    news = []
    for check, findings in looked.findings.items():
        if findings or any(name == check for name, _subject in standing):
            news += hold(tx, site.id, check, [f for f in findings if f.subject not in in_alarm], ending)
    return [item for item in news if item.step != Step.SUPERSEDED]


def beyond_forecast(
    doc: Site, structure: str, markers: list[str], values: Mapping[str, Values], *, held: bool
) -> Finding | None:
    """A reading is held against the forecast for the end of its stage. Once open, half the allowance holds it."""
    curves, starts_ms = Curves(doc), [stage.start_ms for stage in stages_of(doc)]
    worst, worst_mm = None, 0.0
    for key in markers:
        series = values[key]["value"]
        time_ms, value_mm = int(series.time_ms[-1]), float(series.value[-1])
        stage_end_ms = min((start_ms - 1 for start_ms in starts_ms if start_ms > time_ms), default=_AFTER_ALL_MS)
        expected = curves.at_mm(key, np.array([time_ms, stage_end_ms]), values)
        if expected is None:
            continue
        expected_mm = float(expected.max())
        allowance_mm = doc.site.survey_accuracy_mm + doc.site.forecast_margin * abs(expected_mm)
        excess_mm = value_mm - expected_mm - allowance_mm * (0.5 if held else 1)
        if excess_mm > worst_mm + 1e-9:
            worst, worst_mm = (
                Finding("structure", structure, structure, time_ms, [key], value_mm, expected_mm, "mm"),
                excess_mm,
            )
    return worst


def _off_trend(doc: Site, structure: str, markers: list[str], values: Mapping[str, Values]) -> Finding | None:
    found = []
    for key in markers:
        record = record_under_last_stage(doc, values[key]["value"])
        if (
            expected_mm := outlook.break_from_trend(record.days, record.value, doc.site.survey_accuracy_mm)
        ) is not None:
            time_ms, value_mm = record.time_ms(record.days[-1]), float(record.value[-1])
            found.append(Finding("structure", structure, structure, time_ms, [key], value_mm, expected_mm, "mm"))
    return max(found, key=lambda f: abs((f.value or 0) - (f.limit or 0)), default=None)


def _limit_expected(
    doc: Site, structure: str, values: Mapping[str, Values], at_ms: int, *, held: bool
) -> Finding | None:
    """Once open, a limit twice as far off still holds the episode, so that noise cannot make it flap."""
    horizon_days = doc.site.limit_horizon_days * (2 if held else 1)
    found = []
    for approach in approaches(doc, structure, values, at_ms):
        record, scale = approach.record, 1 / approach.accuracy
        if not len(record.days):
            continue
        last_ms = record.time_ms(record.days[-1])
        # Time runs on between surveys; but a trend is not stretched over a long silence, which is reported itself.
        within_days = horizon_days + min((at_ms - last_ms) / DAY_MS, doc.site.limit_horizon_days)
        days = outlook.days_to_limit(record.days, record.value * scale, approach.limit * scale, 1, within_days)
        if days is not None:
            figures = (float(record.value[-1]), approach.limit, approach.unit, approach.check)
            found.append(
                Finding(
                    "structure", structure, structure, last_ms + round(days * DAY_MS), approach.instruments, *figures
                )
            )
    return min(found, key=lambda finding: finding.time_ms, default=None)
