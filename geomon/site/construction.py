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
    key: Name = Field(description="Its name in stages and in the forecast.")
    structure: Name | None = Field(None, description="The structure that it carries.")
    shape: Literal["rectangle", "strip", "round"] = Field(
        "rectangle", description="A strip is a long rectangle, and needs its length."
    )
    x_m: Coordinate = Field(description="The x of its centre.")
    y_m: Coordinate = Field(description="The y of its centre.")
    width_m: Side = Field(description="Its width, or a round one's diameter. The norm's b is the shorter side.")
    length_m: Side | None = Field(None, description="Its length. A round one has none.")
    angle_deg: Number = Field(0, description="The direction of its length, anticlockwise from the x axis.")
    depth_m: NotNegative = Field(description="The depth of its base.")
    pressure_kpa: Annotated[Positive, Field(le=20_000)] = Field(description="The mean pressure under its base, p.")
    existing_pressure_kpa: NotNegative | None = Field(
        None,
        description="What it carries already; p0 is then at most the difference. Without it, the footing is a new "
        "load.",
    )
    eccentricity_length_m: Number = Field(0, description="The load's offset from the centre, along the length.")
    eccentricity_width_m: Number = Field(0, description="The load's offset from the centre, along the width.")
    scheme: Literal["auto", "half-space"] = Field(
        "auto", description="`auto` chooses between a half-space and a finite layer by §5.6.7."
    )
    resistance_kpa: Positive | None = Field(None, description="The designer's R, in place of formula 7 of §5.6.8.")
    gamma_c1: Annotated[Number, Field(ge=1, le=1.4)] = Field(1, description="The factor γc1 of that formula.")
    gamma_c2: Annotated[Number, Field(ge=1, le=1.4)] = Field(1, description="The factor γc2 of that formula.")
    k: Annotated[Number, Field(ge=1, le=1.1)] = Field(1, description="The factor k of that formula.")
    basement_depth_m: NotNegative = Field(0, description="The basement's depth in that formula.")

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
    key: Name = Field(description="Its name in stages, pit walls and dewaterings.")
    name: Name | None = Field(None, description="Shown on pages and in reports.")
    outline_m: Outline = Field(description="Its corners, as `[[x, y], …]`. The outline may not cross itself.")
    depth_m: Depth = Field(description="Its full depth, H.")
    support: Literal["anchored", "open", "steel-strutted", "rc-strutted", "steel-top-down", "rc-top-down"] = Field(
        description="How its sides are held, which gives the radius of influence (§21.24)."
    )
    anchor_length_m: Positive | None = Field(
        None, description="The anchors' horizontal length. Twice this caps the radius of influence."
    )
    soil: Literal["sand", "stiff-clay", "soft-clay"] = Field(
        description="The soil behind its walls, which gives the envelope of settlement."
    )
    influence_radius_m: Positive | None = Field(
        None, description="A radius of influence from local experience, in place of the norm's (note to §21.24)."
    )
    peak_percent: Annotated[Positive, Field(le=10)] | None = Field(
        None, description="The envelope's peak at full depth, as a share of that depth."
    )
    peak_mm: Positive | None = Field(None, description="The same as a length.")
    wall_deflection_mm: Positive | None = Field(
        None, description="The wall's deflection, which gives the peak by `settlement_ratio`."
    )
    envelope_factor: Annotated[NotNegative, Field(le=1000)] = Field(
        1, description="Multiplies the envelope, as after a back-analysis."
    )
    settlement_ratio: Factor = Field(1, description="The peak over the wall's deflection.")
    horizontal_ratio: Annotated[NotNegative, Field(le=5)] = Field(
        1, description="Movement towards the pit over settlement, for wall damage. The default is an assumption."
    )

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
    key: Name = Field(description="Its name in stages. Each bore has a table of its own.")
    name: Name | None = Field(None, description="Shown on pages and in reports.")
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

    key: Name = Field(description="Its name in stages.")
    drawdown_m: Depth = Field(description="How far the water table is lowered.")
    excavation: Name | None = Field(
        None,
        description="The pit that is drained. With neither this nor `outline_m`, the whole site is drained evenly.",
    )
    outline_m: Outline | None = Field(None, description="The corners of the area that is drained.")
    radius_m: Positive | None = Field(None, description="The distance from that area at which the drawdown ends.")
    bottom_m: Depth | None = Field(
        None,
        description="Where the sum of settlement ends. By default, and at most, at the first aquiclude under the "
        "water table, or else at the bottom of the strata.",
    )

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.excavation and self.outline_m:
            raise ValueError(_("give only one of {keys}", keys="excavation, outline_m"))
        if bool(self.excavation or self.outline_m) != bool(self.radius_m):
            raise ValueError(_("radius_m and the drained area (excavation or outline_m) go together"))
        return self


class Stage(Model):
    """Each figure is what has been reached by the stage's end: one for all, or a table by key."""

    key: Name = Field(description="Its name in limits, thresholds and design values that hold `from` it.")
    name: Name | None = Field(None, description="Shown on pages and in reports.")
    date: datetime.date = Field(description="When it starts. Without `end`, its work is done on this day.")
    end: datetime.date | None = Field(None, description="When it ends. The work goes on evenly until then.")
    depth_m: Reached = Field(
        default_factory=dict, description="The whole depth reached: `4`, or by excavation, `{ pit = 4 }`."
    )
    load: Reached = Field(
        default_factory=dict,
        description="The share of the full load reached, 0 to 1: one figure, or a table by footing or structure.",
    )
    drawdown_m: Reached = Field(
        default_factory=dict, description="The drawdown reached: one figure, or a table by dewatering."
    )
    face_m: Reached = Field(default_factory=dict, description="How far along its axis each tunnel has been driven.")
    wetted: bool = Field(False, description="Whether collapsible or swelling soil is soaked.")
    forecast_mm: dict[Name, Number] = Field(
        default_factory=dict,
        description="The designer's settlement at its end, by marker or structure: `{ school = 8, M3 = 11 }`.",
    )

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.end and self.end < self.date:
            raise ValueError(_("end must not come before date"))
        return self

    @property
    def title(self) -> str:
        return self.name or self.key
