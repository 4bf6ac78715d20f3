"""A tiltmeter with one axis or two. It joins its structure's check of tilt."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.i18n import N_, _
from geomon.engineering.series import Series, all_times
from geomon.site.base import Name
from geomon.site.calibration import Calibration, History
from geomon.site.instrument import Given, Instrument, Output, Values
from geomon.site.scalar import AS_LOGGED, STALE_MS, Scalar, flagged
from geomon.site.structure import Structure

_SLOPES = {"1": 1.0, "%": 0.01, "mm/m": 0.001}  # rise over run, where other units are angles


class Tiltmeter(Scalar):
    kind: str = "tiltmeter"
    unit: Name = "mm/m"
    biaxial: bool = Field(False, description="It has two axes, and its value is their resultant.")
    calibration_y: History[Calibration] = Field((), description="The second axis's calibration.")

    title: ClassVar[str] = N_("Tiltmeter")
    measures: ClassVar[str] = N_("Tilt")
    carries_on: ClassVar[bool] = True
    aliases: ClassVar[Mapping[str, str]] = {
        **dict.fromkeys(("tilt", "x", "a", "tilt_x"), "reading"),
        **dict.fromkeys(("y", "b", "tilt_y"), "y"),
    }

    @model_validator(mode="after")
    def _an_angle(self) -> Self:
        if self.symbol not in _SLOPES and not units.convertible(self.symbol, "rad"):
            raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit="mm/m"))
        if self._two_axes and self.calibration and not self.calibration_y:
            raise ValueError(_("the second axis needs calibration_y"))
        return self

    @cached_property
    def _two_axes(self) -> bool:
        fed = any(self.aliases.get(name.casefold()) == "y" for name in self.source)
        return self.biaxial or fed or bool(self.calibration_y)

    @cached_property
    def takes_temperature(self) -> bool:
        return super().takes_temperature or any(sheet.thermal for sheet in self.calibration_y)

    def inputs(self) -> dict[str, str]:
        raw_unit = (self.calibration_y[0].raw_unit or AS_LOGGED) if self.calibration_y else self.symbol
        return super().inputs() | ({"y": raw_unit} if self._two_axes else {})

    def _input_named(self, quantity: str | None, unit: str | None) -> str | None:
        name = super()._input_named(quantity, unit)
        return name if name in self.inputs() else None

    def sheets_of(self, quantity: str) -> Sequence[Calibration]:
        return self.calibration_y if quantity == "y" else super().sheets_of(quantity)

    def outputs(self) -> dict[str, Output]:
        axes = {name: Output(_("Tilt along {axis}", axis=name), self.symbol) for name in "xy" if self._two_axes}
        return super().outputs() | axes | {"tilt": Output(_("Tilt as a ratio"), "1")}

    def feeds(self, checks: Collection[str]) -> dict[str, str]:
        if "tilt" in checks:
            return {"tilt": "tilt"}
        # A building that tilts by i has points that differ by Δs/L = i.
        return {"differential": "tilt"} if "differential" in checks and not self.rules() else {}

    def tilt_accuracy(self, instruments: Mapping[str, Instrument], survey_mm: float, height_m: float) -> float | None:
        if not self.accuracy:
            return super().tilt_accuracy(instruments, survey_mm, height_m)
        return self.accuracy * (_SLOPES.get(self.symbol) or units.convert(1.0, self.symbol, "rad"))

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        if "tilt" in checks or self.rules():
            return []
        if self.feeds(checks):
            return [_("The structure has no limit of tilt, so the tilt is held against its limit of Δs/L.")]
        return [_("No limit applies, so it is never judged. Give it thresholds, or its structure a limit.")]

    def reduce(self, given: Given) -> Values:
        if not self._two_axes:
            values = super().reduce(given)
        else:
            first, second = self.measured(given), self.measured(given, "y")
            values = second | first
            x, y = (self._axis(name, own["value"], given) for name, own in (("x", first), ("y", second)))
            time_ms = all_times((x, y))
            (along_x, x_age_ms), (along_y, y_age_ms) = x.held(time_ms, 0), y.held(time_ms, 0)
            values |= {"x": x, "y": y, "value": Series(time_ms, np.hypot(along_x, along_y))}
            values |= flagged("incomplete", values["value"], np.maximum(x_age_ms, y_age_ms) > STALE_MS)
        tilt = values["value"]
        if self.symbol in _SLOPES:
            ratio = tilt.value * _SLOPES[self.symbol]
        else:
            ratio = np.tan(np.clip(units.convert(tilt.value, self.symbol, "rad"), -1.5, 1.5))
        return values | {"tilt": Series(tilt.time_ms, ratio)}

    def _axis(self, name: str, series: Series, given: Given) -> Series:
        return self.continued(self.zeroed(series, given), given, name)
