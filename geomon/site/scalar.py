"""What the kinds share that turn one calibrated reading into one value."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.arrays import Bools, Floats
from geomon.common.clock import HOUR_MS
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.common.names import suggestion
from geomon.engineering.calibration import THERMISTOR_3K, digits_of, frequency_hz_of, thermistor_c
from geomon.engineering.series import EMPTY, Series
from geomon.engineering.settlement import carried_on, from_zero
from geomon.site.base import Name, Number
from geomon.site.calibration import Calibration, History, periods
from geomon.site.instrument import FLAG, Given, Input, Instrument, Output, Values
from geomon.site.structure import Structure

AS_LOGGED = ""  # the unit of raw readings whose file states none
STALE_MS = 6 * HOUR_MS  # a correction by a reading older than this is flagged
_BELIEVABLE_C = (-60, 200)  # beyond these a thermistor is shorted or cut
# AGS4 codes that are read at a hole beside its instrument, in like units: air and gas pressure, and head.
_NOT_ITS_OWN = ("BAR", "GPRS", "WHD")
_WIRE = {"frequency", "digits"}
_ALIASES = dict.fromkeys(("value", "raw", "digits", "показание", "göstərici"), "reading") | dict.fromkeys(
    ("temp", "therm", "thermistor", "температура", "temperatur"), "temperature"
)


class Scalar(Instrument):
    """A kind sets `kind`, `title`, `measures` and the default of `unit`, and extends what it needs."""

    unit: Name = Field(
        description="The unit of its value and thresholds. A reading in another is converted, or its file is refused."
    )
    calibration: History[Calibration] = Field(
        (),
        description="Its calibration sheet: one table, or a list of them with `from` dates, each complete in itself.",
    )
    thermistor: tuple[Number, Number, Number] | None = Field(
        None,
        description="Steinhart–Hart `[A, B, C]`, for temperatures in ohms; by default those of a vibrating wire's 3"
        " kΩ thermistor. Setting it also says that temperatures without a unit are ohms.",
    )

    measures: ClassVar[str] = N_("Value")  # its main output in words
    aliases: ClassVar[Mapping[str, str]] = {}  # files' names for its quantities, in lower case
    carries_on: ClassVar[bool] = False  # measures a movement, so a replacement adds to the old one's last value
    auxiliary: ClassVar[frozenset[str]] = frozenset({"temperature"})

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for name in self.source:
            if self.quantity_named(name) is None:
                text = _("source: {name} is not one of {known}.", name=repr(name), known=", ".join(self.inputs()))
                raise ValueError(text + suggestion(name, self.inputs()))
        for sheet in self.calibration:
            if sheet.unit and not self.converts(sheet.unit, self.symbol):
                raise ValueError(_("{given} cannot be converted to {unit}", given=sheet.unit, unit=self.symbol))
        return self

    @cached_property
    def symbol(self) -> str:
        return units.canonical(self.unit)

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        if self.replaces and self.carries_on:
            old_unit = instruments[self.replaces].outputs()["value"].unit
            if not units.convertible(old_unit, self.symbol):
                raise ValueError(_("{given} cannot be converted to {unit}", given=old_unit, unit=self.symbol))

    def inputs(self) -> dict[str, str]:
        raw_unit = (self.calibration[0].raw_unit or AS_LOGGED) if self.calibration else self.symbol
        return {"reading": raw_unit, "temperature": "ohm" if self.thermistor else "°C"}

    def outputs(self) -> dict[str, Output]:
        outputs = {"value": Output(_(self.measures), self.symbol)}
        return outputs | ({"temperature": Output(_("Temperature"), "°C")} if self.takes_temperature else {})

    @cached_property
    def takes_temperature(self) -> bool:
        by_source = any(self.quantity_named(name) == "temperature" for name in self.source)
        return by_source or bool(self.thermistor) or any(sheet.thermal for sheet in self.calibration)

    def anchors_ms(self, zone: tzinfo) -> list[int] | None:
        return super().anchors_ms(zone) or ([] if self.replaces and self.carries_on else None)

    def quantity_named(self, name: str) -> str | None:
        """The input that a file or `source` means by a name."""
        name = name.strip().casefold()
        return name if name in self.inputs() else self.aliases.get(name) or _ALIASES.get(name)

    def sheets_of(self, quantity: str) -> Sequence[Calibration]:
        """The calibrations of one input."""
        return self.calibration if quantity == "reading" else ()

    def converts(self, unit: str, target: str) -> bool:
        return units.convertible(unit, target)

    def convert(self, values: Floats, unit: str, target: str) -> Floats:
        return units.convert(values, unit, target)

    def unit_of(self, quantity: str, stored_unit: str) -> str | None:
        if quantity == "temperature":
            return "ohm" if units.convertible(stored_unit, "ohm") else "°C"
        if sheets := self.sheets_of(quantity):
            return next((s.raw_unit for s in sheets if not _raw_converts(stored_unit, s.raw_unit)), stored_unit)
        unit = self.inputs().get(quantity)
        if unit is None or units.convertible(stored_unit, unit):
            return unit
        return stored_unit if quantity == "reading" and self.converts(stored_unit, unit) else unit

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        name = self._input_named(quantity, unit)
        if name is None:
            raise self.not_taken(f"{quantity} ({unit})" if unit else quantity)
        stated = units.canonical(unit) if unit else self.inputs()[name]
        if not unit and name == "temperature" and not self.thermistor and np.median(values) > _BELIEVABLE_C[1]:
            text = _("the temperatures of {key} look like ohms. Give their unit, or set thermistor.", key=self.key)
            raise Refusal(text)
        if sheets := self.sheets_of(name):
            self._refuse_hertz_for_digits(sheets, stated, values)
        return Input(name, AS_LOGGED if (kept := self.unit_of(name, stated)) is None else kept), stated

    def _input_named(self, quantity: str | None, unit: str | None) -> str | None:
        name = self.quantity_named(quantity) if quantity else "reading"
        if name == "temperature" and not self.takes_temperature and units.convertible(self.symbol, "°C"):
            return "reading"
        if name is None and unit and quantity not in _NOT_ITS_OWN:
            # Under a name of the file's own, only the unit can tell that this is the reading.
            wire = self.calibration and units.dimension(unit) in _WIRE
            return "reading" if wire or units.convertible(unit, self.inputs()["reading"]) else None
        return name

    def _refuse_hertz_for_digits(self, sheets: Sequence[Calibration], unit: str, values: Floats) -> None:
        zero = sheets[-1].zero
        if unit == "Hz" and not sheets[-1].raw_unit and zero:
            hertz, digits = np.median(values), np.median(digits_of(values))
            if abs(digits - zero) < abs(hertz - zero) / 2:
                raise Refusal(
                    _(
                        "{key} is read in Hz, but its calibration's zero looks like digits. "
                        'Set raw_unit = "digits" or raw_unit = "Hz" in the calibration.',
                        key=self.key,
                    )
                )

    def reduce(self, given: Given) -> Values:
        values = self.measured(given)
        values["value"] = self.continued(self.zeroed(values["value"], given), given)
        return values

    def measured(self, given: Given, quantity: str = "reading") -> Values:
        """One input, calibrated and in the instrument's unit, with the temperature and its flag."""
        raw, raw_unit = given.channels.get(quantity, (EMPTY, self.symbol))
        temperature_c = self.temperature_c(given)
        values = {"value": raw, "temperature": temperature_c} if self.takes_temperature else {"value": raw}
        sheets = self.sheets_of(quantity)
        if not raw.size:
            return values
        if not sheets:
            converted = Series(raw.time_ms, self.convert(raw.value, raw_unit, self.symbol))
            return values | {"value": self.across_resets(converted, given.zone)}
        value, stale = np.empty(raw.size), np.zeros(raw.size, bool)
        for sheet, part in periods(sheets, raw.time_ms, given.zone):
            held_c = None
            if sheet.thermal:
                held_c, age_ms = temperature_c.held(raw.time_ms[part], np.nan)
                stale[part] = age_ms > STALE_MS
            result = sheet.applied(_raw_convert(raw.value[part], raw_unit, sheet.raw_unit), held_c)
            value[part] = self.convert(result, sheet.unit or self.symbol, self.symbol)
        # After the calibration, since a new gauge comes with a sheet of its own.
        calibrated = self.across_resets(Series(raw.time_ms, value), given.zone)
        return values | {"value": calibrated} | flagged("temperature", raw, stale)

    def temperature_c(self, given: Given) -> Series:
        """The believable temperatures."""
        if "temperature" not in given.channels:
            return EMPTY
        raw, unit = given.channels["temperature"]
        raw = self.believable("temperature", raw, unit)
        return Series(raw.time_ms, self._celsius(raw.value, unit))

    def believable(self, quantity: str, raw: Series, unit: str) -> Series:
        if quantity != "temperature":
            return raw
        value = self._celsius(raw.value, unit)
        return raw.where((value >= _BELIEVABLE_C[0]) & (value <= _BELIEVABLE_C[1]))

    def _celsius(self, values: Floats, unit: str) -> Floats:
        if units.convertible(unit, "ohm"):
            return thermistor_c(units.convert(values, unit, "ohm"), self.thermistor or THERMISTOR_3K)
        return units.convert(values, unit, "°C")

    def zeroed(self, series: Series, given: Given) -> Series:
        """With a `zero` date, the change since that day's reading."""
        return since_zero(series, self.zero_ms(given.zone)) if self.zero else series

    def continued(self, series: Series, given: Given, output: str = "value") -> Series:
        """Carried on from the instrument that it replaces, if it is of a kind that does so."""
        if not (self.replaces and self.carries_on):
            return series
        return carried_on(series, value_in(given, self.replaces, self.symbol, output))


def since_zero(series: Series, zero_ms: int | None) -> Series:
    """The change since the zero day's reading or, without one, since the first."""
    series = from_zero(series, zero_ms)
    return Series(series.time_ms, series.value - series.value[0]) if series.size else series


def value_in(given: Given, key: str, unit: str, output: str = "value") -> Series:
    """Another instrument's value, or an output that has the value's unit."""
    series = given.others[key].get(output, EMPTY)
    return Series(series.time_ms, units.convert(series.value, given.instruments[key].outputs()["value"].unit, unit))


def flagged(flag: str, series: Series, doubtful: Bools, prefix: str = FLAG) -> Values:
    return {prefix + flag: Series(series.time_ms[doubtful], np.ones(doubtful.sum()))} if doubtful.any() else {}


def _raw_converts(unit: str, target: str | None) -> bool:
    if not (unit and target):
        return True
    return units.convertible(unit, target) or {units.dimension(unit), units.dimension(target)} == _WIRE


def _raw_convert(values: Floats, unit: str, target: str | None) -> Floats:
    if not (unit and target):
        return values
    if units.convertible(unit, target):
        return units.convert(values, unit, target)
    if units.dimension(target) == "digits":
        return digits_of(units.convert(values, unit, "Hz"))
    return units.convert(frequency_hz_of(values), "Hz", target)
