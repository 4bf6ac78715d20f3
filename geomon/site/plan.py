"""The `[site.plan]` table: where the site lies on the Earth, and the lines of its cross-sections."""

import math
import re
from functools import cache
from typing import Annotated, Any

from pydantic import Field, field_validator

from geomon.common.i18n import _
from geomon.site.base import Model, Name, Number, Text
from geomon.site.construction import Coordinate
from geomon.site.outside import Outside

# PROJ's other parameters can name files.
_PARAMETERS = (
    "proj|lat_[012]|lat_ts|lon_0|lonc|alpha|gamma|k|k_0|[xy]_0|zone|south|ellps|datum|towgs84|a|b|rf|units|no_defs|type"
)
_CRS = re.compile(rf"(?i)epsg:\d{{4,6}}|(?:\+(?:{_PARAMETERS})(?:=[\w.,+-]+)?(?: +|$))+")


@cache
def to_degrees(crs: str) -> Any:
    """A transformer from east and north, whatever order the system itself gives them, to longitude and latitude."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        system = CRS(crs) if _CRS.fullmatch(crs) else None
        if system and system.is_projected and system.axis_info[0].unit_conversion_factor == 1:
            return Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except ProjError:
        pass
    raise ValueError(_("must be a grid in metres: a code such as EPSG:32639, or a PROJ string that starts with +proj="))


class SectionLine(Model):
    name: Name = Field(description="What the section is called, such as 1-1.")
    line_m: tuple[tuple[Coordinate, Coordinate], tuple[Coordinate, Coordinate]] = Field(
        description="Its left and its right end, x and y."
    )

    @field_validator("line_m")
    @classmethod
    def _has_length(cls, ends: Any) -> Any:
        if not 1 <= math.dist(*ends) <= 10_000:
            raise ValueError(_("the ends of a section must be from 1 m to 10 km apart."))
        return ends


class PlanSettings(Model):
    crs: Text | None = Field(
        None, description="The coordinate system of x_m and y_m, for maps and GeoJSON: EPSG:32639, or a PROJ string."
    )
    tiles: Annotated[str | None, Outside("host", secret=True)] = Field(
        None,
        pattern=r"^https?://\S*\{z\}\S*$",
        description="A tile server's address, with {z}, {x} and {y} in it. Without one, nothing is fetched.",
    )
    tiles_credit: Name | None = Field(None, description="The credit that the tiles' owner asks to be shown.")
    ground_level_m: Number | None = Field(
        None, description="The elevation that depths are counted from. It puts piezometers' water on a section."
    )
    sections: tuple[SectionLine, ...] = Field((), description="The cross-sections that the report shows.")

    @field_validator("crs")
    @classmethod
    def _known(cls, crs: str | None) -> str | None:
        if crs:
            to_degrees(crs)
        return crs
