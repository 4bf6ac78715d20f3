"""Extrapolate a marker's measured trend, and a structure's."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np

from geomon.common import formats
from geomon.common.clock import When, now_ms, parse_when, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.engineering import outlook, trend
from geomon.engineering.outlook import NoForecast
from geomon.monitor.forecast.trend.approaches import Record, approaches, markers_in_use, record_under_last_stage
from geomon.monitor.verdict.traces import feeders
from geomon.monitor.verdict.values import load_history
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values

METHODS = {
    "auto": N_("Whichever predicts best"),
    "asaoka": N_("Asaoka"),
    "hyperbolic": N_("Hyperbolic"),
    "steady": N_("Steady rate"),
    "accelerating": N_("Accelerating rate"),
}
FURTHEST_DAYS = 3650  # no date is given beyond this
_REASONS = {
    NoForecast.TOO_FEW: N_("A forecast needs at least six readings under a constant load; there are {count}."),
    NoForecast.WITHIN_ACCURACY: N_("The movement is within the survey's accuracy, so there is no trend to follow."),
    NoForecast.NO_CONVERGENCE: N_("The movement is not slowing enough to tell a final settlement."),
    NoForecast.NO_ACCELERATION: N_("The movement is not accelerating."),
}


@dataclass(frozen=True)
class CurvePoint:
    time: datetime
    value_mm: float
    low_mm: float
    high_mm: float


@dataclass(frozen=True)
class LimitDate:
    limit: float
    unit: str
    date: date | None  # None where the trend never reaches it, or there is no trend
    instruments: list[str]


@dataclass
class Forecast:
    instrument: str
    method: str
    usable: bool = False
    reason: str | None = None  # why there is no forecast, or no final settlement
    readings: int = 0
    since: datetime | None = None
    latest_mm: float | None = None
    final_mm: float | None = None
    final_low_mm: float | None = None
    final_high_mm: float | None = None
    consolidation: float | None = None  # the latest settlement over the final one
    rate_mm_per_day: float | None = None
    limit_mm: float | None = None
    limit_date: date | None = None
    stabilised: bool | None = None  # None where the record is too short to tell
    held_out_error_mm: dict[str, float] = field(default_factory=dict)
    limits: dict[str, LimitDate] = field(default_factory=dict)  # each of its structure's
    curve: list[CurvePoint] = field(default_factory=list)  # with its 90 % band


@dataclass(frozen=True)
class StructureOutlook:
    limits: dict[str, LimitDate]
    stabilised: bool | None  # True only where every marker in use shows it
    markers: dict[str, bool | None]  # whether each has stabilised


def forecast(
    ws: Workspace, site: str, instrument: str, *, method: str = "auto", since: When = None, at: When = None
) -> Forecast:
    """Extrapolate from the readings up to `at`: those since the load last changed, or all since a given time."""
    if method not in METHODS:
        raise Refusal(_("{name} is not one of {known}.", name=repr(method), known=", ".join(METHODS)))
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        marker = doc.find_instrument(instrument)
        if marker.outputs()["value"].unit != "mm":
            raise Refusal(_("{key} does not measure a movement in millimetres, so it has no forecast.", key=marker.key))
        at_ms = parse_when(at, doc.zone, default_ms=now_ms())
        structure = marker.structure if marker.settles else None
        values = load_history(
            tx, stored, [marker.key, *(i.key for i in feeders(doc, structure))] if structure else [marker.key], at_ms
        )
    series = values[marker.key]["value"]
    record = record_under_last_stage(doc, series)
    if since is not None:
        record = Record.of(series, parse_when(since, doc.zone, default_ms=0, end_of_day=False))
    result = _forecast(doc, marker, record, method, whole=since is not None)
    result.latest_mm = float(series.value[-1]) if series.size else None
    result.stabilised = _stabilised(doc, Record.of(series))
    result.limits = _limit_dates(doc, structure, values, at_ms) if structure else {}
    return result


def structure_outlook(ws: Workspace, site: str, structure: str, at: When = None) -> StructureOutlook:
    """When the trend reaches each of a structure's limits, and whether its markers have stabilised."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        at_ms = parse_when(at, doc.zone, default_ms=now_ms())
        values = load_history(tx, stored, [i.key for i in feeders(doc, doc.find_structure(structure).key)], at_ms)
    in_use = markers_in_use(doc, structure, values, at_ms)
    markers = {key: _stabilised(doc, Record.of(values[key]["value"])) for key in in_use}
    verdicts = set(markers.values())
    stabilised = False if False in verdicts else True if verdicts == {True} else None
    return StructureOutlook(_limit_dates(doc, structure, values, at_ms), stabilised, markers)


def _forecast(doc: Site, marker: Instrument, given: Record, method: str, *, whole: bool) -> Forecast:
    arguments = given.days, given.value, doc.site.survey_accuracy_mm, method
    first, found = (0, outlook.extrapolate(*arguments)) if whole else outlook.extrapolate_latest(*arguments)
    record = given.from_reading(first)
    days, mm = record.days, record.value
    result = Forecast(marker.key, method, readings=len(days))
    result.since = to_datetime(record.start_ms, doc.zone) if len(days) else None
    result.held_out_error_mm = {name: round(error_mm, 3) for name, error_mm in found.held_out_mm.items()}
    curve = found.curve
    if curve is None or (method in trend.CONVERGING and not found.final_band_mm):
        result.reason = _(_REASONS[found.why_not or NoForecast.NO_CONVERGENCE], count=len(days))
        return result
    result.method, result.usable = curve.method, True
    if found.final_band_mm and (final_mm := curve.final_mm) is not None:
        result.final_mm, result.final_low_mm, result.final_high_mm = (
            round(x, 2) for x in (final_mm, *found.final_band_mm)
        )
        share = float(mm[-1] / final_mm) if final_mm else -1
        result.consolidation = round(min(share, 1), 3) if share >= 0 else None
    else:
        result.reason = _(_REASONS[NoForecast.NO_CONVERGENCE])
    result.rate_mm_per_day = round(float(np.diff(curve.at(days[-1] + np.array([-0.5, 0.5])))[0]), 4)
    sign = 1 if curve.amplitude_mm > 0 else -1
    if (limit_mm := _own_limit_mm(doc, marker, sign)) is not None:
        result.limit_mm, result.limit_date = limit_mm, _date_reached(doc, given, first, curve, limit_mm, sign)
    # Movement that does not converge is shown only a little way ahead: it will not go on so for ever.
    reach_days = min(max(days[-1], 30), 365) if result.final_mm is not None else min(max(days[-1] / 3, 7), 60)
    ahead_days = np.linspace(0, days[-1] + reach_days, 60)
    band_mm = trend.band_mm(curve, days, mm, ahead_days)
    result.curve = [
        CurvePoint(to_datetime(record.time_ms(round(day)), doc.zone), *(round(x, 2) for x in figures))
        for day, *figures in np.column_stack([ahead_days, curve.at(ahead_days), *band_mm]).tolist()
    ]
    return result


def _own_limit_mm(doc: Site, marker: Instrument, sign: int) -> float | None:
    """The nearest limit in the direction of movement. A limit of the mean stands in where there is no other."""
    found = [rule.scale.limit for rule in doc.rules(marker) if rule.output == "value" and rule.scale.sign == sign]
    checks = doc.limits(marker.structure).checks if marker.structure and marker.settles else {}
    names = ("settlement_max", "settlement_mean") if sign > 0 else ("heave_max",)
    found += [sign * checks[name].limit for name in names if name in checks][:1]
    return min(found, key=lambda limit_mm: sign * limit_mm, default=None)


def _date_reached(
    doc: Site, record: Record, first: int, curve: trend.Curve | None, limit: float, sign: int = 1
) -> date | None:
    """The day of the reading that passed the limit, if it stands passed; else the day that the curve reaches it.

    The curve starts at the record's reading number `first`.
    """
    passed = sign * (record.value - limit) > 1e-9 * abs(limit)
    if len(passed) and passed[-1]:
        days: float | None = record.days[np.flatnonzero(np.append(True, ~passed))[-1]]
    elif curve and sign * curve.amplitude_mm > 0 and (days := trend.days_to_reach(curve, limit)) is not None:
        days += record.days[first]
        days = max(days, record.days[-1]) if days <= record.days[-1] + FURTHEST_DAYS else None
    else:
        days = None
    return None if days is None else to_datetime(record.time_ms(days), doc.zone).date()


def _limit_dates(doc: Site, structure: str, values: Mapping[str, Values], at_ms: int) -> dict[str, LimitDate]:
    found = {check: LimitDate(x.limit, x.unit, None, []) for check, x in doc.limits(structure).checks.items()}
    for approach in approaches(doc, structure, values, at_ms):
        # The fits expect millimetres, so a ratio is scaled to have an accuracy of one.
        scale = 1 / approach.accuracy
        record = Record(approach.record.start_ms, approach.record.days, approach.record.value * scale)
        first, fitted = outlook.extrapolate_latest(record.days, record.value, 1)
        day = _date_reached(doc, record, first, fitted.curve, approach.limit * scale)
        if day and day < (found[approach.check].date or date.max):
            found[approach.check] = LimitDate(approach.limit, approach.unit, day, approach.instruments)
    return found


def _stabilised(doc: Site, record: Record) -> bool | None:
    return outlook.stabilised(record.days, record.value, doc.site.survey_accuracy_mm, doc.site.stabilised_mm_per_day)


def summary(result: Forecast) -> list[tuple[str, str]]:
    """A forecast's figures as labels and texts, for a terminal, a page or a report."""
    rows = [(_("Method"), _(METHODS[result.method]))] if result.usable else []
    if result.final_mm is not None and result.final_low_mm is not None and result.final_high_mm is not None:
        rows.append((_("Final settlement"), formats.quantity(result.final_mm, "mm")))
        interval = f"{formats.number(result.final_low_mm, 1)} … {formats.quantity(result.final_high_mm, 'mm')}"
        rows.append((_("90 % interval"), interval))
    if result.consolidation is not None:
        rows.append((_("Degree of consolidation"), f"{result.consolidation:.0%}"))
    if result.rate_mm_per_day is not None:
        rows.append((_("Rate"), f"{formats.number(result.rate_mm_per_day, 3)} {formats.unit_word('mm/day')}"))
    if result.limit_mm is not None:
        label = _("Reaches the limit of {limit}", limit=formats.quantity(result.limit_mm, "mm", exact=True))
        rows.append((label, formats.day(result.limit_date) if result.limit_date else _("Not on this trend")))
    return [*rows, (_("Stabilised"), stabilised_word(result.stabilised))]


def stabilised_word(stabilised: bool | None) -> str:
    return {True: _("Yes"), False: _("No"), None: _("Too early to tell")}[stabilised]
