"""A picture as plain strokes and words, which a page and a report each draw in their own way."""

from dataclasses import dataclass, field

import numpy as np

from geomon.common.arrays import Floats
from geomon.engineering.labels import AROUND, Label, Room, Side


@dataclass(frozen=True)
class Stroke:
    points: Floats  # a row of NaN parts two lines
    colour: str
    name: str = ""  # in the legend, once
    fill: float = 0.0  # its opacity
    width: float = 1.0  # 0 for no line
    dashed: bool = False
    symbol: str | None = None  # the kind of instrument whose symbol stands at each point


@dataclass
class Panel:
    y_title: str
    corners: Floats  # the lower left and upper right one; an axis may run backwards
    share: float = 1.0  # of the picture's height
    strokes: list[Stroke] = field(default_factory=list)
    words: list[tuple[str, float, float, tuple[Side, ...]]] = field(default_factory=list)

    def add(self, points: object, colour: str, name: str = "", **look: float | bool | str) -> None:
        if len(found := np.array(points, np.float64).reshape(-1, 2)):
            self.strokes.append(Stroke(found, colour, name, **look))  # type: ignore[arg-type]

    def write(self, text: str, x: float, y: float, *sides: Side) -> None:
        self.words.append((text, x, y, sides or AROUND))

    def labels(self, width_em: float, height_em: float) -> list[Label]:
        """Those of its words that there is room for, in a panel of so many heights of the font."""
        symbols = np.concatenate([np.empty((0, 2)), *(stroke.points for stroke in self.strokes if stroke.symbol)])
        across, up = (self.corners[1] - self.corners[0]) / (width_em, height_em)
        room = Room(symbols, (across, up))
        return [label for words in self.words if (label := room.beside(*words))]


@dataclass
class Sketch:
    """Panels, top down, over one horizontal axis."""

    x_title: str
    panels: list[Panel]
    to_scale: bool = False


def parted(lines: list[Floats]) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(part for line in lines for part in (line, np.full((1, 2), np.nan)))])
