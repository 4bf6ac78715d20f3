"""Progressive collapse: whether the check applies, the damage zone, ties, capacity and mechanisms."""

from typing import Annotated

from geomon.calculators.base import Calculator, Working
from geomon.common.i18n import N_, _
from geomon.engineering.members import progressive as norm
from geomon.norms import table
from geomon.site.keys import Flag, OneOf, Real, Reals, required, symbols

_WORKS = {
    "new": N_("New building or reconstruction"),
    "repair": N_("Major repair of load-bearing members"),
    "transport": N_("Transport or hydraulic works"),
}
_DUTIES = {
    "required": N_("The check is required."),
    "waivable": N_("The check is required, but may be waived where it is not needed."),
    "optional": N_("The check is made only if the design brief asks for it."),
    "none": N_("The norm asks for no check."),
}
_SYSTEMS = {
    "cast": N_("Cast concrete"),
    "panel": N_("Large-panel walls"),
    "brick": N_("Brick walls"),
    "frame": N_("Multi-storey frame"),
}
_MATERIALS = {
    "plain": N_("No added factor"),
    "concrete": N_("Concrete under quality control"),
    "aged-concrete": N_("Concrete that has gained strength for 3 months"),
    "ductile-steel": N_("The steel has a yield plateau"),
}


class Zone(Calculator):
    name = "collapse-zone"
    title = N_("Progressive collapse: whether it is checked, the damage zone and the limit deflection")
    source = N_("AzDTN 2.1-2 §4.6, Annex 6, Annex 8")
    example = "height_m=90 span_m=7.2"

    height_m: Annotated[float, Real(N_("Height"), 1, 1000)]
    span_m: Annotated[float, Real(N_("Span"), 0.5, 500)]
    responsibility: Annotated[str, OneOf(N_("Level of responsibility"), symbols(["KS-1", "KS-2", "KS-3"]))] = "KS-2"
    works: Annotated[str, OneOf(N_("Kind of works"), _WORKS)] = "new"

    def work(self, out: Working) -> None:
        area_m2, diameter_m = norm.damage_zone(self.height_m)
        duty = norm.duty(self.responsibility, self.works)
        out.result("applies", _("The norm applies"), duty in ("required", "waivable"))
        out.result("duty", _("Duty"), _(_DUTIES[duty]))
        out.result("area_m2", _("Least area of the damage"), out.step("A", area_m2, "m²", "§4.6"))
        out.result("diameter_m", _("Its diameter"), out.step("Ø", diameter_m, "m", "§4.6"))
        deflection_mm = out.step(
            "f = L/50", norm.failure_deflection_mm(self.span_m), "mm", _("Annex {number}", number=6)
        )
        out.result("deflection_mm", _("Deflection at failure; not a service limit"), deflection_mm)


class Ties(Calculator):
    name = "collapse-ties"
    title = N_("Progressive collapse: least forces in ties")
    source = N_("AzDTN 2.1-2 §8.2–8.4, Annex 5")
    example = "system=panel width_m=12 length_m=48 panel_m=6"

    system: Annotated[str, OneOf(N_("Structural system"), _SYSTEMS)]
    width_m: Annotated[float | None, Real(N_("Width of the building"), 1, 1000)] = None
    length_m: Annotated[float | None, Real(N_("Length of the building"), 1, 2000)] = None
    tower: Annotated[bool, Flag(N_("A tower block"))] = False
    panel_m: Annotated[float | None, Real(N_("Length of a wall panel, or of facade to a tie"), 0.5, 30)] = None
    area_m2: Annotated[float | None, Real(N_("Floor area that a column carries"), 0.5, 2000)] = None
    storey_kn: Annotated[float | None, Real(N_("Force that one storey puts on a column"), 0, 1e6)] = None

    def work(self, out: Working) -> None:
        def tie(key: str, title: str, rate: str, size: str, clause: str) -> None:
            per_unit = table("progressive-collapse")["ties"][rate]
            force_kn = per_unit * required(getattr(self, size), size)
            out.result(key, title, out.step(f"{per_unit}·{size}", force_kn, "kN", clause))

        vertical, outer = _("Vertical ties"), _("Ties to an outer wall or column")
        if self.system == "cast":
            tie("vertical_kn", vertical, "column", "area_m2", "§8.2")
            out.result("slab_steel_percent", _("Least steel in a slab, each way"), 0.25)
        elif self.system == "frame":
            out.result(
                "vertical_kn",
                vertical,
                out.step("N", required(self.storey_kn, "storey_kn"), "kN", _("Annex {number}", number=5)),
            )
            tie("outer_kn", outer, "facade", "panel_m", _("Annex {number}", number=5))
            out.result(
                "perimeter_kn_m", _("Ties along the perimeter"), table("progressive-collapse")["ties"]["perimeter"]
            )
        else:
            tie("over_width_kn", _("Floor ties over the width"), "tower" if self.tower else "width", "width_m", "§8.3")
            tie("over_length_kn", _("Floor ties over the length"), "length", "length_m", "§8.3")
            out.result("spacing_m", _("Largest spacing of ties"), 3)
            if self.system == "panel":
                tie("vertical_kn", vertical, "panel", "panel_m", "§8.3")
                tie("outer_kn", outer, "outer_panel", "panel_m", "§8.3")
            else:
                out.result("wall_mm", _("Least thickness of a bearing wall"), 380)


class Capacity(Calculator):
    name = "collapse-capacity"
    title = N_("Progressive collapse: force against capacity, F ≤ S")
    source = N_("AzDTN 2.1-2 §4.5, §5, Annex 1")
    example = "force_kn=4200 capacity_kn=4000 material=concrete"

    force_kn: Annotated[float, Real(N_("Force after the local damage, F"), 0, 1e8)]
    capacity_kn: Annotated[float, Real(N_("Capacity from normative strengths"), 0.001, 1e8)]
    material: Annotated[str, OneOf(N_("Added working factor"), _MATERIALS)] = "plain"
    gamma_n: Annotated[float, Real(N_("Responsibility factor from the design brief, γn"), 1, 1.5)] = 1

    def work(self, out: Working) -> None:
        factor = out.step(
            "γ", table("progressive-collapse")["working"][self.material], "", _("Annex {number}", number=1)
        )
        capacity_kn = out.step("S", factor * self.capacity_kn, "kN", "§4.5")
        out.result("capacity_kn", _("Capacity in the accidental state, S"), capacity_kn)
        out.judge(out.step("γn·F", self.gamma_n * self.force_kn, "kN", "§6.3"), capacity_kn)


class Mechanism(Calculator):
    name = "collapse-mechanism"
    title = N_("Progressive collapse: work of a ductile mechanism, W ≥ U")
    source = N_("AzDTN 2.1-2 §7.7, Annex 3")
    example = "resistances=400/400/400/400 movements=0.166667 loads_kn=250 drops_m=1"

    resistances: Annotated[tuple[float, ...], Reals(N_("Limit of each tie in kN, or of each hinge in kN·m"), 0, 1e8)]
    movements: Annotated[tuple[float, ...], Reals(N_("Movement of each, in m or in radians"), 0, 1000)]
    loads_kn: Annotated[tuple[float, ...], Reals(N_("Each load"), 0, 1e8)]
    drops_m: Annotated[tuple[float, ...], Reals(N_("Movement of each load along its line"), -1000, 1000)]

    def work(self, out: Working) -> None:
        inner = out.step("W = Σ Si·wi", self.spread("movements", "resistances").dot(self.resistances), "kN·m", "(3.1)")
        outer = out.step("U = Σ Gi·ui", self.spread("drops_m", "loads_kn").dot(self.loads_kn), "kN·m", "(3.2)")
        out.result("inner_work_knm", _("Work of the ties and hinges"), inner)
        out.result("outer_work_knm", _("Work of the loads"), outer)
        out.judge(outer, inner)
