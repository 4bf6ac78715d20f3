"""The verdict: a pure function of the site document and the readings up to a time."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from geomon.common.clock import DAY_MS, When, now_ms, parse_when, to_datetime
from geomon.engineering.deformation import SURVEY_MS
from geomon.engineering.levels import Level, Scale, worst
from geomon.engineering.series import EMPTY
from geomon.monitor.verdict import overdue, quality
from geomon.monitor.verdict.traces import Trace, feeders, instrument_traces, scale_of, structure_traces
from geomon.monitor.verdict.values import load_values
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.store import readings, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


@dataclass(frozen=True)
class CheckStatus:
    value: float | None
    limit: float
    unit: str
    ratio: float | None  # value over limit, where that means anything
    level: Level
    instruments: list[str]
    source: str
    time: datetime | None
    warning: str | None = None
    direction_deg: float | None = None  # of a tilt, anticlockwise from the x axis


@dataclass(frozen=True)
class StructureStatus:
    name: str
    level: Level
    ratio: float | None  # of the check that governs
    governing: str
    checks: dict[str, CheckStatus]
    overdue: list[str]


@dataclass(frozen=True)
class OutputStatus:
    title: str
    value: float
    unit: str


@dataclass(frozen=True)
class InstrumentStatus:
    kind: str
    structure: str | None
    time: datetime | None
    value: float | None
    unit: str
    level: Level
    overdue: bool
    due: datetime | None
    change: float | None  # since the previous survey, or over a logger's last readings
    change_days: float | None
    checks: dict[str, CheckStatus]  # its own limits
    outputs: dict[str, OutputStatus]  # the last values of what else its kind gives
    flags: list[str]  # doubts about its newest value; they change no level
    in_use: bool  # neither retired nor replaced


@dataclass(frozen=True)
class Status:
    site: str
    at: datetime
    level: Level
    structures: dict[str, StructureStatus]  # worst first
    instruments: dict[str, InstrumentStatus]


@dataclass(frozen=True)
class Part:
    """Some of a site. A verdict on it has the level of these, and lists as overdue none but these."""

    instruments: Collection[str]
    structures: Collection[str]

    def whole(self, doc: Site) -> "Part":
        """With all that their verdicts rest on, and without what the site lacks."""
        keys = {key for key in self.instruments if key in doc.instruments}
        structures = {key for key in self.structures if key in doc.structures}
        if any(response.interval_days for response in doc.response):
            structures |= {own for key in keys if (own := doc.instruments[key].structure)}
        return Part(keys | {i.key for key in structures for i in feeders(doc, key)}, structures)


def status(ws: Workspace, site: str, at: When = None) -> Status:
    """Every check of a site against its limit, now or at a time. A date alone is the end of that day."""
    with ws.reading(site) as (tx, stored):
        return status_of(tx, stored, parse_when(at, stored.doc.zone, default_ms=now_ms()))


def part_status(ws: Workspace, site: str, instruments: Collection[str], structures: Collection[str] = ()) -> Status:
    """The present verdict on some of a site, at the cost of those alone."""
    with ws.reading(site) as (tx, stored):
        return status_of(tx, stored, now_ms(), Part(instruments, structures))


def status_of(tx: Tx, site: StoredSite, at_ms: int, part: Part | None = None) -> Status:
    doc, part = site.doc, part and part.whole(site.doc)
    judged = _instruments(doc, part)
    values = load_values(tx, site, {i.key: at_ms for i in judged}, at_ms, lead=quality.lead_for(judged))
    ahead = readings.instruments_read_after(
        tx, site.id, now_ms() + quality.AHEAD_MS, part.instruments if part else None
    )
    unread = any(not values[i.key]["value"].size for i in judged)
    return verdict(doc, values, sites.declared_ms(tx, site) if unread else {}, at_ms, ahead, part)


def _instruments(doc: Site, part: Part | None) -> Sequence[Instrument]:
    return doc.in_order(part.instruments) if part else doc.instrument


def verdict(
    doc: Site,
    values: Mapping[str, Values],
    declared_ms: Mapping[str, int],
    at_ms: int,
    ahead: Collection[str] = (),
    part: Part | None = None,
) -> Status:
    """`ahead` are the instruments that have readings from a clock in the future."""
    own = _instruments(doc, part)
    scales = {key: _marker_scales(doc, key, at_ms) for key in {i.structure for i in own if i.structure}}
    hastened_ms = overdue.hastened_ms(doc, [i.key for i in own], values, at_ms)
    instruments = {
        i.key: _instrument(
            doc,
            i,
            values[i.key],
            scales.get(i.structure or "", []),
            declared_ms,
            at_ms,
            i.key in ahead,
            hastened_ms.get(i.key),
        )
        for i in own
    }
    structures = {}
    for structure in (s for s in doc.structure if not part or s.key in part.structures):
        traces = structure_traces(doc, structure, values, at_ms=at_ms)
        checks = {t.check: check_status(doc, t) for t in [t for t in traces if not t.pending] or traces}
        governing = min(checks, key=lambda name: _worst_first(checks[name]))
        silent = [i.key for i in doc.members[structure.key] if i.key in instruments and instruments[i.key].overdue]
        level, ratio = checks[governing].level, checks[governing].ratio
        structures[structure.key] = StructureStatus(structure.title, level, ratio, governing, checks, silent)
    judged = [s.level for s in structures.values()] + [
        state.level for state in instruments.values() if state.checks and state.in_use
    ]
    ranked = dict(sorted(structures.items(), key=lambda item: _worst_first(item[1])))
    return Status(doc.key, to_datetime(at_ms, doc.zone), worst(judged), ranked, instruments)


def check_status(doc: Site, trace: Trace) -> CheckStatus:
    """A trace's newest value."""
    limit, level = trace.scale.limit, trace.level()
    if level == Level.NO_DATA:
        return CheckStatus(None, limit, trace.unit, None, level, [], trace.source, None, trace.warning)
    value, direction = _tidy(trace.shown.value[-1]), trace.measure.direction_deg
    return CheckStatus(
        value=value,
        limit=limit,
        unit=trace.unit,
        ratio=_tidy(value / limit) if trace.scale.proportional else None,
        level=level,
        instruments=trace.instruments(),
        source=trace.source,
        time=to_datetime(trace.read_ms[-1], doc.zone),
        warning=trace.warning,
        direction_deg=_tidy(direction[-1])
        if direction is not None and value and math.isfinite(direction[-1])
        else None,
    )


def _instrument(
    doc: Site,
    instrument: Instrument,
    values: Values,
    scales: list[Scale],
    declared_ms: Mapping[str, int],
    at_ms: int,
    ahead: bool,
    hastened_ms: int | None,
) -> InstrumentStatus:
    series = values["value"]
    checks = {t.check: check_status(doc, t) for t in instrument_traces(instrument, values, doc, at_ms) if not t.pending}
    due_ms, late = overdue.due_ms(doc, instrument, series, declared_ms, at_ms, hastened_ms)
    value = _tidy(series.value[-1]) if series.size else None
    levels = [check.level for check in checks.values()]
    change = None
    if value is not None:
        levels += [Level.OK, *(scale.level(value) for scale in scales if instrument.settles)]
        change = series.change(DAY_MS if instrument.logged else SURVEY_MS)
    (_main, main), *further = instrument.outputs().items()
    return InstrumentStatus(
        kind=instrument.kind,
        structure=instrument.structure,
        time=to_datetime(series.time_ms[-1], doc.zone) if series.size else None,
        value=value,
        unit=main.unit,
        level=worst(levels),
        overdue=late,
        due=None if due_ms is None else to_datetime(due_ms, doc.zone),
        change=_tidy(change[0]) if change else None,
        change_days=change[1] / DAY_MS if change else None,
        checks=checks,
        outputs={
            name: OutputStatus(title, _tidy(values[name].value[-1]), unit)
            for name, (title, unit) in further
            if values.get(name, EMPTY).size
        },
        flags=quality.newest_flags(doc, instrument, values) + [quality.FUTURE] * ahead,
        in_use=instrument.key not in doc.successors and at_ms < doc.retired_ms(instrument),
    )


def _marker_scales(doc: Site, structure: str, at_ms: int) -> list[Scale]:
    """The limits of a structure that a single marker can pass."""
    steps = doc.limit_steps(structure)
    checks = {check: x for check, x in doc.limits(structure, at_ms).checks.items() if steps[check][0].from_ms <= at_ms}
    scales = [scale_of(doc, checks["settlement_max"])] if "settlement_max" in checks else []
    return scales + ([scale_of(doc, checks["heave_max"]).mirrored()] if "heave_max" in checks else [])


def _worst_first(state: CheckStatus | StructureStatus) -> tuple[int, float]:
    return -state.level.rank, -(state.ratio if state.ratio is not None else -math.inf)


def _tidy(value: float) -> float:
    """Without floating-point dust, which would show in JSON."""
    return float(f"{value:.12g}") + 0.0
