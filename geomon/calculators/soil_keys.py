"""What several soil calculators share."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats
from geomon.common.i18n import N_
from geomon.engineering.stress import alpha
from geomon.site.keys import Real, Reals

NORM = "AzDTN 2.15-1"

Width = Annotated[float, Real(N_("Width of the base, b"), 0.1, 500)]
Length = Annotated[float | None, Real(N_("Length of the base, l; none for a strip, taken per metre"), 0.1, 2000)]
Depth = Annotated[float, Real(N_("Depth of the base, d"), 0, 100)]
Pressure = Annotated[float, Real(N_("Mean pressure under the base, p"), 0, 10_000)]
Friction = Annotated[float, Real(N_("Angle of internal friction, φ"), 0, 45)]
Cohesion = Annotated[float, Real(N_("Cohesion, c"), 0, 1000)]
WeightBelow = Annotated[float, Real(N_("Unit weight of the soil below the base, γ"), 3, 30)]
WeightAbove = Annotated[float, Real(N_("Unit weight of the soil above the base, γ'"), 3, 30)]
Thicknesses = Annotated[tuple[float, ...], Reals(N_("Thickness of each layer, top down"), 0.01, 100)]
Weights = Annotated[tuple[float, ...], Reals(N_("Unit weight of each layer once wetted"), 3, 30)]
Strains = Annotated[tuple[float, ...], Reals(N_("Relative strain of each layer, tested at its stress, ε"), 0, 0.5)]


def added_stress_kpa(
    width_m: float, length_m: float | None, pressure_kpa: float, removed_kpa: float, z_m: ArrayLike
) -> Floats:
    """σzp = α·p0 under the centre. From 10 m of width the soil removed is not deducted (Annex 1 §2)."""
    sides_m = np.array([length_m or 1e4 * width_m, width_m])
    outline = sides_m / 2 * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    net_kpa = pressure_kpa if sides_m.min() >= 10 else max(pressure_kpa - removed_kpa, 0)
    return np.asarray(net_kpa * alpha(np.zeros((1, 2)), outline, np.asarray(z_m, float))[0])
