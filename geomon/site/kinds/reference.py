"""A reference prism or pillar: a fixed point that a total station's rounds hang on."""

from collections.abc import Collection
from datetime import tzinfo
from typing import ClassVar

import numpy as np
from pydantic import Field

from geomon.common.arrays import Floats, Ints
from geomon.common.i18n import N_, _
from geomon.engineering.series import Series
from geomon.site.base import Model, Number
from geomon.site.events import Moment, Survey, span_ms
from geomon.site.instrument import Given, Instrument, Output, Values
from geomon.site.structure import Structure
from geomon.site.total_station import PrismConstant


class Move(Model):
    at: Moment = Field(description="From when it stands at the new place.")
    x_m: Number = Field(description="Its new easting.")
    y_m: Number = Field(description="Its new northing.")
    elevation_m: Number | None = Field(None, description="Its new height.")


class Reference(Instrument):
    """Its readings are where each round found it, and its value is how far that is from its declared place."""

    kind: str = "reference"
    prism_constant_mm: PrismConstant = Field(
        0.0, description="Added to its distances, where the total station has not done so."
    )
    moves: tuple[Move, ...] = Field(
        (), description="New places, after it was knocked or set again. Earlier rounds keep the earlier place."
    )

    title: ClassVar[str] = N_("Reference prism")
    survey: ClassVar[Survey] = "prisms"
    logged: ClassVar[bool] = False
    expects_readings: ClassVar[bool] = False

    def inputs(self) -> dict[str, str]:
        return dict.fromkeys(("easting", "northing", "elevation"), "m")

    def outputs(self) -> dict[str, Output]:
        return {
            "value": Output(_("Distance from its declared place"), "mm"),
            "east": Output(_("Displacement to the east"), "mm"),
            "north": Output(_("Displacement to the north"), "mm"),
            "down": Output(_("Settlement"), "mm"),
        }

    def places_m(self, time_ms: Ints, zone: tzinfo) -> Floats:
        """East, north and height as declared for each time; NaN for what is not."""
        moves = sorted(self.moves, key=lambda move: span_ms(move.at, zone))
        declared = [(self.x_m, self.y_m, self.elevation_m), *((m.x_m, m.y_m, m.elevation_m) for m in moves)]
        places_m = np.array(declared, np.float64)
        found: Floats = places_m[np.searchsorted([span_ms(move.at, zone)[0] for move in moves], time_ms, "right")]
        return found

    def reduce(self, given: Given) -> Values:
        values = {}
        found = given.raw("easting", "m"), given.raw("northing", "m"), given.elevation_m()
        for axis, (name, series) in enumerate(zip(("east", "north", "down"), found, strict=True)):
            apart_mm = np.round((series.value - self.places_m(series.time_ms, given.zone)[:, axis]) * 1000, 3)
            values[name] = Series(series.time_ms, -apart_mm if name == "down" else apart_mm).finite()
        time_ms = values["east"].time_ms
        parts_mm = [part.held(time_ms, 0)[0] for part in values.values()]
        return values | {"value": Series(time_ms, np.linalg.norm(parts_mm, axis=0))}

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        return [] if self.x_m is not None else [_("A reference without x_m and y_m holds no total station.")]
