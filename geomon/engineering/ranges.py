"""Ranges of validity. A formula or a table refuses what lies outside its own, and never extrapolates."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from geomon.common.arrays import Floats
from geomon.common.formats import number
from geomon.common.i18n import _

_ROUNDING = 1e-9


def within(name: str, value: float, low: float, high: float = 1e12) -> float:
    """Return `value`, or raise ValueError with its name and range."""
    if not low - _ROUNDING * abs(low) <= value <= high + _ROUNDING * abs(high):
        cause = _("must be from {low} to {high}, not {value}", low=_short(low), high=_short(high), value=_short(value))
        raise ValueError(f"{name}: {cause}" if name else cause)
    return value


def all_within(name: str, values: ArrayLike, low: float, high: float = 1e12) -> Floats:
    """The same for one value to a layer."""
    array = np.atleast_1d(np.asarray(values, float))
    if array.size:
        within(name, float(array.min()), low, high)
        within(name, float(array.max()), low, high)
    return array


def interpolate(name: str, value: float, heads: Sequence[float], cells: Sequence[float]) -> float:
    """Read a row of a table linearly between its headings, which may rise or fall."""
    within(name, value, min(heads), max(heads))
    order = np.argsort(heads)
    return float(np.interp(value, np.asarray(heads)[order], np.asarray(cells)[order]))


def exceeds(value: float, limit: float) -> bool:
    """Whether a value is past its limit; to equal it passes, whatever floating point says."""
    return not value <= limit + _ROUNDING * abs(limit)


def _short(value: float) -> str:
    return f"{value:.8g}".replace(".", number(0.5)[1])
