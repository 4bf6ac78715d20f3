"""Bearing capacity on soil and on rock, sliding, and the seismic case."""

import math
from typing import Annotated

from geomon.calculators import soil_keys as keys
from geomon.calculators.base import Calculator, Working
from geomon.common.i18n import N_, _
from geomon.engineering.ranges import within
from geomon.engineering.soil import bearing as norm
from geomon.norms import table
from geomon.site.keys import Flag, OneOf, Real, symbols

_SOILS = {
    "sand": N_("Sand, other than silty"),
    "stabilised": N_("Silty sand, or consolidated clayey soil"),
    "unstabilised": N_("Clayey soil, not yet consolidated"),
}
_ROCKS = {
    "rock": N_("Sound rock"),
    "weathered-rock": N_("Weathered rock"),
    "very-weathered-rock": N_("Very weathered rock"),
}
Soil = Annotated[str, OneOf(N_("Soil"), _SOILS)]
Horizontal = Annotated[float, Real(N_("Horizontal design force"), 0, 1e8)]


class _Base(Calculator):
    width_m: keys.Width
    vertical_kn: Annotated[float, Real(N_("Vertical design force"), 0.001, 1e8)]
    length_m: keys.Length = None
    eccentricity_m: Annotated[float, Real(N_("Eccentricity along the width"), -250, 250)] = 0
    length_eccentricity_m: Annotated[float, Real(N_("Eccentricity along the length"), -1000, 1000)] = 0
    responsibility: Annotated[str, OneOf(N_("Level of responsibility"), symbols(["I", "II"]))] = "I"

    def reduced_m(self, out: Working) -> tuple[float, float]:
        width_m = out.step("b' = b − 2·eb", norm.reduced_side_m(self.width_m, self.eccentricity_m), "m", "§5.7.3 (13)")
        if self.length_m is None:
            within("length_eccentricity_m", self.length_eccentricity_m, 0, 0)
            return width_m, 1.0
        length_m = norm.reduced_side_m(self.length_m, self.length_eccentricity_m, "length_eccentricity_m")
        return width_m, out.step("l' = l − 2·el", length_m, "m", "§5.7.3 (13)")

    def conclude(self, out: Working, force_kn: float, ultimate_kn: float, working: float, clause: str) -> None:
        out.step("γc", working, "", clause)
        reliability = out.step("γn", table("soil-bearing")["reliability"][self.responsibility], "", "§5.7.2")
        capacity_kn = out.step("γc·Fu/γn", working * ultimate_kn / reliability, "kN", clause)
        out.result("ultimate_kn", _("Ultimate resistance"), ultimate_kn)
        out.result("capacity_kn", _("Capacity"), capacity_kn)
        out.judge(force_kn, capacity_kn)


class _OnSoil(_Base):
    depth_m: keys.Depth
    friction_deg: keys.Friction
    cohesion_kpa: keys.Cohesion
    weight_below_kn_m3: keys.WeightBelow
    weight_above_kn_m3: keys.WeightAbove
    horizontal_kn: Horizontal = 0

    def ultimate_kn(self, out: Working, friction_deg: float, *, undrained: bool = False) -> float:
        width_m, length_m = self.reduced_m(out)
        surcharge_kpa = out.step("q = γ'·d", self.weight_above_kn_m3 * self.depth_m, "kPa")
        if self.horizontal_kn:
            out.warnings.append(_("There is a horizontal force: check the base with soil-sliding too."))
        if undrained and self.length_m is None:
            strip_kn = norm.undrained_strip_kn_m(
                width_m=width_m,
                surcharge_kpa=surcharge_kpa,
                cohesion_kpa=self.cohesion_kpa,
                horizontal_kn_m=self.horizontal_kn,
            )
            return out.step("nu = b'·[q + (1 + π − α + cos α)·c]", strip_kn, "kN", "§5.7.9 (21)")
        inclination_deg = math.degrees(math.atan2(self.horizontal_kn, self.vertical_kn))
        bearing = norm.bearing_factors(friction_deg, out.step("δ = arctan(Fh/Fv)", inclination_deg, "°", "§5.7.6 (18)"))
        # With no horizontal force to choose the direction, the ground fails across the shorter side.
        across_m, along_m = width_m, length_m
        if self.length_m and not self.horizontal_kn:
            across_m, along_m = sorted((width_m, length_m))
        if undrained:
            shape = norm.undrained_shape_factors(across_m, along_m)
        else:
            shape = norm.shape_factors(across_m, along_m if self.length_m else None)
        for term, factor, form in zip("γqc", bearing, shape, strict=True):
            out.step(f"N{term}", factor, "", _("Table {number}", number=7))
            out.step(f"ξ{term}", form, "", "§5.7.9" if undrained else "§5.7.6 (17)")
        pressure_kpa = norm.ultimate_pressure_kpa(
            bearing,
            shape,
            width_m=across_m,
            weight_kn_m3=self.weight_below_kn_m3,
            surcharge_kpa=surcharge_kpa,
            cohesion_kpa=self.cohesion_kpa,
        )
        formula = "Nu = b'·l'·(Nγ·ξγ·b'·γ + Nq·ξq·q + Nc·ξc·c)"
        return out.step(formula, width_m * length_m * pressure_kpa, "kN", "§5.7.6 (16)")


class Bearing(_OnSoil):
    name = "soil-bearing"
    title = N_("Bearing capacity of soil")
    source = f"{keys.NORM} §5.7.6, §5.7.9"
    example = (
        "width_m=2 length_m=3 depth_m=1.5 vertical_kn=2000 friction_deg=20 cohesion_kpa=15"
        " weight_below_kn_m3=18 weight_above_kn_m3=17"
    )

    soil: Soil = "stabilised"
    undrained: Annotated[bool, Flag(N_("Undrained: φ is 0 and c the undrained strength"))] = False

    def work(self, out: Working) -> None:
        if self.undrained:
            within("friction_deg", self.friction_deg, 0, 0)
        ultimate_kn = self.ultimate_kn(out, self.friction_deg, undrained=self.undrained)
        working = table("soil-bearing")["working"]["unstabilised" if self.undrained else self.soil]
        self.conclude(out, self.vertical_kn, ultimate_kn, working, "§5.7.2")


class SeismicBearing(_OnSoil):
    name = "soil-seismic"
    title = N_("Bearing capacity of soil in an earthquake")
    source = f"{keys.NORM} §14.3–14.5"
    example = Bearing.example + " intensity=8 category=II"

    intensity: Annotated[str, OneOf(N_("Seismic intensity"), symbols("789"))]
    category: Annotated[str, OneOf(N_("Seismic category of the soil"), symbols(["I", "II", "III"]))]
    recurrence: Annotated[str, OneOf(N_("Recurrence index of earthquakes"), symbols("123"))] = "1"
    seismic_ultimate_kn: Annotated[float | None, Real(N_("Designer's ultimate resistance, Nu,eq"), 0, 1e9)] = None

    def work(self, out: Working) -> None:
        data = table("soil-bearing")["seismic"]
        sides = [("eccentricity_m", self.eccentricity_m, self.width_m)]
        if self.length_m:
            sides.append(("length_eccentricity_m", self.length_eccentricity_m, self.length_m))
        for key, eccentricity_m, side_m in sides:
            within(f"{key} (§14.5)", abs(eccentricity_m), 0, side_m / 3)
        contact_m = min(1.5 * (self.width_m - 2 * abs(self.eccentricity_m)), self.width_m)
        out.step("bc = 1.5·(b − 2·e) ≤ b", contact_m, "m", "§14.5")
        ultimate_kn = self.seismic_ultimate_kn
        if ultimate_kn is None:
            friction_deg = max(self.friction_deg - data["friction_loss_deg"][self.intensity], 0)
            ultimate_kn = self.ultimate_kn(out, out.step("φ − Δφ", friction_deg, "°", "§14.7"))
            out.warnings.append(
                _("The norm gives no formula for Nu,eq. This estimate is formula 16 with φ reduced as in §14.7.")
            )
        working = data["category"][self.category] * data["recurrence"][self.recurrence]
        self.conclude(out, self.vertical_kn, ultimate_kn, working, "§14.3")


class RockBearing(_Base):
    name = "soil-rock"
    title = N_("Bearing capacity of rock")
    source = f"{keys.NORM} §5.7.3"
    example = "width_m=2 length_m=2 vertical_kn=9000 strength_mpa=5"

    strength_mpa: Annotated[float, Real(N_("Design uniaxial strength of the rock, Rc"), 0.01, 500)]
    rock: Annotated[str, OneOf(N_("Rock"), _ROCKS)] = "very-weathered-rock"

    def work(self, out: Working) -> None:
        ultimate_kn = 1000 * self.strength_mpa * math.prod(self.reduced_m(out))
        out.step("Nu = Rc·b'·l'", ultimate_kn, "kN", "§5.7.3 (12)")
        self.conclude(out, self.vertical_kn, ultimate_kn, table("soil-bearing")["working"][self.rock], "§5.7.2")


class Sliding(_Base):
    name = "soil-sliding"
    title = N_("Sliding along the base")
    source = f"{keys.NORM} §5.7.7"
    example = "width_m=2 length_m=3 vertical_kn=600 horizontal_kn=180 friction_deg=20 cohesion_kpa=5"

    horizontal_kn: Horizontal
    friction_deg: keys.Friction
    cohesion_kpa: keys.Cohesion
    soil: Soil = "stabilised"
    uplift_kn: Annotated[float, Real(N_("Uplift of water on the base"), 0, 1e8)] = 0
    active_kn: Annotated[float, Real(N_("Active earth force"), 0, 1e8)] = 0
    passive_kn: Annotated[float, Real(N_("Passive earth force"), 0, 1e8)] = 0

    def work(self, out: Working) -> None:
        base_kn = norm.sliding_resistance_kn(
            vertical_kn=self.vertical_kn - within("uplift_kn", self.uplift_kn, 0, self.vertical_kn),
            friction_deg=self.friction_deg,
            cohesion_kpa=self.cohesion_kpa,
            area_m2=math.prod(self.reduced_m(out)),
        )
        driving_kn = out.step("ΣFs,a = Fh + Ea", self.horizontal_kn + self.active_kn, "kN", "§5.7.7 (20)")
        holding_kn = out.step("ΣFs,r = (Fv − U)·tan φ + b'·l'·c + Ep", base_kn + self.passive_kn, "kN", "§5.7.7 (20)")
        self.conclude(out, driving_kn, holding_kn, table("soil-bearing")["working"][self.soil], "§5.7.2")
