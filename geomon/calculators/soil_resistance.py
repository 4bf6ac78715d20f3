"""Design resistance R, the tabulated R0, and the check of a weak layer."""

from typing import Annotated

from geomon.calculators import soil_keys as keys
from geomon.calculators.base import Calculator, Working
from geomon.common.i18n import N_, _
from geomon.engineering.soil import resistance as norm
from geomon.site.keys import Flag, OneOf, Real, required

_GROUPS = {
    "coarse": N_("Gravel with sand; coarse or medium sand"),
    "fine-sand": N_("Fine sand"),
    "silty-sand": N_("Silty sand"),
    "silty-sand-saturated": N_("Saturated silty sand"),
    "clay-stiff": N_("Clayey soil, IL up to 0.25"),
    "clay-firm": N_("Clayey soil, IL from 0.25 to 0.5"),
    "clay-soft": N_("Clayey soil, IL above 0.5"),
}
_SOILS = {
    "pebbles": N_("Pebbles or crushed stone"),
    "gravel": N_("Gravel"),
    "coarse-sand": N_("Coarse sand"),
    "medium-sand": N_("Medium sand"),
    "fine-sand": N_("Fine sand"),
    "silty-sand": N_("Silty sand"),
    "sandy-loam": N_("Sandy loam"),
    "loam": N_("Loam"),
    "clay": N_("Clay"),
}
_STATES = {
    "natural": N_("Natural ground"),
    "collapsible": N_("Collapsible ground"),
    "collapsible-compacted": N_("Collapsible ground, compacted"),
    "engineered": N_("Engineered fill"),
    "spoil-compacted": N_("Spoil heap, compacted"),
    "spoil": N_("Spoil heap"),
    "dump-compacted": N_("Waste dump, compacted"),
    "dump": N_("Waste dump"),
}


class _Formula7(Calculator):
    width_m: keys.Width
    depth_m: Annotated[float, Real(N_("Depth of the base below the ground or the basement floor, d1"), 0, 100)]
    friction_deg: keys.Friction
    cohesion_kpa: keys.Cohesion
    weight_below_kn_m3: keys.WeightBelow
    weight_above_kn_m3: keys.WeightAbove
    basement_depth_m: Annotated[float, Real(N_("Depth of the basement"), 0, 100)] = 0
    basement_width_m: Annotated[float, Real(N_("Width of the basement"), 0, 1000)] = 20
    soil: Annotated[str | None, OneOf(N_("Soil"), _GROUPS)] = None
    length_to_height: Annotated[float | None, Real(N_("L/H of a rigid structure"), 0.01, 100)] = None
    gamma_c1: Annotated[float | None, Real(N_("Factor γc1, if not by the soil"), 1, 1.4)] = None
    gamma_c2: Annotated[float | None, Real(N_("Factor γc2, if not by the soil"), 1, 1.4)] = None
    k: Annotated[float, Real(N_("Factor k: 1 where φ and c were tested"), 1, 1.1)] = 1

    def resistance_kpa(self, out: Working, width_m: float, depth_m: float, above_kn_m3: float) -> float:
        first, second = norm.working_factors(self.soil, self.length_to_height) if self.soil else (1.0, 1.0)
        table_3 = _("Table {number}", number=3)
        gamma_c1 = out.step("γc1", self.gamma_c1 or first, "", table_3)
        gamma_c2 = out.step("γc2", self.gamma_c2 or second, "", table_3)
        for symbol, factor in zip(("Mγ", "Mq", "Mc"), norm.resistance_factors(self.friction_deg), strict=True):
            out.step(symbol, factor, "", _("Table {number}", number=4))
        out.step("kz", norm.width_factor(width_m), "", "§5.6.8")
        basement_m = norm.counted_basement_depth_m(self.basement_depth_m, self.basement_width_m)
        resistance_kpa = norm.design_resistance_kpa(
            width_m=width_m,
            depth_m=depth_m,
            friction_deg=self.friction_deg,
            cohesion_kpa=self.cohesion_kpa,
            weight_below_kn_m3=self.weight_below_kn_m3,
            weight_above_kn_m3=above_kn_m3,
            basement_depth_m=out.step("db", basement_m, "m", "§5.6.8"),
            gamma_c1=gamma_c1,
            gamma_c2=gamma_c2,
            k=self.k,
        )
        out.step("R = γc1·γc2/k·[Mγ·kz·b·γ + Mq·d1·γ' + (Mq − 1)·db·γ' + Mc·c]", resistance_kpa, "kPa", "§5.6.8 (7)")
        out.result("resistance_kpa", _("Design resistance"), resistance_kpa)
        return resistance_kpa


class SoilResistance(_Formula7):
    name = "soil-resistance"
    title = N_("Design resistance of the ground, R")
    source = f"{keys.NORM} §5.6.8"
    example = "width_m=2 depth_m=1.8 friction_deg=16 cohesion_kpa=18 weight_below_kn_m3=18.5 weight_above_kn_m3=17.5"

    pressure_kpa: Annotated[float | None, Real(N_("Mean pressure under the base, p"), 0, 10_000)] = None

    def work(self, out: Working) -> None:
        resistance_kpa = self.resistance_kpa(out, self.width_m, self.depth_m, self.weight_above_kn_m3)
        out.result(
            "edge_limit_kpa",
            _("Largest pressure at an edge"),
            out.step("1.2·R", 1.2 * resistance_kpa, "kPa", "§5.6.16"),
        )
        out.result(
            "corner_limit_kpa",
            _("Largest pressure at a corner"),
            out.step("1.5·R", 1.5 * resistance_kpa, "kPa", "§5.6.16"),
        )
        if self.pressure_kpa is not None:
            out.judge(self.pressure_kpa, resistance_kpa)


class WeakLayer(_Formula7):
    name = "soil-weak-layer"
    title = N_("Weak layer below a footing; φ, c and γ are that layer's")
    source = f"{keys.NORM} §5.6.15"
    example = (
        "width_m=2 length_m=2 depth_m=1.5 pressure_kpa=300 layer_depth_m=2 friction_deg=10 cohesion_kpa=12"
        " weight_below_kn_m3=17 weight_above_kn_m3=18"
    )

    pressure_kpa: keys.Pressure
    layer_depth_m: Annotated[float, Real(N_("Depth of the weak layer below the base, z"), 0, 100)]
    length_m: keys.Length = None
    weight_between_kn_m3: Annotated[
        float | None, Real(N_("Unit weight between the base and the layer, if not γ'"), 3, 30)
    ] = None

    def work(self, out: Working) -> None:
        at_base_kpa = out.step("σzg,0", self.weight_above_kn_m3 * (self.depth_m + self.basement_depth_m), "kPa")
        between_kpa = (self.weight_between_kn_m3 or self.weight_above_kn_m3) * self.layer_depth_m
        own_kpa = out.step("σzg", at_base_kpa + between_kpa, "kPa", "§5.6.15")
        added_kpa = keys.added_stress_kpa(
            self.width_m, self.length_m, self.pressure_kpa, at_base_kpa, [self.layer_depth_m]
        )[0]
        out.step("σzp = α·p0", added_kpa, "kPa", "§5.6.15")
        # A footing lighter than the soil it replaces spreads no load, and keeps its own width.
        width_m = min(self.width_m, self.length_m or self.width_m)
        if added_kpa > 0:
            width_m = norm.notional_width_m(
                width_m=self.width_m, length_m=self.length_m, pressure_kpa=self.pressure_kpa, added_kpa=added_kpa
            )
        out.step("bz = √(N/σzp + a²) − a", width_m, "m", "§5.6.15 (10)")
        depth_m = self.depth_m + self.layer_depth_m
        mean_kn_m3 = own_kpa / (depth_m + self.basement_depth_m) if own_kpa else self.weight_above_kn_m3
        resistance_kpa = self.resistance_kpa(out, width_m, depth_m, out.step("γ'", mean_kn_m3, "kN/m³"))
        out.result("stress_kpa", _("Stress"), out.step("σzp + σzg", added_kpa + own_kpa, "kPa", "§5.6.15 (9)"))
        out.judge(added_kpa + own_kpa, resistance_kpa)


class TabulatedResistance(Calculator):
    name = "soil-r0"
    title = N_("Tabulated resistance R0, for a first size of footing")
    source = N_("AzDTN 2.15-1 Annex 2")
    example = "soil=loam void_ratio=0.7 liquidity_index=0.5 width_m=2 depth_m=1.5"

    soil: Annotated[str, OneOf(N_("Soil"), _SOILS)]
    state: Annotated[str, OneOf(N_("Origin of the ground"), _STATES)] = "natural"
    void_ratio: Annotated[float | None, Real(N_("Void ratio, e"), 0.5, 1.1)] = None
    liquidity_index: Annotated[float | None, Real(N_("Liquidity index of the clay or clayey filler, IL"), 0, 1)] = None
    saturation: Annotated[float, Real(N_("Degree of saturation, Sr"), 0, 1)] = 1
    dense: Annotated[bool, Flag(N_("Dense sand, not medium dense"))] = False
    dry_density_t_m3: Annotated[float | None, Real(N_("Dry density"), 1.35, 1.7)] = None
    width_m: keys.Width = 1
    depth_m: keys.Depth = 2
    weight_above_kn_m3: keys.WeightAbove = 16

    def work(self, out: Working) -> None:
        number, r0_kpa = self._tabulated()
        out.result("r0_kpa", "R0", out.step("R0", r0_kpa, "kPa", _("Table {number}", number=number)))
        sized_kpa = norm.sized_resistance_kpa(
            r0_kpa, self.soil, width_m=self.width_m, depth_m=self.depth_m, weight_kn_m3=self.weight_above_kn_m3
        )
        depth, formula = ("·(d + 2)/4", "(1)") if self.depth_m <= 2 else (" + k2·γ'·(d − 2)", "(2)")
        out.step(f"R = R0·[1 + k1·(b − 1)]{depth}", sized_kpa, "kPa", formula)
        out.result("resistance_kpa", _("Design resistance"), sized_kpa)

    def _tabulated(self) -> tuple[int, float]:
        soil, saturation = self.soil, self.saturation
        if self.state.startswith("collapsible"):
            OneOf("", {"sandy-loam": "", "loam": ""}).read(soil)
            density = required(self.dry_density_t_m3, "dry_density_t_m3")
            compacted = self.state != "collapsible"
            return 4, norm.collapsible_r0_kpa(
                soil, dry_density_t_m3=density, saturation=saturation, compacted=compacted
            )
        if self.state != "natural":
            sandy = soil not in ("silty-sand", "sandy-loam", "loam", "clay")
            return 5, norm.fill_r0_kpa(self.state, sandy=sandy, saturation=saturation)
        if soil in ("pebbles", "gravel"):
            return 1, norm.coarse_r0_kpa(soil, self.liquidity_index)
        if soil.endswith("-sand"):
            return 2, norm.sand_r0_kpa(soil, dense=self.dense, saturation=saturation)
        void_ratio = required(self.void_ratio, "void_ratio")
        return 3, norm.clay_r0_kpa(soil, void_ratio, required(self.liquidity_index, "liquidity_index"))
