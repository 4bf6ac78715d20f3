"""A piezometer: a vibrating wire, a pressure logger or a dipped standpipe."""

import re
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.arrays import Floats, Ints
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.engineering.calibration import WATER_KPA_PER_M, standard_atmosphere_kpa
from geomon.engineering.series import EMPTY, Series, merged
from geomon.site.base import Name, Number, Positive
from geomon.site.calibration import Dated, History, periods
from geomon.site.instrument import NOTED, Given, Input, Instrument, Output, Thresholds, Values
from geomon.site.kinds.barometer import WaterGauge, as_pressure, is_pressure
from geomon.site.scalar import STALE_MS, flagged
from geomon.site.structure import Structure

_TITLES = {
    "pressure": N_("Pore pressure"),
    "head": N_("Head above the tip"),
    "elevation": N_("Water elevation"),
    "depth": N_("Depth to water"),
}
_DRY = re.compile(r"(?<!not )(?<!не )\b(dry|сух(о|ой|ая)|quru(dur|yub)?)\b(?! deyil)|no water|нет воды|su yoxdur")


class Reference(Dated):
    """The tip or the top after it was moved, cut or extended."""

    elevation_m: Number | None = Field(None, description="The tip's new elevation.")
    top_m: Number | None = Field(None, description="The top's new elevation.")


class Piezometer(WaterGauge):
    kind: str = "piezometer"
    top_m: Number | None = Field(None, description="The elevation of the point that dips are measured from.")
    reference: History[Reference] = Field((), description="Later changes to its tip or its top.")
    shows: Literal["pressure", "head", "elevation", "depth"] | None = Field(
        None, description="Its value, which the thresholds judge. `head` is above the tip; elevations are in m."
    )
    barometer: Name | None = Field(None, description="The instrument whose air pressure is taken off.")
    barometer_zero_kpa: Number | None = Field(
        None,
        description="The air pressure at which it reads nought: that of a vibrating wire's zero reading, or the "
        "fixed offset that some loggers take off. By default 0, for an absolute gauge; required with "
        "both a calibration and a barometer.",
    )
    water_weight_kn_m3: Positive = Field(
        WATER_KPA_PER_M, description="The water's unit weight, for head from pressure."
    )

    title: ClassVar[str] = N_("Piezometer")
    heeded: ClassVar = _DRY
    aliases: ClassVar[Mapping[str, str]] = {
        **WaterGauge.aliases,
        **dict.fromkeys(("depth", "wdep", "dip", "water_depth", "глубина", "dərinlik"), "depth"),
    }

    @model_validator(mode="after")
    def _enough_for_its_value(self) -> Self:
        for name in ("elevation_m", "top_m"):
            if getattr(self, name) is None and any(getattr(r, name) is not None for r in self.reference):
                raise ValueError(_("reference changes {key}, so give its first value too", key=name))
        if any(reference.since is None for reference in self.reference):
            raise ValueError(_("each reference needs a from date"))
        if self._main and self._main not in self._derivable("depth" if self._dipped else "reading"):
            raise ValueError(_("to show {output} it needs elevation_m, top_m or both", output=self._main))
        if self.barometer and self.calibration and self.barometer_zero_kpa is None:
            raise ValueError(
                _("give barometer_zero_kpa: the air pressure at its zero reading, or 0 for an absolute gauge")
            )
        return self

    @cached_property
    def _dipped(self) -> bool:
        """Whether it is a standpipe, with nothing that measures a pressure."""
        in_pressure = "unit" in self.model_fields_set and units.convertible(self.symbol, "kPa")
        fed = any(self.aliases.get(name.casefold(), name.casefold()) != "depth" for name in self.source)
        gauged = self.calibration or self.barometer or fed or (in_pressure and not self.shows)
        return not gauged and (self.top_m is not None or self.shows == "depth")

    @cached_property
    def _main(self) -> str | None:
        """None for a bare length: that may be a head, a depth or an elevation, and is taken as it is."""
        if self.shows or self._dipped:
            return self.shows or "elevation"
        if units.convertible(self.symbol, "kPa"):
            return "pressure"
        return "head" if self.calibration or self.barometer else None

    @property
    def logged(self) -> bool:  # type: ignore[override]
        return bool(self.source) or not self._dipped

    def _derivable(self, quantity: str) -> list[str]:
        tip, top = self.elevation_m is not None, self.top_m is not None
        if quantity == "reading":
            known = {"pressure": True, "head": True, "elevation": tip, "depth": tip and top}
        else:
            known = {"pressure": tip and top, "head": tip and top, "elevation": top, "depth": True}
        return [name for name, can in known.items() if can]

    @cached_property
    def _inputs(self) -> dict[str, str]:
        gauge = super().inputs()
        if self._dipped:
            return {"depth": "m"} | (gauge if self._main in self._derivable("reading") else {})
        return gauge | ({"depth": "m"} if self._main in (None, *self._derivable("depth")) else {})

    def inputs(self) -> dict[str, str]:
        return self._inputs

    def _input_named(self, quantity: str | None, unit: str | None) -> str | None:
        if quantity == "TEMP":  # in AGS4 the air's
            return None
        if self._dipped:
            # Of all that a site investigation records in metres, only a dip is one.
            name = "depth" if quantity in (None, "value") else self.quantity_named(quantity or "")
            return name if name in self.inputs() else None
        if quantity and self.quantity_named(quantity) is None and unit and units.convertible(unit, "m"):
            return None
        return super()._input_named(quantity, unit)

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        name = self._input_named(quantity, unit)
        if name == "depth" and name not in self.inputs():
            raise Refusal(_("to take depths to water, {key} needs top_m and elevation_m.", key=self.key))
        if name is None:
            raise self.not_taken(quantity)
        if name == "depth":
            return Input("depth", "m"), unit or self._unit_of_output("depth")
        return super().input_for(quantity, unit, values)

    def _unit_of_output(self, name: str) -> str:
        usual = "kPa" if name == "pressure" else "m"
        return self.symbol if name != "elevation" and units.convertible(self.symbol, usual) else usual

    def outputs(self) -> dict[str, Output]:
        outputs = super().outputs() | {"value": Output(_("Water level"), self.symbol)}
        if self._main:
            for name in self._derivable("depth" if self._dipped else "reading"):
                outputs["value" if name == self._main else name] = Output(_(_TITLES[name]), self._unit_of_output(name))
        return outputs

    def uses(self) -> tuple[str, ...]:
        return (*super().uses(), *([self.barometer] if self.barometer else []))

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        if self.barometer and not is_pressure(unit := instruments[self.barometer].outputs()["value"].unit):
            raise ValueError("barometer: " + _("{given} cannot be converted to {unit}", given=unit, unit="kPa"))

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        if self.barometer_zero_kpa is not None and not self.barometer:
            return [_("barometer_zero_kpa has no effect without a barometer.")]
        tip = self._at_tip(self._main) if self._main and not (self.zero or self.reference) else None
        falling, sign = self._falling
        # A gauge may read suction, but no dip is deeper than the pipe.
        if self._dipped and tip is not None and falling and sign * (tip - falling.scale(sign).limit) <= 0:
            return [_("The pipe runs dry before the water passes its threshold, so that is never reached.")]
        return []

    def _at_tip(self, output: str) -> float | None:
        """An output with the water at the tip, where that is known."""
        tip_m, top_m = (np.nan if z is None else z for z in (self.elevation_m, self.top_m))
        value = {"elevation": tip_m, "depth": top_m - tip_m}.get(output, 0.0)
        usual = "kPa" if output == "pressure" else "m"
        return None if np.isnan(value) else units.convert(value, usual, self._unit_of_output(output))

    def reduction_keys(self) -> dict[str, object]:
        return super().reduction_keys() | {"falling": self._falling[0]}  # it decides what a dry pipe gives

    @property
    def _falling(self) -> tuple[Thresholds | None, int]:
        """The thresholds that falling water passes first, of whichever stage, and their sign."""
        tables, sign = (self.above, 1) if self._main == "depth" else (self.below, -1)
        return min(tables, key=lambda given: sign * given.scale(sign).limit, default=None), sign

    def reduce(self, given: Given) -> Values:
        values = self._reduce_readings(given)
        if (dry := self._dry(given)).size:
            dry = dry.where(~np.isin(dry.time_ms, values["value"].time_ms))
        if dry.size:
            values |= {"value": merged(values["value"], dry)} | flagged("dry", dry, np.ones(dry.size, bool))
        return values

    def _dry(self, given: Given) -> Series:
        """In a dry pipe the water is at the tip or lower. That is no measurement, unless it passes a threshold."""
        falling, sign = self._falling
        if NOTED not in given.channels or not falling or self.zero:
            return EMPTY
        time_ms, scale = given.channels[NOTED][0].time_ms, falling.scale(sign)
        at_tip = self._from_pressure(Series(time_ms, np.zeros(len(time_ms))), given)
        # A bare length is taken for an elevation if its threshold is nearer to the tip's than to no head.
        tip_m = units.convert(at_tip["elevation"], "m", self._unit_of_output("head"))
        value = np.where(np.abs(tip_m - scale.limit) < abs(scale.limit), tip_m, 0)
        if self._main:
            usual = "kPa" if self._main == "pressure" else "m"
            value = units.convert(at_tip[self._main], usual, self._unit_of_output(self._main))
        dry = Series(time_ms, value).finite()
        return dry.where(scale.ranks(dry.value) > 0)

    def _reduce_readings(self, given: Given) -> Values:
        values = self.measured(given)
        dipped = "depth" in given.channels and "depth" in self.inputs()
        gauge, dips = values["value"], self._dips(given, "m") if dipped else EMPTY
        if self._main is None:
            values["value"] = self.zeroed(merged(gauge, self._dips(given, self.symbol)), given)
            return values
        pressure_kpa = as_pressure(gauge.value, self.symbol, "kPa")
        if self.barometer:
            air_kpa, age_ms = self._air_kpa(given, self.barometer, gauge.time_ms)
            pressure_kpa = pressure_kpa - air_kpa
            values |= flagged("barometer", gauge, age_ms > STALE_MS)
        gauge = self.zeroed(Series(gauge.time_ms, pressure_kpa), given)
        from_gauge, from_dips = self._from_pressure(gauge, given), self._from_dips(dips, given) if dipped else {}
        for name in self._derivable("depth" if self._dipped else "reading"):
            usual = "kPa" if name == "pressure" else "m"
            both = Series(gauge.time_ms, from_gauge[name])
            both = merged(both, Series(dips.time_ms, from_dips[name])) if dipped else both
            converted = units.convert(both.value, usual, self._unit_of_output(name))
            values["value" if name == self._main else name] = Series(both.time_ms, converted)
        return values

    def _dips(self, given: Given, unit: str) -> Series:
        """Beside a gauge, a reset is the gauge's. Else it is the pipe's, less what its references account for."""
        dips = given.raw("depth", unit)
        if not (self.resets and dips.size) or "reading" in given.channels:
            return dips
        top = units.convert(np.nan_to_num(self._references_m(dips.time_ms, given)[1]), "m", unit)
        return Series(dips.time_ms, self.across_resets(Series(dips.time_ms, dips.value - top), given.zone).value + top)

    def _air_kpa(self, given: Given, barometer: str, time_ms: Ints) -> tuple[Floats, Ints]:
        """What to take off for the air, and the age of the reading behind it."""
        air, unit = given.others[barometer]["value"], given.instruments[barometer].outputs()["value"].unit
        zero_kpa = self.barometer_zero_kpa or 0
        usual_kpa = zero_kpa or standard_atmosphere_kpa(self.elevation_m or 0)
        air_kpa, age_ms = Series(air.time_ms, as_pressure(air.value, unit, "kPa")).held(time_ms, usual_kpa)
        return air_kpa - zero_kpa, age_ms

    def _from_pressure(self, pressure_kpa: Series, given: Given) -> dict[str, Floats]:
        tip_m, top_m = self._references_m(pressure_kpa.time_ms, given)
        head_m = pressure_kpa.value / self.water_weight_kn_m3
        water_m = tip_m + head_m
        return {"pressure": pressure_kpa.value, "head": head_m, "elevation": water_m, "depth": top_m - water_m}

    def _from_dips(self, depth_m: Series, given: Given) -> dict[str, Floats]:
        tip_m, top_m = self._references_m(depth_m.time_ms, given)
        water_m = top_m - depth_m.value
        head_m = water_m - tip_m
        pressure_kpa = head_m * self.water_weight_kn_m3
        return {"pressure": pressure_kpa, "head": head_m, "elevation": water_m, "depth": depth_m.value}

    def _references_m(self, time_ms: Ints, given: Given) -> tuple[Floats, Floats]:
        """The elevations of the tip and of the top at each time; NaN where not given."""
        tip_m, top_m = (np.full(len(time_ms), np.nan if z is None else z) for z in (self.elevation_m, self.top_m))
        for reference, part in periods((Reference(), *self.reference), time_ms, given.zone) if self.reference else ():
            for levels_m, level_m in ((tip_m, reference.elevation_m), (top_m, reference.top_m)):
                if level_m is not None:
                    levels_m[part.start :] = level_m
        return tip_m, top_m
