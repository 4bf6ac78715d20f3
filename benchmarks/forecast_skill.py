"""Does the trend forecast help? Seeded, made-up markers whose curves are not the ones fitted, and one real plate.

    python -m benchmarks.forecast_skill [SEED] [E990M.csv]

The constants in `trend.py` and `outlook.py` were set on seed 1; the default seed is another.
"""

import csv
import sys
from collections import defaultdict
from datetime import datetime

import numpy as np

from geomon.engineering import outlook

MARKERS = 1500
ACCURACY_MM = 2.0
HORIZON_DAYS = 30


def terzaghi(x):
    m = np.pi * (np.arange(60) + 0.5)
    return np.where(x > 0, 1 - (2 / m**2 * np.exp(-np.outer(0.4 * x, m**2))).sum(axis=1), 0)


SHAPES = {
    "one-dimensional consolidation": terzaghi,
    "two layers": lambda x: 1 - 0.6 * np.exp(-2 * x) - 0.4 * np.exp(-x / 2),
    "consolidation under a ramp": lambda x: np.mean([terzaghi(np.maximum(x - d, 0)) for d in (0, 0.1, 0.2, 0.3)], 0),
    "Gompertz": lambda x: (np.exp(-1.2 * np.exp(-1.3 * x)) - np.exp(-1.2)) / (1 - np.exp(-1.2)),
    "tanh": lambda x: np.tanh(0.8 * x),
}


class Marker:
    """One to three load stages, weekly surveys a day early or late, one in eight missed, 0.3 to 1 mm of noise."""

    def __init__(self, rng):
        self.shape = rng.choice(list(SHAPES))
        self.tau_days = rng.uniform(30, 150)
        self.stages = np.concatenate([[0], np.cumsum(rng.uniform(40, 120, rng.integers(0, 3)))])
        self.final_mm = rng.uniform(15, 120)
        self.loads_mm = self.final_mm * rng.dirichlet(np.full(len(self.stages), 4))
        self.days = survey_days(rng, self.stages[-1] + 4 * self.tau_days)
        self.mm = self.truth(self.days) + rng.normal(0, rng.uniform(0.3, 1), len(self.days))

    def truth(self, days):
        shape = SHAPES[self.shape]
        pairs = zip(self.stages, self.loads_mm, strict=True)
        return sum(load * shape(np.maximum(days - start, 0) / self.tau_days) for start, load in pairs)

    def since_last_stage(self, until_day):
        keep = (self.days >= self.stages[self.stages <= until_day][-1]) & (self.days <= until_day)
        return self.days[keep] - self.days[keep][:1].sum(), self.mm[keep]


def survey_days(rng, length_days):
    days = np.arange(0, length_days, 7.0)
    days[1:] += rng.integers(-1, 2, len(days) - 1)
    return days[(rng.random(len(days)) > 1 / 8) | (days == 0)]


def coverage(rng):
    held, errors = defaultdict(list), []
    for _ in range(MARKERS):
        marker = Marker(rng)
        _first, found = outlook.extrapolate_latest(
            *marker.since_last_stage(marker.stages[-1] + rng.uniform(0.8, 3.5) * marker.tau_days), ACCURACY_MM
        )
        if found.final_band_mm:
            low_mm, high_mm = found.final_band_mm
            held[marker.shape].append((low_mm <= marker.final_mm <= high_mm, marker.final_mm > high_mm))
            errors.append((abs(found.curve.final_mm / marker.final_mm - 1), (high_mm - low_mm) / marker.final_mm))
    inside, above = np.concatenate(list(held.values())).mean(axis=0)
    error, width = np.median(errors, axis=0)
    print(f"Final value inside the 90 % interval: {inside:.1%} (target 85–95 %), above it: {above:.1%}")
    print(f"  {len(errors)} of {MARKERS} gave a final value; median error {error:.1%}, median width {width:.1%}")
    for shape, results in sorted(held.items()):
        print(f"  {shape}: {np.mean(results, axis=0)[0]:.1%}")


def warns(marker, index, limit_mm):
    days, mm = marker.since_last_stage(marker.days[index])
    return outlook.days_to_limit(days, mm, limit_mm, ACCURACY_MM, HORIZON_DAYS) is not None


def announcements(rng):
    """A crossing is the first survey at which the true settlement is over the limit. None is left out."""
    results, needless = [], []
    while len(results) < MARKERS:
        marker = Marker(rng)
        limit_mm = marker.final_mm * rng.uniform(0.6, 0.95)
        crossed = np.flatnonzero(marker.truth(marker.days) > limit_mm)
        if len(crossed):
            ahead = any(warns(marker, i, limit_mm) for i in range(crossed[0] - 2, -1, -1))
            day = marker.days[crossed[0]]
            results.append(
                (ahead, ((marker.days >= marker.stages[marker.stages <= day][-1]) & (marker.days < day)).sum())
            )
        if len(needless) < MARKERS // 5:
            safe_mm = marker.final_mm * rng.uniform(1.25, 2)
            needless.append(any(warns(marker, i, safe_mm) for i in range(len(marker.days))))
    ahead, since_stage = np.array(results).T
    print(f"Crossings announced two surveys or more ahead: {ahead.mean():.1%} of {len(ahead)} (target 90 %)")
    missed = since_stage[ahead == 0]
    print(f"  of the {len(missed)} misses, {(missed < 4).sum()} came within 4 surveys of a stage")
    print(f"  markers that end 20–50 % below their limit and were warned of all the same: {np.mean(needless):.1%}")


def trend_warnings(rng):
    false, caught = [], []
    for _ in range(MARKERS):
        days = survey_days(rng, 365)
        mm = rng.normal(0, rng.uniform(0.3, 1), len(days))
        false.append(
            any(outlook.break_from_trend(days[:n], mm[:n], ACCURACY_MM) is not None for n in range(len(days) + 1))
        )
        mm[30:] += 6
        caught.append(any(outlook.break_from_trend(days[:n], mm[:n], ACCURACY_MM) is not None for n in (31, 32)))
    print(f"Stable markers with a trend warning in a year: {np.mean(false):.2%} of {MARKERS} (target at most 1 %)")
    print(f"  a step of 6 mm is caught within two surveys in {np.mean(caught):.1%}")


def plate(path):
    with open(path, newline="") as file:
        rows = [(datetime.strptime(r[1], "%m/%d/%Y"), float(r[6]) * 1000, float(r[7])) for r in csv.reader(file)]
    fill_m = np.array([row[2] for row in rows])
    start = int(np.flatnonzero(np.diff(fill_m) > 0.25)[-1]) + 1
    days = np.array([(row[0] - rows[start][0]).days for row in rows[start:]], float)
    mm = np.array([row[1] for row in rows[start:]])
    print(f"Plate E990M, from its last lift on {rows[start][0]:%Y-%m-%d}; the last reading is {mm[-1]:.0f} mm")
    for cut in range(6, len(days) - 1, 4):
        first, found = outlook.extrapolate_latest(days[:cut], mm[:cut], 10)
        curve, since_days = found.curve, days[first:] - days[first]
        low, high = outlook.trend.band_mm(curve, since_days[: cut - first], mm[first:cut], since_days[-1:])
        (last_mm,) = curve.at(since_days[-1:])
        print(
            f"  from {rows[start + cut - 1][0]:%Y-%m-%d}: {curve.method} {last_mm:.0f} mm"
            f" ({last_mm / mm[-1] - 1:+.1%}), interval {low[0]:.0f}–{high[0]:.0f}"
        )


if __name__ == "__main__":
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 2026
    for number, measure in enumerate((coverage, announcements, trend_warnings)):
        measure(np.random.default_rng([seed, number]))
    if len(sys.argv) > 2:
        plate(sys.argv[2])
