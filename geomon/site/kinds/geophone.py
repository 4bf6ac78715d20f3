"""A geophone: peak particle velocity at a foundation, held against DIN 4150-3."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.arrays import Floats, Ints
from geomon.common.i18n import N_, _
from geomon.engineering.levels import Scale
from geomon.engineering.series import Series, all_times
from geomon.norms import table
from geomon.norms.limits import PIPES
from geomon.site.base import Name, Positive
from geomon.site.calibration import Calibration
from geomon.site.instrument import Given, Output, Rule, Values
from geomon.site.scalar import Scalar
from geomon.site.structure import Structure

_FREQUENCY_OF = {"reading": "frequency", "x": "frequency_x", "y": "frequency_y", "z": "frequency_z"}
_AXES = {"long": "x", "tran": "y", "vert": "z"}
_BUILDINGS = {"industrial": N_("industrial"), "dwelling": N_("dwelling"), "sensitive": N_("sensitive")}


class Geophone(Scalar):
    kind: str = "geophone"
    unit: Name = "mm/s"
    building: Literal["industrial", "dwelling", "sensitive"] | None = Field(
        None,
        description="The row of DIN 4150-3 that gives its limits. By default by its structure, or else `dwelling`.",
    )
    limits_mm_s: tuple[Positive, Positive, Positive] | None = Field(
        None, description="The designer's limits at 10, 50 and 100 Hz, in place of that row."
    )

    title: ClassVar[str] = N_("Geophone")
    measures: ClassVar[str] = N_("Peak particle velocity")
    steady: ClassVar[bool] = False
    auxiliary: ClassVar[frozenset[str]] = frozenset({"temperature", *_FREQUENCY_OF.values()})
    aliases: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("ppv", "velocity"), "reading"),
        "freq": "frequency",
        **{f"{name}{ending}": axis for name, axis in _AXES.items() for ending in ("", "ppv")},
        **{f"{name}zcfreq": _FREQUENCY_OF[axis] for name, axis in _AXES.items()},
        "ppv_x": "x",
        "ppv_y": "y",
        "ppv_z": "z",
    }

    @model_validator(mode="after")
    def _a_velocity(self) -> Self:
        if not units.convertible(self.symbol, "mm/s"):
            raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit="mm/s"))
        return self

    def on(self, structure: Structure) -> Self:
        if self.building or self.limits_mm_s or self.above:
            return self
        if structure.role == "utility":
            return self.model_copy(update={"building": structure.type})
        frail = structure.is_historic(date.today()) or structure.condition == "IV"
        return self.model_copy(update={"building": "sensitive"}) if frail else self

    def inputs(self) -> dict[str, str]:
        own = super().inputs()
        return own | dict.fromkeys("xyz", own["reading"]) | dict.fromkeys(_FREQUENCY_OF.values(), "Hz")

    def _input_named(self, quantity: str | None, unit: str | None) -> str | None:
        name = super()._input_named(quantity, unit)
        in_hertz = unit and units.convertible(unit, "Hz")
        return "frequency" if in_hertz and name in (None, "reading") else name

    def sheets_of(self, quantity: str) -> Sequence[Calibration]:
        return self.calibration if quantity in _FREQUENCY_OF else ()

    def outputs(self) -> dict[str, Output]:
        share = {"vibration": Output(_("Share of the permitted vibration"), "1")} if self._by_table else {}
        return super().outputs() | share

    @property
    def _by_table(self) -> bool:
        """The table applies unless the designer has given thresholds in its place."""
        return bool(self.building or self.limits_mm_s or not self.above)

    def rules(self) -> list[Rule]:
        if not self._by_table:
            return super().rules()
        building = self.building or "dwelling"
        if self.limits_mm_s:
            source = _("Designer's threshold")
        elif building in PIPES:
            source = _("DIN 4150-3, on a buried pipe: {pipe}", pipe=_(PIPES[building]))
        else:
            source = _("DIN 4150-3, at the foundation: {building}", building=_(_BUILDINGS[building]))
        return [*super().rules(), Rule("vibration", "vibration", Scale.of_limit(1), "1", source)]

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        if self.building or self.limits_mm_s or self.above:
            return []
        return [_('Judged as on a dwelling. For a historic or damaged building set building = "sensitive".')]

    def reduce(self, given: Given) -> Values:
        measured = {name: self.measured(given, name) for name in _FREQUENCY_OF if name in given.channels}
        time_ms = all_times(values["value"] for values in measured.values())
        peak, share = np.zeros((2, len(time_ms)))
        for name, values in measured.items():
            velocity = np.abs(values["value"].value)
            at = time_ms.searchsorted(values["value"].time_ms)
            permitted_mm_s = self._permitted_mm_s(given.raw(_FREQUENCY_OF[name], "Hz"), time_ms[at])
            peak[at] = np.maximum(peak[at], velocity)
            share[at] = np.maximum(share[at], units.convert(velocity, self.symbol, "mm/s") / permitted_mm_s)
        found = {"value": Series(time_ms, peak), "vibration": Series(time_ms, share)}
        return found | ({"temperature": self.temperature_c(given)} if self.takes_temperature else {})

    def _permitted_mm_s(self, frequency_hz: Series, time_ms: Ints) -> Floats:
        """Only an event's own frequency counts; without one, the table's first column does."""
        if self.building in PIPES:
            return np.full(len(time_ms), float(table("pipes")["velocity_mm_s"][self.building]))
        din = table("din-4150-3")
        held_hz, age_ms = frequency_hz.held(time_ms, 0)
        row = self.limits_mm_s or din["velocity_mm_s"][self.building or "dwelling"]
        return np.interp(np.where(age_ms == 0, held_hz, 0), din["frequency_hz"], row)
