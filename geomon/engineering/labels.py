"""Room for labels on a picture, so that none covers another or a symbol."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats

Side = tuple[int, int]  # right and up from the anchor: -1, 0 or 1
AROUND: tuple[Side, ...] = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
GAP = 0.7  # from an anchor to its label, in heights of the font, as all sizes here are
_LETTER, _LINE, _SYMBOL = 0.66, 1.3, 0.5


class Label(NamedTuple):
    text: str
    x: float
    y: float
    side: Side = (0, 0)


class Room:
    """`em` is the font's height in the units of each axis; negative for an axis that runs backwards."""

    def __init__(self, symbols: Floats, em: tuple[float, float]) -> None:
        self._em = np.array(em)
        spots = symbols.reshape(-1, 2) / self._em
        self._taken = np.concatenate([spots - _SYMBOL, spots + _SYMBOL], axis=1).T

    def first(self, choices: Iterable[Label]) -> Label | None:
        """The first choice that is free, which it then takes."""
        left, bottom, right, top = self._taken
        for label in choices:
            lines = label.text.split("\n")
            half = np.array([_LETTER * max(map(len, lines)) + 0.5, _LINE * len(lines)]) / 2
            middle = np.array([label.x, label.y]) / self._em + np.array(label.side) * (half + GAP)
            low, high = middle - half, middle + half
            if not ((left < high[0]) & (right > low[0]) & (bottom < high[1]) & (top > low[1])).any():
                self._taken = np.column_stack([self._taken, [*low, *high]])
                return label
        return None

    def beside(self, text: str, x: float, y: float, sides: Iterable[Side] = AROUND) -> Label | None:
        return self.first(Label(text, x, y, side) for side in sides)
