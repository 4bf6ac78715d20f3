"""Levels, the thresholds between them, and the hysteresis that keeps an alarm from flapping."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.common.i18n import N_, _

_ROUNDING = 1e-9  # a value this near a threshold, relatively, equals it


class Level(StrEnum):
    OK = "ok"
    NO_DATA = "no_data"
    WATCH = "watch"
    WARNING = "warning"
    ALARM = "alarm"

    @property
    def rank(self) -> int:
        return LEVELS.index(self)

    @property
    def word(self) -> str:
        return _(_WORDS[self])


LEVELS = tuple(Level)
_WORDS = {
    Level.OK: N_("OK"),
    Level.NO_DATA: N_("No data"),
    Level.WATCH: N_("Watch"),
    Level.WARNING: N_("Warning"),
    Level.ALARM: N_("Alarm"),
}


def worst(levels: list[Level]) -> Level:
    """The worst level; where nothing was judged, that is no data."""
    return max(levels, key=LEVELS.index, default=Level.NO_DATA)


@dataclass(frozen=True)
class Scale:
    """Thresholds that a value must pass to reach each level; to equal one is not to pass it."""

    watch: float | None
    warning: float | None
    alarm: float | None
    deadband: float
    sign: int = 1  # -1 where falling is the danger
    proportional: bool = False  # whether value over limit means anything
    deadband_set: bool = False  # by a person, so that noise does not widen it

    @classmethod
    def of_limit(cls, limit: float, watch: float | None = 0.6, warning: float | None = 0.8) -> "Scale":
        """Levels at fractions of a limit, with a deadband of a tenth of it."""
        return cls(watch and watch * limit, warning and warning * limit, limit, 0.1 * limit, proportional=True)

    @property
    def limit(self) -> float:
        """The last threshold."""
        return next(t for t in (self.alarm, self.warning, self.watch) if t is not None)

    def mirrored(self) -> "Scale":
        """The same thresholds on the other side of zero."""
        watch, warning, alarm = (None if t is None else -t for t in (self.watch, self.warning, self.alarm))
        return Scale(watch, warning, alarm, self.deadband, -self.sign, self.proportional, self.deadband_set)

    def ranks(self, values: Floats, margin: float = 0.0) -> Ints:
        """Each value's level as a rank, with the thresholds moved `margin` to the safe side."""
        ranks = np.zeros(len(values), np.int64)
        signed = values if self.sign > 0 else -values
        for level, edge in self._edges(margin):
            ranks[signed > edge] = level.rank
        ranks[~np.isfinite(values)] = Level.NO_DATA.rank
        return ranks

    def level(self, value: float) -> Level:
        if not math.isfinite(value):
            return Level.NO_DATA
        return next((level for level, edge in self._edges(0)[::-1] if self.sign * value > edge), Level.OK)

    def _edges(self, margin: float) -> list[tuple[Level, float]]:
        thresholds = zip(LEVELS[2:], (self.watch, self.warning, self.alarm), strict=True)
        return [
            (level, self.sign * t - margin + _ROUNDING * abs(t) + 1e-15) for level, t in thresholds if t is not None
        ]


def held_ranks(raised: Ints, holding: Ints, start: Level) -> Ints:
    """Where an episode stands after each reading: ok, warning or alarm.

    Args:
        raised: The rank that each reading reaches.
        holding: The rank that it has not yet left by a deadband.
        start: The level before the first reading.
    """
    held = np.zeros(len(raised), np.int64)
    index = np.arange(len(raised))
    measured = raised != Level.NO_DATA.rank
    for level in (Level.WARNING, Level.ALARM):
        sets = raised >= level.rank
        decides = sets | (measured & (holding < level.rank))
        last = np.maximum.accumulate(np.where(decides, index, -1))
        held[np.where(last < 0, start.rank >= level.rank, sets[last])] = level.rank
    return held
