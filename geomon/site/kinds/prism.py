"""A prism or a GNSS point: a marker whose position in plan is measured too."""

from collections.abc import Collection, Mapping
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common.arrays import Floats
from geomon.common.clock import HOUR_MS
from geomon.common.i18n import N_, _
from geomon.engineering import displacement
from geomon.engineering.rounds import ROUNDS, confirmed, on_averaged_zero
from geomon.engineering.series import EMPTY, Series
from geomon.engineering.settlement import from_zero
from geomon.site.base import Name, Number
from geomon.site.events import Survey
from geomon.site.instrument import DOUBT, Given, Input, Instrument, Output, Rule, Thresholds, Values
from geomon.site.kinds.marker import Marker, Steadying
from geomon.site.scalar import flagged
from geomon.site.staging import Staged
from geomon.site.structure import Structure
from geomon.site.total_station import LEAST_REFERENCES, PrismConstant

_PLAN = ("easting", "northing")
_SIGMAS = ("sigma_plan", "sigma_height")  # standard deviations, as an adjustment gives them
_HELD = "references"  # how many good ones its round had
_SINGLE = "single "  # before the name of an output as each round alone gives it
_NEAR_ZERO_MM = 5
_LIMITED = ("horizontal", "along", "across")


class Prism(Marker):
    kind: str = "prism"
    direction_deg: Annotated[Number, Field(ge=-360, le=360)] | None = Field(
        None, description="The bearing of its output `along`, clockwise from north."
    )
    over: Name | None = Field(None, description="The prism below it, for tilt.")
    plan_only: bool = Field(
        False,
        description="Its height is not measured. Its value is then the horizontal displacement, and no settlement "
        "is awaited.",
    )
    rounds: Literal[1, 3, 5] | None = Field(
        None,
        description="Each value is the median of so many rounds; 1 never waits. "
        "By default 3 where readings come at most 12 hours apart, else 1.",
    )
    zero_hours: Annotated[Number, Field(ge=0, le=168)] | None = Field(
        None, description="The zero is the median of so many hours, if they hold three rounds. By default 24."
    )
    prism_constant_mm: PrismConstant = Field(
        0.0, description="Added to its distances, where the total station has not done so."
    )
    horizontal: Staged[Thresholds] = Field((), description="Thresholds on its whole displacement in plan, in mm.")
    along: Staged[Thresholds] = Field(
        (), description="Thresholds on its displacement along `direction_deg`, in mm either way."
    )
    across: Staged[Thresholds] = Field(
        (), description="Thresholds on its displacement across that direction, in mm either way."
    )

    title: ClassVar[str] = N_("Prism or GNSS point")
    survey: ClassVar[Survey] = "prisms"
    auxiliary: ClassVar[frozenset[str]] = frozenset({*_SIGMAS, _HELD})

    @model_validator(mode="after")
    def _limits_fit(self) -> Self:
        if (self.along or self.across) and self.direction_deg is None:
            raise ValueError(_("limits along and across need direction_deg"))
        return self

    @property
    def settles(self) -> bool:  # type: ignore[override]
        return not self.plan_only

    def inputs(self) -> dict[str, str]:
        return super().inputs() | dict.fromkeys(_PLAN, "m") | dict.fromkeys(_SIGMAS, "mm") | {_HELD: "1"}

    def outputs(self) -> dict[str, Output]:
        outputs = super().outputs() | {
            "horizontal": Output(_("Horizontal displacement"), "mm"),
            "east": Output(_("Displacement to the east"), "mm"),
            "north": Output(_("Displacement to the north"), "mm"),
        }
        if self.plan_only:
            outputs["value"] = outputs["horizontal"]
        if self.direction_deg is not None:
            outputs["along"] = Output(_("Displacement along the direction"), "mm")
            outputs["across"] = Output(_("Displacement across the direction"), "mm")
        outputs["sigma_plan"] = Output(_("Standard deviation in plan"), "mm")
        outputs["sigma_height"] = Output(_("Standard deviation of the height"), "mm")
        return outputs | ({"tilt": Output(_("Tilt"), "1")} if self.over else {})

    def uses(self) -> tuple[str, ...]:
        return super().uses() + ((self.over,) if self.over else ())

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        # No total station reads to a thousandth of a millimetre, so three decimals can only be metres.
        if quantity in _PLAN and not unit and (np.round(values, 2) != values).any():
            unit = "m"
        return super().input_for(quantity, unit, values)

    def reduce(self, given: Given) -> Values:
        zero_ms, changed = self.zero_ms(given.zone), []

        def steadied(series: Series, per_mm: float | None) -> Series:
            singles = series if per_mm is None else from_zero(series, zero_ms)
            steady = confirmed(singles, self.rounds)
            if per_mm is not None:
                steady = on_averaged_zero(steady, singles.value, self.zero_span_ms(), _NEAR_ZERO_MM * per_mm)
            changed.append(steady is not singles)
            return steady

        values = self._moved(given, steadied)
        if any(changed):
            values |= {_SINGLE + name: own for name, own in self._moved(given, lambda series, _mm: series).items()}
        values |= {name: given.raw(name, "mm") for name in _SIGMAS}
        held = given.raw(_HELD, "1")
        values |= flagged(_HELD, held, held.value < LEAST_REFERENCES, DOUBT)
        east, north = values["east"], values["north"]
        values["horizontal"] = Series(east.time_ms, np.hypot(east.value, north.value))
        if self.plan_only:
            values["value"] = values["horizontal"]
        values["level"] = from_zero(given.elevation_m(), zero_ms).where(slice(1))
        if self.direction_deg is not None:
            values["along"], values["across"] = displacement.along_and_across(east, north, self.direction_deg)
        for name in self._own_limits():
            values[f"{name} size"] = Series(east.time_ms, np.abs(values[name].value))
        if self.over:
            lower = given.others[self.over]
            levels_m = _level_m(self, values), _level_m(given.instruments[self.over], lower)
            apart_m = abs(levels_m[0] - levels_m[1])
            values["tilt"] = displacement.tilt((east, north), (lower["east"], lower["north"]), apart_m)
        return values

    def _moved(self, given: Given, steadied: Steadying) -> Values:
        old = given.others[self.replaces] if self.replaces else {}
        easting_m, northing_m = (steadied(self.across_resets(given.raw(n, "m"), given.zone), 0.001) for n in _PLAN)
        east, north = displacement.in_plan_mm(easting_m, northing_m, self.zero_ms(given.zone))
        return {
            "value": self.settlement(given, steadied),
            "east": displacement.carried_on(east, old.get("east", EMPTY)),
            "north": displacement.carried_on(north, old.get("north", EMPTY)),
        }

    def zero_span_ms(self) -> int:
        return round(HOUR_MS * (self.zero_hours if self.zero_hours is not None else 0 if self.rounds == 1 else 24))

    def readings_to_a_value(self) -> int:
        return self.rounds or ROUNDS

    def measurements(self, values: Values) -> Values:
        names = ("east", "north") if self.plan_only else ("value", "east", "north")
        return {name: values.get(_SINGLE + name, values[name]) for name in names}

    def rules(self) -> list[Rule]:
        return super().rules() + [
            given.rule(name, f"{name} size", "mm") for name, tables in self._own_limits().items() for given in tables
        ]

    def tilt_accuracy(self, instruments: Mapping[str, Instrument], survey_mm: float, height_m: float) -> float | None:
        lower_m = instruments[self.over].elevation_m if self.over else None
        apart_m = height_m if lower_m is None or self.elevation_m is None else self.elevation_m - lower_m
        return super().tilt_accuracy(instruments, survey_mm, apart_m)

    def reduction_keys(self) -> dict[str, object]:
        return {name: value for name, value in super().reduction_keys().items() if name not in _LIMITED}

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        if not self.over:
            return
        lower = instruments[self.over]
        if not isinstance(lower, Prism):
            raise ValueError(_("over must name another prism"))
        declared = self.elevation_m is not None and lower.elevation_m is not None
        if declared and (self.elevation_m or 0) - (lower.elevation_m or 0) < displacement.SHORTEST_BASE_M:
            raise ValueError(_("it must be at least 1 m above the prism that over names"))

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        found = []
        if structure and "horizontal" not in checks and not self._own_limits():
            text = _(
                "Horizontal displacement is not judged, since the norms give no limit. "
                "Add the designer's to the structure: {example}",
                example='limits = [{ check = "horizontal", value = 20, reason = "…" }]',
            )
            found.append(text)
        if self.over and "tilt" not in checks:
            found.append(_("Tilt is not judged, since the structure has no limit for it."))
        return found

    def _own_limits(self) -> dict[str, tuple[Thresholds, ...]]:
        return {name: given for name in _LIMITED if (given := getattr(self, name))}


def _level_m(prism: Instrument, values: Values) -> float:
    """As first measured, else as declared, else NaN."""
    if values["level"].size:
        return float(values["level"].value[0])
    return np.nan if prism.elevation_m is None else prism.elevation_m
