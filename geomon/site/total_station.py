"""The `[site.total_station]` table."""

from typing import Annotated

from pydantic import Field

from geomon.common.sights import REFRACTION
from geomon.site.base import Model, NotNegative, Number, Positive

LEAST_REFERENCES = 3  # with fewer, one that has moved cannot be told from the others

PrismConstant = Annotated[
    Number,
    Field(ge=-100, le=100, description="Added to each distance to it, where the total station has not done so."),
]


class TotalStation(Model):
    angle_arcsec: Annotated[Positive, Field(ge=0.1, le=600)] = Field(
        1.5, description="The standard deviation of a direction or zenith angle, in one face."
    )
    distance_mm: Annotated[Positive, Field(ge=0.05, le=1000)] = Field(
        1.0, description="The standard deviation of one distance: its constant part."
    )
    distance_ppm: NotNegative = Field(1.0, description="The part of it that grows with the distance.")
    refraction: Annotated[Number, Field(ge=-5, le=5)] = Field(REFRACTION, description="The coefficient of refraction.")
    grid_scale: Annotated[Number, Field(ge=0.99, le=1.01)] = Field(
        1.0, description="A distance in the site's coordinates over the same distance on the ground."
    )
