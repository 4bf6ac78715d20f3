"""What makes a reading suspect, and how to draw many readings with few points."""

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.engineering.series import Series

NOISE_STEPS = 12  # the steps before a value from which its noise is told
SPIKE_TIMES_NOISE = 10


def spikes(value: Floats, least: float | None = None, floor: float | Floats = 0) -> Bools:
    """Values that jump away from both neighbours, further than those differ from each other.

    The jump must pass `least` or, without it, ten times the mean of the steps before it and `floor`.
    """
    found = np.zeros(len(value), bool)
    if len(value) < 3:
        return found
    size = np.abs(value[1:] - value[:-1])
    jump = np.minimum(size[:-1], size[1:])
    found[1:-1] = (jump > (floor if least is None else least)) & (jump > np.abs(value[2:] - value[:-2]))
    if least is None and found.any():
        noise = np.convolve(size, np.full(NOISE_STEPS, 1 / NOISE_STEPS))[: len(jump) - 1]
        found[2:-1] &= jump[1:] > SPIKE_TIMES_NOISE * noise
        found[: NOISE_STEPS + 1] = False
    return found


def flat(value: Floats, count: int) -> Bools:
    """Values that are at least the `count`th equal one in a row."""
    index = np.arange(len(value))
    changed = np.append(True, value[1:] != value[:-1])[: len(value)]
    return index - np.maximum.accumulate(np.where(changed, index, 0)) >= count - 1


def peaks(series: Series, most: int) -> Series:
    """At most `most` of the values: the first, the last, and the lowest and highest of each equal span of time."""
    if series.size <= most:
        return series
    time_ms, value = series
    edges_ms = np.linspace(time_ms[0], time_ms[-1], (most - 2) // 2, endpoint=False).astype(np.int64)
    starts = np.unique(time_ms.searchsorted(edges_ms))
    sizes = np.diff(starts, append=series.size)
    keep = np.zeros(series.size, bool)
    keep[[0, -1]] = True
    for extreme in (np.minimum, np.maximum):
        reached = np.flatnonzero(value == np.repeat(extreme.reduceat(value, starts), sizes))
        keep[reached[reached.searchsorted(starts)]] = True
    return series.where(keep)
