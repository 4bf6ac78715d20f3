"""A calculated channel: a formula over other instruments."""

from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.i18n import N_, _
from geomon.common.names import suggestion
from geomon.engineering.series import Series, all_times
from geomon.site.base import Name, Text
from geomon.site.formula import Formula
from geomon.site.instrument import Given, Instrument, Output, Values
from geomon.site.scalar import STALE_MS, flagged, since_zero
from geomon.site.structure import Structure


class Calculated(Instrument):
    kind: str = "calculated"
    formula: Text = Field(description="Its value, from other instruments': `(P1.elevation - P2.elevation) / 12.5`.")
    unit: Name = Field(description="The unit of the result. It is not checked against the formula.")

    title: ClassVar[str] = N_("Calculated channel")
    expects_readings: ClassVar[bool] = False  # its operands are overdue in its place

    @model_validator(mode="after")
    def _well_formed(self) -> Self:
        self.uses()
        if self.source:
            raise ValueError(_("a calculated channel takes no source"))
        return self

    @cached_property
    def _parsed(self) -> Formula:
        return Formula(self.formula)

    def inputs(self) -> dict[str, str]:
        return {}

    def outputs(self) -> dict[str, Output]:
        return {"value": Output(_("Value"), units.canonical(self.unit))}

    def uses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super().uses(), *(operand.instrument for operand in self._parsed.operands)]))

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        for key, output in self._parsed.operands:
            if output not in (known := instruments[key].outputs()):
                text = _("{name} is not one of {known}.", name=repr(output), known=", ".join(known))
                raise ValueError(f"{key}: {text}{suggestion(output, known)}")

    def reduce(self, given: Given) -> Values:
        """A value whenever any operand has one, from the last-known values of the others."""
        operands = [given.others[key][output] for key, output in self._parsed.operands]
        time_ms = all_times(operands)
        held = [operand.held(time_ms, np.nan) for operand in operands]
        result = Series(time_ms, self._parsed([value for value, _age_ms in held]))
        defined = np.isfinite(result.value)
        known = np.all([np.isfinite(value) for value, _age_ms in held], axis=0)
        stale = np.max([age_ms for _value, age_ms in held], axis=0) > STALE_MS
        value = self.across_resets(result.where(defined & known), given.zone)
        return (
            {"value": since_zero(value, self.zero_ms(given.zone)) if self.zero else value}
            | flagged("undefined", result, known & ~defined)
            | flagged("incomplete", result, stale)
        )
