"""The whole forecast of a site: footings, markers, zones of influence, checks and damage."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from geomon.common.clock import When, now_ms, parse_when, to_datetime
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.engineering.levels import Level, worst
from geomon.engineering.soil.collapse import ground_type
from geomon.monitor.forecast.ground.checks import Point, forecast_checks, forecast_points, severity
from geomon.monitor.forecast.ground.curves import Curves, Placed, at_markers, has_works
from geomon.monitor.forecast.ground.field import CAUSES, Cause, Factors, under_footings_mm
from geomon.monitor.forecast.ground.fit import Fit, back_analyse
from geomon.monitor.forecast.ground.footings import bearings, footing_warnings
from geomon.monitor.forecast.ground.walls import WallDamage, wall_damage
from geomon.monitor.forecast.ground.wetting import on_wetting
from geomon.monitor.forecast.ground.zone import (
    NEGLIGIBLE_MM,
    Line,
    Zone,
    marker_points,
    one_millimetre_line,
    trough_of,
    zones_of,
)
from geomon.monitor.verdict.status import CheckStatus
from geomon.monitor.verdict.values import load_history
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.site.works import Work


@dataclass(frozen=True)
class FootingForecast:
    structure: str | None
    settlement_mm: float  # from its own load and those of other footings
    from_others_mm: float
    half_space_mm: float  # by layer summation, even where the finite layer scheme governs
    compressible_depth_m: float  # Hc, below the base
    scheme: str  # half-space or finite-layer
    layer_m: float | None  # H of the finite layer
    pressure_kpa: float
    added_pressure_kpa: float
    resistance_kpa: float | None
    tilt: float
    collapse_mm: float
    swelling_mm: float  # negative: upwards
    source: str


@dataclass(frozen=True)
class PitForecast(Zone):
    structures_without_markers: list[str]  # among those inside
    radius_1mm_m: float | None
    outline_1mm_m: Line


@dataclass(frozen=True)
class TunnelForecast(Zone):
    structures_without_markers: list[str]
    trough_width_m: float  # i
    settlement_mm: float  # over its axis, from it alone
    volume_loss_percent: float  # as the document gives it
    measured_volume_loss_percent: float | None  # worked back from the readings; all bores are scaled alike


@dataclass(frozen=True)
class MarkerForecast:
    structure: str | None
    settlement_mm: float  # final
    source: str  # designer or computed
    computed_mm: float | None
    shares_mm: dict[Cause, float]  # all but swelling add up to `computed_mm`
    time: datetime | None  # of its last reading
    measured_mm: float | None
    expected_mm: float | None  # the forecast for that reading


@dataclass(frozen=True)
class StructureForecast:
    name: str
    level: Level
    governing: str | None
    checks: dict[str, CheckStatus]
    in_zone: bool  # by §21.24
    over_1mm: bool  # by §21.22
    markers: int  # in use
    walls: dict[str, WallDamage]


@dataclass(frozen=True)
class StageRow:
    key: str
    name: str
    start: date
    end: date | None


@dataclass(frozen=True)
class Prediction:
    site: str
    level: Level  # the worst forecast
    footings: dict[str, FootingForecast]
    excavations: dict[str, PitForecast]
    tunnels: dict[str, TunnelForecast]
    instruments: dict[str, MarkerForecast]
    structures: dict[str, StructureForecast]  # worst first
    structures_without_markers: list[str]  # not new, and in the zone of influence by either rule
    stages: list[StageRow]
    ground_type: str | None  # I or II, of collapsible ground
    fit: Fit | None
    warnings: list[str]


def predict(ws: Workspace, site: str, *, fit: bool = False, at: When = None) -> Prediction:
    """The forecast beside the readings up to a time. With `fit`, it is redone with the factors that fit them."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        at_ms = parse_when(at, doc.zone, default_ms=now_ms())
        values = load_history(tx, stored, [i.key for i in doc.instrument if i.settles], at_ms)
    return prediction_of(doc, values, at_ms, fit=fit)


def prediction_of(doc: Site, values: Mapping[str, Values], at_ms: int, *, fit: bool = False) -> Prediction:
    """`values` holds the history of every instrument that settles."""
    placed = at_markers(doc)
    worked_back = back_analyse(doc, placed, values) if fit or doc.tunnel else None
    fitted = worked_back if fit else None
    factors = fitted.factors if fitted else Factors()
    placed = placed.scaled(factors)
    points = forecast_points(doc, placed, factors)
    structures = {key: _structure(doc, key, points[key], placed, values, at_ms) for key in doc.structures}
    unwatched = [
        key
        for key, found in structures.items()
        if (found.in_zone or found.over_1mm) and not found.markers and doc.structures[key].is_exposed
    ]
    pits = {}
    for pit in doc.excavation:
        zone = zones_of(doc)[pit.key]
        radius_m, line = one_millimetre_line(doc, pit, factors)
        bare = [key for key in zone.structures_inside if key in unwatched]
        pits[pit.key] = PitForecast(
            **vars(zone), structures_without_markers=bare, radius_1mm_m=radius_m, outline_1mm_m=line
        )
    tunnels, loss_factor = {}, worked_back.volume_loss_factor if worked_back else None
    for bore in doc.tunnel:
        zone, (width_m, peak_mm) = zones_of(doc)[bore.key], trough_of(bore)
        tunnels[bore.key] = TunnelForecast(
            **vars(zone),
            structures_without_markers=[key for key in zone.structures_inside if key in unwatched],
            trough_width_m=_tidy(width_m),
            settlement_mm=_tidy(peak_mm * factors.volume_loss),
            volume_loss_percent=bore.volume_loss_percent,
            measured_volume_loss_percent=None if loss_factor is None else _tidy(loss_factor * bore.volume_loss_percent),
        )
    collapsible = any(stratum.collapse for stratum in doc.ground.stratum)
    markers = _markers(doc, placed, values)
    warnings = _warnings(doc, markers, points, unwatched)
    if fitted:
        warnings += [fitted.reason] if fitted.reason else fitted.warnings
    return Prediction(
        site=doc.key,
        level=worst([found.level for found in structures.values() if found.checks]),
        footings=_footings(doc, factors),
        excavations=pits,
        tunnels=tunnels,
        instruments=markers,
        structures=dict(sorted(structures.items(), key=lambda item: _severity(item[1]), reverse=True)),
        structures_without_markers=unwatched,
        stages=[StageRow(stage.key, stage.title, stage.date, stage.end) for stage in doc.stages],
        ground_type=ground_type(on_wetting(doc.ground).collapse_mm) if collapsible else None,
        fit=fitted,
        warnings=warnings,
    )


def _footings(doc: Site, factors: Factors) -> dict[str, FootingForecast]:
    found, stiffer = bearings(doc), doc.ground.modulus_factor * factors.modulus
    total_mm = sum((caused.sum(axis=1) for caused in under_footings_mm(doc, found)), np.zeros(len(found)))
    footings = {}
    for bearing, settlement_mm in zip(found, total_mm, strict=True):
        others_mm = settlement_mm - bearing.own_mm.sum()
        footings[bearing.footing.key] = FootingForecast(
            structure=bearing.footing.structure,
            settlement_mm=_tidy(settlement_mm / stiffer),
            from_others_mm=_tidy(others_mm / stiffer),
            half_space_mm=_tidy((bearing.half_space_mm + others_mm) / stiffer),
            compressible_depth_m=_tidy(bearing.compressible_m),
            scheme="finite-layer" if bearing.layer_m else "half-space",
            layer_m=bearing.layer_m and _tidy(bearing.layer_m),
            pressure_kpa=bearing.footing.pressure_kpa,
            added_pressure_kpa=_tidy(bearing.load.pressure_kpa),
            resistance_kpa=bearing.resistance_kpa and _tidy(bearing.resistance_kpa),
            tilt=round(float(np.hypot(*bearing.tilt)) / stiffer, 9),
            collapse_mm=_tidy(bearing.wetting.collapse_mm),
            swelling_mm=_tidy(-bearing.wetting.heave_mm),
            source=_("AzDTN 2.15-1 Annex 1, formula {number}", number=7 if bearing.layer_m else 1),
        )
    return footings


def _markers(doc: Site, placed: Placed, values: Mapping[str, Values]) -> dict[str, MarkerForecast]:
    curves, (rows, field) = Curves(doc, placed), placed
    shares_mm = {cause: field.final_mm([cause]) for cause in CAUSES}
    markers = {}
    for instrument in doc.instrument:
        key, row = instrument.key, rows.get(instrument.key)
        if (final_mm := curves.final_mm(key)) is None:
            continue
        last = values[key]["value"].where(slice(-1, None))
        expected_mm = curves.at_mm(key, last.time_ms, values) if last.size else None
        markers[key] = MarkerForecast(
            structure=instrument.structure,
            settlement_mm=_tidy(final_mm),
            source=str(curves.source(key)),
            computed_mm=None if row is None else _tidy(field.point_mm(row)),
            shares_mm={} if row is None else {cause: _tidy(share[row]) for cause, share in shares_mm.items()},
            time=to_datetime(last.time_ms[0], doc.zone) if last.size else None,
            measured_mm=_tidy(last.value[0]) if last.size else None,
            expected_mm=None if expected_mm is None else _tidy(expected_mm[0]),
        )
    return markers


def _structure(
    doc: Site, key: str, points: list[Point], placed: Placed, values: Mapping[str, Values], at_ms: int
) -> StructureForecast:
    checks = forecast_checks(doc, key, points)
    in_use = [i for i in doc.members[key] if i.settles and i.key not in doc.successors and at_ms < doc.retired_ms(i)]
    return StructureForecast(
        name=doc.structures[key].title,
        level=worst([check.level for check in checks.values()]),
        governing=max(checks, key=lambda name: severity(checks[name]), default=None),
        checks=checks,
        in_zone=any(key in zone.structures_inside for zone in zones_of(doc).values()),
        over_1mm=any(abs(point.works_mm) > NEGLIGIBLE_MM for point in points),
        markers=len(in_use),
        walls=wall_damage(doc, doc.structures[key], placed, values),
    )


def _severity(structure: StructureForecast) -> tuple[int, float]:
    return severity(structure.checks[structure.governing]) if structure.governing else (Level.NO_DATA.rank, 0)


def _warnings(
    doc: Site, markers: Mapping[str, MarkerForecast], points: Mapping[str, list[Point]], unwatched: list[str]
) -> list[str]:
    if not (has_works(doc) or markers):
        return [_("There is nothing to forecast from: add [[excavation]], [[footing]] or the designer's forecast_mm.")]
    works: list[Work] = [*doc.footing, *doc.excavation, *doc.tunnel, *doc.dewatering]
    schedules = [(work.key, [share for _stage, share in doc.schedule(work)]) for work in works if doc.stage]
    built = {footing.structure for footing in doc.footing}
    # A structure limited only in its horizontal movement, such as a pit's wall, is no load.
    settling = [s for s in doc.structure if has_works(doc) and doc.limits(s.key).checks.keys() != {"horizontal"}]
    sealed = any(stratum.aquiclude for stratum in doc.ground.stratum)
    gaps = (
        (_("In the zone of influence, but with no markers: {names}."), unwatched),
        (
            _("With no outline_m and no coordinates, so not placed in or out of the zone of influence: {names}."),
            [s.key for s in doc.structure if not (s.outline_m or s.key in built or len(marker_points(doc, s.key)))],
        ),
        (
            _("No forecast for these markers: {names}."),
            [i.key for i in doc.instrument if i.settles and i.key not in markers],
        ),
        (
            _("New, but with no [[footing]], so their own weight is not in the forecast: {names}."),
            [s.key for s in settling if s.role == "new" and s.key not in built],
        ),
        (
            _("On piles, but forecast as if on the ground: {names}."),
            [s.key for s in settling if s.foundation == "pile" and points[s.key]],
        ),
        (
            _("The damage category needs height_m: {names}."),
            [s.key for s in doc.structure if s.walls and s.height_m is None],
        ),
        (
            _("No stage names these works, so they count in full from the start: {names}."),
            [key for key, shares in schedules if not shares],
        ),
        (
            _("The stages do not finish these works; the final forecast counts them in full: {names}."),
            [key for key, shares in schedules if shares and max(shares) < 1],
        ),
        (
            _("With no aquiclude and no bottom_m, the sum runs to the bottom of the last stratum: {names}."),
            [drain.key for drain in doc.dewatering if not (drain.bottom_m or sealed)],
        ),
    )
    return footing_warnings(bearings(doc)) + [text.format(names=listing(names)) for text, names in gaps if names]


def _tidy(value: float) -> float:
    return round(float(value), 6) + 0.0
