"""Aluminium: AzDTN 2.18-2. Stresses in MPa; temperatures may be arrays."""

import math

import numpy as np
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats
from geomon.common.i18n import _
from geomon.engineering.ranges import all_within, within
from geomon.norms import table

COLDEST_C, HOTTEST_C = -70, 100


def resistance_mpa(alloy: str, weld: str = "none") -> float:
    """R of Tables 3 and 4, or Rwz of Table 10 beside a `butt` or a `fillet` weld."""
    if weld == "none":
        return float(table("aluminium")["alloy"][alloy]["r"])
    return float(_tabulated(alloy, "weld", _("Table {number}", number=10))[weld == "fillet"])


def modulus_mpa(temperature_c: ArrayLike) -> Floats:
    """E of Annex 2."""
    data = table("aluminium")["modulus"]
    temperature = all_within("temperature_c", temperature_c, COLDEST_C, HOTTEST_C)
    return np.asarray(np.interp(temperature, data["temperature_c"], data["mpa"]), np.float64)


def temperature_factor(alloy: str, temperature_c: ArrayLike, *, sustained: bool = False) -> Floats:
    """γt of Table 5; above 50 °C a tenth less under a load that is sustained for over a year."""
    data = table("aluminium")
    cold, usual, hot = data["heat"][data["alloy"][alloy]["heat"]]
    temperature = all_within("temperature_c", temperature_c, COLDEST_C, HOTTEST_C)
    factors = [cold, hot * (0.9 if sustained else 1)]
    return np.asarray(np.select([temperature < -65, temperature > 50], factors, float(usual)), np.float64)


def buckling_factor(alloy: str, slenderness: float, section_type: str | None = None) -> float:
    """φ of Annex 4. The sketches of the two types of section are lost, so by default it is the lower."""
    if not within(_("Slenderness") + " λ", slenderness, 0, 150):
        return 1.0
    column = str(_tabulated(alloy, "phi", "φ"))
    rows = [table("aluminium")["phi"][name][column] for name in section_type or "12"]
    return min(float(np.interp(slenderness, range(0, 151, 10), row)) for row in rows) / 1000


def eccentric_buckling_factor(reduced_slenderness: float, reduced_eccentricity: ArrayLike) -> Floats:
    """φe of Annex 6, Table 6.1, before it is capped at φ. Past m_ef = 10 stability needs no check, and it is 1."""
    data = table("aluminium")["phi_e"]
    within("λ·√(R/E)", reduced_slenderness, 0, 10)
    row = [np.interp(reduced_slenderness, data["slenderness"], cells) / 1000 for cells in np.transpose(data["rows"])]
    return np.atleast_1d(np.interp(np.asarray(reduced_eccentricity), [0, *data["eccentricity"]], [1, *row], right=1))


def tube(diameter_mm: float, wall_mm: float) -> tuple[float, float]:
    """A round tube's area in mm² and its radius of gyration in mm."""
    bore_mm = diameter_mm - 2 * within("wall_mm", wall_mm, 0.01, diameter_mm / 2)
    return math.pi / 4 * (diameter_mm**2 - bore_mm**2), math.hypot(diameter_mm, bore_mm) / 4


def _tabulated(alloy: str, key: str, where: str) -> str | list[float]:
    known = {name: row[key] for name, row in table("aluminium")["alloy"].items() if key in row}
    if alloy not in known:
        raise ValueError(f"alloy ({where}): " + _("{name} is not one of {known}.", name=alloy, known=", ".join(known)))
    found: str | list[float] = known[alloy]
    return found
