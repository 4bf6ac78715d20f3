"""A structure's condition survey: how long it holds, and the strengths that it measured."""

import calendar
from dataclasses import dataclass
from datetime import date
from statistics import fmean
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from geomon.common import formats
from geomon.common.i18n import N_, _
from geomon.engineering.ranges import exceeds
from geomon.site.base import Model, Name, Positive

_MPA_PER_KGF_CM2 = 0.0980665
_METHODS = {"rebound-hammer": N_("Rebound hammer"), "ultrasonic": N_("Ultrasonic pulse"), "core": N_("Drilled cores")}


@dataclass(frozen=True)
class Strength:
    """Measured strengths against the design's mean strength, never against its design resistance."""

    element: str
    method: str
    lowest_mpa: float
    mean_mpa: float
    highest_mpa: float
    design_mean_mpa: float
    lowest_ratio: float
    highest_ratio: float
    reaches_design: bool  # even the lowest result does


class StrengthTest(Model):
    element: Name = Field(description="What was tested, such as the columns.")
    method: Literal["rebound-hammer", "ultrasonic", "core"] = Field("rebound-hammer", description="How it was tested.")
    measured_mpa: tuple[Positive, ...] = Field((), description="The strengths found, already calibrated.")
    measured_kgf_cm2: tuple[Positive, ...] = Field((), description="The same in kgf/cm².")
    design_mean_mpa: Positive | None = Field(None, description="The design's mean strength, never Rb.")
    design_mean_kgf_cm2: Positive | None = Field(None, description="The same in kgf/cm².")

    @model_validator(mode="after")
    def _one_unit_each(self) -> Self:
        for stem in ("measured", "design_mean"):
            keys = (f"{stem}_mpa", f"{stem}_kgf_cm2")
            if sum(bool(getattr(self, key)) for key in keys) != 1:
                raise ValueError(_("give exactly one of {keys}", keys=", ".join(keys)))
        return self

    def compared(self) -> Strength:
        measured = self.measured_mpa or [value * _MPA_PER_KGF_CM2 for value in self.measured_kgf_cm2]
        design = self.design_mean_mpa or (self.design_mean_kgf_cm2 or 0) * _MPA_PER_KGF_CM2
        low, high = min(measured), max(measured)
        return Strength(
            self.element,
            _(_METHODS[self.method]),
            low,
            fmean(measured),
            high,
            design,
            low / design,
            high / design,
            not exceeds(design, low),
        )


class Surveyed(Model):
    """These keys of a structure."""

    survey_date: date | None = Field(None, lt=date(9000, 1, 1), description="The date of its condition survey.")
    strength_tests: tuple[StrengthTest, ...] = Field((), description="The condition survey's tests of strength.")

    if TYPE_CHECKING:
        condition: Literal["I", "II", "III", "IV"] | None = None

    def survey_expires(self) -> date | None:
        """The last day that the survey holds: 3 years on in conditions I and II, else 1.5 (AzDTN 2.15-1 Annex 5)."""
        if self.survey_date is None:
            return None
        months = 18 if self.condition in ("III", "IV") else 36
        year, month = divmod(self.survey_date.year * 12 + self.survey_date.month - 1 + months, 12)
        return date(year, month + 1, min(self.survey_date.day, calendar.monthrange(year, month + 1)[1]))

    def strengths(self) -> list[Strength]:
        return [test.compared() for test in self.strength_tests]

    def survey_warnings(self, today: date) -> list[str]:
        """Why the condition, and so the limits, may no longer be trusted."""
        warnings = [
            _(
                "{element}: the lowest measured strength, {value}, is below the design mean of {design}.",
                element=found.element,
                value=formats.quantity(found.lowest_mpa, "MPa"),
                design=formats.quantity(found.design_mean_mpa, "MPa"),
            )
            for found in self.strengths()
            if not found.reaches_design
        ]
        if (expires := self.survey_expires()) and today > expires:
            warnings.append(
                _("The condition survey expired on {day}; the limits rest on it.", day=formats.day(expires))
            )
        return warnings
