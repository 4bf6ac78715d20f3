"""Frost depth, and the least depth of an outer footing."""

from typing import Annotated

from geomon.calculators import soil_keys as keys
from geomon.calculators.base import Calculator, Working
from geomon.common.i18n import N_, _
from geomon.engineering.soil import frost as norm
from geomon.site.keys import OneOf, Real

_SOILS = {
    "clay-stiff": N_("Loam or clay, IL below 0.25"),
    "clay": N_("Loam or clay"),
    "sandy-loam-hard": N_("Sandy loam, IL below 0"),
    "sandy-loam": N_("Sandy loam"),
    "fine-sand": N_("Fine or silty sand"),
    "coarse-sand": N_("Gravelly, coarse or medium sand"),
    "gravel": N_("Gravel with sand"),
    "gravel-clayey": N_("Gravel with clay"),
}
_FLOORS = {
    "unheated": N_("Unheated building"),
    "on-ground": N_("Floor on the ground"),
    "on-joists": N_("Floor on joists"),
    "insulated": N_("Insulated suspended floor"),
    "basement": N_("Basement"),
}


class Frost(Calculator):
    name = "soil-frost"
    title = N_("Frost depth")
    source = f"{keys.NORM} §5.5.3–5.5.5"
    example = "soil=clay frost_index=16 floor=on-ground room_c=15"

    soil: Annotated[str, OneOf(N_("Soil"), _SOILS)]
    frost_index: Annotated[float, Real(N_("Sum of the monthly mean degrees below zero, Mt"), 0, 118)]
    floor: Annotated[str, OneOf(N_("Lowest floor"), _FLOORS)] = "unheated"
    room_c: Annotated[float, Real(N_("Temperature of the room beside the footing"), 0, 50)] = 0
    ledge_m: Annotated[float, Real(N_("Reach of the footing beyond the wall, af"), 0, 20)] = 0
    water_table_m: Annotated[float, Real(N_("Depth of the water table"), 0, 500)] = 0

    def work(self, out: Working) -> None:
        normative_m = out.step(
            "dfn = d0·√Mt", norm.normative_frost_depth_m(self.soil, self.frost_index), "m", "§5.5.3 (2)"
        )
        factor = out.step("kh", norm.heating_factor(self.floor, self.room_c, self.ledge_m), "", "§5.5.4")
        design_m = out.step("df = kh·dfn", factor * normative_m, "m", "§5.5.4 (3)")
        least_m = norm.least_footing_depth_m(self.soil, design_m, self.water_table_m)
        out.step("d", least_m, "m", _("Table {number}", number=2))
        out.result("normative_depth_m", _("Normative frost depth"), normative_m)
        out.result("design_depth_m", _("Design frost depth"), design_m)
        out.result("footing_depth_m", _("Least depth of an outer footing"), least_m)
