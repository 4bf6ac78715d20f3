"""Whether a record has left its own trend, and has not yet come to rest (AzDTN 2.15-1 §22.11).

Values are in multiples of the accuracy of measurement. The answer depends on the record alone, so the same readings
give the same one whether they came in one file or in many.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.engineering.swings import YEAR_DAYS, scatter

SIGMAS = 4.0
_AHEAD = (1, 2, 3, 5, 8, 13, 21)  # readings over which the earlier course is carried on
_FURTHEST_DAYS = 30  # for more than three of them: beyond a month the seasons bend any line
_PAST_MISSES = 3.5  # times what the same rule has missed by in nine of ten earlier readings
_SEEN_DAYS = 60
_REST_DAYS = 14
_HELD = 0.7  # of each threshold, once a warning stands


@dataclass(frozen=True)
class Departure:
    since: int  # the last reading on the old course
    sign: int
    expected: float  # at the newest reading, had that course held


@dataclass(frozen=True)
class _Course:
    """For each reading, the course of those up to `ahead` before it."""

    ahead: int
    still: Floats  # its value at its own end
    slope: Floats
    beyond: Floats  # signed: how far the newest readings lie outside all that it would lead to
    last_beyond: Floats
    allowed: Floats


@dataclass
class _Event:
    since: int
    sign: int
    still: float
    slope: float
    rest_days: float
    broken_day: float = 0  # when it last left its course
    matters: bool = False


def departure(
    days: Floats, value: Floats, *, matters: float = 1, harmless: int = 0, held: bool = False
) -> Departure | None:
    """The movement that stands at the newest reading, if any.

    Args:
        matters: The least movement, in all, that is worth a warning.
        harmless: The sign of a direction that no limit bounds. There, only a value never seen before counts.
        held: Whether a warning stands. It then takes less to uphold it, so that noise cannot make it flap.
    """
    if len(days) < 4 or np.ptp(value) <= _HELD * matters:
        return None
    ease, value = _HELD if held else 1, without_spikes(days, value)
    deviation = deviations(days, value)
    fitting = (n for n in _AHEAD if n + 3 <= len(days) and (n <= 3 or (days[n:] - days[:-n]).min() <= _FURTHEST_DAYS))
    courses = [_course(days, value, deviation, ahead) for ahead in fitting]
    floor = ease * max(1, matters / 3)
    suspect = np.array([np.abs(c.beyond) > np.maximum(ease * c.allowed, floor) for c in courses])
    suspect &= np.array([np.sign(c.beyond) * c.last_beyond > floor for c in courses])
    quiet = np.ones(len(days), bool)
    event: _Event | None = None
    for index in range(int(suspect.any(axis=0).argmax()), len(days) if suspect.any() else 0):
        broken = False
        for course in (courses[n] for n in np.flatnonzero(suspect[:, index])):
            sign, since = int(np.sign(course.beyond[index])), index - course.ahead
            seen = value[0 if sign == harmless else days.searchsorted(days[since] - _SEEN_DAYS) : since + 1]
            misses = np.abs(course.beyond[: since + 1][quiet[: since + 1]][-200:])
            misses = misses[np.isfinite(misses)]
            usual = np.quantile(misses, 0.9) if len(misses) >= 8 else 0
            if sign * value[index] > (sign * seen).max() and abs(course.beyond[index]) > ease * _PAST_MISSES * usual:
                broken = True
                if not (event and event.sign == sign):
                    rest_days = max(_REST_DAYS, 2 * (days[index] - days[since]))
                    event = _Event(since, sign, course.still[index], course.slope[index], rest_days)
                event.broken_day = days[index]
                break
        if event:
            moved = _moved(event, days, value, index)
            event.matters |= moved > ease * matters and _is_no_weather(event, days, value, index, moved, ease * matters)
            quiet[index] = not event.matters
            if not broken and (
                moved < ease / 2 or _at_rest(event, days, value, index, ease**2 * max(0.5, matters / 3))
            ):
                event = None
    if not (event and event.matters):
        return None
    carried_days = min(days[-1] - days[event.since], event.rest_days)  # a line says nothing of months ahead
    return Departure(event.since, event.sign, float(event.still + event.slope * carried_days))


def without_spikes(days: Floats, value: Floats) -> Floats:
    """With the chord in place of each lone reading that the next one contradicts."""
    if len(value) < 3:
        return value
    before, after = value[1:-1] - value[:-2], value[1:-1] - value[2:]
    least = np.maximum(2 * np.abs(before - after), max(2, 6 * float(np.median(np.abs(np.diff(value))))))
    sound = np.pad((before * after <= 0) | (np.minimum(np.abs(before), np.abs(after)) <= least), 1, constant_values=1)
    return value if sound.all() else np.interp(days, days[sound], value[sound])


def deviations(days: Floats, value: Floats) -> Floats:
    """The noise of one reading as each time knew it, from the fifty before; half the accuracy while they are few."""
    squares = scatter(days, value) ** 2
    summed = np.append([0, 0], np.minimum(squares, max(4, 25 * float(np.median(squares)))).cumsum())
    count = np.clip(np.arange(len(days)) - 1, 0, 50)
    return np.asarray(np.sqrt((summed - summed[np.arange(len(days)) - count] + 20 / 4) / (count + 20)))


class _Windows(NamedTuple):
    """For each reading, where the earlier and the newest ones stand, and the weights that fit a course to them."""

    past: Ints  # places in a record that is led by one NaN; before its start, that one
    new: Ints
    usable: Bools
    weights: Floats  # of the earlier values in their mean, their slope and their bend
    x_last: Floats
    x_new: Floats
    bow_new: Floats
    spread: Floats
    bow_spread: Floats
    leverage: Floats


def _windows(days: Floats, ahead: int) -> _Windows:
    width, newest, led = max(10, 2 * ahead), min(ahead, 3), np.append(np.nan, days)
    past, new = (
        np.maximum(np.add.outer(np.arange(len(days)), np.arange(2 - size - back, 2 - back)), 0)
        for size, back in ((width, ahead), (newest, 0))
    )
    past_days, known = led[past], past > 0
    count = known.sum(axis=1, keepdims=True)
    usable = (count[:, 0] >= 3) & ((ahead <= 3) | (days - past_days[:, -1] <= _FURTHEST_DAYS))

    def total(values: Floats) -> Floats:
        return np.asarray(np.where(known, values, 0) @ np.ones((width, 1)))

    with np.errstate(all="ignore"):
        middle = total(past_days) / count
        x, x_new = past_days - middle, led[new] - middle
        spread = total(x**2)
        bow, bow_new = (t**2 - spread / count - t * total(x * x * x) / spread for t in (x, x_new))
        bow_spread = total(bow**2)
        weights = np.where(known, [known / count, x / spread, bow / bow_spread], 0)
        leverage = 1 / newest + 1 / count + x_new.mean(axis=1, keepdims=True) ** 2 / spread
    return _Windows(past, new, usable, weights, x[:, -1:], x_new, bow_new, spread, bow_spread, leverage)


@lru_cache(len(_AHEAD))
def _shared_windows(days: bytes, ahead: int) -> _Windows:
    """A structure's markers are surveyed on the same days, and come one after another."""
    return _windows(np.frombuffer(days), ahead)


def _course(days: Floats, value: Floats, deviation: Floats, ahead: int) -> _Course:
    """Slowing down is no break, nor is a bend that had begun: only what lies beyond line, standstill and parabola."""
    at, led = _shared_windows(np.asarray(days, float).tobytes(), ahead), np.append(np.nan, value)
    before, new, sigma = led[at.past[:, -1:]], led[at.new], np.append(np.nan, deviation)[at.past[:, -1:]]
    with np.errstate(all="ignore"):
        mean, slope, bend = np.einsum("kij,ij->ki", at.weights, np.append(0, value)[at.past])[:, :, None]
        bend *= np.maximum(1 - 2 * sigma**2 / (bend**2 * at.bow_spread), 0)  # what noise explains is no bend
        line, still = mean + slope * at.x_new, mean + slope * at.x_last
        bent = line + np.where(np.isfinite(bend), bend, 0) * at.bow_new
        low, high = (extreme(extreme(still, before), extreme(line, bent)) for extreme in (np.minimum, np.maximum))
        outside = new - np.minimum(np.maximum(new, low), high)
        allowed = SIGMAS * sigma * np.sqrt(at.leverage)
        slope *= slope**2 * at.spread > 4 * sigma**2
    beyond = np.where(at.usable, outside.mean(axis=1), np.nan)
    return _Course(ahead, still[:, 0], slope[:, 0], beyond, outside[:, -1], allowed[:, 0])


def _moved(event: _Event, days: Floats, value: Floats, index: int) -> float:
    onwards = max(event.sign * event.slope, 0) * min(days[index] - days[event.since], event.rest_days)
    return float(event.sign * (value[index] - event.still) - onwards)


def _is_no_weather(event: _Event, days: Floats, value: Floats, index: int, moved: float, matters: float) -> bool:
    """A movement must be quicker than the weather and the seasons have been, or dwarf all that went before."""
    earlier = slice(days.searchsorted(days[event.since] - 365), event.since + 1)
    # A yearly wave that is seen only about its crest shows this share of its whole swing.
    share = (1 - np.cos(np.pi * min((days[event.since] - days[0]) / YEAR_DAYS, 1))) / 2
    if days[event.since] - days[0] >= _SEEN_DAYS and moved * min(share, 0.25) > np.ptp(value[earlier]):
        return True
    if days[index] - event.broken_day > event.rest_days:
        return False
    start = max(int(days.searchsorted(days[index] - _REST_DAYS, "right")) - 1, event.since)
    gained = event.sign * (value[index] - value[start])
    gained /= max((days[index] - days[start]) / _REST_DAYS, 1) if matters > 1 and moved < 2 * matters else 1
    if index - start <= 2 or matters <= 1:
        return bool(gained > matters)
    if days[event.since] - days[0] < 3 * _REST_DAYS:
        return bool(gained > 2 * matters)
    changes = event.sign * (value[earlier] - np.interp(days[earlier] - _REST_DAYS, days, value))
    return bool(gained > max(matters, np.median(changes) + 6 * np.median(np.abs(changes - np.median(changes)))))


def _at_rest(event: _Event, days: Floats, value: Floats, index: int, least: float) -> bool:
    """Whether the last four readings or more have gained less than `least` on the old course."""
    start = min(int(days.searchsorted(days[index] - event.rest_days, "right")) - 1, index - 3)
    if start <= event.since:
        return False
    t = days[start : index + 1] - days[start : index + 1].mean()
    rate = event.sign * (t @ value[start : index + 1]) / (t @ t) - max(event.sign * event.slope, 0)
    return bool(rate * np.ptp(t) < least)
