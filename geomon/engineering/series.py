"""Values in time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.clock import DAWN_MS, DAY_MS


class Series(NamedTuple):
    """Values at strictly rising times."""

    time_ms: Ints
    value: Floats

    @property
    def size(self) -> int:
        return len(self.time_ms)

    def where(self, keep: Bools | slice) -> "Series":
        return Series(self.time_ms[keep], self.value[keep])

    def between(self, since_ms: int, until_ms: int) -> "Series":
        """The part from `since_ms` to `until_ms`, both included."""
        start, stop = np.searchsorted(self.time_ms, (since_ms, until_ms + 1))
        return self.where(slice(start, stop))

    def finite(self) -> "Series":
        keep = np.isfinite(self.value)
        return self if np.count_nonzero(keep) == len(keep) else self.where(keep)  # a fifth of the time of `all`

    def at(self, time_ms: Ints) -> Floats:
        """Interpolated linearly, and held level beyond the ends."""
        return np.interp(time_ms, self.time_ms, self.value)

    def held(self, time_ms: Ints, before_first: float) -> tuple[Floats, Ints]:
        """The last value at or before each time, and its age; before the first, `before_first` and no end of age."""
        last = self.time_ms.searchsorted(time_ms, "right")
        return np.append(before_first, self.value)[last], time_ms - np.append(DAWN_MS, self.time_ms)[last]

    def change(self, over_ms: int, index: int = -1) -> tuple[float, int] | None:
        """The change up to one value, and its duration: since `over_ms` or more before, else since the first."""
        before = max(int(self.time_ms.searchsorted(self.time_ms[index] - over_ms, "right")) - 1, 0)
        duration_ms = int(self.time_ms[index] - self.time_ms[before])
        change = float(self.value[index] - self.value[before])
        return (change, duration_ms) if duration_ms and np.isfinite(change) else None

    def rate_per_day(self) -> "Series":
        """The change over the day before each value. Less than a day's record is not scaled up: that is noise."""
        if not self.size:
            return self
        return Series(self.time_ms, self.value - self.at(self.time_ms - DAY_MS))


EMPTY = Series(np.empty(0, np.int64), np.empty(0, np.float64))


def all_times(parts: Iterable[Series]) -> Ints:
    return np.unique(np.concatenate([EMPTY.time_ms, *(part.time_ms for part in parts)]))


def merged(*parts: Series) -> Series:
    """One series of all their values; where two share a time, the earlier part's."""
    filled = [part for part in parts if part.size]
    if len(filled) < 2:
        return filled[0] if filled else EMPTY
    time_ms, first = np.unique(np.concatenate([part.time_ms for part in filled]), return_index=True)
    return Series(time_ms, np.concatenate([part.value for part in filled])[first])
