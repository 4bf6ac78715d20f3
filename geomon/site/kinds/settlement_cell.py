"""A liquid-level settlement cell. It joins its structure's checks as a marker does."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.i18n import N_, _
from geomon.engineering.series import Series, merged
from geomon.engineering.settlement import carried_on
from geomon.site.base import Name
from geomon.site.instrument import Given, Instrument, Output, Values
from geomon.site.scalar import STALE_MS, Scalar, flagged, since_zero
from geomon.site.structure import Structure


class SettlementCell(Scalar):
    kind: str = "settlement-cell"
    unit: Name = Field("mm", description="The unit of the liquid's level. The settlement is always in mm.")
    datum: Name | None = Field(
        None, description="The cell on firm ground, on the same liquid line, whose change is taken off."
    )
    reading_grows: Literal["down", "up"] = Field("down", description="Which movement of the cell raises its reading.")

    title: ClassVar[str] = N_("Settlement cell")
    settles: ClassVar[bool] = True
    aliases: ClassVar[Mapping[str, str]] = {"level": "reading"}

    @model_validator(mode="after")
    def _a_length(self) -> Self:
        if not units.convertible(self.symbol, "mm"):
            raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit="mm"))
        return self

    def inputs(self) -> dict[str, str]:
        return super().inputs() | {"settlement": "mm"}

    def _input_named(self, quantity: str | None, unit: str | None) -> str | None:
        # An elevation falls as a level rises, so no other length may pass for the reading.
        return self.quantity_named(quantity) if quantity else "reading"

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {"value": Output(_("Settlement"), "mm")}

    def uses(self) -> tuple[str, ...]:
        return (*super().uses(), *([self.datum] if self.datum else []))

    def anchors_ms(self, zone: tzinfo) -> list[int]:
        return super().anchors_ms(zone) or []

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        if self.datum and not isinstance(instruments[self.datum], SettlementCell):
            raise ValueError(_("its datum must be a settlement-cell"))

    def reduce(self, given: Given) -> Values:
        values = self.measured(given)
        level = values["value"]
        down_mm = units.convert(level.value, self.symbol, "mm") * (1 if self.reading_grows == "down" else -1)
        if self.datum:
            datum_mm, age_ms = given.others[self.datum]["value"].held(level.time_ms, 0)
            down_mm = down_mm - datum_mm
            values |= flagged("incomplete", level, age_ms > STALE_MS)
        own_mm = since_zero(Series(level.time_ms, down_mm), self.zero_ms(given.zone))
        own_mm = merged(self.across_resets(given.raw("settlement", "mm"), given.zone), own_mm)
        values["value"] = carried_on(own_mm, given.others[self.replaces]["value"]) if self.replaces else own_mm
        return values
