"""A masonry pier or wall: AzDTN 2.17-1."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.members import masonry as norm
from geomon.engineering.ranges import exceeds, within
from geomon.norms import table
from geomon.site.base import Model
from geomon.site.keys import Flag, OneOf, Real, required, symbols
from geomon.site.members.base import Depth, Eccentricity, Load, Member, Modulus, Width, WorkingFactor

_UNITS = {
    "clay-brick": N_("Clay brick, plastic pressed"),
    "pressed-brick": N_("Clay brick, semi-dry pressed"),
    "silicate-brick": N_("Silicate brick"),
    "ceramic-stone": N_("Ceramic stone"),
    "vibrated-brick": N_("Vibrated brickwork"),
    "limestone": N_("Sawn limestone, or other light stone"),
    "heavy-stone": N_("Natural stone from 1800 kg/m³"),
    "concrete": N_("Heavy concrete units"),
    "light-concrete": N_("Lightweight concrete units"),
    "hollow-concrete": N_("Hollow concrete units"),
    "cellular-a": N_("Cellular concrete, autoclaved"),
    "cellular-b": N_("Cellular concrete, not autoclaved"),
    "rubble": N_("Rubble"),
    "rubble-concrete": N_("Rubble concrete"),
}
_MORTARS = {
    "mixed": N_("Cement with lime or clay"),
    "cement": N_("Stiff cement, or young lime"),
    "plasticised": N_("Cement with a plasticiser"),
    "light": N_("Light mortar"),
}
_DRESSINGS = {"sawn": N_("Sawn or clean"), "half-dressed": N_("Half dressed"), "rough": N_("Roughly dressed")}
_FINISHES = {
    "plain": N_("Plain"),
    "decorative": N_("Decorative"),
    "waterproof": N_("Waterproof render"),
    "acid-proof": N_("Acid-proof render, or one layer of tiles"),
    "tiles-along": N_("Layers of tiles, along their length"),
    "tiles-across": N_("Layers of tiles, across their length"),
}
_MODULI = {"short-term": "0.8·E0", "initial": "E0", "strength": "0.5·E0", "long-term": "E0/ν"}


class _Grade(Real):
    """With or without its letter, as in M100."""

    def read(self, value: Any) -> Any:
        return super().read(value.strip().lstrip("MmМмBВ") if isinstance(value, str) else value)


class Masonry(Model):
    unit_grade: Annotated[float, _Grade(N_("Grade of the brick or stone"), 4, 1000)] = Field(
        description="Only the grades in the norm's table."
    )
    mortar_grade: Annotated[float, _Grade(N_("Grade of the mortar, or class of the concrete"), 0, 200)] = Field(
        description="Mortar of 0.2 MPa is 2. For rubble concrete, give the class B."
    )
    width_mm: Width
    depth_mm: Depth
    height_m: Annotated[float, Real(N_("Height"), 0.1, 100)]
    eccentricity_mm: Eccentricity = Field(0, description="Opposite gauges measure it, and the larger counts.")
    units: Annotated[str, OneOf(N_("Kind of masonry"), _UNITS)] = Field(
        "clay-brick", description="Baku's sawn limestone is `limestone`, with the default course and dressing."
    )
    course_mm: Annotated[float, Real(N_("Height of a course of stone or concrete units"), 50, 3000)] = Field(
        200, description="It chooses the table for stone and solid concrete units."
    )
    dressing: Annotated[str, OneOf(N_("Dressing of natural stone"), _DRESSINGS)] = "sawn"
    mortar: Annotated[str, OneOf(N_("Kind of mortar"), _MORTARS)] = Field(
        "mixed", description="All but `mixed` reduce Table 2; `light` also reduces α."
    )
    aged: Annotated[bool, Flag(N_("The mortar has hardened for over a year"))] = False
    gamma_c: WorkingFactor = Field(
        1, description="Those for small piers and for the kind of unit are applied by themselves."
    )
    wall: Annotated[bool, Flag(N_("A length of bearing wall, not a pier"))] = Field(
        False,
        description="It has no factor for a small area, no buckling along the width, and 20 mm of accidental "
        "eccentricity up to 250 mm of depth.",
    )
    height_factor: Annotated[float, Real(N_("Effective height over height, l0/H"), 0.6, 2)] = Field(
        1, description="By §6.3."
    )
    long_term_share: Annotated[float, Real(N_("Long-term share of the force, Ng/N"), 0, 1)] = 1
    mesh_percent: Annotated[float | None, Real(N_("Mesh in the joints, by volume, μ"), 0.1, 1)] = Field(
        None, description="For brick or ceramic stone on M50 or more. It does not count beyond e0 = 0.17h or λh = 15."
    )
    mesh_mpa: Annotated[float | None, Real(N_("Design strength of the mesh, Rs"), 100, 500)] = None
    mesh_normative_mpa: Annotated[float | None, Real(N_("Normative strength of the mesh, Rsn"), 100, 600)] = None
    finish: Annotated[str, OneOf(N_("Finish or lining"), _FINISHES)] = Field(
        "plain", description="For joint opening. All but `plain` are linings, and need `positive`."
    )
    lining_on_mesh: Annotated[bool, Flag(N_("The lining is on mesh"))] = False
    life_years: Annotated[str, OneOf(N_("Service life in years"), symbols(["100", "50", "25"]))] = "50"

    @property
    def kind(self) -> dict[str, Any]:
        return dict(table("masonry")["unit"][self.units])

    def factors(self) -> list[tuple[str, float]]:
        """Those that multiply the table's R, each with its clause."""
        kind, thickness_mm = self.kind, min(self.width_mm, self.depth_mm)
        weak_mortar = "2" in self.tables() and 4 <= self.mortar_grade <= 50
        vibrated = self.units == "vibrated-brick"
        factors = [
            ("§5.1", {"mixed": 1, "plasticised": 0.9}.get(self.mortar, 0.85) if weak_mortar else 1),
            ("§5.2", 0.85 if vibrated and thickness_mm > 300 else 1),
            ("§5.2", 0.8 if vibrated and max(self.width_mm, self.depth_mm) < 400 else 1),
            ("§5.11 a", 0.8 if not self.wall and self.width_mm * self.depth_mm <= 300_000 else 1),
            ("§5.11 c–f", kind.get("gamma_c", 1)),
            ("§5.11 g", 1.15 if self.aged else 1),
            ("§5.11", self.gamma_c),
            ("§5.13", {"half-dressed": 0.8, "rough": 0.7}.get(self.dressing, 1) if kind.get("natural") else 1),
        ]
        return [(clause, factor) for clause, factor in factors if factor != 1]

    def tables(self) -> dict[str, float]:
        return norm.table_shares(self.units, self.unit_grade, self.course_mm)

    def tabulated_mpa(self) -> float:
        return sum(
            share * norm.tabulated_mpa(name, self.unit_grade, self.mortar_grade)
            for name, share in self.tables().items()
        )

    @cached_property
    def pier(self) -> norm.Pier:
        mesh = None
        if self.mesh_percent or self.mesh_mpa:
            OneOf("", symbols(name for name, kind in table("masonry")["unit"].items() if "mesh" in kind)).read(
                self.units
            )
            within("mortar_grade (§6.30)", self.mortar_grade, 50, 200)
            normative_mpa = required(self.mesh_normative_mpa, "mesh_normative_mpa")
            mesh = norm.Mesh(
                required(self.mesh_percent, "mesh_percent"), required(self.mesh_mpa, "mesh_mpa"), normative_mpa
            )
        alpha = norm.elastic_characteristic(self.units, self.mortar_grade, self.course_mm)
        return norm.Pier(
            unit=self.units,
            resistance_mpa=self.tabulated_mpa() * math.prod(factor for _clause, factor in self.factors()),
            alpha=alpha * (0.7 if self.mortar == "light" else 1),
            height_mm=1000 * self.height_m,
            effective_mm=1000 * self.height_m * self.height_factor,
            long_term_share=self.long_term_share,
            mesh=mesh,
        )

    @property
    def accidental_mm(self) -> float:
        """§6.9."""
        return 20 if self.wall and self.depth_mm <= 250 else 0

    @property
    def most_eccentricity_mm(self) -> float:
        """§6.10, for the basic combinations of loads."""
        half_mm = self.depth_mm / 2
        return min((0.8 if self.accidental_mm else 0.9) * half_mm, half_mm - 20)

    def design_eccentricity_mm(self) -> float:
        room_mm = self.most_eccentricity_mm - self.accidental_mm
        return within("eccentricity_mm (§6.10)", abs(self.eccentricity_mm), 0, room_mm) + self.accidental_mm

    def strength(self, eccentricity_mm: float) -> norm.Strength:
        """The weaker of the bending plane and, for a pier, the plane across it (§6.11)."""
        planes = [self.pier.strength(self.depth_mm, eccentricity_mm), self.pier.strength(self.depth_mm)]
        if not self.wall:
            planes.append(self.pier.strength(self.width_mm))
        return min(planes, key=lambda plane: plane.mean_mpa)

    def opens_joints(self, eccentricity_mm: float) -> bool:
        """§6.8."""
        return exceeds(eccentricity_mm, 0.35 * self.depth_mm)

    def opening_mpa(self) -> float:
        """γr·Rtb of formula 33. Tiles are acid-proof."""
        factors = table("masonry")["opening"]
        factor = factors.get(self.finish, factors["acid-proof"])[self.life_years]
        return float(factor * norm.tensile_mpa("bending", self.mortar_grade))

    def lining_microstrain(self) -> float | None:
        """εu of Table 25."""
        limit = table("masonry")["lining"].get(self.finish)
        return limit * (1.25 if self.lining_on_mesh else 1) if limit else None

    def creep_factor(self) -> float | None:
        return (
            2.8
            if "creep" not in self.kind and self.kind.get("natural") and self.course_mm >= 500
            else self.kind.get("creep")
        )


class MasonryMember(Masonry, Member):
    stiffness: Annotated[str, OneOf(N_("Modulus that turns strain into stress"), _MODULI)] = Field(
        "short-term",
        description="`short-term` is 0.8·E0, `initial` E0, `strength` 0.5·E0 and `long-term` E0/ν. The last gives "
        "the lowest stress: use it only for a load that has stood for years.",
    )
    modulus_mpa: Modulus = Field(None, description="A tested one, in place of `stiffness`.")

    brittle: ClassVar[bool] = True

    def basis(self) -> str:
        return "AzDTN 2.17-1 §6.1, §6.7, §7.3; " + ", ".join(_("Table {number}", number=n[0]) for n in self.tables())

    def area(self) -> float:
        return self.width_mm * self.depth_mm

    def expansion_per_c(self) -> float:
        return float(self.kind["expansion"])

    def modulus(self, temperature_c: Floats) -> Floats:
        creep = self.creep_factor()
        share = {"short-term": 0.8, "initial": 1, "strength": 0.5, "long-term": creep and 1 / creep}[self.stiffness]
        found_mpa = self.modulus_mpa or (share and share * self.pier.initial_modulus_mpa)
        return np.full_like(temperature_c, required(found_mpa, "modulus_mpa"))

    @cached_property
    def _capacities(self) -> tuple[list[float], list[float]]:
        """N/A at capacity by eccentricity, from the stated one up to the end of §6.10 or of the tables."""
        least_mm = self.design_eccentricity_mm()
        found = {least_mm: self.strength(least_mm).mean_mpa}
        with suppress(ValueError):
            for eccentricity_mm in np.linspace(least_mm, self.most_eccentricity_mm, 120)[1:].tolist():
                found[eccentricity_mm] = self.strength(eccentricity_mm).mean_mpa
        return list(found), list(found.values())

    def resisted(self, load: Load, temperature_c: Floats) -> Floats:
        # Tension counts as compression at the least, so that a reversed gauge cannot read as relief.
        mean_mpa, core_mm = np.maximum(np.abs(load.mean_mpa), 1e-12), self.depth_mm / 6
        heads_mm, capacities_mpa = self._capacities
        eccentricity_mm = np.maximum(core_mm * np.abs(load.bending_mpa) / mean_mpa + self.accidental_mm, heads_mm[0])
        strength = mean_mpa / np.interp(eccentricity_mm, heads_mm, capacities_mpa)
        strength *= np.maximum(eccentricity_mm / max(heads_mm[-1], 1), 1)
        edge_mpa = np.where(
            eccentricity_mm > 0.35 * self.depth_mm * (1 + 1e-9), mean_mpa * (eccentricity_mm / core_mm - 1), 0
        )
        shares = [strength, edge_mpa / max(self.opening_mpa(), 1e-3)]
        if self.initial_compression_mpa:
            shares.append(load.mean_mpa / max(norm.tensile_mpa("axial", self.mortar_grade), 1e-3))
        return np.asarray(np.max(shares, axis=0))
