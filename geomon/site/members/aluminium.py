"""An aluminium member: AzDTN 2.18-2."""

import math
import re
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.members import aluminium as norm
from geomon.norms import table
from geomon.site.keys import Flag, OneOf, Real, required, symbols
from geomon.site.members.base import Bar, Load, Member

_LATIN = str.maketrans(
    {"А": "A", "В": "V", "B": "V", "Д": "D", "Г": "G", "К": "K", "М": "M", "Н": "H", "Т": "T", "Ц": "TS", "Ч": "CH"}
)
LOWER_PHI = N_("the lower φ of the two types of section")
_WELDS = {"none": N_("No weld"), "butt": N_("Butt weld"), "fillet": N_("Fillet weld")}


class _Alloy(OneOf):
    """Alloys are written in Cyrillic, in Latin, and in both at once."""

    def read(self, value: Any) -> Any:
        return super().read(next((name for name in self.options if _bare(name) == _bare(str(value))), value))


def _bare(alloy: str) -> str:
    """Without blanks and hyphens, and with one spelling of ц, г and Н."""
    latin = re.sub(r"[\s\-–]", "", alloy.upper().translate(_LATIN)).replace("N2", "H2")
    return re.sub("^AM[RQ]", "AMG", re.sub("^AM[UCS]", "AMTS", latin))


class Aluminium(Bar):
    alloy: Annotated[str, _Alloy(N_("Alloy"), symbols(table("aluminium")["alloy"]))] = Field(
        description="In Latin or Cyrillic: `AD31T1`, `АД31Т1`. Where R depends on the product, the bare name has "
        "the lowest."
    )
    temperature_c: Annotated[float, Real(N_("Temperature"), norm.COLDEST_C, norm.HOTTEST_C)] = Field(
        20, description="Used where none is measured."
    )
    weld: Annotated[str, OneOf(N_("Weld beside the section"), _WELDS)] = "none"
    sustained: Annotated[bool, Flag(N_("The load is sustained for over a year"))] = Field(
        False, description="It counts above 50 °C."
    )
    length_m: Annotated[float | None, Real(N_("Effective length of a strut, μ·l"), 0.01, 100)] = Field(
        None, description="Up to λ = 150. Without it, buckling is not checked."
    )
    gyration_mm: Annotated[float | None, Real(N_("Least radius of gyration, i"), 0.1, 5000)] = None
    section_type: Annotated[str | None, OneOf(N_("Type of section for φ"), symbols("12"))] = Field(
        None, description="With no type, the lower φ counts."
    )

    @cached_property
    def slenderness(self) -> float:
        if self.length_m is None and self.gyration_mm is None:
            return 0.0
        shape = self.tube()
        gyration_mm = required(self.gyration_mm or (shape[1] if shape else None), "gyration_mm")
        return 1000 * required(self.length_m, "length_m") / gyration_mm

    @cached_property
    def phi(self) -> float:
        return norm.buckling_factor(self.alloy, self.slenderness, self.section_type)

    def modulus(self, temperature_c: Floats) -> Floats:
        """Beyond the table, the stiffest in it, which gives the highest stress."""
        return norm.modulus_mpa(self._in_table(temperature_c, beyond_c=norm.COLDEST_C))

    def heat_factor(self, temperature_c: Floats) -> Floats:
        """γt; beyond the table, the lowest in it."""
        within_c = self._in_table(temperature_c, beyond_c=norm.HOTTEST_C)
        return norm.temperature_factor(self.alloy, within_c, sustained=self.sustained)

    def _in_table(self, temperature_c: Floats, beyond_c: float) -> Floats:
        known_c = np.where(np.isnan(temperature_c), self.temperature_c, temperature_c)
        return np.where((known_c < norm.COLDEST_C) | (known_c > norm.HOTTEST_C), beyond_c, known_c)


class AluminiumMember(Aluminium, Member):
    shape_factor: Annotated[float, Real(N_("Shape factor of the section, η"), 0.25, 6)] = Field(
        1.9, description="By Table 6.3, for stability under bending. The default covers section types 1 to 10."
    )

    def basis(self) -> str:
        lower = self.slenderness and not self.section_type
        return f"AzDTN 2.18-2 §7.1, §7.4: {self.alloy}" + ("; " + _(LOWER_PHI) if lower else "")

    def expansion_per_c(self) -> float:
        return float(table("aluminium")["modulus"]["expansion_per_c"])

    def stability(self, load: Load) -> Floats:
        """φ, or φe under bending."""
        if not self.slenderness:
            return np.ones_like(load.mean_mpa)
        phi = self.phi
        reduced = self.slenderness * math.sqrt(norm.resistance_mpa(self.alloy) / norm.modulus_mpa(20)[0])
        eccentricity = self.shape_factor * np.abs(load.bending_mpa) / np.maximum(np.abs(load.mean_mpa), 1e-9)
        return np.minimum(norm.eccentric_buckling_factor(reduced, eccentricity), phi)

    def resisted(self, load: Load, temperature_c: Floats) -> Floats:
        strength = (np.abs(load.mean_mpa) + np.abs(load.bending_mpa)) / norm.resistance_mpa(self.alloy, self.weld)
        buckling = -load.mean_mpa / (self.stability(load) * norm.resistance_mpa(self.alloy))
        return np.asarray(np.maximum(strength, buckling) / (self.heat_factor(temperature_c) * self.gamma_c) + 0.0)
