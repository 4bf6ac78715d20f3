"""Calibration sheets, and other tables that apply from a date."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, tzinfo
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS, day_start_ms, to_ms
from geomon.common.i18n import _
from geomon.site.base import Model, Name, Number


class Dated(Model):
    since: Any = Field(
        None,
        alias="from",
        description="The date or time from which this table holds. The first also covers earlier readings.",
    )

    @field_validator("since")
    @classmethod
    def _a_date_or_time(cls, since: Any) -> Any:
        if not (isinstance(since, date) and 1800 < since.year < 3000):
            raise ValueError(_("must be a date, such as 2026-03-14"))
        return since

    def since_ms(self, zone: tzinfo) -> int:
        if isinstance(self.since, datetime):
            return to_ms(self.since.replace(tzinfo=self.since.tzinfo or zone))
        return day_start_ms(self.since, zone) if self.since else DAWN_MS


_D = TypeVar("_D", bound=Dated)


def _as_list(given: Any) -> Any:
    return [given] if isinstance(given, dict) else given


def _in_order(tables: tuple[_D, ...]) -> tuple[_D, ...]:
    starts_ms = [table.since_ms(UTC) for table in tables]
    if starts_ms != sorted(set(starts_ms)):
        raise ValueError(_("each table after the first needs a from date, later than the one before"))
    return tables


History = Annotated[tuple[_D, ...], BeforeValidator(_as_list), AfterValidator(_in_order)]


def periods(tables: Sequence[_D], time_ms: Ints, zone: tzinfo) -> list[tuple[_D, slice]]:
    """Each table with the times that it governs. The first also governs those before its date."""
    if len(tables) == 1:
        return [(tables[0], slice(None))]
    edges = [0, *time_ms.searchsorted([table.since_ms(zone) for table in tables[1:]]).tolist(), len(time_ms)]
    return list(zip(tables, map(slice, edges, edges[1:]), strict=False))


class Calibration(Dated):
    factor: Number | None = Field(None, description="The value is `factor·(reading − zero)`. By default 1.")
    polynomial: tuple[Number, ...] | None = Field(
        None,
        min_length=2,
        max_length=6,
        description="Two to six coefficients, highest power first, in place of `factor`. Its value at `zero` is "
        "taken off.",
    )
    zero: Number | None = Field(None, description="The reading at which the value is nought.")
    offset: Number = Field(0, description="Added last.")
    thermal: Number = Field(0, description="Adds `thermal·(temperature − zero_temperature_c)`.")
    zero_temperature_c: Number | None = Field(None, description="The temperature at the zero reading.")
    raw_unit: Name | None = Field(
        None,
        description="The reading's unit on the sheet; by default the logger's. Readings are converted to it, also "
        "between Hz and digits (f²/1000).",
    )
    unit: Name | None = Field(None, description="The result's unit on the sheet, if not the instrument's.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.factor is not None and self.polynomial:
            raise ValueError(_("give factor or polynomial, not both"))
        if self.factor == 0 or (self.polynomial and not any(self.polynomial[:-1])):
            raise ValueError(_("this calibration gives the same value for every reading"))
        if self.thermal and self.zero_temperature_c is None:
            raise ValueError(_("thermal needs zero_temperature_c"))
        return self

    def applied(self, reading: Floats, temperature_c: Floats | None) -> Floats:
        """The value of each reading. One whose temperature is NaN goes uncorrected."""
        if self.polynomial:
            at_zero = 0 if self.zero is None else np.polyval(self.polynomial, self.zero)
            value = np.polyval(self.polynomial, reading) - at_zero
        else:
            value = (self.factor or 1) * (reading - (self.zero or 0))
        if self.thermal and temperature_c is not None:
            value = value + self.thermal * np.nan_to_num(temperature_c - (self.zero_temperature_c or 0))
        return np.asarray(value + self.offset, float)
