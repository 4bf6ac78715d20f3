"""The steel that a reinforced-concrete section needs."""

from typing import Annotated

from geomon.calculators.base import Calculator, Working
from geomon.common.i18n import N_, _
from geomon.engineering.members import concrete as method
from geomon.engineering.ranges import exceeds
from geomon.site.keys import Real, required
from geomon.site.members.concrete import METHOD, Concrete

NOT_A_NORM = N_("This is not the method of AzDTN 2.16-1. It leaves out slenderness, shear and the least reinforcement.")


class ConcreteSection(Concrete, Calculator):
    name = "concrete-section"
    title = N_("Steel needed in a concrete section under eccentric force")
    source = METHOD
    example = "force_kn=5000 moment_knm=100 width_mm=400 depth_mm=700 cover_mm=50 concrete_mpa=14.5 steel_mpa=350"

    force_kn: Annotated[float, Real(N_("Force, compression positive"), -1e7, 1e7)]
    moment_knm: Annotated[float, Real(N_("Bending moment"), -1e7, 1e7)]
    compression_steel_cm2: Annotated[float | None, Real(N_("Steel on the compressed side, A's"), 0.1, 5000)] = None
    tension_steel_cm2: Annotated[float | None, Real(N_("Steel on the other side, As"), 0.1, 5000)] = None

    def work(self, out: Working) -> None:
        steel = self.section.needed_steel(1e3 * self.force_kn, 1e6 * self.moment_knm)
        case, paper = steel.case[0], "Seyfullayev"
        out.warnings.append(_(NOT_A_NORM))
        out.step("M1 = M + N·(h/2 − a)", steel.m1[0] / 1e6, "kN·m", paper)
        if self.force_kn > 0:
            out.step("T = N·(h0 − a') − M1", steel.t[0] / 1e6, "kN·m", paper)
        if case in (method.PARTLY, method.NO_TENSION_STEEL):
            out.step("A0 = M1/(Rb·b·h0²)", steel.a0[0], "", paper)
            out.step("ξ = y/h0", steel.xi[0], "", paper)
            out.step("σs", self.section.bar_stress_mpa(steel.xi[0]), "MPa", paper)
        if case == method.NEARLY:
            out.step("ψ = h/h0·(0.5 + T/(Rb·b·h²))", steel.psi[0], "", paper)
            out.warnings.append(_("In this range the method asks for less steel than a rectangular stress block."))
        top_cm2, bottom_cm2 = steel.compression_mm2[0] / 100, steel.tension_mm2[0] / 100
        out.result("compression_steel_cm2", _("Steel on the compressed side, A's"), top_cm2)
        out.result("tension_steel_cm2", _("Steel on the other side, As"), bottom_cm2)
        if self.compression_steel_cm2 or self.tension_steel_cm2:
            top = top_cm2 / required(self.compression_steel_cm2, "compression_steel_cm2")
            share = max(top, bottom_cm2 / required(self.tension_steel_cm2, "tension_steel_cm2"))
            out.result("steel_share", _("Steel needed over steel provided"), share)
            out.result("passes", _("Passes"), not exceeds(share, 1))
