"""A drawing as plain shapes, in its own units."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats


class Line(NamedTuple):
    layer: str
    points: Floats
    closed: bool  # its last point is its first


class Words(NamedTuple):
    layer: str
    x: float  # of their middle
    y: float
    height: float
    angle_deg: float
    text: str
    anchor: tuple[float, float]  # where they were put in: a block's own place, for its attribute


class Spot(NamedTuple):
    """What may mark a place: a point, a block, or the centre of a circle."""

    layer: str
    x: float
    y: float
    radius: float = 0.0


@dataclass(frozen=True)
class Shapes:
    file: str
    unit: str | None  # as the drawing states it, which is often only its template's
    layers: dict[str, bool] = field(default_factory=dict)  # those in use, and whether each is switched on
    lines: list[Line] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    spots: list[Spot] = field(default_factory=list)

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and highest corner, without the strays that drawings collect far from their subject."""
        loose = np.array([(item.x, item.y) for items in (self.words, self.spots) for item in items]).reshape(-1, 2)
        points = np.concatenate([loose, *(line.points for line in self.lines)])
        low, high = np.quantile(points, [0.1, 0.9], axis=0)
        reach = 5 * (high - low).max()
        near = points[((points >= low - reach) & (points <= high + reach)).all(axis=1)]
        return np.array([near.min(axis=0), near.max(axis=0)])

    def scaled(self, by: float) -> "Shapes":
        if by == 1:
            return self
        return replace(
            self,
            lines=[line._replace(points=line.points * by) for line in self.lines],
            words=[
                w._replace(x=w.x * by, y=w.y * by, height=w.height * by, anchor=(w.anchor[0] * by, w.anchor[1] * by))
                for w in self.words
            ],
            spots=[Spot(spot.layer, spot.x * by, spot.y * by, spot.radius * by) for spot in self.spots],
        )
