"""Swelling, shrinkage and suffosion: AzDTN 2.15-1 Annex 1 §§18–27. Arrays hold one value to a sublayer, top down."""

import numpy as np
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats
from geomon.engineering.ranges import all_within, interpolate, within
from geomon.norms import table


def swelling_factor(stress_kpa: ArrayLike) -> Floats:
    """k_sw of §20: 0.8 at 50 kPa and 0.6 at 300 kPa. The norm gives no more, so it is held beyond them."""
    return np.interp(all_within("stress_kpa", stress_kpa, 0), [50, 300], [0.8, 0.6])


def swelling_heave_mm(
    *, thickness_m: ArrayLike, strain: ArrayLike, stress_kpa: ArrayLike, swelling_pressure_kpa: ArrayLike | None = None
) -> Floats:
    """Each sublayer's heave by formula 18, positive upwards.

    Args:
        thickness_m: Of each sublayer.
        strain: ε_sw at the stress that acts there.
        stress_kpa: σz,tot = σzp + σzg + σz,ad at its middle.
        swelling_pressure_kpa: p_sw; a sublayer under as much or more does not swell (§22).
    """
    stress = all_within("stress_kpa", stress_kpa, 0)
    free_mm = 1000 * all_within("strain", strain, 0, 1) * all_within("thickness_m", thickness_m, 0)
    if swelling_pressure_kpa is not None:
        free_mm = np.where(stress < all_within("swelling_pressure_kpa", swelling_pressure_kpa, 0), free_mm, 0)
    return free_mm * swelling_factor(stress)


def unwetted_mass_factor(depth_ratio: float, length_ratio: float) -> float:
    """k_g of Table 6, by (d + z)/B_w and L_w/B_w. σz,ad = k_g·γ·(d + z) is formula 22."""
    data = table("soil-swelling")
    row = [interpolate("L_w/B_w", length_ratio, data["length_ratio"], cells) for cells in data["k_g"]]
    return interpolate("(d + z)/B_w", max(within("(d + z)/B_w", depth_ratio, 0, 5), 0.5), data["depth_ratio"], row)


def screened_strain(*, moisture_gain: ArrayLike, void_ratio: ArrayLike, k: float = 2.0) -> Floats:
    """ε_sw under a covered surface, where moisture rises by w_eq − w_0: formula 20."""
    return k * all_within("moisture_gain", moisture_gain, 0, 1) / (1 + all_within("void_ratio", void_ratio, 0))


def shrinkage_mm(*, thickness_m: ArrayLike, strain: ArrayLike) -> Floats:
    """Each sublayer's settlement on drying: formula 23, with k_sh = 1.3."""
    return 1.3 * suffosion_mm(thickness_m=thickness_m, strain=strain)


def suffosion_mm(*, thickness_m: ArrayLike, strain: ArrayLike) -> Floats:
    """Each sublayer's settlement as its salts wash out: formula 25."""
    return 1000 * all_within("strain", strain, 0, 1) * all_within("thickness_m", thickness_m, 0)
