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
    name: Name
    top_m: NotNegative | None = None
    bottom_m: Depth
    unit_weight_kn_m3: Annotated[Number, Field(ge=5, le=35)]
    buoyant_weight_kn_m3: Annotated[Positive, Field(le=25)] | None = None
    modulus_mpa: Annotated[Number, Field(ge=0.01, le=200_000)]
    soil: Literal["coarse", "sand", "sandy-loam", "loam", "clay", "rock"] | None = None
    aquiclude: bool = False
    poisson: Annotated[NotNegative, Field(le=0.5)] | None = None
    friction_deg: Annotated[NotNegative, Field(le=45)] | None = None
    cohesion_kpa: NotNegative | None = None
    cv_m2_year: Annotated[Number, Field(ge=1e-4, le=1e6)] | None = None
    drainage: Literal["two-way", "one-way"] = "two-way"
    collapse: Curve | None = None  # pressure in kPa, relative collapse on wetting
    collapse_pressure_kpa: Positive | None = None  # p_sl; by default where `collapse` reaches 0.01
    swelling: Curve | None = None  # pressure in kPa, relative swelling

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
    water_table_m: NotNegative | None = None
    modulus_factor: Factor = 1  # from a back-analysis
    stratum: tuple[Stratum, ...] = ()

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
