"""A steel strut or anchor, from a stated area, modulus and design resistance."""

from typing import Annotated

import numpy as np
from pydantic import Field

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.norms import table
from geomon.site.keys import Real, required
from geomon.site.members.base import Bar, Load, Member, YieldPlateau


class SteelMember(Bar, Member):
    resistance_mpa: Annotated[float | None, Real(N_("Design resistance"), 10, 2000)] = None
    modulus_mpa: Annotated[float, Real(N_("Modulus of elasticity, E"), 100_000, 250_000)] = 206_000
    buckling_factor: Annotated[float, Real(N_("Buckling factor, φ"), 0.01, 1)] = Field(
        1, description="State it for a strut: geomon does not compute it."
    )
    yield_plateau: YieldPlateau = False

    def basis(self) -> str | None:
        return _("Stated design resistance of the steel") if self.resistance_mpa else None

    def expansion_per_c(self) -> float:
        return 12e-6

    def modulus(self, temperature_c: Floats) -> Floats:
        return np.full_like(temperature_c, self.modulus_mpa)

    def resisted(self, load: Load, temperature_c: Floats) -> Floats:
        edge_mpa = np.abs(load.mean_mpa) + np.abs(load.bending_mpa)
        limit_mpa = required(self.resistance_mpa, "resistance_mpa") * self.gamma_c
        return np.asarray(np.maximum(edge_mpa, -load.mean_mpa / self.buckling_factor) / limit_mpa)

    def failure_microstrain(self) -> tuple[float, float]:
        limit = table("progressive-collapse")["failure"]["steel"][self.yield_plateau]
        return limit, limit
