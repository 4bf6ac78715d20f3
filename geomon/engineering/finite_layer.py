"""The finite layer scheme and the tilt of a footing: AzDTN 2.15-1 §5.6.7 and Annex 1 §§7–11."""

from typing import Literal

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.common.i18n import _
from geomon.engineering.layer_summation import WIDE_M, Column
from geomon.engineering.ranges import interpolate, within
from geomon.norms import table

FIRM_MPA = 10.0
_ROCK_MPA = 100.0
_STRIP = 10.0  # l/b from which a footing is a strip


def _in_table(name: str, which: int) -> str:
    return _("{name} in Annex 1, Table {number}", name=name, number=which)


def k(relative_depth: Floats, sides: float | None) -> Floats:
    """Table 4 at depths 2z/b, for a footing with l/b = `sides`, or a round one."""
    data = table("annex-1-settlement")["table-4"]
    rows = np.array(data["rows"])
    within(_in_table("2z/b", 4), float(relative_depth.max()), 0, rows[-1, 0])
    column = rows[:, 1] if sides is None else [np.interp(min(sides, _STRIP), data["sides"], row) for row in rows[:, 2:]]
    return np.asarray(np.interp(relative_depth, rows[:, 0], column))


def k_c(relative_thickness: float) -> float:
    """Table 2."""
    data = table("annex-1-settlement")["table-2"]
    return float(data["k_c"][np.searchsorted(data["up_to"], relative_thickness - 1e-9)])


def k_m(*, width_m: float, modulus_mpa: float) -> float:
    """Table 3."""
    if width_m < WIDE_M or modulus_mpa < FIRM_MPA - 1e-9:
        return 1.0
    return 1.35 if width_m <= 15 else 1.5


def k_e(moment: Literal["along", "across", "round"], sides: float, relative_thickness: float) -> float:
    """Table 5, by the side along which the moment acts. Between 2H/b = 5 and ∞ it is linear in b/2H."""
    data = table("annex-1-settlement")["table-5"]
    within(_in_table("2H/b", 5), relative_thickness, data["thickness"][0], np.inf)
    within(_in_table("l/b", 5), sides, 1, _STRIP)
    *finite, endless = (
        data["round"] if moment == "round" else [np.interp(sides, data["sides"], c) for c in np.array(data[moment]).T]
    )
    last = data["thickness"][-2]
    if relative_thickness > last:
        return float(endless + (finite[-1] - endless) * last / relative_thickness)
    return float(np.interp(relative_thickness, data["thickness"][:-1], finite))


def thickness_over_rock_m(column: Column, base_m: float, compressible_m: float) -> float | None:
    """H by §5.6.7 a, where a thick enough stratum above 100 MPa begins within the compressible depth."""
    modulus = column.modulus_mpa
    rock = modulus > _ROCK_MPA
    for first in range(column.stratum_at(base_m) + 1, column.stratum_at(base_m + compressible_m) + 1):
        if rock[first] and not rock[first - 1]:
            after = next((n for n in range(first, len(rock)) if not rock[n]), len(rock))
            # Formula 6 names the soil above, SNiP 2.02.01-83* that below: the softer asks for more rock.
            ratio = modulus[first - 1 : after + 1].min() / modulus[first:after].min()
            if column.edges_m[after] - column.edges_m[first] >= compressible_m * (1 - np.cbrt(ratio)):
                return float(column.edges_m[first] - base_m)
    return None


def thickness_under_raft_m(
    column: Column, clayey: Bools, *, base_m: float, width_m: float, pressure_kpa: float
) -> float | None:
    """H by §5.6.7 b and formulas 8 and 9; None where soil under 10 MPa rules the scheme out."""
    k_p = interpolate(_("pressure_kpa of the finite layer scheme"), pressure_kpa, [100, 500], [0.8, 1.2])
    sand_m, clay_m = (6 + 0.1 * width_m) * k_p, (9 + 0.15 * width_m) * k_p
    thickness_m = sand_m + float(column.thickness_m(base_m, base_m + clay_m) @ clayey) / 3
    soft = column.modulus_mpa < FIRM_MPA
    at = column.stratum_at(base_m + thickness_m)
    below = at if soft[at] else at + 1
    allowed_m = 0.2 * thickness_m
    if below < len(soft) and soft[below] and column.edges_m[below] - base_m <= thickness_m + allowed_m:
        thickness_m = float(column.edges_m[next((n for n in range(below, len(soft)) if not soft[n]), -1)]) - base_m
    return thickness_m if column.thickness_m(base_m, base_m + thickness_m) @ soft <= allowed_m else None


def mean_modulus_mpa(column: Column, compression: Floats) -> float:
    """Formula 11, from each stratum's compression, which is in proportion to its A/E."""
    return float(compression @ column.modulus_mpa / compression.sum())


def settlement_mm(
    column: Column, *, base_m: float, thickness_m: float, width_m: float, sides: float | None, pressure_kpa: float
) -> Floats:
    """Formula 7: the mean settlement that each stratum gives."""
    compression = np.diff(k(2 * np.clip(column.edges_m - base_m, 0, thickness_m) / width_m, sides)) / column.modulus_mpa
    stiffening = k_m(width_m=width_m, modulus_mpa=mean_modulus_mpa(column, compression))
    return pressure_kpa * width_m * k_c(2 * thickness_m / width_m) / stiffening * compression


def tilt(*, moment_knm: float, side_m: float, modulus_mpa: float, poisson: float, k_e: float, k_m: float = 1) -> float:
    """Formula 10: the tilt under a moment N·e that acts along a side, or a diameter, of `side_m`."""
    return (1 - poisson**2) / (1000 * modulus_mpa * k_m) * k_e * moment_knm / (side_m / 2) ** 3
