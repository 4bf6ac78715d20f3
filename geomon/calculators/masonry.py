"""The capacity of a masonry pier or wall."""

from typing import Annotated

from geomon.calculators.base import Calculator, Working
from geomon.common.i18n import N_, _
from geomon.engineering.members.masonry import Strength, edge_tension_limit_mpa
from geomon.site.keys import Real
from geomon.site.members.masonry import Masonry


def show_strength(out: Working, masonry: Masonry) -> Strength:
    """The working up to the capacity in the plane that governs."""
    pier, eccentricity_mm = masonry.pier, masonry.design_eccentricity_mm()
    out.step("R", masonry.tabulated_mpa(), "MPa", _("Table {number}", number=", ".join(n[0] for n in masonry.tables())))
    for clause, factor in masonry.factors():
        out.step("γc", factor, "", clause)
    out.step("R·γc", pier.resistance_mpa, "MPa", "§5.11")
    out.step("Ru = k·R", pier.mean_strength_mpa, "MPa", "§5.20 (3)")
    out.step("α", pier.alpha, "", _("Table {number}", number=15))
    out.step("E0 = α·Ru", pier.initial_modulus_mpa, "MPa", "§5.20 (1)")
    strength = masonry.strength(eccentricity_mm)
    if strength.resistance_mpa > pier.resistance_mpa:
        out.step("Rsk = R + 2·μ·Rs/100·(1 − 2·e0/y) ≤ 2·R", strength.resistance_mpa, "MPa", "§6.30, §6.31")
    elif pier.mesh:
        out.warnings.append(_("Mesh does not count beyond e0 = 0.17·h or λh = 15, and is left out."))
    out.step("λh = l0/h", strength.slenderness, "", "§6.2")
    out.step("φ", strength.phi, "", _("Table {number}", number=18))
    out.step("mg", strength.m_g, "", "§6.7 (16)")
    if strength.compressed < 1:
        out.step("e0", eccentricity_mm, "mm", "§6.9")
        out.step("φc", strength.phi_c, "", _("Table {number}", number=18))
        out.step("Ac/A = 1 − 2·e0/h", strength.compressed, "", "§6.7 (14)")
        out.step("w", strength.w, "", _("Table {number}", number=19))
        out.step("N/A = mg·(φ + φc)/2·R·Ac/A·w", strength.mean_mpa, "MPa", "§6.7 (13)")
    else:
        out.step("N/A = mg·φ·R", strength.mean_mpa, "MPa", "§6.1 (10)")
    return strength


class MasonryPier(Masonry, Calculator):
    name = "masonry-pier"
    title = N_("Capacity of a masonry pier or wall")
    source = "AzDTN 2.17-1 §5, §6.1–6.11, §6.30, §7.3–7.5"
    example = "unit_grade=100 mortar_grade=50 width_mm=510 depth_mm=640 height_m=3"

    force_kn: Annotated[float | None, Real(N_("Force, compression positive"), 0, 1e7)] = None

    def work(self, out: Working) -> None:
        kn_per_mpa, eccentricity_mm = self.width_mm * self.depth_mm / 1000, self.design_eccentricity_mm()
        capacity_kn = strength_kn = out.step("N", show_strength(out, self).mean_mpa * kn_per_mpa, "kN")
        modulus_mpa = self.pier.initial_modulus_mpa
        out.result("resistance_mpa", _("Design resistance"), self.pier.resistance_mpa)
        out.result("modulus_mpa", _("Initial modulus, E0"), modulus_mpa)
        out.result("deformation_modulus_mpa", _("Modulus for deformations, 0.8·E0"), 0.8 * modulus_mpa)
        if creep := self.creep_factor():
            out.step("ν", creep, "", "§5.23")
            out.result("long_term_modulus_mpa", _("Modulus with creep, E0/ν"), modulus_mpa / creep)
        out.result("strength_kn", _("Capacity by strength"), strength_kn)
        if self.opens_joints(eccentricity_mm):
            opening_kn = kn_per_mpa * edge_tension_limit_mpa(self.opening_mpa(), eccentricity_mm, self.depth_mm)
            out.step("N = γr·Rtb·A/(6·e0/h − 1)", opening_kn, "kN", "§7.3 (33)")
            out.result("opening_kn", _("Capacity by the opening of joints"), opening_kn)
            capacity_kn = min(strength_kn, opening_kn)
        if limit := self.lining_microstrain():
            out.result("lining_microstrain", _("Limit strain of the lining"), limit)
            if 6 * eccentricity_mm > 1.000001 * self.depth_mm:
                tension_mpa = 0.8 * modulus_mpa * limit / 1e6
                lining_kn = kn_per_mpa * edge_tension_limit_mpa(tension_mpa, eccentricity_mm, self.depth_mm)
                out.step("N = E·A·εu/(6·e0/h − 1)", lining_kn, "kN", "§7.5 (36)")
                out.result("lining_kn", _("Force that may be added after lining"), lining_kn)
        out.result("capacity_kn", _("Capacity"), capacity_kn)
        if self.force_kn is not None:
            out.judge(self.force_kn, capacity_kn)
