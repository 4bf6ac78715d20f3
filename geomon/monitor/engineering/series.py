"""Values in time."""

from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.clock import DAY_MS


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
        return self if keep.all() else self.where(keep)

    def at(self, time_ms: Ints) -> Floats:
        """Interpolated linearly, and held level beyond the ends."""
        return np.interp(time_ms, self.time_ms, self.value)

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
