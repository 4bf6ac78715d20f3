"""The works, and when: `[[footing]]`, `[[excavation]]`, `[[tunnel]]`, `[[dewatering]]` and `[[stage]]`."""

import datetime
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from geomon.common.arrays import Floats
from geomon.common.i18n import _
from geomon.engineering import geometry, tunnel
from geomon.site.base import Model, Name, NotNegative, Number, Positive
from geomon.site.ground import Depth, Factor

EVERY = "*"  # in a stage's table: whatever it does not name


def _encloses(corners: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    outline = geometry.tidied(corners)
    if geometry.area_m2(outline) < 0.01 or geometry.crosses(outline, outline):
        raise ValueError(_("must enclose an area, with its corners in order round it"))
    return corners


def _one_for_all(given: Any) -> Any:
    return {EVERY: given} if isinstance(given, int | float) else given


Coordinate = Annotated[Number, Field(gt=-1e8, lt=1e8)]
Outline = Annotated[
    tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3, max_length=1000), AfterValidator(_encloses)
]
Side = Annotated[Number, Field(ge=0.1, le=1000)]
Reached = Annotated[dict[Name, NotNegative], BeforeValidator(_one_for_all)]


class Footing(Model):
    key: Name
    structure: Name | None = None
    shape: Literal["rectangle", "strip", "round"] = "rectangle"
    x_m: Coordinate
    y_m: Coordinate
    width_m: Side  # the diameter of a round one
    length_m: Side | None = None
    angle_deg: Number = 0  # of its length, anticlockwise from the x axis
    depth_m: NotNegative
    pressure_kpa: Annotated[Positive, Field(le=20_000)]
    existing_pressure_kpa: NotNegative | None = None  # what it carried before a reconstruction
    eccentricity_length_m: Number = 0
    eccentricity_width_m: Number = 0
    scheme: Literal["auto", "half-space"] = "auto"
    resistance_kpa: Positive | None = None  # the designer's R
    gamma_c1: Annotated[Number, Field(ge=1, le=1.4)] = 1
    gamma_c2: Annotated[Number, Field(ge=1, le=1.4)] = 1
    k: Annotated[Number, Field(ge=1, le=1.1)] = 1
    basement_depth_m: NotNegative = 0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.shape == "round") != (self.length_m is None):
            raise ValueError(_("give length_m, unless the shape is round: then width_m alone is its diameter"))
        for key, side_m in zip(("eccentricity_length_m", "eccentricity_width_m"), self.sides_m, strict=True):
            if abs(getattr(self, key)) >= side_m / 2:
                raise ValueError(_("{key} puts the load outside the footing", key=key))
        if self.basement_depth_m > self.depth_m:
            raise ValueError(_("{key} must be less than {other}", key="basement_depth_m", other="depth_m"))
        return self

    @property
    def sides_m(self) -> tuple[float, float]:
        return self.length_m or self.width_m, self.width_m

    @property
    def breadth_m(self) -> float:
        """The norm's b: the shorter side, whichever way it runs."""
        return min(self.sides_m)

    @property
    def centre(self) -> Floats:
        return np.array([self.x_m, self.y_m])

    @cached_property
    def outline(self) -> Floats:
        if self.length_m is None:
            return geometry.circle(self.centre, self.width_m)
        return geometry.rectangle(self.centre, self.length_m, self.width_m, self.angle_deg)


class Excavation(Model):
    key: Name
    name: Name | None = None
    outline_m: Outline
    depth_m: Depth
    support: Literal["anchored", "open", "steel-strutted", "rc-strutted", "steel-top-down", "rc-top-down"]
    anchor_length_m: Positive | None = None
    soil: Literal["sand", "stiff-clay", "soft-clay"]
    influence_radius_m: Positive | None = None  # from local experience: the note to §21.24
    peak_percent: Annotated[Positive, Field(le=10)] | None = None
    peak_mm: Positive | None = None
    wall_deflection_mm: Positive | None = None
    envelope_factor: Annotated[NotNegative, Field(le=1000)] = 1  # from a back-analysis
    settlement_ratio: Factor = 1  # the peak over the wall's deflection
    horizontal_ratio: Annotated[NotNegative, Field(le=5)] = 1  # movement towards the pit over settlement

    @model_validator(mode="after")
    def _one_peak(self) -> Self:
        if sum(given is not None for given in (self.peak_percent, self.peak_mm, self.wall_deflection_mm)) > 1:
            raise ValueError(_("give only one of {keys}", keys="peak_percent, peak_mm, wall_deflection_mm"))
        return self

    @property
    def own_peak_percent(self) -> float | None:
        peak_mm = self.wall_deflection_mm * self.settlement_ratio if self.wall_deflection_mm else self.peak_mm
        return peak_mm / (10 * self.depth_m) if peak_mm else self.peak_percent

    @cached_property
    def outline(self) -> Floats:
        return geometry.tidied(self.outline_m)


class Tunnel(Model):
    key: Name
    name: Name | None = None
    axis_m: tuple[tuple[Coordinate, Coordinate], ...] = Field(
        min_length=2, max_length=1000, description="Points of its axis in plan, in the order in which it is driven."
    )
    depth_m: Depth = Field(description="The depth of its axis.")
    diameter_m: Annotated[Positive, Field(le=30)] = Field(description="The diameter that is dug.")
    volume_loss_percent: Annotated[Positive, Field(le=20)] = Field(
        description="The volume of the trough, as a share of the volume that is dug."
    )
    trough_factor: Annotated[Number, Field(ge=0.1, le=1.5)] = Field(
        0.5, description="K, the trough's width over the depth: about 0.5 in clay, and 0.25 to 0.35 in sand."
    )

    @model_validator(mode="after")
    def _underground(self) -> Self:
        if self.depth_m <= self.diameter_m / 2:
            raise ValueError(_("depth_m is that of the axis, so it must be more than half of diameter_m"))
        if self.length_m < 0.1:
            raise ValueError(_("axis_m needs two different points"))
        return self

    @cached_property
    def axis(self) -> Floats:
        return np.array(self.axis_m, float)

    @property
    def length_m(self) -> float:
        return float(tunnel.chainage_m(self.axis)[-1])


class Dewatering(Model):
    """With neither `excavation` nor `outline_m`, the water table falls evenly under the whole site."""

    key: Name
    drawdown_m: Depth
    excavation: Name | None = None
    outline_m: Outline | None = None
    radius_m: Positive | None = None  # from the outline to where the water table is untouched
    bottom_m: Depth | None = None  # where the sum ends

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.excavation and self.outline_m:
            raise ValueError(_("give only one of {keys}", keys="excavation, outline_m"))
        if bool(self.excavation or self.outline_m) != bool(self.radius_m):
            raise ValueError(_("radius_m and the drained area (excavation or outline_m) go together"))
        return self


class Stage(Model):
    """Each figure is what has been reached by the stage's end: one for all, or a table by key."""

    key: Name
    name: Name | None = None
    date: datetime.date
    end: datetime.date | None = None
    depth_m: Reached = Field(default_factory=dict)  # by excavation
    load: Reached = Field(default_factory=dict)  # the share of the full load, by footing or structure
    drawdown_m: Reached = Field(default_factory=dict)  # by dewatering
    face_m: Reached = Field(default_factory=dict, description="How far along its axis each tunnel has been driven.")
    wetted: bool = False  # the collapsible soil is soaked
    forecast_mm: dict[Name, Number] = Field(default_factory=dict)  # the designer's, by marker or structure

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end and self.end < self.date:
            raise ValueError(_("end must not come before date"))
        return self

    @property
    def title(self) -> str:
        return self.name or self.key
