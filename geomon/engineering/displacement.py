"""Movement in plan of prisms and GNSS points, in millimetres."""

import math

import numpy as np

from geomon.common.arrays import Ints
from geomon.common.clock import HOUR_MS
from geomon.engineering.series import EMPTY, Series
from geomon.engineering.settlement import DECIMALS_MM, from_zero

SHORTEST_BASE_M = 1.0  # over less, a tilt is the survey's noise
ONE_ROUND_MS = 12 * HOUR_MS


def in_plan_mm(easting_m: Series, northing_m: Series, zero_day_ms: int | None) -> tuple[Series, Series]:
    """Displacement to the east and to the north from the zero reading, at the times that have both."""
    time_ms, *at = np.intersect1d(easting_m.time_ms, northing_m.time_ms, assume_unique=True, return_indices=True)
    east, north = (
        from_zero(Series(time_ms, series.value[index]), zero_day_ms)
        for series, index in zip((easting_m, northing_m), at, strict=True)
    )
    return _from_first_mm(east), _from_first_mm(north)


def carried_on(new_mm: Series, old_mm: Series) -> Series:
    """A replacement's displacement, added to the last of the prism that it replaces."""
    before = old_mm.value[old_mm.time_ms <= new_mm.time_ms[0]] if new_mm.size else EMPTY.value
    return Series(new_mm.time_ms, new_mm.value + before[-1]) if len(before) else new_mm


def along_and_across(east_mm: Series, north_mm: Series, bearing_deg: float) -> tuple[Series, Series]:
    """The components along a bearing, clockwise from north, and to the right of it."""
    sine, cosine = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    along_mm = np.round(east_mm.value * sine + north_mm.value * cosine, DECIMALS_MM)
    across_mm = np.round(east_mm.value * cosine - north_mm.value * sine, DECIMALS_MM)
    return Series(east_mm.time_ms, along_mm), Series(east_mm.time_ms, across_mm)


def tilt(upper_mm: tuple[Series, Series], lower_mm: tuple[Series, Series], apart_m: float) -> Series:
    """How far the upper prism has moved past the lower since they were first read together, over their distance.

    Each prism is its displacement to the east and to the north. Two readings are of one round if each is
    the other's nearest, within 12 hours; the tilt bears the later time. There is none over less than 1 m.
    """
    upper_ms, lower_ms = upper_mm[0].time_ms, lower_mm[0].time_ms
    if not (len(upper_ms) and len(lower_ms) and apart_m >= SHORTEST_BASE_M):
        return EMPTY
    partner = _nearest(lower_ms, upper_ms)
    mutual = _nearest(upper_ms, lower_ms)[partner] == np.arange(len(upper_ms))
    paired = mutual & (np.abs(lower_ms[partner] - upper_ms) <= ONE_ROUND_MS)
    lean_mm = np.array([(up.value - low.value[partner])[paired] for up, low in zip(upper_mm, lower_mm, strict=True)])
    east_mm, north_mm = lean_mm - lean_mm[:, :1]
    return Series(np.maximum(upper_ms, lower_ms[partner])[paired], np.hypot(east_mm, north_mm) / (apart_m * 1000))


def _from_first_mm(position_m: Series) -> Series:
    # A grid coordinate of seven figures leaves floating-point dust in the sixth decimal of a millimetre.
    return Series(position_m.time_ms, np.round((position_m.value - position_m.value[:1]) * 1000, 4))


def _nearest(among_ms: Ints, time_ms: Ints) -> Ints:
    return np.searchsorted((among_ms[:-1] + among_ms[1:]) // 2, time_ms)
