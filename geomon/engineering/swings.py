"""What comes and goes in a record: the day's swing, the temperature's share and the season's."""

from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.clock import DAY_MS
from geomon.engineering.series import Series

YEAR_DAYS = 365.25
SEASON_NEEDS_DAYS = 540  # a swing that has not come round again may be the works
_FEWEST_CHANGES = 12
_TURN = 2 * np.pi / YEAR_DAYS


@dataclass(frozen=True)
class Season:
    """A yearly wave, on the days of the record that it was fitted to."""

    sine: float
    cosine: float

    @property
    def amplitude(self) -> float:
        return float(np.hypot(self.sine, self.cosine))

    def at(self, days: Floats) -> Floats:
        return self.sine * np.sin(_TURN * days) + self.cosine * np.cos(_TURN * days)


def daily(series: Series, *, peaks: bool = False) -> Series:
    """One value for each 24 hours, counted back from the last reading: their median, or else their largest.

    A logger's minutes are not independent readings. A day that it read only in part is left out, since that
    part of the day's swing would pass for movement.
    """
    time_ms, value = series
    if series.size < 2 or np.diff(time_ms).min() >= 0.75 * DAY_MS:
        return series
    day = (time_ms - time_ms[-1] - 1) // DAY_MS
    starts = np.flatnonzero(np.diff(day, prepend=day[0] - 1))
    counts = np.diff(starts, append=series.size)
    middle_ms = (time_ms[starts] + time_ms[starts + counts - 1]) // 2
    if peaks:
        return Series(middle_ms, np.maximum.reduceat(value, starts))
    beside = np.maximum(np.append(counts[1:], 0), np.append(0, counts[:-1]))
    medians = np.empty(len(starts))
    for count in np.unique(counts):
        alike = counts == count
        medians[alike] = np.median(value[starts[alike, None] + np.arange(count)], axis=1)
    whole = (beside < 4) | (counts >= 0.6 * beside)
    # A survey that follows a logger's last day is no part of a day.
    whole |= np.diff(middle_ms, prepend=middle_ms[0]) > 2 * DAY_MS if counts[-1] == 1 else False
    return Series(middle_ms, medians).where(whole)


def scatter(days: Floats, value: Floats) -> Floats:
    """Each inner reading's offset from the chord of its neighbours, scaled to the deviation of one reading."""
    share = (days[1:-1] - days[:-2]) / (days[2:] - days[:-2])
    offsets = value[1:-1] - (1 - share) * value[:-2] - share * value[2:]
    return np.asarray(offsets / np.sqrt(1 + share**2 + (1 - share) ** 2))


def noise(days: Floats, value: Floats) -> float:
    """The deviation of one reading, unmoved by a few steps. 0 where there are too few to tell."""
    return float(np.quantile(np.abs(scatter(days, value)), 0.6, method="lower") / 0.84) if len(days) >= 6 else 0.0


def per_degree(days: Floats, value: Floats, temperature_c: Floats) -> float | None:
    """What a degree adds to the value; None where the record does not show it.

    Changes from one reading to the next are compared, since a trend would match any slow warming.
    """
    known = np.isfinite(temperature_c)
    warming = np.diff(temperature_c[known])
    if len(warming) < _FEWEST_CHANGES or not warming.any():
        return None
    design = np.column_stack([warming, np.diff(days[known])])
    (factor, _rate), deviation = _trimmed_fit(design, np.diff(value[known]))
    own = warming - design[:, 1] * (design[:, 1] @ warming) / (design[:, 1] @ design[:, 1])
    return float(factor) if abs(factor) * np.linalg.norm(own) > 5 * deviation else None


def season(days: Floats, value: Floats) -> Season | None:
    """The yearly wave, where a year and a half shows one that explains most of what a slow trend leaves."""
    if len(days) < 16 or days[-1] - days[0] < SEASON_NEEDS_DAYS:
        return None
    weekly = np.unique(days // 7, return_index=True)[1]
    days, value = days[weekly], value[weekly]
    slow = np.vander((days - days.mean()) / np.ptp(days), 3)
    design = np.column_stack([np.sin(_TURN * days), np.cos(_TURN * days), slow[:, :-1]])
    # By changes, without the largest, so that a step or a burst of real movement leaves no wave.
    (sine, cosine, *_slow), _deviation = _trimmed_fit(np.diff(design, axis=0), np.diff(value))
    found = Season(float(sine), float(cosine))
    earlier = days <= days[-1] - 60  # what has just set off must not hide the season

    def left(values: Floats) -> float:
        fitted = slow[earlier] @ np.linalg.lstsq(slow[earlier], values[earlier])[0]
        return float(np.median(np.abs(values[earlier] - fitted)))

    return found if earlier.sum() >= 12 and left(value - found.at(days)) < 0.5 * left(value) else None


def _trimmed_fit(design: Floats, observed: Floats) -> tuple[Floats, float]:
    """Least squares without the gross misfits, and the deviation of the rest."""
    keep = np.ones(len(observed), bool)
    for _round in range(3):
        factors = np.linalg.lstsq(design[keep], observed[keep])[0]
        misfit = np.abs(observed - design @ factors)
        deviation = float(np.quantile(misfit, 0.68))
        before, keep = keep, misfit <= 4 * deviation + 1e-12
        if (keep == before).all():
            break
    return np.asarray(factors, float), deviation
