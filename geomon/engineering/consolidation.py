"""Settlement in time: Terzaghi's one-dimensional consolidation, under a load that may rise steadily."""

import numpy as np

from geomon.common.arrays import Floats

_ROOTS = (np.pi * (np.arange(12) + 0.5)) ** 2
_EARLY = 0.05  # below this time factor the series converges slowly, and 2·√(Tv/π) equals it to nine places


def degree(time_factor: Floats) -> Floats:
    """The mean degree of consolidation U at Tv = cv·t/H², H being the longest way that water drains."""
    factor = np.maximum(time_factor, 0)
    late = 1 - np.exp(-factor[..., None] * _ROOTS) @ (2 / _ROOTS)
    return np.where(factor < _EARLY, 2 * np.sqrt(factor / np.pi), late)


def _degree_integral(time_factor: Floats) -> Floats:
    factor = np.maximum(time_factor, 0)
    late = factor - 1 / 3 + np.exp(-factor[..., None] * _ROOTS) @ (2 / _ROOTS**2)
    return np.asarray(np.where(factor < _EARLY, 4 / 3 * factor**1.5 / np.sqrt(np.pi), late))


def progress(elapsed_days: Floats, *, loading_days: float, drainage_days: float) -> Floats:
    """The share of a load's final settlement reached some days after it began.

    Args:
        elapsed_days: Since loading began.
        loading_days: How long the load rises; 0 if it comes at once.
        drainage_days: H²/cv; 0 for soil that settles as it is loaded.
    """
    if not drainage_days:
        return np.clip(elapsed_days / loading_days, 0, 1) if loading_days else (elapsed_days > 0).astype(float)
    if not loading_days:
        return degree(elapsed_days / drainage_days)
    factor, ramp = elapsed_days / drainage_days, loading_days / drainage_days
    done = (_degree_integral(factor) - _degree_integral(factor - ramp)) / ramp
    return np.where(factor - ramp > 20, 1.0, np.clip(done, 0, 1))
