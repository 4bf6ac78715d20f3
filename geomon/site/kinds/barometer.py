"""A barometer, by which pressure loggers are compensated."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import model_validator

from geomon.common import units
from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.calibration import WATER_KPA_PER_M
from geomon.site.base import Name
from geomon.site.instrument import Input
from geomon.site.scalar import Scalar


class WaterGauge(Scalar):
    """Measures a pressure, which its files may give as a height of water."""

    unit: Name = "kPa"

    aliases: ClassVar[Mapping[str, str]] = dict.fromkeys(("pressure", "pres", "level", "давление", "təzyiq"), "reading")

    @model_validator(mode="after")
    def _a_pressure(self) -> Self:
        if not is_pressure(self.symbol):
            raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit="kPa"))
        return self

    def converts(self, unit: str, target: str) -> bool:
        return is_pressure(unit) and is_pressure(target)

    def convert(self, values: Floats, unit: str, target: str) -> Floats:
        return as_pressure(values, unit, target)

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        channel, stated = super().input_for(quantity, unit, values)
        # A length passes for a pressure only under a name that says it is one; otherwise it is the wrong column.
        if quantity in (None, "value") and channel.quantity == "reading" and not self.calibration:
            return Input("reading", self.symbol), stated
        return channel, stated


class Barometer(WaterGauge):
    kind: str = "barometer"

    title: ClassVar[str] = N_("Barometer")
    measures: ClassVar[str] = N_("Air pressure")
    aliases: ClassVar[Mapping[str, str]] = {**WaterGauge.aliases, "bar": "reading"}


def is_pressure(unit: str) -> bool:
    return units.dimension(unit) in ("pressure", "length")


def as_pressure(values: Floats, unit: str, target: str) -> Floats:
    """Convert between pressures and heights of fresh water."""
    if units.convertible(unit, target):
        return units.convert(values, unit, target)
    if units.convertible(unit, "m"):
        return units.convert(units.convert(values, unit, "m") * WATER_KPA_PER_M, "kPa", target)
    return units.convert(units.convert(values, unit, "kPa") / WATER_KPA_PER_M, "m", target)
