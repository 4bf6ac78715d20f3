"""How to draw many readings with few points."""

import numpy as np

from geomon.engineering.series import Series


def peaks(series: Series, most: int) -> Series:
    """At most `most` of the values: the first, the last, and the lowest and highest of each equal span of time."""
    if series.size <= most:
        return series
    time_ms, value = series
    edges_ms = np.linspace(time_ms[0], time_ms[-1], (most - 2) // 2, endpoint=False).astype(np.int64)
    starts = time_ms.searchsorted(edges_ms)
    sizes = np.diff(starts, append=series.size)
    starts, sizes = starts[sizes > 0], sizes[sizes > 0]
    keep = np.zeros(series.size, bool)
    keep[[0, -1]] = True
    for extreme in (np.minimum, np.maximum):
        reached = np.flatnonzero(value == np.repeat(extreme.reduceat(value, starts), sizes))
        keep[reached[reached.searchsorted(starts)]] = True
    return series.where(keep)
