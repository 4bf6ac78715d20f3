"""A robotic station's rounds: it errs grossly now and then, but reads again within hours."""

import statistics

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geomon.common.arrays import Floats
from geomon.common.clock import HOUR_MS
from geomon.engineering.series import Series

NEXT_ROUND_MS = 12 * HOUR_MS  # a reading this soon after the last is taken for a robot's
ROUNDS = 3


def confirmed(series: Series, rounds: int | None = None) -> Series:
    """Each value as the median of the last `rounds`, so that a move shows once most of them have it.

    Without a number, three rounds where a reading follows the last within 12 hours; any other stands alone.
    """
    count = rounds or ROUNDS
    waits = np.append(False, np.diff(series.time_ms) <= NEXT_ROUND_MS) if rounds is None else np.True_
    if count == 1 or series.size < 2 or not waits.any():
        return series
    windows = sliding_window_view(np.append(np.full(count - 1, series.value[0]), series.value), count)
    median = np.sort(windows, axis=1)[:, count // 2]
    return Series(series.time_ms, np.where(waits, median, series.value))


def on_averaged_zero(steadied: Series, singles: Floats, span_ms: int, near: float) -> Series:
    """The series moved so that its first value is the median of the single readings in the first `span_ms`.

    Readings further than `near` from the first three are movement or error, and no part of the zero. Within the
    span, each value is taken from the zero as it stood then, so that later readings change no earlier value.
    """
    count = int(steadied.time_ms.searchsorted(steadied.time_ms[0] + span_ms)) if steadied.size else 0
    if count < ROUNDS:
        return steadied
    first = singles[:count]
    kept = np.abs(first - np.median(first[:ROUNDS])) <= near
    zeros = steadied.value[:count].copy()
    zeros[ROUNDS - 1 :] = [statistics.median(first[:stop][kept[:stop]].tolist()) for stop in range(ROUNDS, count + 1)]
    value = steadied.value.copy()
    value[:count] += zeros[-1] - zeros
    return Series(steadied.time_ms, value)
