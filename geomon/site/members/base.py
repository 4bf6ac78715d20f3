"""What every member has. Here stress and strain are positive in tension, whatever the gauge's own sign."""

from typing import Annotated, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.members.aluminium import tube
from geomon.site.base import Model
from geomon.site.keys import Flag, Real, required

Width = Annotated[float, Real(N_("Width of the section, b"), 50, 50_000)]
Depth = Annotated[float, Real(N_("Depth of the section, h, along the eccentricity"), 50, 10_000)]
Eccentricity = Annotated[float, Real(N_("Eccentricity, e0"), -10_000, 10_000)]
Modulus = Annotated[float | None, Real(N_("Modulus of elasticity, E"), 10, 300_000)]
WorkingFactor = Annotated[float, Real(N_("Further working factor, γc"), 0.1, 1.5)]
YieldPlateau = Annotated[bool, Flag(N_("The steel has a yield plateau"))]


class Load(NamedTuple):
    """N/A and M/W on the whole section; bending is positive where it stretches the first gauge's face."""

    mean_mpa: Floats
    bending_mpa: Floats


class Member(Model):
    material: str = Field(description="What the member is made of. Each material has further keys of its own.")
    initial_compression_mpa: Annotated[float, Real(N_("Compression already present at the zero"), 0, 2000)] = Field(
        0, description="It is the same at both faces. Give this or the tension."
    )
    initial_tension_mpa: Annotated[float, Real(N_("Tension already present at the zero"), 0, 2000)] = 0
    capacity_kn: Annotated[float | None, Real(N_("Designer's limit of force"), 0.001, 1e7)] = None
    limit_microstrain: Annotated[float | None, Real(N_("Designer's limit of strain"), 1, 25_000)] = Field(
        None, description="It includes σ0/E, and works only on a strain gauge."
    )
    failure_kn: Annotated[float | None, Real(N_("Capacity in the accidental state, S"), 0.001, 1e7)] = Field(
        None, description="By AzDTN 2.1-2 §4.5."
    )

    brittle: ClassVar[bool] = False  # a force of unknown sign is compression

    @model_validator(mode="after")
    def _one_initial_stress(self) -> Self:
        if self.initial_compression_mpa and self.initial_tension_mpa:
            raise ValueError(_("give exactly one of {keys}", keys="initial_compression_mpa, initial_tension_mpa"))
        return self

    @property
    def initial_mpa(self) -> float:
        return self.initial_tension_mpa - self.initial_compression_mpa

    def basis(self) -> str | None:
        """The clause by which it resists; None where only the designer's limits can judge it."""
        raise NotImplementedError

    def area(self) -> float | None:
        """In mm²."""
        raise NotImplementedError

    def expansion_per_c(self) -> float:
        raise NotImplementedError

    def modulus(self, temperature_c: Floats) -> Floats:
        """In MPa. A temperature is NaN where none was measured."""
        raise NotImplementedError

    def resisted(self, load: Load, temperature_c: Floats) -> Floats:
        """The utilisation by `basis`."""
        raise NotImplementedError

    def failure_microstrain(self) -> tuple[float, float] | None:
        """The limit strains of AzDTN 2.1-2 Annex 6, in compression and in tension."""
        return None

    def axial(self, mean_mpa: Floats) -> Load:
        """The load when only the force is measured."""
        return Load(mean_mpa, np.zeros_like(mean_mpa))

    def load_of(self, faces_mpa: list[Floats]) -> Load:
        """The load from E·ε at one gauge, or at two on opposite faces."""
        if len(faces_mpa) == 1:
            return self.axial(faces_mpa[0])
        return Load((faces_mpa[0] + faces_mpa[1]) / 2, (faces_mpa[0] - faces_mpa[1]) / 2)

    def force_kn(self, load: Load) -> Floats:
        return load.mean_mpa * required(self.area(), "area_mm2") / 1000

    def force_shares(self, force_kn: Floats) -> dict[str, Floats]:
        """Against the limits that are stated as forces."""
        limits = {"utilisation": self.capacity_kn, "failure": self.failure_kn}
        return {name: np.abs(force_kn) / limit_kn for name, limit_kn in limits.items() if limit_kn}

    def shares(self, load: Load, temperature_c: Floats, faces_mpa: list[Floats] | None = None) -> dict[str, Floats]:
        """Utilisation, and the share of the failure limit where there is one. Only strain gauges give `faces_mpa`."""
        by_force = self.force_shares(self.force_kn(load)) if self.capacity_kn or self.failure_kn else {}
        service, failure = ([by_force[name]] if name in by_force else [] for name in ("utilisation", "failure"))
        if self.basis():
            service.append(self.resisted(load, temperature_c))
        for stress_mpa in faces_mpa or []:
            microstrain = 1e6 * stress_mpa / self.modulus(temperature_c)
            if self.limit_microstrain:
                service.append(np.abs(microstrain) / self.limit_microstrain)
            if limits := self.failure_microstrain():
                failure.append(np.abs(microstrain) / np.where(microstrain < 0, *limits))
        if not service:
            raise no_service_limit("resistance_mpa, capacity_kn, limit_microstrain")
        return {"utilisation": np.max(service, axis=0)} | ({"failure": np.max(failure, axis=0)} if failure else {})


def no_service_limit(keys: str) -> ValueError:
    return ValueError(
        _("The member needs a service limit that comes before its failure limit. Set one of: {keys}.", keys=keys)
    )


class Bar(Model):
    """A metal section, given by its area or as a round tube."""

    area_mm2: Annotated[float | None, Real(N_("Area of the section"), 1, 1e7)] = Field(
        None, description="A force needs this, or a tube's diameter and wall."
    )
    diameter_mm: Annotated[float | None, Real(N_("Outer diameter of a tube"), 5, 5000)] = None
    wall_mm: Annotated[float | None, Real(N_("Wall thickness of a tube"), 0.1, 500)] = None
    gamma_c: WorkingFactor = 1

    def tube(self) -> tuple[float, float] | None:
        if self.diameter_mm is None and self.wall_mm is None:
            return None
        return tube(required(self.diameter_mm, "diameter_mm"), required(self.wall_mm, "wall_mm"))

    def area(self) -> float | None:
        shape = self.tube()
        return self.area_mm2 or (shape[0] if shape else None)
