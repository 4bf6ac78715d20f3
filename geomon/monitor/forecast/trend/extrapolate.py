"""Extrapolate an instrument's measured trend, and a structure's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.clock import END_MS, When, now_ms, parse_when, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import N_, _
from geomon.engineering import outlook, trend
from geomon.engineering.outlook import NoForecast
from geomon.monitor.forecast.trend.parameters import (
    Bound,
    Parameter,
    ParametersOf,
    in_use,
    parameter,
    parameters_of,
    whole_checks,
)
from geomon.monitor.forecast.trend.record import Record
from geomon.monitor.forecast.trend.signs import steady_since_ms
from geomon.monitor.forecast.trend.subjects import FEWEST_READINGS, SEASONS_MS, has_a_trend, last_read_ms
from geomon.monitor.verdict.traces import feeders
from geomon.monitor.verdict.values import load_history, load_values
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.site.staging import Step

METHODS = {
    "auto": N_("Whichever predicts best"),
    "asaoka": N_("Asaoka"),
    "hyperbolic": N_("Hyperbolic"),
    "steady": N_("Steady rate"),
    "accelerating": N_("Accelerating rate"),
}
FURTHEST_DAYS = 3650  # no date is given beyond this
_IN_MM = ("latest", "final", "final_low", "final_high", "textbook", "limit")
_REASONS = {
    NoForecast.TOO_FEW: N_("A forecast needs at least six readings under a constant load; there are {count}."),
    NoForecast.WITHIN_ACCURACY: N_("The movement is within the survey's accuracy, so there is no trend to follow."),
    NoForecast.NO_CONVERGENCE: N_("The movement is not slowing enough to tell a final settlement."),
    NoForecast.NO_ACCELERATION: N_("The movement is not accelerating."),
}
# The same of what is no settlement.
_OTHER_REASONS = _REASONS | {
    NoForecast.WITHIN_ACCURACY: N_("The change is within the accuracy, so there is no trend to follow."),
    NoForecast.NO_CONVERGENCE: N_("The change is not slowing enough to tell a final value."),
}


@dataclass(frozen=True)
class CurvePoint:
    time: datetime
    value: float
    low: float
    high: float
    value_mm: float | None = None
    low_mm: float | None = None
    high_mm: float | None = None


@dataclass(frozen=True)
class Shares:
    """What comes and goes, in the newest value. Each share averages nought over the record."""

    lasting: float  # the value without them
    temperature: float | None
    per_degree: float | None
    season: float | None
    season_amplitude: float | None
    curve: list[tuple[datetime, float]]  # the record without them


@dataclass(frozen=True)
class LimitDate:
    limit: float
    unit: str
    date: date | None  # None where the trend never reaches it, or there is no trend
    instruments: list[str]


@dataclass
class Forecast:
    """Figures are in `unit`. Where that is millimetres, each stands again under a name that says so."""

    instrument: str
    method: str
    output: str = "value"
    unit: str = "mm"
    is_settlement: bool = True
    usable: bool = False
    reason: str | None = None  # why there is no forecast, or no final value
    readings: int = 0
    since: datetime | None = None
    accuracy: float | None = None
    latest: float | None = None
    final: float | None = None
    final_low: float | None = None
    final_high: float | None = None
    textbook: float | None = None  # the final value by the method's own straight line
    rate_per_day: float | None = None
    limit: float | None = None
    latest_mm: float | None = None
    final_mm: float | None = None
    final_low_mm: float | None = None
    final_high_mm: float | None = None
    textbook_mm: float | None = None
    rate_mm_per_day: float | None = None
    limit_mm: float | None = None
    consolidation: float | None = None  # the latest settlement over the final one
    limit_date: date | None = None
    stabilised: bool | None = None  # None where the record is too short to tell
    shares: Shares | None = None  # None where the record shows neither
    held_out_error_mm: dict[str, float] = field(default_factory=dict)
    limits: dict[str, LimitDate] = field(default_factory=dict)  # each of its structure's
    curve: list[CurvePoint] = field(default_factory=list)  # with its 90 % band


@dataclass(frozen=True)
class StructureOutlook:
    limits: dict[str, LimitDate]
    stabilised: bool | None  # True only where every instrument in use shows it
    markers: dict[str, bool | None]  # whether each has stabilised


def forecast(
    ws: Workspace,
    site: str,
    instrument: str,
    *,
    method: str = "auto",
    since: When = None,
    at: When = None,
    output: str = "value",
) -> Forecast:
    """Extrapolate from the readings up to `at`: those since the load last changed, or all since a given time."""
    if method not in METHODS:
        raise Refusal(_("{name} is not one of {known}.", name=repr(method), known=", ".join(METHODS)))
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        chosen = doc.find_instrument(instrument)
        if output not in (known := chosen.outputs()):
            raise NotFound(_("{name} is not one of {known}.", name=repr(output), known=", ".join(known)))
        at_ms = parse_when(at, doc.zone, default_ms=now_ms())
        joined = [i.key for i in feeders(doc, chosen.structure)] if chosen.structure else []
        since_ms = None if since is None else parse_when(since, doc.zone, default_ms=0, end_of_day=False)
        keys = joined if chosen.key in joined else [chosen.key]
        newest_ms = max(last_read_ms(tx, stored, keys, at_ms).values(), default=at_ms)
        start_ms = min(newest_ms - SEASONS_MS, END_MS if since_ms is None else since_ms)
        values = load_values(tx, stored, dict.fromkeys(keys, start_ms), at_ms, lead=FEWEST_READINGS)
    found = parameter(doc, chosen, output, values)
    result = Forecast(chosen.key, method, output, found.unit, chosen.settles and output == "value")
    _extrapolate(doc, found, result, since_ms, at_ms)
    if len(found.record.days):
        result.latest, result.accuracy = float(values[chosen.key][output].value[-1]), _rounded(found, found.accuracy)
    result.stabilised, result.shares = stabilised(doc, found), _shares(doc, found)
    if chosen.structure and chosen.key in joined:
        result.limits = limit_dates(doc, chosen.structure, values, at_ms)
    if result.unit == "mm":
        result.rate_mm_per_day = result.rate_per_day
        for name in _IN_MM:
            setattr(result, f"{name}_mm", getattr(result, name))
    return result


def structure_outlook(ws: Workspace, site: str, structure: str, at: When = None) -> StructureOutlook:
    """When the trend reaches each of a structure's limits, and whether it has stabilised."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        at_ms = parse_when(at, doc.zone, default_ms=now_ms())
        joined = [i.key for i in feeders(doc, doc.find_structure(structure).key)]
        watched = [i for i in doc.members[structure] if has_a_trend(doc, i) and in_use(doc, i, at_ms)]
        others = dict.fromkeys((i.key for i in watched if i.key not in joined), at_ms - SEASONS_MS)
        values = load_values(tx, stored, others, at_ms, lead=FEWEST_READINGS) if others else {}
        values |= load_history(tx, stored, joined, at_ms)
    read = [i for i in watched if values[i.key]["value"].size]
    markers = {i.key: all_of({stabilised(doc, found) for found in parameters_of(doc, i, values)}) for i in read}
    return StructureOutlook(limit_dates(doc, structure, values, at_ms), all_of(set(markers.values())), markers)


def stabilised(doc: Site, found: Parameter) -> bool | None:
    rate = doc.site.stabilised_mm_per_day if found.unit == "mm" and found.stated_accuracy else None
    return outlook.stabilised(found.record.days, found.record.value, found.accuracy, rate)


def all_of(answers: set[bool | None]) -> bool | None:
    return False if False in answers else True if answers == {True} else None


def _under_last_stage(doc: Site, found: Parameter) -> Record:
    record = found.record
    return record.since(steady_since_ms(doc, record.time_ms(record.days[-1:].sum())))


def _extrapolate(doc: Site, found: Parameter, result: Forecast, since_ms: int | None, at_ms: int) -> None:
    """The fits work in multiples of the accuracy, whatever the unit."""
    given, size = _under_last_stage(doc, found) if since_ms is None else found.record.since(since_ms), found.accuracy
    arguments = given.days, given.value / size, 1, result.method
    first, fitted = outlook.extrapolate_latest(*arguments) if since_ms is None else (0, outlook.extrapolate(*arguments))
    record, curve, reasons = (
        given.from_reading(first),
        fitted.curve,
        _REASONS if result.is_settlement else _OTHER_REASONS,
    )
    days = record.days
    result.readings, result.since = len(days), to_datetime(record.start_ms, doc.zone) if len(days) else None
    if found.unit == "mm":
        result.held_out_error_mm = {name: round(size * error, 3) for name, error in fitted.held_out_mm.items()}
    if curve is None or (result.method in trend.CONVERGING and not fitted.final_band_mm):
        result.reason = _(reasons[fitted.why_not or NoForecast.NO_CONVERGENCE], count=len(days))
        return
    result.method, result.usable = curve.method, True
    if fitted.final_band_mm and (final := curve.final_mm) is not None:
        figures = (_rounded(found, size * x) for x in (final, *fitted.final_band_mm))
        result.final, result.final_low, result.final_high = figures
        if (by_hand := trend.textbook_final_mm(curve.method, days, record.value)) is not None:
            result.textbook = _rounded(found, by_hand)
        share = float(record.value[-1] / (size * final)) if final and result.is_settlement else -1
        result.consolidation = round(min(share, 1), 3) if share >= 0 else None
    else:
        result.reason = _(reasons[NoForecast.NO_CONVERGENCE])
    result.rate_per_day = _rounded(found, size * np.diff(curve.at(days[-1] + np.array([-0.5, 0.5])))[0], 2)
    sign = 1 if curve.amplitude_mm > 0 else -1
    reached = [(_reached(doc, found, bound, given, first, curve, at_ms), bound) for bound in _bounds(doc, found, sign)]
    if reached:
        (result.limit_date, result.limit), _bound = min(reached, key=lambda x: (x[0][0] or date.max, sign * x[0][1]))
    # Movement that does not converge is shown only a little way ahead: it will not go on so for ever.
    reach_days = min(max(days[-1], 30), 365) if result.final is not None else min(max(days[-1] / 3, 7), 60)
    ahead_days = np.linspace(0, days[-1] + reach_days, 60)
    band = trend.band_mm(curve, days, record.value / size, ahead_days)
    passing = found.parted.passing(ahead_days + found.record.day(record.start_ms))
    for day, own in zip(ahead_days, (size * np.array([curve.at(ahead_days), *band]) + passing).T, strict=True):
        point = [_rounded(found, x) for x in own] * (1 + (found.unit == "mm"))
        result.curve.append(CurvePoint(to_datetime(record.time_ms(round(day)), doc.zone), *point))


def _bounds(doc: Site, found: Parameter, sign: int) -> list[Bound]:
    """Those in the direction of movement. A limit of the mean stands in where a marker has none of its structure's."""
    bounds, instrument = [b for b in found.bounds if b.sign == sign], doc.instruments[found.instruments[0]]
    settles = instrument.settles and found.output == "value" and sign > 0 and not any(b.of_structure for b in bounds)
    if settles and instrument.structure and (mean := doc.limit_steps(instrument.structure).get("settlement_mean")):
        bounds.append(Bound("settlement_mean", 1, [Step(from_ms, x.limit) for from_ms, x in mean], True))
    return bounds


def _reached(
    doc: Site, found: Parameter, bound: Bound, record: Record, first: int, curve: trend.Curve | None, at_ms: int
) -> tuple[date | None, float]:
    """The day of the reading that passed a limit, if it stands passed; else when the curve meets the one then in force.

    The curve starts at the record's reading number `first`. Returns the limit too.
    """
    sign, whole = bound.sign, found.parted.whole
    season = found.parted.season
    for (from_ms, limit), until_ms in zip(bound.steps, [*(s.from_ms for s in bound.steps[1:]), END_MS], strict=True):
        passed = sign * (whole.value - limit) > 1e-9 * abs(limit)
        if until_ms <= at_ms or not len(passed):
            continue
        time_ms = None
        if passed[-1]:
            time_ms = whole.time_ms(whole.days[np.flatnonzero(np.append(True, ~passed))[-1]])
        elif curve and sign * curve.amplitude_mm > 0:
            days = trend.days_to_reach(curve, limit / found.accuracy)
            if season:
                ahead: Floats = record.days[-1] - record.days[first] + np.arange(FURTHEST_DAYS + 1.0)
                passing = found.parted.passing(whole.days[-1] + ahead - ahead[0])
                beyond = sign * (found.accuracy * curve.at(ahead) + passing - limit) > 0
                days = float(ahead[beyond.argmax()]) if beyond.any() else None
            if days is not None and (days := days + record.days[first]) <= record.days[-1] + FURTHEST_DAYS:
                time_ms = record.time_ms(max(days, record.days[-1]))
        if time_ms is not None and time_ms < until_ms:
            return to_datetime(max(time_ms, from_ms), doc.zone).date(), limit
    return None, bound.at(at_ms)


def limit_dates(
    doc: Site, structure: str, values: Mapping[str, Values], at_ms: int, of: ParametersOf = parameters_of
) -> dict[str, LimitDate]:
    dates = {check: LimitDate(x.limit, x.unit, None, []) for check, x in doc.limits(structure, at_ms).checks.items()}
    own = [x for i in feeders(doc, structure) if in_use(doc, i, at_ms) for x in of(doc, i, values)]
    for found in (*own, *whole_checks(doc, structure, values, at_ms)):
        if not (bounds := [bound for bound in found.bounds if bound.of_structure]):
            continue
        record = _under_last_stage(doc, found)
        first, fitted = outlook.extrapolate_latest(record.days, record.value / found.accuracy, 1)
        for bound in bounds:
            day, limit = _reached(doc, found, bound, record, first, fitted.curve, at_ms)
            if day and day < (dates[bound.check].date or date.max):
                dates[bound.check] = LimitDate(abs(limit), dates[bound.check].unit, day, found.instruments)
    return dates


def _shares(doc: Site, found: Parameter) -> Shares | None:
    parted, record = found.parted, found.record
    if not (parted.per_degree or parted.season):
        return None
    season = float(parted.season.at(record.days[-1:])[0]) if parted.season else 0.0
    return Shares(
        lasting=_rounded(found, record.value[-1]),
        temperature=parted.per_degree and _rounded(found, parted.passing(record.days[-1:])[0] - season),
        per_degree=parted.per_degree and _rounded(found, parted.per_degree, 2),
        season=_rounded(found, season) if parted.season else None,
        season_amplitude=_rounded(found, parted.season.amplitude) if parted.season else None,
        curve=[(to_datetime(ms, doc.zone), _rounded(found, x)) for ms, x in zip(*record.series, strict=True)],
    )


def _rounded(found: Parameter, value: float, more: int = 0) -> float:
    """To about a hundredth of the accuracy, or `more` places finer."""
    return round(float(value), more + max(2, 2 - int(np.floor(np.log10(found.accuracy))))) + 0.0
