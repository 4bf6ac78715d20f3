"""A reinforced-concrete member, by a paper's method."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.members.concrete import STEEL_MODULUS_MPA, Section
from geomon.norms import table
from geomon.site.base import Model
from geomon.site.keys import Real, required
from geomon.site.members.base import Depth, Eccentricity, Load, Member, Modulus, Width, YieldPlateau

METHOD = N_("Seyfullayev's method, from a paper and not from a norm")


class Concrete(Model):
    width_mm: Width
    depth_mm: Depth
    cover_mm: Annotated[float, Real(N_("From each face to the centre of its bars, a"), 10, 500)]
    concrete_mpa: Annotated[float, Real(N_("Design strength of the concrete, Rb"), 2, 60)]
    steel_mpa: Annotated[float, Real(N_("Design strength of the bars, Rs"), 150, 700)]

    @cached_property
    def section(self) -> Section:
        return Section(self.width_mm, self.depth_mm, self.cover_mm, self.concrete_mpa, self.steel_mpa)


class ConcreteMember(Concrete, Member):
    """With gauges on opposite faces, the first is on the side of the compression steel."""

    compression_steel_cm2: Annotated[float, Real(N_("Steel on the compressed side, A's"), 0.1, 5000)]
    tension_steel_cm2: Annotated[float, Real(N_("Steel on the other side, As"), 0.1, 5000)]
    eccentricity_mm: Eccentricity = 0
    modulus_mpa: Modulus = Field(None, description="Required for a strain gauge.")
    yield_plateau: YieldPlateau = False

    brittle: ClassVar[bool] = True

    def basis(self) -> str:
        return _(METHOD)

    def area(self) -> float:
        return self.width_mm * self.depth_mm

    def expansion_per_c(self) -> float:
        return 10e-6

    def modulus(self, temperature_c: Floats) -> Floats:
        return np.full_like(temperature_c, required(self.modulus_mpa, "modulus_mpa"))

    def failure_microstrain(self) -> tuple[float, float]:
        limits = table("progressive-collapse")["failure"]
        return limits["concrete"], limits["rebar"][self.yield_plateau]

    def axial(self, mean_mpa: Floats) -> Load:
        return Load(mean_mpa, -np.abs(mean_mpa * 6 * self.eccentricity_mm / self.depth_mm))

    def load_of(self, faces_mpa: list[Floats]) -> Load:
        ratio = STEEL_MODULUS_MPA / required(self.modulus_mpa, "modulus_mpa")
        force_n, moment_nmm = self.section.elastic_forces(-faces_mpa[0], -faces_mpa[-1], ratio, *self._steel_mm2)
        if len(faces_mpa) == 1:
            return self.axial(-force_n / self.area())
        return Load(-force_n / self.area(), -6 * moment_nmm / (self.area() * self.depth_mm))

    def resisted(self, load: Load, temperature_c: Floats) -> Floats:
        return self.section.utilisation(*self._forces(load), *self._steel_mm2)

    def shares(self, load: Load, temperature_c: Floats, faces_mpa: list[Floats] | None = None) -> dict[str, Floats]:
        steel = self.section.steel_share(*self._forces(load), *self._steel_mm2)
        return super().shares(load, temperature_c, faces_mpa) | {"steel": steel}

    @property
    def _steel_mm2(self) -> tuple[float, float]:
        return 100 * self.compression_steel_cm2, 100 * self.tension_steel_cm2

    def _forces(self, load: Load) -> tuple[Floats, Floats]:
        return -load.mean_mpa * self.area(), -load.bending_mpa * self.area() * self.depth_mm / 6
