"""What makes a reading suspect, judged by its instrument's own record. Each finding uses at most one later value."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.clock import DAY_MS
from geomon.engineering.series import Series

NOISE_STEPS = 12  # the steps before a value from which its noise is told
SWING_DAYS = 3  # the days before a value from which its daily swing is told
_KNOWN_STEPS = 8  # from so many on, two wild ones among them are passed over
_TIMES_NOISE, _TIMES_ONE_STEP = 6, 3
_LONGEST_PAUSE = 4  # a long pause allows up to so many times the usual step


class Jumps(NamedTuple):
    """Positions of values that leave the course of those before them."""

    steps: Ints  # the next value, if there is one, did not come back
    spikes: Ints  # it did


def jumps(
    series: Series, floor: float, unproven: float, *, spike: float | None = None, can_snap: bool = False
) -> Jumps:
    """Steps and spikes, each far beyond the instrument's usual change from one reading to the next.

    Args:
        series: The values.
        floor: The least jump that matters. With 0, as where no limit gives a scale, it takes thrice the jump.
        unproven: The least step among the first two, before the noise is known.
        spike: The least jump there and back that is a spike, whatever the noise.
        can_snap: Whether losing half the value at once is a step, whatever the noise.
    """
    time_ms, value = series
    size = np.abs(np.diff(value))
    least = floor or 0.01 * np.abs(value[:-1])
    snapped = can_snap & (size > least) & (np.abs(value[1:]) < 0.5 * np.abs(value[:-1]))
    # Without `spike`, nothing within thrice the noise is a step or a spike.
    asked = (size > spike) | (size > least) if spike else (size > least) & (size > 3 * _least_noise(size))
    at = np.flatnonzero(asked | snapped)
    if not len(at):
        return Jumps(at, at)
    noise = _noise(size, np.diff(time_ms), at) * (1 if floor else 3)
    # A quiet sensor's last digit flickers, and with no limit nothing says how much that is.
    beyond = (size[at] > np.broadcast_to(least, size.shape)[at]) & ((noise > 0) | bool(floor))
    young = at < 2
    is_step = beyond & (size[at] > noise * np.where(young, _TIMES_ONE_STEP, _TIMES_NOISE))
    is_step = (is_step & (~young | (size[at] > unproven))) | snapped[at]
    returned = np.abs(np.append(value, np.nan)[at + 2] - value[at]) <= size[at] / 3
    is_spike = returned & (size[at] > spike if spike else is_step | (beyond & (size[at] > noise * (3 - young))))
    spiked: list[int] = []
    for start in at[is_spike].tolist():
        # The way back from one spike is not the start of another.
        spiked += [start] if not spiked or spiked[-1] != start - 1 else []
    spikes = np.array(spiked, np.int64)
    steps = set(at[is_step].tolist()).difference(spiked, (spikes + 1).tolist())
    return Jumps(np.array(sorted(steps), np.int64) + 1, spikes + 1)


def may_jump(value: Floats, at: Ints, before: Ints, floor: Floats, unproven: Floats) -> Bools:
    """For many series at once: false only where `jumps` finds neither a step nor a spike, given no `spike` or snap.

    Args:
        value: The series end to end, with a NaN after each.
        at: The positions of the values to look at. None is the first of its series.
        before: How many steps its series has before each of these; 0 where they are not at hand.
        floor: As for `jumps`, for each.
        unproven: Likewise; 0 where the steps before are not at hand.
    """
    size = np.abs(np.diff(value))
    step = size[at - 1]
    found = step > np.where(floor > 0, floor, 0.01 * np.abs(value[at - 1]))
    at, before, floor, unproven, step = at[found], before[found], floor[found], unproven[found], step[found]
    back = np.arange(1, NOISE_STEPS + 1)
    ordered = np.sort(np.where(back <= before[:, None], size[(at[:, None] - 1 - back).clip(0)], 0), axis=1)
    noise = np.where(before >= _KNOWN_STEPS, ordered[:, -3], ordered[:, -1]) * np.where(floor > 0, 1, 3)
    young, returned = before < 2, np.abs(value[at + 1] - value[at - 1]) <= step / 3
    steps = np.where(young, (step > noise * _TIMES_ONE_STEP) & (step > unproven), step > noise * _TIMES_NOISE)
    found[found] = steps | (returned & (step > noise * (3 - young)))
    return found


def _least_noise(size: Floats) -> Floats:
    """Never more than `_noise`, and far quicker: of the twelve steps before, the least of each four's largest."""
    least = np.zeros(len(size))
    if len(size) > NOISE_STEPS:
        twos = np.maximum(size[:-1], size[1:])
        fours = np.maximum(twos[:-2], twos[2:])
        least[NOISE_STEPS:] = np.minimum(np.minimum(fours[:-9], fours[4:-5]), fours[8:-1])
    return least


def _noise(size: Floats, pause_ms: Ints, at: Ints) -> Floats:
    """The usual step before each of these: the third largest of the last twelve, and more after a long pause."""
    before = at[:, None] - np.arange(1, NOISE_STEPS + 1)
    known = before >= 0
    ordered = np.sort(np.where(known, size[before.clip(0)], 0), axis=1)
    usual = np.where(at >= _KNOWN_STEPS, ordered[:, -3], ordered[:, -1])
    longest_ms = np.where(known, pause_ms[before.clip(0)], 1).max(axis=1)
    noise: Floats = usual * np.sqrt(pause_ms[at] / longest_ms).clip(1, _LONGEST_PAUSE)
    return noise


def flat(value: Floats, count: int) -> Bools:
    """Values that are at least the `count`th equal one in a row."""
    return np.arange(len(value)) - _run_starts(value) >= count - 1


def stuck(value: Floats, count: int, known: Bools) -> Bools:
    """Flat values of a sensor that used to vary from reading to reading, or whose run is `known` to be stuck."""
    varied = np.append(0, np.cumsum(value[1:] != value[:-1]))
    if len(value) < 2 or varied[-1] == len(value) - 1:
        return known
    starts = _run_starts(value)
    lively = varied[starts] - varied[(starts - NOISE_STEPS).clip(0)] >= 0.75 * NOISE_STEPS
    goes_on = np.maximum.accumulate(np.where(known, np.arange(len(value)), -1)) >= starts
    found: Bools = goes_on | (lively & flat(value, count))
    return found


def _run_starts(value: Floats) -> Ints:
    changed = np.append(True, value[1:] != value[:-1])[: len(value)]
    return np.maximum.accumulate(np.where(changed, np.arange(len(value)), 0))


def scatter(value: Floats) -> Floats:
    """The standard deviation of the noise up to each value, whatever its trend; NaN until eight values tell it."""
    bends = np.abs(np.diff(value, 2))
    found = np.full(len(value), np.nan)
    if len(bends) >= 6:
        windows = np.sort(sliding_window_view(np.append(np.full(2 * NOISE_STEPS - 1, np.nan), bends), 2 * NOISE_STEPS))
        count = np.isfinite(windows).sum(axis=1)
        # The median second difference of white noise is 1.65 standard deviations.
        found[2:] = np.where(count >= 6, windows[np.arange(len(count)), count // 2] / 1.65, np.nan)
    return found


def daily_swing(series: Series) -> Floats:
    """At each value, how far the series went there and back in a day: the median of the three days before.

    NaN unless two of them had four readings or more.
    """
    time_ms, value = series
    day = time_ms // DAY_MS
    starts = np.flatnonzero(np.diff(day, prepend=-(2**40)))
    sizes = np.diff(starts, append=len(day))
    if sizes.max(initial=0) < 4:
        return np.full(len(day), np.nan)
    high, low = np.fmax.reduceat(value, starts), np.fmin.reduceat(value, starts)
    drift = np.nan_to_num(np.diff((high + low) / 2, prepend=np.nan))
    # A steady drift only tilts the day, and would hide its swing if it were simply taken off the range.
    level = value - np.repeat(drift, sizes) * (time_ms % DAY_MS / DAY_MS)
    untilted = np.fmin(np.fmax.reduceat(level, starts) - np.fmin.reduceat(level, starts), high - low)
    swing = np.append(np.where(sizes >= 4, np.nan_to_num(untilted), -1), -1)
    earlier = day[starts][:, None] - np.arange(1, SWING_DAYS + 1)
    at = day[starts].searchsorted(earlier)
    usual = np.median(swing[np.where(day[starts][at] == earlier, at, -1)], axis=1)
    return np.repeat(np.where(usual < 0, np.nan, usual), sizes)


def daily_high(series: Series) -> Floats:
    """At each value, the highest since the start of the day before."""
    time_ms, value = series
    starts = np.flatnonzero(np.diff(time_ms // DAY_MS, prepend=-(2**40))).tolist()
    high, before = np.empty(len(value)), np.nan
    for start, stop in zip(starts, [*starts[1:], len(value)], strict=True):
        today = np.fmax.accumulate(value[start:stop])
        high[start:stop], before = np.fmax(today, before), today[-1]
    return high
