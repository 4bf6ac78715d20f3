"""Each footing's own forecast: its compressible depth, scheme, settlement, tilt and design resistance."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.formats import listing, number
from geomon.common.i18n import _
from geomon.engineering import finite_layer, geometry
from geomon.engineering import layer_summation as summation
from geomon.engineering.layer_summation import Load, Loads
from geomon.engineering.soil.resistance import counted_basement_depth_m, design_resistance_kpa
from geomon.monitor.forecast.ground.support import named, per_document
from geomon.monitor.forecast.ground.wetting import Wetting, on_wetting
from geomon.norms import table
from geomon.site.construction import Footing
from geomon.site.document import Site
from geomon.site.ground import Ground

_CLAYEY = ("sandy-loam", "loam", "clay")


@dataclass(frozen=True)
class Bearing:
    footing: Footing
    load: Load
    compressible_m: float  # Hc, below the base
    layer_m: float | None  # H, where the finite layer scheme applies
    own_mm: Floats  # from its own load, by stratum
    half_space_mm: float  # the same by layer summation, whichever scheme applies
    tilt: Floats  # the slope of settlement along x and y, from an eccentric load
    resistance_kpa: float | None
    wetting: Wetting
    warnings: list[str]


@per_document
def bearings(doc: Site) -> list[Bearing]:
    """In the document's order."""
    loads = [_load(doc.ground, footing) for footing in doc.footing]
    together = Loads(loads)
    found = []
    for footing, load in zip(doc.footing, loads, strict=True):
        with named("footing", footing.key):
            found.append(_bearing(doc.ground, footing, load, together))
    return found


def footing_warnings(found: list[Bearing]) -> list[str]:
    """Each once, with the footings that it concerns."""
    keys: dict[str, list[str]] = {}
    for bearing in found:
        for text in bearing.warnings:
            keys.setdefault(text, []).append(bearing.footing.key)
    return [f"{listing(names)}: {text}" for text, names in keys.items()]


def _load(ground: Ground, footing: Footing) -> Load:
    with named("footing", footing.key):
        if not ground.stratum or footing.depth_m >= ground.stratum[-1].bottom_m:
            raise ValueError(_("no stratum lies under its base. Describe the ground in [[ground.stratum]] tables."))
    added_kpa = summation.added_pressure_kpa(
        ground.column, pressure_kpa=footing.pressure_kpa, width_m=footing.breadth_m, depth_m=footing.depth_m
    )
    unborne_kpa = max(footing.pressure_kpa - (footing.existing_pressure_kpa or 0), 0)
    return Load(footing.outline, footing.depth_m, min(added_kpa, unborne_kpa))


def _bearing(ground: Ground, footing: Footing, load: Load, together: Loads) -> Bearing:
    column, base_m, warnings = ground.column, footing.depth_m, list[str]()
    stress_kpa = together.stress_under(footing.centre)
    bottom_m = summation.compressible_bottom_m(column, stress_kpa, base_m)
    summed_mm = summation.settlement_mm(column, load, footing.centre[None], np.array([base_m]), np.array([bottom_m]))[0]
    own_mm, layer_m = summed_mm, None
    if not summed_mm.any():
        warnings.append(_("The added pressure is too small beside the soil's own weight to give any settlement."))
    elif footing.scheme == "auto":
        try:
            if layer_m := _layer_m(ground, footing, bottom_m - base_m, warnings):
                own_mm = finite_layer.settlement_mm(
                    column,
                    base_m=base_m,
                    thickness_m=layer_m,
                    width_m=footing.breadth_m,
                    sides=None if footing.shape == "round" else max(footing.sides_m) / footing.breadth_m,
                    pressure_kpa=load.pressure_kpa,
                )
        except ValueError as error:
            raise ValueError(f"{error} " + _('To use layer summation instead, set scheme = "half-space".')) from None
    resistance_kpa = footing.resistance_kpa or _resistance_kpa(ground, footing)
    if resistance_kpa is None:
        warnings.append(
            _("p ≤ R is not checked: give resistance_kpa, or friction_deg and cohesion_kpa of the soil under the base.")
        )
    elif footing.pressure_kpa > resistance_kpa:
        warnings.append(
            _(
                "The pressure of {pressure} kPa exceeds R = {resistance} kPa (§5.6.8), "
                "so the settlement may be larger than forecast.",
                pressure=number(footing.pressure_kpa),
                resistance=number(resistance_kpa),
            )
        )
    return Bearing(
        footing=footing,
        load=load,
        compressible_m=bottom_m - base_m,
        layer_m=layer_m,
        own_mm=own_mm,
        half_space_mm=float(summed_mm.sum()),
        tilt=_tilt(ground, footing, own_mm, bottom_m - base_m, layer_m),
        resistance_kpa=resistance_kpa,
        wetting=on_wetting(ground, footing, stress_kpa),
        warnings=warnings,
    )


def _layer_m(ground: Ground, footing: Footing, compressible_m: float, warnings: list[str]) -> float | None:
    """The thickness of the finite layer, where §5.6.7 calls for that scheme."""
    column, base_m, width_m = ground.column, footing.depth_m, footing.breadth_m
    if over_rock_m := finite_layer.thickness_over_rock_m(column, base_m, compressible_m):
        return over_rock_m
    if width_m < summation.WIDE_M:
        return None
    reached = column.thickness_m(base_m, base_m + 1.2 * (9 + 0.15 * width_m)) > 0
    if not (reached & (column.modulus_mpa >= finite_layer.FIRM_MPA)).any():
        return None
    if any(stratum.soil is None for stratum, counts in zip(ground.stratum, reached, strict=True) if counts):
        warnings.append(_("Layer summation is used: the finite layer scheme of §5.6.7 needs the soil of each stratum."))
        return None
    clayey = np.array([stratum.soil in _CLAYEY for stratum in ground.stratum])
    layer_m = finite_layer.thickness_under_raft_m(
        column, clayey, base_m=base_m, width_m=width_m, pressure_kpa=footing.pressure_kpa
    )
    if layer_m:
        summation.require_strata_to(column, base_m + layer_m)
    return layer_m


def _tilt(ground: Ground, footing: Footing, own_mm: Floats, compressible_m: float, layer_m: float | None) -> Floats:
    eccentricities_m = (footing.eccentricity_length_m, footing.eccentricity_width_m)
    if not (any(eccentricities_m) and own_mm.any()):
        return np.zeros(2)
    column, depth_m, width_m = ground.column, layer_m or compressible_m, footing.breadth_m
    modulus_mpa, poisson = finite_layer.mean_modulus_mpa(column, own_mm), 0.0
    thicknesses_m = column.thickness_m(footing.depth_m, footing.depth_m + depth_m)
    for stratum, thickness_m in zip(ground.stratum, thicknesses_m, strict=True):
        ratio = table("annex-1-settlement")["poisson"].get(stratum.soil) if stratum.poisson is None else stratum.poisson
        if thickness_m and ratio is None:
            raise ValueError(_("its tilt needs soil or poisson of stratum {name}.", name=repr(stratum.name)))
        poisson += (ratio or 0) * thickness_m / depth_m
    force_kn = footing.pressure_kpa * geometry.area_m2(footing.outline)
    slopes = np.zeros(2)
    for axis, (side_m, eccentricity_m) in enumerate(zip(footing.sides_m, eccentricities_m, strict=True)):
        if not eccentricity_m:
            continue
        moment: Literal["along", "across", "round"]
        moment = "round" if footing.shape == "round" else "along" if side_m > width_m else "across"
        relative_thickness = 2 * layer_m / width_m if layer_m else math.inf
        slopes[axis] = finite_layer.tilt(
            moment_knm=force_kn * eccentricity_m,
            side_m=side_m,
            modulus_mpa=modulus_mpa,
            poisson=poisson,
            k_e=finite_layer.k_e(moment, max(footing.sides_m) / width_m, relative_thickness),
            k_m=finite_layer.k_m(width_m=side_m, modulus_mpa=modulus_mpa) if layer_m else 1,
        )
    return slopes @ geometry.axes(footing.angle_deg)


def _resistance_kpa(ground: Ground, footing: Footing) -> float | None:
    column, base_m = ground.column, footing.depth_m
    stratum = ground.stratum[column.stratum_at(base_m)]
    if stratum.friction_deg is None or stratum.cohesion_kpa is None:
        return None
    width_m = math.sqrt(geometry.area_m2(footing.outline)) if footing.shape == "round" else footing.breadth_m
    below_m = min(width_m / 2, column.bottom_m[-1] - base_m)
    above_kpa, deeper_kpa = column.weight_kpa(np.array([base_m, base_m + below_m]))
    return design_resistance_kpa(
        width_m=width_m,
        depth_m=base_m - footing.basement_depth_m,
        friction_deg=stratum.friction_deg,
        cohesion_kpa=stratum.cohesion_kpa,
        weight_below_kn_m3=(deeper_kpa - above_kpa) / below_m,
        weight_above_kn_m3=above_kpa / base_m if base_m else 0,
        basement_depth_m=counted_basement_depth_m(footing.basement_depth_m, width_m),
        gamma_c1=footing.gamma_c1,
        gamma_c2=footing.gamma_c2,
        k=footing.k,
    )
