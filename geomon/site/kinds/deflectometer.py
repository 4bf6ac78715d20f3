"""A gauge of a member's deflection."""

from collections.abc import Mapping
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.i18n import N_, _
from geomon.engineering.members.progressive import failure_deflection_mm
from geomon.engineering.ranges import exceeds
from geomon.engineering.series import Series
from geomon.site.base import Model, Name, NotNegative, Positive
from geomon.site.instrument import Given, Output, Rule, Values
from geomon.site.members.base import no_service_limit
from geomon.site.members.gauge import failure_rule, ratio_outputs, utilisation_rule
from geomon.site.scalar import Scalar


class Span(Model):
    """A member in bending. The norms give only its failure limit, so the service limit is the designer's."""

    material: Literal["masonry", "aluminium", "concrete", "steel"] | None = Field(
        None, description="What the member is made of."
    )
    span_m: Positive = Field(description="Its span.")
    limit_mm: Positive | None = Field(None, description="The designer's limit of deflection.")
    limit_ratio: Positive | None = Field(None, description="The same as span over deflection, such as 250.")
    initial_mm: NotNegative = Field(0, description="The sag already present at the zero.")

    @model_validator(mode="after")
    def _service_comes_first(self) -> Self:
        if not exceeds(failure_deflection_mm(self.span_m), self.service_mm):
            raise no_service_limit("limit_mm, limit_ratio")
        return self

    @property
    def service_mm(self) -> float:
        return min(self.limit_mm or np.inf, 1000 * self.span_m / self.limit_ratio if self.limit_ratio else np.inf)


class Deflectometer(Scalar):
    kind: str = "deflectometer"
    unit: Name = "mm"
    member: Span | None = Field(None, description="The member in bending that it measures.")
    positive: Literal["down", "up"] | None = Field(
        None, description="Which movement raises its reading. Without it, every change adds to the sag."
    )

    title: ClassVar[str] = N_("Deflectometer")
    measures: ClassVar[str] = N_("Deflection")
    aliases: ClassVar[Mapping[str, str]] = {"deflection": "reading"}
    carries_on: ClassVar[bool] = True

    @model_validator(mode="after")
    def _reads_a_length(self) -> Self:
        if self.member and not units.convertible(self.symbol, "mm"):
            raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit="mm"))
        return self

    def outputs(self) -> dict[str, Output]:
        if not self.member:
            return super().outputs()
        total = {"total": Output(_("Deflection with that already present"), "mm")}
        return super().outputs() | total | ratio_outputs("utilisation", "failure")

    def reduce(self, given: Given) -> Values:
        values = super().reduce(given)
        if span := self.member:
            time_ms, change_mm = values["value"].time_ms, units.convert(values["value"].value, self.symbol, "mm")
            total_mm = span.initial_mm + {"down": change_mm, "up": -change_mm, None: np.abs(change_mm)}[self.positive]
            values["total"] = Series(time_ms, total_mm)
            values["utilisation"] = Series(time_ms, np.abs(total_mm) / span.service_mm)
            values["failure"] = Series(time_ms, np.abs(total_mm) / failure_deflection_mm(span.span_m))
        return values

    def rules(self) -> list[Rule]:
        own = [utilisation_rule(_("Designer's threshold")), failure_rule()] if self.member else []
        return [*super().rules(), *own]
