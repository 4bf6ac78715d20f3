"""Ground that moves with water: collapse, swelling, shrinkage and suffosion."""

from typing import Annotated

import numpy as np

from geomon.calculators import soil_keys as keys
from geomon.calculators.base import Calculator, Working
from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.soil import collapse, swelling
from geomon.site.keys import Real, Reals, required

_SLICE_M = 0.1
WettedWidth = Annotated[float | None, Real(N_("Width of the wetted area, Bw; none if it is wide"), 0.1, 5000)]


class _Layers(Calculator):
    thickness_m: keys.Thicknesses

    def total_mm(self, out: Working, formula: str, parts_mm: Floats, clause: str) -> float:
        for number, part_mm in enumerate(parts_mm, 1):
            out.step(f"{formula}, i = {number}", part_mm, "mm", clause)
        return float(parts_mm.sum())


class _Profile(_Layers):
    """Layers cut into thin slices, so that a zone may begin or end inside one."""

    weight_kn_m3: keys.Weights

    def sliced(self, key: str) -> Floats:
        return np.repeat(self.spread(key, "thickness_m"), self._counts())

    def slices(self) -> tuple[Floats, Floats, Floats]:
        """Each slice's thickness, the depth of its middle, and the weight of the layers above that."""
        thickness_m = self.sliced("thickness_m") / np.repeat(self._counts(), self._counts())
        weight_kpa = thickness_m * self.sliced("weight_kn_m3")
        return thickness_m, np.cumsum(thickness_m) - thickness_m / 2, np.cumsum(weight_kpa) - weight_kpa / 2

    def by_layer(self, values: Floats) -> Floats:
        return np.add.reduceat(values, np.cumsum([0, *self._counts()[:-1]]))

    def show_stress(self, out: Working, symbol: str, stress_kpa: Floats) -> None:
        for number, mean_kpa in enumerate(self.by_layer(stress_kpa) / self._counts(), 1):
            out.step(f"{symbol}, i = {number}", mean_kpa, "kPa")

    def _counts(self) -> list[int]:
        return [int(np.ceil(thickness_m / _SLICE_M)) for thickness_m in self.thickness_m]


class _UnderFooting(_Profile):
    width_m: keys.Width
    depth_m: keys.Depth
    pressure_kpa: keys.Pressure
    length_m: keys.Length = None
    weight_above_kn_m3: keys.WeightAbove = 18

    def stresses_kpa(self) -> tuple[Floats, Floats]:
        """σzp and σzg under the centre; the layers start at the base."""
        _thickness_m, z_m, own_kpa = self.slices()
        base_kpa = self.weight_above_kn_m3 * self.depth_m
        return keys.added_stress_kpa(self.width_m, self.length_m, self.pressure_kpa, base_kpa, z_m), base_kpa + own_kpa


class _Loess(_Profile):
    strain: keys.Strains
    initial_pressure_kpa: Annotated[tuple[float, ...], Reals(N_("Initial collapse pressure of each layer"), 0, 5000)]
    wetting: Annotated[float, Real(N_("Degree of wetting, (w − wsl)/(wsat − wsl)"), 0, 1)] = 1


class OwnWeightCollapse(_Loess):
    name = "soil-collapse"
    title = N_("Collapse on wetting under the ground's own weight, and the ground type")
    source = N_("AzDTN 2.15-1 §6.6, Annex 1 §12–17")
    example = "thickness_m=4/6/5 weight_kn_m3=18 strain=0.012/0.03/0.02 initial_pressure_kpa=90/108/140"

    wetted_width_m: WettedWidth = None

    def work(self, out: Working) -> None:
        thickness_m, depth_m, own_kpa = self.slices()
        self.show_stress(out, "σzg", own_kpa)
        strain = self.sliced("strain")
        full_mm, partial_mm = (
            collapse.own_weight_collapse_mm(
                thickness_m=thickness_m,
                strain=strains,
                initial_pressure_kpa=self.sliced("initial_pressure_kpa"),
                stress_kpa=own_kpa,
            )
            for strains in (strain, collapse.partly_wetted_strain(strain, self.wetting))
        )
        most_mm = out.step("ssl,g", self.total_mm(out, "εsl·h", self.by_layer(full_mm), "§12 (13)"), "mm", "§12 (13)")
        expected_mm = float(partial_mm.sum())
        if self.wetting < 1:
            out.step("Σ ε'sl·h", expected_mm, "mm", "§13 (15)")
        if self.wetted_width_m and most_mm:
            bottom_m = out.step("Hsl", (depth_m + thickness_m / 2)[strain >= collapse.LEAST_STRAIN][-1], "m")
            factor = collapse.narrow_wetting_factor(self.wetted_width_m, bottom_m)
            expected_mm *= out.step("√((2 − Bw/Hsl)·Bw/Hsl)", factor, "", "§17 (17)")
        out.result("collapse_mm", _("Collapse on wetting"), expected_mm)
        out.result("full_collapse_mm", _("Collapse when soaked over a wide area"), most_mm)
        out.result("ground_type", _("Ground type"), collapse.ground_type(most_mm))


class GroundType(Calculator):
    name = "soil-ground-type"
    title = N_("Ground type from a known collapse under own weight")
    source = f"{keys.NORM} §6.6"
    example = "collapse_mm=90.3"

    collapse_mm: Annotated[float, Real(N_("Collapse when soaked over a wide area"), 0, 10_000)]

    def work(self, out: Working) -> None:
        out.step("ssl,g / 50 mm", self.collapse_mm / 50, "", "§6.6")
        out.result("ground_type", _("Ground type"), collapse.ground_type(self.collapse_mm))


class FootingCollapse(_Loess, _UnderFooting):
    name = "soil-collapse-footing"
    title = N_("Collapse on wetting under a footing; layers start at the base")
    source = N_("AzDTN 2.15-1 Annex 1 §12–16")
    example = (
        "width_m=2 length_m=2 depth_m=1.5 pressure_kpa=250 thickness_m=2/4 weight_kn_m3=18 strain=0.04/0.02"
        " initial_pressure_kpa=100/130"
    )

    def work(self, out: Working) -> None:
        stress_kpa = np.add(*self.stresses_kpa())
        self.show_stress(out, "σzp + σzg", stress_kpa)
        width_m = min(self.width_m, self.length_m or self.width_m)
        initial_kpa = self.spread("initial_pressure_kpa", "thickness_m")
        for number, factor in enumerate(collapse.collapse_factor(width_m, self.pressure_kpa, initial_kpa), 1):
            out.step(f"ksl, i = {number}", factor, "", "§14 (16)")
        upper_mm, lower_mm = collapse.footing_collapse_mm(
            thickness_m=self.slices()[0],
            strain=collapse.partly_wetted_strain(self.sliced("strain"), self.wetting),
            initial_pressure_kpa=self.sliced("initial_pressure_kpa"),
            stress_kpa=stress_kpa,
            width_m=width_m,
            pressure_kpa=self.pressure_kpa,
        )
        total_mm = self.total_mm(out, "εsl·h·ksl", self.by_layer(upper_mm + lower_mm), "§12 (13)")
        out.result("collapse_mm", _("Collapse on wetting"), total_mm)
        out.result("upper_zone_mm", _("Upper zone, from the load"), float(upper_mm.sum()))
        out.result("lower_zone_mm", _("Lower zone, from the ground's own weight"), float(lower_mm.sum()))


class Swelling(_UnderFooting):
    name = "soil-swelling"
    title = N_("Heave of swelling soil under a footing; layers start at the base")
    source = N_("AzDTN 2.15-1 Annex 1 §18–22")
    example = "width_m=1.5 depth_m=1.5 pressure_kpa=150 thickness_m=2/3 weight_kn_m3=19 strain=0.03/0.02"

    strain: Annotated[
        tuple[float, ...] | None, Reals(N_("Relative strain of each layer, tested at its stress, ε"), 0, 0.5)
    ] = None
    swelling_pressure_kpa: Annotated[
        tuple[float, ...] | None, Reals(N_("Swelling pressure of each layer"), 0, 5000)
    ] = None
    moisture_gain: Annotated[
        tuple[float, ...] | None, Reals(N_("Gain of moisture under a covered surface, in place of ε"), 0, 0.5)
    ] = None
    void_ratio: Annotated[tuple[float, ...] | None, Reals(N_("Void ratio, e"), 0.2, 3)] = None
    wetted_width_m: WettedWidth = None
    wetted_length_m: Annotated[float | None, Real(N_("Length of the wetted area, Lw"), 0.1, 25_000)] = None

    def work(self, out: Working) -> None:
        thickness_m, z_m, _own_kpa = self.slices()
        added_kpa, own_kpa = self.stresses_kpa()
        stress_kpa = added_kpa + own_kpa
        if self.wetted_width_m:
            ratio = required(self.wetted_length_m, "wetted_length_m") / self.wetted_width_m
            depths = (self.depth_m + z_m) / self.wetted_width_m
            stress_kpa += own_kpa * np.array([swelling.unwetted_mass_factor(depth, ratio) for depth in depths])
        self.show_stress(out, "σz,tot = σzp + σzg + σz,ad", stress_kpa)
        heave_mm = swelling.swelling_heave_mm(
            thickness_m=thickness_m,
            strain=self._strain(),
            stress_kpa=stress_kpa,
            swelling_pressure_kpa=self.sliced("swelling_pressure_kpa") if self.swelling_pressure_kpa else None,
        )
        if np.any((heave_mm > 0) & ((stress_kpa < 50) | (stress_kpa > 300))):
            out.warnings.append(_("The norm gives ksw from 50 to 300 kPa. Beyond them it is held at 0.8 and 0.6."))
        out.result("heave_mm", _("Heave"), self.total_mm(out, "εsw·h·ksw", self.by_layer(heave_mm), "§18 (18)"))

    def _strain(self) -> Floats:
        if (self.strain is None) == (self.moisture_gain is None):
            raise ValueError(_("give exactly one of {keys}", keys="strain, moisture_gain"))
        if self.strain is not None:
            return self.sliced("strain")
        required(self.void_ratio, "void_ratio")
        return swelling.screened_strain(
            moisture_gain=self.sliced("moisture_gain"), void_ratio=self.sliced("void_ratio")
        )


class Shrinkage(_Layers):
    name = "soil-shrinkage"
    title = N_("Settlement of swelling soil as it dries")
    source = N_("AzDTN 2.15-1 Annex 1 §23–25")
    example = "thickness_m=2/3 strain=0.02/0.01"

    strain: keys.Strains

    def work(self, out: Working) -> None:
        parts_mm = swelling.shrinkage_mm(thickness_m=self.thickness_m, strain=self.spread("strain", "thickness_m"))
        out.result("settlement_mm", _("Settlement"), self.total_mm(out, "1.3·εsh·h", parts_mm, "§23 (23)"))


class Suffosion(_Layers):
    name = "soil-suffosion"
    title = N_("Settlement of saline soil by suffosion")
    source = N_("AzDTN 2.15-1 Annex 1 §26–27")
    example = "thickness_m=2/3 strain=0.02/0.01"

    strain: keys.Strains

    def work(self, out: Working) -> None:
        parts_mm = swelling.suffosion_mm(thickness_m=self.thickness_m, strain=self.spread("strain", "thickness_m"))
        out.result("settlement_mm", _("Settlement"), self.total_mm(out, "εsf·h", parts_mm, "§26 (25)"))
