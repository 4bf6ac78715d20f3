"""Collapse and swelling if the ground is soaked, from the strata's test curves: AzDTN 2.15-1 Annex 1 §§12–22."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats
from geomon.engineering.ranges import interpolate
from geomon.engineering.soil import collapse, swelling
from geomon.monitor.forecast.ground.support import named
from geomon.site.construction import Footing
from geomon.site.ground import Ground, Stratum

_SUBLAYER_M = 0.25


class Wetting(NamedTuple):
    collapse_mm: float
    heave_mm: float  # positive upwards


def on_wetting(
    ground: Ground, footing: Footing | None = None, added_kpa: Callable[[Floats], Floats] = np.zeros_like
) -> Wetting:
    """Under a footing whose σzp at a depth is `added_kpa`, or under the soil's own weight alone."""
    if not any(stratum.collapse or stratum.swelling for stratum in ground.stratum):
        return Wetting(0.0, 0.0)
    column, base_m = ground.column, footing.depth_m if footing else 0.0
    heave_mm, collapsing = 0.0, []
    for stratum, whole_m in zip(ground.stratum, column.thickness_m(base_m, np.inf), strict=True):
        if not (whole_m and (stratum.collapse or stratum.swelling)):
            continue
        count = min(int(np.ceil(whole_m / _SUBLAYER_M)), 100)
        thickness_m = np.full(count, whole_m / count)
        depth_m = stratum.bottom_m - whole_m + thickness_m * (np.arange(count) + 0.5)
        stress_kpa = column.overburden_kpa(depth_m) + added_kpa(depth_m)
        with named("stratum", stratum.name):
            if stratum.swelling:
                strain = _swelling_strain(np.array(stratum.swelling), stress_kpa)
                heave_mm += swelling.swelling_heave_mm(
                    thickness_m=thickness_m, strain=strain, stress_kpa=stress_kpa
                ).sum()
            if stratum.collapse:
                collapsing.append([thickness_m, *_collapse_strain(stratum, stress_kpa), stress_kpa])
    if not collapsing:
        return Wetting(0.0, float(heave_mm))
    keys = ("thickness_m", "strain", "initial_pressure_kpa", "stress_kpa")
    layers = dict(zip(keys, np.concatenate(collapsing, axis=1), strict=True))
    if footing is None:
        return Wetting(float(collapse.own_weight_collapse_mm(**layers).sum()), float(heave_mm))
    zones_mm = collapse.footing_collapse_mm(**layers, width_m=footing.breadth_m, pressure_kpa=footing.pressure_kpa)
    return Wetting(float(np.sum(zones_mm)), float(heave_mm))


def _strain(key: str, curve: Floats, stress_kpa: Floats) -> Floats:
    pressures, strains = curve.T.tolist()
    return np.maximum([interpolate(f"σz ({key})", float(stress), pressures, strains) for stress in stress_kpa], 0)


def _swelling_strain(curve: Floats, stress_kpa: Floats) -> Floats:
    # Past the swelling pressure the curve has nothing more to tell.
    return _strain("swelling", curve, np.minimum(stress_kpa, curve[-1, 0] if curve[-1, 1] <= 0 else np.inf))


def _collapse_strain(stratum: Stratum, stress_kpa: Floats) -> tuple[Floats, Floats]:
    """ε_sl and p_sl of each sublayer. Unloaded soil does not collapse, so the curve starts from zero."""
    curve = np.array(stratum.collapse)
    curve = np.vstack([[0, 0], curve]) if curve[0, 0] else curve
    initial_kpa = stratum.collapse_pressure_kpa or np.interp(
        collapse.LEAST_STRAIN, np.maximum.accumulate(curve[:, 1]), curve[:, 0]
    )
    return _strain("collapse", curve, stress_kpa), np.full(len(stress_kpa), initial_kpa)
