"""Settlement by layer summation: AzDTN 2.15-1 Annex 1 §§1–6. Depths are below ground level."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.common.formats import number
from geomon.common.i18n import _
from geomon.engineering import stress

BETA = 0.8
WATER_KN_M3 = 10.0
WIDE_M = 10.0  # from this width on, the weight of the soil dug out is not deducted (§2)
_SOFT_MPA = 5.0


@dataclass(frozen=True)
class Column:
    """The strata, top down."""

    bottom_m: Floats
    weight_kn_m3: Floats
    buoyant_kn_m3: Floats
    modulus_mpa: Floats
    aquiclude: Bools
    water_table_m: float = np.inf

    @cached_property
    def edges_m(self) -> Floats:
        return np.concatenate([[0.0], self.bottom_m])

    def stratum_at(self, depth_m: float) -> int:
        """At a boundary, the stratum below it."""
        return min(int(self.bottom_m.searchsorted(depth_m, "right")), len(self.bottom_m) - 1)

    def thickness_m(self, top_m: float | Floats, bottom_m: float | Floats) -> Floats:
        """How much of each stratum, along the last axis, lies between two depths."""
        top, bottom = np.asarray(top_m)[..., None], np.asarray(bottom_m)[..., None]
        return np.asarray(np.maximum(np.minimum(self.bottom_m, bottom) - np.maximum(self.edges_m[:-1], top), 0))

    def weight_kpa(self, depth_m: float | Floats) -> Floats:
        """The weight of the soil above a depth, buoyant below the water table except in an aquiclude."""
        lift_kn_m3 = np.where(self.aquiclude, 0, self.weight_kn_m3 - self.buoyant_kn_m3)
        whole = self.thickness_m(0, depth_m) @ self.weight_kn_m3
        return whole - self.thickness_m(self.water_table_m, depth_m) @ lift_kn_m3

    def overburden_kpa(self, depth_m: float | Floats) -> Floats:
        """σzg (§5): from the top of an aquiclude on, it carries the water above as well."""
        tops_m = np.where(self.aquiclude, self.edges_m[:-1], 0)
        sealed_m = np.where(tops_m <= np.asarray(depth_m)[..., None], tops_m, 0).max(axis=-1)
        water_m = self.thickness_m(self.water_table_m, sealed_m) @ ~self.aquiclude
        return np.asarray(self.weight_kpa(depth_m) + WATER_KN_M3 * water_m)


@dataclass(frozen=True)
class Load:
    outline_m: Floats  # anticlockwise
    depth_m: float
    pressure_kpa: float  # p0


class Loads:
    """Several loaded areas, whose stresses add up (§4)."""

    def __init__(self, loads: Sequence[Load]) -> None:
        counts = [len(load.outline_m) for load in loads]
        self._starts = np.concatenate([np.empty((0, 2)), *(load.outline_m for load in loads)])
        self._ends = np.concatenate([np.empty((0, 2)), *(np.roll(load.outline_m, -1, axis=0) for load in loads)])
        self._depth_m = np.repeat([load.depth_m for load in loads], counts)[:, None]
        self._pressure_kpa = np.repeat([load.pressure_kpa for load in loads], counts)

    def stress_under(self, point: Floats) -> Callable[[Floats], Floats]:
        """σzp in kPa at depths under a point."""
        legs = stress.triangles(point[None], self._starts, self._ends)
        return lambda depth_m: self._pressure_kpa @ stress.influence(legs, depth_m - self._depth_m)[0]


def added_pressure_kpa(column: Column, *, pressure_kpa: float, width_m: float, depth_m: float) -> float:
    """p0 (§2). A footing lighter than the soil that it replaces adds nothing."""
    return pressure_kpa if width_m >= WIDE_M else max(pressure_kpa - float(column.overburden_kpa(depth_m)), 0.0)


def compressible_bottom_m(column: Column, stress_kpa: Callable[[Floats], Floats], base_m: float) -> float:
    """The depth at which the sum ends (§6): where σzp falls for good to 0.2·σzg, or to 0.1·σzg in soft soil.

    Soft soil counts as right below that depth if it is the next stratum and the longer sum reaches it.

    Raises:
        ValueError: If the strata end above that depth.
    """
    last_m = float(column.bottom_m[-1])
    coarse_m = base_m + np.concatenate([[0], np.geomspace(1e-3, 1, 20)]) * (last_m - base_m)
    coarse_kpa = stress_kpa(coarse_m)

    def falls_to(share: float) -> float:
        depth_m, excess = coarse_m, coarse_kpa - share * column.overburden_kpa(coarse_m)
        if excess[-1] > 0 or not (excess > 0).any():
            return np.inf if excess[-1] > 0 else base_m
        for finer in (True, True, False):
            at = np.flatnonzero(excess > 0)[-1]
            depth_m, excess = depth_m[at : at + 2], excess[at : at + 2]
            if finer:
                depth_m = np.linspace(depth_m[0], depth_m[1], 7)
                inner = stress_kpa(depth_m[1:-1]) - share * column.overburden_kpa(depth_m[1:-1])
                excess = np.concatenate([excess[:1], inner, excess[1:]])
        return float(np.interp(0, -excess, depth_m))

    bottom_m = falls_to(0.2)
    at = column.stratum_at(bottom_m)
    soft = column.modulus_mpa[at : at + 2] < _SOFT_MPA
    if soft.any() and ((longer_m := falls_to(0.1)) > column.bottom_m[at] or soft[0]):
        bottom_m = longer_m
    require_strata_to(column, bottom_m)
    return bottom_m


def require_strata_to(column: Column, depth_m: float) -> None:
    if depth_m > column.bottom_m[-1]:
        raise ValueError(
            _(
                "the compressible zone goes deeper than the last stratum, which ends at {depth} m. "
                "Describe the ground below it.",
                depth=number(column.bottom_m[-1]),
            )
        )


def settlement_mm(column: Column, load: Load, points: Floats, top_m: Floats, bottom_m: Floats) -> Floats:
    """Formula 1 between two depths, one pair for all points or one each: a row a point, a column a stratum."""
    first, last = column.stratum_at(float(top_m.min())), column.stratum_at(float(bottom_m.max()))
    edges_m = np.clip(column.edges_m[first : last + 2], top_m[:, None], bottom_m[:, None])
    legs = stress.triangles(points, load.outline_m, np.roll(load.outline_m, -1, axis=0))
    area_m = stress.influence_area_m(legs, edges_m[:, None] - load.depth_m).sum(axis=1)
    by_stratum = np.zeros((len(points), len(column.bottom_m)))
    by_stratum[:, first : last + 1] = np.maximum(np.diff(area_m), 0)
    return BETA * load.pressure_kpa * by_stratum / column.modulus_mpa


def lowered_water_mm(column: Column, drawdown_m: Floats, bottom_m: float) -> Floats:
    """Formula 1 for the buoyancy that drained soil loses, summed to `bottom_m`: a row a point, a column a stratum."""
    lost_kn_m3 = column.weight_kn_m3 - column.buoyant_kn_m3
    drained_m = column.thickness_m(column.water_table_m, np.minimum(column.water_table_m + drawdown_m, bottom_m))
    summed_m = column.thickness_m(column.water_table_m, bottom_m)
    gained_kpa = drained_m * lost_kn_m3
    area_kpa_m = gained_kpa.cumsum(axis=1) * summed_m - gained_kpa * drained_m / 2
    return np.asarray(BETA * area_kpa_m / column.modulus_mpa)
