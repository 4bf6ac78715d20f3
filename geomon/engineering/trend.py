"""Extrapolate measured settlement under constant load.

Asaoka's recurrence s(k) = β0 + β1·s(k−1) is solved by s = c + A·(1 − exp(−t/τ)), and the hyperbolic method's
straight line by s = c + A·t/(t + τ). Both curves are fitted to the readings themselves: that needs no resampling,
and escapes the bias of regressing one noisy reading on another.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats

Shape = Callable[[Floats], Floats]  # of t/τ

SHAPES: dict[str, Shape] = {
    "asaoka": lambda x: -np.expm1(-x),
    "hyperbolic": lambda x: x / (1 + x),
    "steady": lambda x: x,
    "accelerating": lambda x: np.expm1(np.minimum(x, 200)),
}
CONVERGING = ("asaoka", "hyperbolic")
FEWEST_READINGS = 6

# τ as a multiple of the record's length. A fit at the slow end has found no bend in the record.
_TIME_CONSTANTS = np.geomspace(0.02, 8, 160)
_GROWTH_TIMES = np.geomspace(0.1, 8, 120)
_GRIDS = {"steady": np.ones(1), "accelerating": _GROWTH_TIMES}
_FINER = np.linspace(0, 1, 41)  # between the best one's neighbours
_MOST_SHARED = 160  # readings; longer records would fill the memory
_SLOWEST_CONVERGING = 4
_SIGNIFICANT = 9  # the F ratio by which a bend must beat a straight line

# Real ground follows neither curve exactly, so the interval also weighs their neighbours in shape.
# Each has a weight of its own, less for those with a long tail, which fit any record that has not yet shown its end.
_NEIGHBOURS: list[tuple[Shape, float]] = [
    (SHAPES["asaoka"], 1),
    (SHAPES["hyperbolic"], 0.3),
    *((lambda x, k=k: 1 - (1 + x / k) ** -k, weight) for k, weight in ((2, 0.3), (4, 0.5))),
    *((lambda x, p=p: -np.expm1(-(x**p)), weight) for p, weight in ((0.7, 0.5), (0.85, 1), (1.2, 1), (1.5, 1))),
    # Consolidation starts as a root of time, and ends exponentially.
    *((lambda x, q=q: (-np.expm1(-x)) ** q, 1) for q in (0.5, 0.6, 0.75)),
]
# And it allows for a shape that is none of these, by shares of the settlement still to come: a deviation, and what
# a mixture of shapes overstates it by.
_SHAPE_ERROR, _SHAPE_BIAS = 0.27, 0.1
_QUANTILES = np.array([NormalDist().inv_cdf((i + 0.5) / 30) for i in range(30)])


@dataclass(frozen=True)
class Curve:
    """s = offset + amplitude·shape(t/τ), with t in days from the first reading fitted."""

    method: str
    offset_mm: float
    amplitude_mm: float
    tau_days: float
    squares_mm2: float

    def at(self, days: Floats) -> Floats:
        return self.offset_mm + self.amplitude_mm * SHAPES[self.method](days / self.tau_days)

    @property
    def final_mm(self) -> float | None:
        return self.offset_mm + self.amplitude_mm if self.method in CONVERGING else None


class _Fits(NamedTuple):
    """The least-squares fit of one shape at each of many time constants."""

    tau_days: Floats
    offset_mm: Floats
    amplitude_mm: Floats
    squares_mm2: Floats
    mean: Floats  # of the shape over the readings
    spread: Floats  # its sum of squares about that mean


class _Basis(NamedTuple):
    """One shape over the days of a record, at each of many time constants."""

    tau_days: Floats
    mean: Floats
    centred: Floats
    spread: Floats


def _basis(shape: Shape, tau_days: Floats, days: Floats) -> _Basis:
    values = shape(days / tau_days[:, None])
    mean = values.mean(axis=1)
    centred = values - mean[:, None]
    return _Basis(tau_days, mean, centred, np.maximum(np.einsum("ij,ij->i", centred, centred), 1e-300))


@lru_cache(256)
def _shared_basis(shape: Shape, tau_days: bytes, days: bytes) -> _Basis:
    """The markers of a site are surveyed on the same days, so one basis serves them all."""
    return _basis(shape, np.frombuffer(tau_days), np.frombuffer(days))


def _fit_each(shape: Shape, tau_days: Floats, days: Floats, mm: Floats) -> _Fits:
    if len(days) <= _MOST_SHARED:
        basis = _shared_basis(shape, tau_days.tobytes(), np.asarray(days, float).tobytes())
    else:
        basis = _basis(shape, tau_days, days)
    mean_mm = mm.sum() / len(mm)
    centred_mm = mm - mean_mm
    along_mm = basis.centred @ centred_mm
    amplitude_mm = along_mm / basis.spread
    squares_mm2 = np.maximum(centred_mm @ centred_mm - amplitude_mm * along_mm, 0)
    return _Fits(tau_days, mean_mm - amplitude_mm * basis.mean, amplitude_mm, squares_mm2, basis.mean, basis.spread)


def fit(method: str, days: Floats, mm: Floats) -> Curve:
    """The best curve of a method. `days` start at 0 and rise."""
    grid = _GRIDS.get(method, _TIME_CONSTANTS) * days[-1]
    fits = _fit_each(SHAPES[method], grid, days, mm)
    if len(grid) > 1:
        best = int(fits.squares_mm2.argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        fits = _fit_each(SHAPES[method], low * (high / low) ** _FINER, days, mm)
    best = int(fits.squares_mm2.argmin())
    return Curve(
        method, *(float(a[best]) for a in (fits.offset_mm, fits.amplitude_mm, fits.tau_days, fits.squares_mm2))
    )


def bends(curve: Curve, line: Curve, days: Floats) -> bool:
    """Whether the readings show this curve's bend, rather than their straight `line` and noise."""
    gain_mm2 = line.squares_mm2 - curve.squares_mm2
    noise_mm2 = max(curve.squares_mm2 / (len(days) - 3), 1e-6)
    return gain_mm2 > _SIGNIFICANT * noise_mm2 and curve.tau_days < _SLOWEST_CONVERGING * float(days[-1])


def is_pinned(curve: Curve, days: Floats, mm: Floats) -> bool:
    """Whether the readings rule out the same shape with a time constant a fifth longer."""
    (squares_mm2,) = _fit_each(SHAPES[curve.method], np.array([1.2 * curve.tau_days]), days, mm).squares_mm2
    return bool(squares_mm2 - curve.squares_mm2 > _SIGNIFICANT * max(curve.squares_mm2 / (len(days) - 3), 1e-6))


def held_out_error_mm(method: str, days: Floats, mm: Floats) -> float:
    """The root-mean-square error of predicting the later readings from the earlier, over three cut-offs."""
    cuts = {max(round(share * len(days)), 4) for share in (0.6, 0.75, 0.9)} - {len(days)}
    errors_mm = np.concatenate([fit(method, days[:cut], mm[:cut]).at(days[cut:]) - mm[cut:] for cut in sorted(cuts)])
    return float(np.sqrt(np.mean(np.minimum(np.abs(errors_mm), 1e6) ** 2)))


def band_mm(curve: Curve, days: Floats, mm: Floats, ahead_days: Floats) -> tuple[Floats, Floats]:
    """The 90 % interval of the settlement at some days; for a converging curve, infinity gives the final one."""
    if curve.method in CONVERGING:
        shapes, grid = _NEIGHBOURS, _TIME_CONSTANTS
    else:
        shapes, grid = [(SHAPES[curve.method], 1)], _GROWTH_TIMES if curve.method == "accelerating" else np.ones(1)
    ahead_days = np.minimum(ahead_days, 1e9)
    fits = [(shape, _fit_each(shape, grid * days[-1], days, mm)) for shape, _weight in shapes]
    squares_mm2 = np.maximum(np.concatenate([f.squares_mm2 for _shape, f in fits]), len(days) * 0.005**2)
    # Each candidate weighs as its likelihood, with the noise unknown.
    weights = (squares_mm2 / squares_mm2.min()) ** (-(len(days) - 2) / 2)
    weights *= np.repeat([weight for _shape, weight in shapes], len(grid))
    likely = weights > 1e-4
    centre, leverage, now = [], [], []
    for shape, f in fits:
        basis = shape(ahead_days / f.tau_days[:, None])
        centre.append(f.offset_mm[:, None] + f.amplitude_mm[:, None] * basis)
        leverage.append(1 / len(days) + (basis - f.mean[:, None]) ** 2 / f.spread[:, None])
        now.append(f.offset_mm + f.amplitude_mm * shape(days[-1] / f.tau_days))
    centre_mm = np.concatenate(centre)[likely]
    variance_mm2 = np.concatenate(leverage)[likely] * squares_mm2[likely, None] / (len(days) - 3)
    to_come_mm = centre_mm - np.concatenate(now)[likely, None]
    deviation_mm = np.sqrt(variance_mm2 + (_SHAPE_ERROR * to_come_mm) ** 2)
    centre_mm -= _SHAPE_BIAS * to_come_mm * (curve.method in CONVERGING) * (ahead_days > days[-1])
    samples_mm = (centre_mm + _QUANTILES[:, None, None] * deviation_mm).reshape(-1, len(ahead_days))
    weights = np.tile(weights[likely], len(_QUANTILES))
    low_mm, high_mm = np.quantile(samples_mm, [0.0499, 0.9501], axis=0, weights=weights, method="inverted_cdf")
    own_mm = curve.at(ahead_days)
    return np.minimum(low_mm, own_mm), np.maximum(high_mm, own_mm)


def textbook_final_mm(method: str, days: Floats, mm: Floats) -> float | None:
    """The final settlement by the method's own straight line, as it is worked by hand; None where that has none.

    Asaoka: s(k) against s(k−1), resampled at the usual step. Hyperbolic: (t − t0)/(s − s0) against t − t0.
    """
    if method == "asaoka":
        step_days = float(np.median(np.diff(days)))
        even_mm = np.interp(np.arange(0, days[-1] + 1e-9, step_days), days, mm)
        if len(even_mm) < 3 or not np.ptp(even_mm[:-1]):
            return None
        slope, intercept_mm = np.polyfit(even_mm[:-1], even_mm[1:], 1)
        return float(intercept_mm / (1 - slope)) if 0 < slope < 1 else None
    sign = np.sign(mm[-1] - mm[0])
    moved = sign * (mm - mm[0]) > 0
    if method != "hyperbolic" or moved.sum() < 3:
        return None
    slope, _intercept = np.polyfit(days[moved], days[moved] / (mm[moved] - mm[0]), 1)
    return float(mm[0] + 1 / slope) if sign * slope > 0 else None


def days_to_reach(curve: Curve, limit_mm: float) -> float | None:
    """When the curve reaches a value, in days from its start; None if it never does."""
    share = (limit_mm - curve.offset_mm) / curve.amplitude_mm if curve.amplitude_mm else -1
    if share < 0 or (curve.method in CONVERGING and share >= 1):
        return None
    inverse = {
        "asaoka": lambda y: -np.log1p(-y),
        "hyperbolic": lambda y: y / (1 - y),
        "steady": lambda y: y,
        "accelerating": np.log1p,
    }
    return curve.tau_days * float(inverse[curve.method](share))  # type: ignore[operator]
