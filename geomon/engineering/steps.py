"""Steps in a record that are the instrument's, not the structure's."""

from collections.abc import Iterable

import numpy as np

from geomon.common.arrays import Floats
from geomon.engineering.series import Series

_FEW = 4  # among so few values, a spike cannot be told from the step


def joined(series: Series, spans_ms: Iterable[tuple[int, int]]) -> Series:
    """The series with one step taken out for each span, so that it carries on from its value before the step.

    The step is the largest that ends within the span or, if none does, the one that passes over it. What moved
    between the two readings on either side of it was not measured, and is not guessed.
    """
    time_ms, value = series.finite()
    steps = {}
    for since_ms, until_ms in spans_ms:
        first, stop = time_ms.searchsorted((since_ms, until_ms + 1)).tolist()
        start = max(first - 1, 0)
        if len(around := value[start : max(stop, first + 1)]) > 1:
            end, size = _largest_step(around)
            steps[start + end] = size
    carried = value.copy()
    for end, size in steps.items():
        carried[end:] -= size
    return Series(time_ms, carried)


def _largest_step(values: Floats) -> tuple[int, float]:
    """The index at which it ends, and its size. A gauge that is being swapped may give a wild reading."""
    calm = values.copy()
    if len(values) > _FEW:
        calm[1:-1] = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    end = int(np.abs(np.diff(calm)).argmax()) + 1
    size, calm_size = values[end] - values[end - 1], calm[end] - calm[end - 1]
    return end, float(size if abs(size - calm_size) <= abs(calm_size) / 3 else calm_size)
