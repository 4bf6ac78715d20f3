"""Steps in a record that are the instrument's, not the structure's."""

from collections.abc import Iterable

import numpy as np

from geomon.engineering.series import Series


def joined(series: Series, spans_ms: Iterable[tuple[int, int]]) -> Series:
    """The series with one step taken out for each span, so that it carries on from its value before the step.

    The step is the largest that ends within the span or, if none does, the one that passes over it. What moved
    between the two readings on either side of it was not measured, and is not guessed.
    """
    series = series.finite()
    time_ms, value = series
    steps = set()
    for since_ms, until_ms in spans_ms:
        first, stop = time_ms.searchsorted((since_ms, until_ms + 1)).tolist()
        ends = np.arange(max(first, 1), min(max(stop, first + 1), series.size))
        if len(ends):
            steps.add(int(ends[np.abs(value[ends] - value[ends - 1]).argmax()]))
    carried = value.copy()
    for end in steps:
        carried[end:] -= value[end] - value[end - 1]
    return Series(time_ms, carried)
