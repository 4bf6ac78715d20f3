"""Design resistance of the ground: AzDTN 2.15-1 §5.6.8, §5.6.15 and Annex 2."""

import math

import numpy as np

from geomon.engineering.ranges import interpolate, within
from geomon.norms import table


def resistance_factors(friction_deg: float) -> tuple[float, float, float]:
    """Mγ, Mq and Mc of Table 4, interpolated between whole degrees."""
    rows = table("soil-resistance")["factors"]
    angles = [row[0] for row in rows]
    m_gamma, m_q, m_c = (interpolate("friction_deg", friction_deg, angles, [row[i] for row in rows]) for i in (1, 2, 3))
    return m_gamma, m_q, m_c


def width_factor(width_m: float) -> float:
    """k_z of §5.6.8."""
    return 1.0 if width_m < 10 else 8 / width_m + 0.2


def counted_basement_depth_m(depth_m: float, width_m: float) -> float:
    """d_b of §5.6.8: at most 2 m, and nothing for a basement wider than 20 m."""
    return 0.0 if width_m > 20 else min(depth_m, 2.0)


def working_factors(soil: str, length_to_height: float | None = None) -> tuple[float, float]:
    """γc1 and γc2 of Table 3. `length_to_height` is that of a rigid structure; a flexible one has γc2 = 1."""
    first, long, short = table("soil-resistance")["working"][soil]
    return first, 1.0 if length_to_height is None else float(np.interp(length_to_height, [1.5, 4], [short, long]))


def design_resistance_kpa(
    *,
    width_m: float,
    depth_m: float,
    friction_deg: float,
    cohesion_kpa: float,
    weight_below_kn_m3: float,
    weight_above_kn_m3: float,
    basement_depth_m: float = 0.0,
    gamma_c1: float = 1.0,
    gamma_c2: float = 1.0,
    k: float = 1.0,
) -> float:
    """R, the mean pressure up to which settlement may be taken as linear: §5.6.8, formula 7.

    Args:
        width_m: b; for a round or polygonal base, the root of its area.
        depth_m: d1, below ground level, or below the basement floor by formula 8.
        friction_deg: φII of the soil under the base, 0 to 45.
        cohesion_kpa: cII of that soil.
        weight_below_kn_m3: Mean unit weight below the base, buoyant under water.
        weight_above_kn_m3: The same above the base.
        basement_depth_m: d_b; no more than 2 m counts.
        gamma_c1: Table 3.
        gamma_c2: Table 3.
        k: 1 where φ and c come from tests.
    """
    m_gamma, m_q, m_c = resistance_factors(friction_deg)
    below = within("width_m", width_m, 1e-3) * within("weight_below_kn_m3", weight_below_kn_m3, 0)
    basement_m = min(within("basement_depth_m", basement_depth_m, 0), 2)
    above_m = m_q * within("depth_m", depth_m, 0) + (m_q - 1) * basement_m
    factor = within("gamma_c1", gamma_c1, 0.1, 2) * within("gamma_c2", gamma_c2, 0.1, 2) / within("k", k, 1, 2)
    return factor * (
        m_gamma * width_factor(width_m) * below
        + above_m * within("weight_above_kn_m3", weight_above_kn_m3, 0)
        + m_c * within("cohesion_kpa", cohesion_kpa, 0)
    )


def notional_width_m(*, width_m: float, length_m: float | None, pressure_kpa: float, added_kpa: float) -> float:
    """b_z of the notional footing on a weak layer that takes σzp = `added_kpa`: formula 10. A strip has no length."""
    spread = pressure_kpa / within("σzp", added_kpa, 1e-9)
    if length_m is None:
        return width_m * spread
    half_difference_m = abs(length_m - width_m) / 2
    return math.sqrt(width_m * length_m * spread + half_difference_m**2) - half_difference_m


def clay_r0_kpa(soil: str, void_ratio: float, liquidity_index: float) -> float:
    """R0 of sandy loam, loam or clay: Annex 2, Table 3."""
    rows = table("soil-r0")["clay"][soil]
    cells = [interpolate("liquidity_index", liquidity_index, [0, 1], row[1:]) for row in rows]
    return interpolate("void_ratio", void_ratio, [row[0] for row in rows], cells)


def coarse_r0_kpa(soil: str, liquidity_index: float | None) -> float:
    """R0 of pebbles or gravel: Annex 2, Table 1. A sandy filler has no liquidity index."""
    sandy, stiff, soft = table("soil-r0")["coarse"][soil]
    if liquidity_index is None:
        return float(sandy)
    return float(stiff if within("liquidity_index", liquidity_index, -1, 0.75) <= 0.5 else soft)


def sand_r0_kpa(soil: str, *, dense: bool, saturation: float) -> float:
    """R0 of dense or medium-dense sand: Annex 2, Table 2. Moist is Sr above 0.5, saturated above 0.8."""
    moisture = (within("saturation", saturation, 0, 1) > 0.5) + (saturation > 0.8)
    return float(table("soil-r0")["sand"][soil][moisture][0 if dense else 1])


def collapsible_r0_kpa(soil: str, *, dry_density_t_m3: float, saturation: float, compacted: bool) -> float:
    """R0 of collapsible sandy loam or loam: Annex 2, Table 4."""
    row = table("soil-r0")["collapsible"][soil]
    if compacted:
        return interpolate("dry_density_t_m3", dry_density_t_m3, [1.6, 1.7], row["compacted"])
    cells = [interpolate("dry_density_t_m3", dry_density_t_m3, [1.35, 1.55], row[state]) for state in ("dry", "wet")]
    return _by_saturation(saturation, cells)


def fill_r0_kpa(fill: str, *, sandy: bool, saturation: float) -> float:
    """R0 of made ground: Annex 2, Table 5."""
    row = table("soil-r0")["fill"][fill]
    return _by_saturation(saturation, row[:2] if sandy else row[2:])


def _by_saturation(saturation: float, cells: list[float]) -> float:
    return float(np.interp(within("saturation", saturation, 0, 1), [0.5, 0.8], cells))


def sized_resistance_kpa(r0_kpa: float, soil: str, *, width_m: float, depth_m: float, weight_kn_m3: float) -> float:
    """R from R0, which holds for a base 1 m wide and 2 m deep: Annex 2, formulas 1 and 2."""
    k1, k2 = table("soil-r0")["size"][soil]
    widened_kpa = r0_kpa * (1 + k1 * (within("width_m", width_m, 1e-3) - 1))
    if within("depth_m", depth_m, 0) <= 2:
        return float(widened_kpa * (depth_m + 2) / 4)
    return float(widened_kpa + k2 * weight_kn_m3 * (depth_m - 2))
