"""Collapse of loess on wetting: AzDTN 2.15-1 §6 and Annex 1 §§12–17. Arrays hold one value to a sublayer, top down."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats
from geomon.engineering.ranges import all_within, exceeds, within

LEAST_STRAIN = 0.01  # §6.4: a soil that collapses less is not collapsible


def ground_type(own_weight_collapse_mm: float) -> Literal["I", "II"]:
    """§6.6: type I collapses by up to 5 cm under its own weight, type II by more."""
    return "II" if exceeds(within("own_weight_collapse_mm", own_weight_collapse_mm, 0), 50) else "I"


def collapse_factor(width_m: float, pressure_kpa: float, initial_pressure_kpa: ArrayLike) -> Floats:
    """k_sl of §14: formula 16 up to 3 m of width, 1 from 12 m, linear between.

    The formula is meant for p above p_sl, so it is not let fall below its value there, 0.5.
    """
    excess_kpa = within("pressure_kpa", pressure_kpa, 0) - all_within("initial_pressure_kpa", initial_pressure_kpa, 0)
    narrow = 0.5 + 1.5 * np.maximum(excess_kpa, 0) / 100
    return narrow + (1 - narrow) * float(np.interp(within("width_m", width_m, 0), [3, 12], [0, 1]))


def own_weight_collapse_mm(
    *, thickness_m: ArrayLike, strain: ArrayLike, initial_pressure_kpa: ArrayLike, stress_kpa: ArrayLike
) -> Floats:
    """Each sublayer's collapse by formula 13 with k_sl = 1.

    Args:
        thickness_m: Of each sublayer.
        strain: ε_sl at the stress that acts there; below 0.01 it does not count.
        initial_pressure_kpa: p_sl; a sublayer collapses only under more.
        stress_kpa: The vertical stress at its middle, once wetted.
    """
    strains = all_within("strain", strain, 0, 1)
    loaded = all_within("stress_kpa", stress_kpa, 0) > all_within("initial_pressure_kpa", initial_pressure_kpa, 0)
    return np.where(loaded & (strains >= LEAST_STRAIN), 1000 * strains * all_within("thickness_m", thickness_m, 0), 0)


def footing_collapse_mm(
    *,
    thickness_m: ArrayLike,
    strain: ArrayLike,
    initial_pressure_kpa: ArrayLike,
    stress_kpa: ArrayLike,
    width_m: float,
    pressure_kpa: float,
) -> tuple[Floats, Floats]:
    """Each sublayer's collapse under a footing: in the upper zone, from the load, and in the lower, from own weight.

    `stress_kpa` is σzp + σzg. The zones meet where it is least (§16), below which it only grows.
    """
    stress = all_within("stress_kpa", stress_kpa, 0)
    plain_mm = own_weight_collapse_mm(
        thickness_m=thickness_m, strain=strain, initial_pressure_kpa=initial_pressure_kpa, stress_kpa=stress
    )
    falling = np.flatnonzero(np.diff(stress) < 0)
    upper = np.arange(len(stress)) <= (falling[-1] + 1 if len(falling) else 0)
    loaded_mm = plain_mm * collapse_factor(width_m, pressure_kpa, initial_pressure_kpa)
    return np.where(upper, loaded_mm, 0), np.where(upper, 0, plain_mm)


def partly_wetted_strain(strain: ArrayLike, wetting: float) -> Floats:
    """ε'_sl of formula 15, where `wetting` is (w − w_sl)/(w_sat − w_sl)."""
    strains = all_within("strain", strain, 0, 1)
    partial = LEAST_STRAIN + (strains - LEAST_STRAIN) * within("wetting", wetting, 0, 1)
    return np.where(strains < LEAST_STRAIN, strains, partial)


def narrow_wetting_factor(wetted_width_m: float, collapsible_depth_m: float) -> float:
    """The share of the own-weight collapse that a wetted area narrower than the loess is deep brings: formula 17."""
    ratio = min(within("wetted_width_m", wetted_width_m, 0) / within("H_sl", collapsible_depth_m, 1e-9), 1)
    return math.sqrt((2 - ratio) * ratio)
