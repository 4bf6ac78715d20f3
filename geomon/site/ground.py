"""The `[ground]` table and its strata."""

from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common.formats import number
from geomon.common.i18n import _
from geomon.engineering.layer_summation import Column
from geomon.site.base import Model, Name, NotNegative, Number, Positive

# The bounds catch a figure in another unit, such as t/m³ or kPa.
Depth = Annotated[Positive, Field(le=1000)]
Factor = Annotated[Number, Field(ge=0.001, le=1000)]
Curve = Annotated[tuple[tuple[NotNegative, Annotated[Number, Field(gt=-1, lt=1)]], ...], Field(min_length=2)]


class Stratum(Model):
    name: Name = Field(description="What the soil is called.")
    top_m: NotNegative | None = Field(
        None, description="The depth of its top. It is only checked against the stratum above."
    )
    bottom_m: Depth = Field(description="The depth of its bottom.")
    unit_weight_kn_m3: Annotated[Number, Field(ge=5, le=35)] = Field(description="Its unit weight.")
    buoyant_weight_kn_m3: Annotated[Positive, Field(le=25)] | None = Field(
        None, description="Its weight under water. Required below the water table, except in an aquiclude."
    )
    modulus_mpa: Annotated[Number, Field(ge=0.01, le=200_000)] = Field(description="Its modulus of deformation, E.")
    soil: Literal["coarse", "sand", "sandy-loam", "loam", "clay", "rock"] | None = Field(
        None, description="Its kind. Needed for a raft's finite layer, and for tilt."
    )
    aquiclude: bool = Field(False, description="Whether it holds the water back.")
    poisson: Annotated[NotNegative, Field(le=0.5)] | None = Field(
        None, description="Poisson's ratio. By default by `soil` (Annex 1 §10); rock has none."
    )
    friction_deg: Annotated[NotNegative, Field(le=45)] | None = Field(
        None, description="Its angle of friction, for R under a footing that stands in it."
    )
    cohesion_kpa: NotNegative | None = Field(None, description="Its cohesion, for the same.")
    cv_m2_year: Annotated[Number, Field(ge=1e-4, le=1e6)] | None = Field(
        None, description="Its coefficient of consolidation. Without one it settles as it is loaded."
    )
    drainage: Literal["two-way", "one-way"] = Field(
        "two-way", description="Whether it drains through both faces or one."
    )
    collapse: Curve | None = Field(
        None, description="Its test curve of collapse on wetting: `[[pressure in kPa, relative strain], …]`."
    )
    collapse_pressure_kpa: Positive | None = Field(
        None, description="The pressure at which collapse starts, p_sl. By default where `collapse` reaches 0.01."
    )
    swelling: Curve | None = Field(None, description="Its test curve of swelling, in the same form.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.buoyant_weight_kn_m3 or 0) >= self.unit_weight_kn_m3:
            raise ValueError(
                _("{key} must be less than {other}", key="buoyant_weight_kn_m3", other="unit_weight_kn_m3")
            )
        for key, curve in (("collapse", self.collapse), ("swelling", self.swelling)):
            if curve and (np.diff(np.array(curve)[:, 0]) <= 0).any():
                raise ValueError(_("the pressures in {key} must rise", key=key))
        return self


class Ground(Model):
    water_table_m: NotNegative | None = Field(
        None, description="The depth of the water table. Without one the ground is dry."
    )
    modulus_factor: Factor = Field(
        1,
        description="Divides the settlement from loads and dewatering, as after a back-analysis. It changes no "
        "depth or scheme.",
    )
    stratum: tuple[Stratum, ...] = Field((), description="The strata, from the top down.")

    @model_validator(mode="after")
    def _unbroken(self) -> Self:
        above_m = 0.0
        for stratum in self.stratum:
            where, depth = f"stratum {stratum.name!r}: ", number(above_m)
            if stratum.top_m is not None and abs(stratum.top_m - above_m) > 1e-6:
                text = _("top_m leaves a gap or an overlap: the ground above it ends at {depth} m", depth=depth)
                raise ValueError(where + text)
            if stratum.bottom_m <= above_m:
                raise ValueError(where + _("bottom_m must be deeper than {depth} m: strata go top down", depth=depth))
            wet = self.water_table_m is not None and stratum.bottom_m > self.water_table_m
            if wet and not stratum.aquiclude and stratum.buoyant_weight_kn_m3 is None:
                raise ValueError(where + _("buoyant_weight_kn_m3 is required below the water table"))
            above_m = stratum.bottom_m
        return self

    @cached_property
    def column(self) -> Column:
        strata = self.stratum
        return Column(
            bottom_m=np.array([s.bottom_m for s in strata]),
            weight_kn_m3=np.array([s.unit_weight_kn_m3 for s in strata]),
            buoyant_kn_m3=np.array([s.buoyant_weight_kn_m3 or s.unit_weight_kn_m3 for s in strata]),
            modulus_mpa=np.array([s.modulus_mpa for s in strata]),
            aquiclude=np.array([s.aquiclude for s in strata], bool),
            water_table_m=np.inf if self.water_table_m is None else self.water_table_m,
        )
