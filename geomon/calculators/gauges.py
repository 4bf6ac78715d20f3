"""From a gauge's strain to stress, force and utilisation, in each material. Tension is positive."""

from typing import Annotated

import numpy as np

from geomon.calculators.base import Calculator, Working
from geomon.calculators.concrete import NOT_A_NORM
from geomon.calculators.masonry import show_strength
from geomon.common.i18n import N_, _
from geomon.engineering.members import aluminium
from geomon.engineering.ranges import exceeds
from geomon.site.keys import Real, required
from geomon.site.members.aluminium import LOWER_PHI, Aluminium, AluminiumMember
from geomon.site.members.base import Load, Member
from geomon.site.members.concrete import METHOD, ConcreteMember
from geomon.site.members.masonry import MasonryMember
from geomon.site.members.steel import SteelMember

_UNMEASURED = np.array([np.nan])


class _Gauged(Member, Calculator):
    microstrain: Annotated[float, Real(N_("Strain since the zero, tension positive"), -100_000, 100_000)]
    opposite_microstrain: Annotated[float | None, Real(N_("Strain on the opposite face"), -100_000, 100_000)] = None
    warming_c: Annotated[float, Real(N_("Warming since the zero, if its strain is to be removed"), -170, 170)] = 0

    def show_resistance(self, out: Working, load: Load) -> None:
        raise NotImplementedError

    def work(self, out: Working) -> None:
        thermal = out.step("εt = α·ΔT", 1e6 * self.expansion_per_c() * self.warming_c, "µε")
        modulus_mpa = out.step("E", self.modulus(_UNMEASURED)[0], "MPa")
        out.step("σ0", self.initial_mpa, "MPa")
        strains = [strain - thermal for strain in (self.microstrain, self.opposite_microstrain) if strain is not None]
        stresses = [out.step("σ = σ0 + E·(ε − εt)", self.initial_mpa + modulus_mpa * s / 1e6, "MPa") for s in strains]
        faces_mpa = [np.array([stress]) for stress in stresses]
        load = self.load_of(faces_mpa)
        if load.bending_mpa[0]:
            out.step("N/A", load.mean_mpa[0], "MPa")
            out.step("M/W", load.bending_mpa[0], "MPa")
        self.show_resistance(out, load)
        shares = {name: float(share[0]) for name, share in self.shares(load, _UNMEASURED, faces_mpa).items()}
        out.result("thermal_microstrain", _("Thermal strain removed"), thermal)
        out.result("mechanical_microstrain", _("Mechanical strain"), strains[0])
        out.result("stress_mpa", _("Stress"), max(stresses, key=abs))
        if self.area():
            out.result("force_kn", _("Force"), self.force_kn(load)[0])
        if "steel" in shares:
            out.result("steel_share", _("Steel needed over steel provided"), shares["steel"])
        if "failure" in shares:
            out.step("ε/εu, F/S", shares["failure"], "", "AzDTN 2.1-2")
            out.result("failure_share", _("Share of the failure limit"), shares["failure"])
        out.judge(shares["utilisation"], 1)


class MasonryStress(MasonryMember, _Gauged):
    name = "masonry-stress"
    title = N_("Masonry, from a measured strain")
    source = "AzDTN 2.17-1 §5.20–5.24, §6.1, §6.7, §7.3"
    example = "unit_grade=100 mortar_grade=50 width_mm=510 depth_mm=640 height_m=3 microstrain=-400"

    material: str = "masonry"

    def show_resistance(self, out: Working, load: Load) -> None:
        capacity_mpa = show_strength(out, self).mean_mpa
        out.result("capacity_microstrain", _("Strain at the limit"), 1e6 * capacity_mpa / self.modulus(_UNMEASURED)[0])
        if load.mean_mpa[0] > 0:
            out.warnings.append(_("The masonry is in tension. Check the sign, and the stress already present."))
        if limit := self.lining_microstrain():
            stretch = (
                max(self.microstrain, self.opposite_microstrain or 0) - 1e6 * self.expansion_per_c() * self.warming_c
            )
            out.result("lining_share", _("Share of the lining's limit strain"), max(stretch, 0) / limit)


class ConcreteStress(ConcreteMember, _Gauged):
    name = "concrete-stress"
    title = N_("Reinforced concrete, from a measured strain")
    source = METHOD
    example = (
        "width_mm=400 depth_mm=700 cover_mm=50 concrete_mpa=14.5 steel_mpa=350 compression_steel_cm2=19.6"
        " tension_steel_cm2=9.8 modulus_mpa=30000 eccentricity_mm=20 microstrain=-350"
    )

    material: str = "concrete"

    def show_resistance(self, out: Working, load: Load) -> None:
        out.step("N/Nu", self.resisted(load, _UNMEASURED)[0], "", "Seyfullayev")
        out.warnings.append(_(NOT_A_NORM))


class SteelStress(SteelMember, _Gauged):
    name = "steel-stress"
    title = N_("Steel strut or anchor, from a measured strain")
    source = N_("Stated design resistance of the steel")
    example = "diameter_mm=630 wall_mm=10 resistance_mpa=230 buckling_factor=0.8 microstrain=-450"

    material: str = "steel"

    def show_resistance(self, out: Working, load: Load) -> None:
        if self.resistance_mpa:
            limit_mpa = out.step("R·γc", self.resistance_mpa * self.gamma_c, "MPa")
            out.step("φ·R·γc", self.buckling_factor * limit_mpa, "MPa")


class _Aluminium(Aluminium):
    def limits_mpa(self, out: Working) -> tuple[float, float]:
        """The limits of strength and of buckling."""
        welded = self.weld != "none"
        own_mpa = out.step("R", aluminium.resistance_mpa(self.alloy), "MPa", _("Table {number}", number="3, 4"))
        section_mpa = aluminium.resistance_mpa(self.alloy, self.weld)
        if welded:
            out.step("Rwz", section_mpa, "MPa", _("Table {number}", number=10))
        factor = out.step("γt", self.heat_factor(_UNMEASURED)[0], "", _("Table {number}", number=5))
        factor *= out.step("γc", self.gamma_c, "", _("Table {number}", number=6))
        if self.slenderness:
            out.step("λ = lef/i", self.slenderness, "", "§7.1.2")
            out.step(
                "φ", self.phi, "", _("Annex {number}", number=4) + ("" if self.section_type else f": {_(LOWER_PHI)}")
            )
        if exceeds(self.slenderness, 100):
            out.warnings.append(_("Table 33 allows this slenderness only in lesser members: check its limit."))
        out.result("resistance_mpa", _("Design resistance"), section_mpa * factor)
        return section_mpa * factor, self.phi * own_mpa * factor


class AluminiumStress(_Aluminium, AluminiumMember, _Gauged):
    name = "aluminium-stress"
    title = N_("Aluminium, from a measured strain")
    source = "AzDTN 2.18-2 §6, §7.1, §7.4"
    example = "alloy=AD31T1 microstrain=1000 temperature_c=20"

    material: str = "aluminium"

    def show_resistance(self, out: Working, load: Load) -> None:
        strength_mpa, buckling_mpa = self.limits_mpa(out)
        limit_mpa = strength_mpa
        if load.mean_mpa[0] < 0:
            limit_mpa = min(strength_mpa, buckling_mpa)
            if load.bending_mpa[0] and self.slenderness:
                out.step("φe", self.stability(load)[0], "", "§7.4.2")
        out.result("capacity_microstrain", _("Strain at the limit"), 1e6 * limit_mpa / self.modulus(_UNMEASURED)[0])


class AluminiumStrut(_Aluminium, Calculator):
    name = "aluminium-strut"
    title = N_("Capacity of an aluminium strut")
    source = "AzDTN 2.18-2 §7.1"
    example = "alloy=AD31T1 diameter_mm=100 wall_mm=5 length_m=2.5"

    length_m: Annotated[float, Real(N_("Effective length of a strut, μ·l"), 0.01, 100)]

    def work(self, out: Working) -> None:
        area_mm2 = out.step("A", required(self.area(), "area_mm2"), "mm²")
        strength_mpa, buckling_mpa = self.limits_mpa(out)
        strength_kn = out.step("A·R·γt·γc", area_mm2 * strength_mpa / 1000, "kN", "§7.1.1 (1)")
        buckling_kn = out.step("φ·A·R·γt·γc", area_mm2 * buckling_mpa / 1000, "kN", "§7.1.2 (2)")
        out.result("strength_kn", _("Capacity by strength"), strength_kn)
        out.result("capacity_kn", _("Capacity"), min(strength_kn, buckling_kn))
