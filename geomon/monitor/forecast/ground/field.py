"""The settlement that the works cause at any points, split by cause and laid out in time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, day_start_ms
from geomon.common.i18n import _
from geomon.engineering import consolidation, excavation, geometry, tunnel
from geomon.engineering import layer_summation as summation
from geomon.monitor.forecast.ground.footings import Bearing, bearings
from geomon.monitor.forecast.ground.support import named
from geomon.monitor.forecast.ground.wetting import on_wetting
from geomon.site.construction import Dewatering, Excavation, Stage, Tunnel
from geomon.site.document import Site
from geomon.site.works import Work

Cause = Literal["loads", "excavation", "tunnelling", "dewatering", "collapse", "swelling"]
CAUSES: tuple[Cause, ...] = get_args(Cause)
WORKS: tuple[Cause, ...] = ("loads", "excavation", "tunnelling", "dewatering")
SETTLING: tuple[Cause, ...] = (*WORKS, "collapse")  # swelling may never come, so it offsets no settlement
_ON_A_FOOTING_M = 1.0
_MOST_PIECES = 60  # into which one stage's drive is cut, so that its trough advances with the face


class Period(NamedTuple):
    """When a piece of work is done."""

    start_ms: int
    days: float = 0.0


UNDATED = Period(DAWN_MS)  # no stage names it: it counts in full at every time
LATER = Period(END_MS)  # what the stages leave undone: it counts only in the final figure


class Step(NamedTuple):
    cause: Cause
    period: Period
    drainage_days: float = 0.0


class Factors(NamedTuple):
    """On top of those in the document."""

    modulus: float = 1.0
    envelope: float = 1.0
    volume_loss: float = 1.0


@dataclass(frozen=True)
class Field:
    steps: list[Step]
    settlement_mm: Floats  # a row for each point and a column for each step
    towards_pits_mm: Floats  # the final horizontal movement of each point
    towards_tunnels_mm: Floats

    @property
    def in_plan_mm(self) -> Floats:
        return self.towards_pits_mm + self.towards_tunnels_mm

    def final_mm(self, causes: Iterable[Cause] = SETTLING) -> Floats:
        return self.settlement_mm @ self._among(causes)

    def point_mm(self, row: int, causes: Iterable[Cause] = SETTLING) -> float:
        """One point's final settlement."""
        return float(self.settlement_mm[row] @ self._among(causes))

    def later_mm(self, row: int) -> float:
        """The part of one point's settlement from the works that no stage reaches yet."""
        later = [step.period == LATER for step in self.steps]
        return float(self.settlement_mm[row] @ (later * self._among(WORKS)))

    def at_mm(self, row: int, time_ms: Ints, zero_ms: int | None, causes: Iterable[Cause] = SETTLING) -> Floats:
        """One point's settlement at some times, since `zero_ms` if given."""
        times = np.append(time_ms, zero_ms or 0)
        amounts_mm = self.settlement_mm[row] * self._among(causes)
        total_mm = np.zeros(len(time_ms))
        for index in np.flatnonzero(amounts_mm):
            _cause, period, drainage_days = self.steps[index]
            if period == UNDATED:
                total_mm += amounts_mm[index]
            elif period != LATER:
                elapsed_days = (times - period.start_ms) / DAY_MS
                done = consolidation.progress(elapsed_days, loading_days=period.days, drainage_days=drainage_days)
                total_mm += amounts_mm[index] * (done[:-1] - (0 if zero_ms is None else done[-1]))
        return total_mm

    def scaled(self, factors: Factors) -> "Field":
        by_cause = {"loads": 1 / factors.modulus, "dewatering": 1 / factors.modulus, "excavation": factors.envelope}
        by_cause["tunnelling"] = factors.volume_loss
        scale = np.array([by_cause.get(step.cause, 1.0) for step in self.steps])
        in_plan_mm = self.towards_pits_mm * factors.envelope, self.towards_tunnels_mm * factors.volume_loss
        return Field(self.steps, self.settlement_mm * scale, *in_plan_mm)

    def _among(self, causes: Iterable[Cause]) -> Floats:
        return np.array([step.cause in causes for step in self.steps], float)


def period_of(doc: Site, stage: Stage) -> Period:
    return Period(day_start_ms(stage.date, doc.zone), (stage.end - stage.date).days if stage.end else 0)


def field_at(
    doc: Site, points: Floats, structures: Sequence[str | None] | None = None, depth_m: Floats | None = None
) -> Field:
    """At points of the open ground or, where `structures` names one, of a structure. Only a tunnel heeds `depth_m`."""
    structures = structures or [None] * len(points)
    carrier = _carriers(doc, points, structures)
    new = np.array([bool(key and doc.structures[key].role == "new") for key in structures], bool)
    parts = [*_from_loads(doc, points, carrier), *_from_wetting(doc, carrier)]
    towards_mm = np.zeros((len(points), 2))
    for pit in doc.excavation:
        towards_m = geometry.towards_m(points, pit.outline)
        distance_m = np.linalg.norm(towards_m, axis=1)
        felt = ~new | (distance_m > 1e-9)  # what is built in the pit comes after the digging
        for period, before, after in _advances(doc, pit):
            step_mm = felt * (_beside_pit_mm(pit, distance_m, after) - _beside_pit_mm(pit, distance_m, before))
            parts.append((Step("excavation", period), step_mm))
            towards_mm += (pit.horizontal_ratio * step_mm / np.maximum(distance_m, 1e-9))[:, None] * towards_m
    drawn_mm = np.zeros((len(points), 2))
    for bore in doc.tunnel:
        for period, step_mm, plan_mm in _over_tunnel(doc, bore, points, depth_m):
            parts.append((Step("tunnelling", period), step_mm))
            drawn_mm += plan_mm
    for drain in doc.dewatering:
        with named("dewatering", drain.key):
            parts += _from_dewatering(doc, drain, points)
    sums: dict[Step, Floats] = defaultdict(lambda: np.zeros(len(points)))
    for step, step_mm in parts:
        sums[step] += step_mm
    field = Field(list(sums), np.array(list(sums.values())).reshape(len(sums), len(points)).T, towards_mm, drawn_mm)
    return field.scaled(Factors(modulus=doc.ground.modulus_factor))


def _advances(doc: Site, work: Work) -> list[tuple[Period, float, float]]:
    """Each period in which a work goes further, with its share done before and after. Nothing rebounds."""
    reached = [(period_of(doc, stage), share) for stage, share in doc.schedule(work)]
    advances, done = [], 0.0
    for period, share in [*reached, (LATER if reached else UNDATED, 1.0)]:
        if share > done:
            advances.append((period, done, share))
            done = share
    return advances


def _beside_pit_mm(pit: Excavation, distance_m: Floats, dug: float) -> Floats:
    return pit.envelope_factor * excavation.settlement_mm(
        distance_m, depth_m=dug * pit.depth_m, soil=pit.soil, peak_percent=pit.own_peak_percent
    )


def _over_tunnel(
    doc: Site, bore: Tunnel, points: Floats, depth_m: Floats | None
) -> Iterator[tuple[Period, Floats, Floats]]:
    """The face advances evenly from a stage's date to its end."""
    cover_m = np.maximum(bore.depth_m - (np.zeros(len(points)) if depth_m is None else depth_m), bore.diameter_m / 2)
    for period, before, after in _advances(doc, bore):
        widths = (after - before) * bore.length_m / (bore.trough_factor * bore.depth_m)
        count = int(np.clip(2 * widths, 1, _MOST_PIECES)) if period.days else 1
        faces_m, days = np.linspace(before, after, count + 1) * bore.length_m, period.days / count
        for number in range(count):
            step_mm, plan_mm = tunnel.movement_mm(
                points,
                tunnel.driven_m(bore.axis, *faces_m[number : number + 2]),
                cover_m=cover_m,
                diameter_m=bore.diameter_m,
                volume_loss_percent=bore.volume_loss_percent,
                k=bore.trough_factor,
            )
            yield Period(period.start_ms + round(number * days * DAY_MS), days), np.round(step_mm, 9), plan_mm


def _by_drainage(doc: Site, cause: Cause, period: Period, by_stratum_mm: Floats) -> Iterator[tuple[Step, Floats]]:
    thicknesses_m = np.diff(doc.ground.column.edges_m)
    for stratum, thickness_m, step_mm in zip(doc.ground.stratum, thicknesses_m, by_stratum_mm.T, strict=True):
        path_m = thickness_m / 2 if stratum.drainage == "two-way" else thickness_m
        yield Step(cause, period, 365.25 * path_m**2 / stratum.cv_m2_year if stratum.cv_m2_year else 0), step_mm


def _carriers(doc: Site, points: Floats, structures: Sequence[str | None]) -> Ints:
    """For each point the footing of its own structure that it moves with, or -1."""
    owners = np.array(structures, object)
    carrier, nearest_m = np.full(len(points), -1), np.full(len(points), np.inf)
    for index, footing in enumerate(doc.footing):
        if footing.structure and len(rows := np.flatnonzero(owners == footing.structure)):
            distance_m = geometry.distance_m(points[rows], footing.outline)
            reach_m = np.inf if doc.structures[footing.structure].role == "new" else _ON_A_FOOTING_M
            nearer = (distance_m < nearest_m[rows]) & (distance_m <= reach_m)
            carrier[rows[nearer]], nearest_m[rows[nearer]] = index, distance_m[nearer]
    return carrier


def under_footings_mm(doc: Site, found: list[Bearing]) -> Iterator[Floats]:
    """For each footing in turn, what it causes under every footing's centre: a row a footing, a column a stratum."""
    centres = np.array([bearing.footing.centre for bearing in found])
    base_m = np.array([bearing.footing.depth_m for bearing in found])
    bottom_m = base_m + [bearing.compressible_m for bearing in found]
    owners = np.array([bearing.footing.structure for bearing in found], object)
    standing = np.array([bool(key and doc.structures[key].role != "new") for key in owners], bool)
    for index, bearing in enumerate(found):
        # What stands already settles from another structure's load as its open ground does, whatever its own Hc.
        limits = np.where(standing & (owners != owners[index]), index, np.arange(len(found)))
        caused_mm = summation.settlement_mm(doc.ground.column, bearing.load, centres, base_m[limits], bottom_m[limits])
        caused_mm[index] = bearing.own_mm
        yield caused_mm


def _from_loads(doc: Site, points: Floats, carrier: Ints) -> Iterator[tuple[Step, Floats]]:
    found, free = bearings(doc), carrier < 0
    under_mm = None if free.all() else under_footings_mm(doc, found)
    shape = (len(points), len(doc.ground.stratum))
    by_schedule: dict[tuple[tuple[Period, float, float], ...], Floats] = defaultdict(lambda: np.zeros(shape))
    for index, bearing in enumerate(found):
        total_mm, base_m = by_schedule[tuple(_advances(doc, bearing.footing))], np.array([bearing.footing.depth_m])
        # Outside a footing σzp may never reach 0.2·σzg, so the sum runs to the Hc of the footing that loads it.
        total_mm[free] += summation.settlement_mm(
            doc.ground.column, bearing.load, points[free], base_m, base_m + bearing.compressible_m
        )
        if under_mm:
            total_mm[~free] += next(under_mm)[carrier[~free]]
        if bearing.tilt.any():
            tilted_mm = 1000 * (points[carrier == index] - bearing.footing.centre) @ bearing.tilt
            total_mm[carrier == index] += tilted_mm[:, None] * bearing.own_mm / bearing.own_mm.sum()
    for advances, total_mm in by_schedule.items():
        for period, before, after in advances:
            yield from _by_drainage(doc, "loads", period, (after - before) * total_mm)


def _from_wetting(doc: Site, carrier: Ints) -> Iterator[tuple[Step, Floats]]:
    # The open ground comes last, where a carrier of -1 finds it.
    wetting_mm = np.array([*(bearing.wetting for bearing in bearings(doc)), on_wetting(doc.ground)])[carrier]
    period = next((period_of(doc, stage) for stage in doc.stages if stage.wetted), LATER)
    yield Step("collapse", period), wetting_mm[:, 0]
    yield Step("swelling", period), -wetting_mm[:, 1]


def _from_dewatering(doc: Site, drain: Dewatering, points: Floats) -> Iterator[tuple[Step, Floats]]:
    column = doc.ground.column
    if doc.ground.water_table_m is None or not doc.ground.stratum:
        raise ValueError(_("it needs water_table_m and the strata under [ground]."))
    sealed_m = column.edges_m[:-1][column.aquiclude & (column.bottom_m > column.water_table_m)].min(initial=np.inf)
    summation.require_strata_to(
        column, min(max(column.water_table_m + drain.drawdown_m, drain.bottom_m or 0), sealed_m)
    )
    bottom_m = min(drain.bottom_m or column.bottom_m[-1], sealed_m)
    drawdown_m = np.full(len(points), drain.drawdown_m)
    if drain.radius_m:
        pits = {pit.key: pit.outline for pit in doc.excavation}
        outline = pits[drain.excavation] if drain.excavation else geometry.tidied(drain.outline_m)
        drawdown_m *= excavation.drawdown_share(
            geometry.distance_m(points, outline), area_m2=geometry.area_m2(outline), radius_m=drain.radius_m
        )
    for period, *shares in _advances(doc, drain):
        before_mm, after_mm = (summation.lowered_water_mm(column, share * drawdown_m, bottom_m) for share in shares)
        yield from _by_drainage(doc, "dewatering", period, after_mm - before_mm)
