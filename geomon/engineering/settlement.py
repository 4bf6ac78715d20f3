"""A marker's settlement: positive downwards, in millimetres."""

import numpy as np

from geomon.common.clock import DAY_MS
from geomon.engineering.deformation import SURVEY_MS
from geomon.engineering.series import EMPTY, Series

DECIMALS_MM = 6  # drops the floating-point dust of subtracting two elevations


def from_zero(series: Series, zero_day_ms: int | None) -> Series:
    """The series from its zero reading on: the first of the zero day, or failing that the last before it."""
    if zero_day_ms is None or not series.size:
        return series
    first = int(np.searchsorted(series.time_ms, zero_day_ms))
    if first == series.size:
        return EMPTY
    if first and series.time_ms[first] >= zero_day_ms + DAY_MS:
        first -= 1
    return series.where(slice(first, None))


def settlement_mm(elevation_m: Series, given_mm: Series, zero_day_ms: int | None = None) -> Series:
    """Settlement from elevations, together with settlements given as such.

    Where a record of given settlements goes on as elevations, those carry on from the last given value.
    """
    elevation_m = from_zero(elevation_m, zero_day_ms)
    if not elevation_m.size:
        return given_mm
    time_ms = elevation_m.time_ms
    value_mm = np.round((elevation_m.value[0] - elevation_m.value) * 1000, DECIMALS_MM)
    if not given_mm.size:
        return Series(time_ms, value_mm)
    if before := int(np.searchsorted(given_mm.time_ms, time_ms[0], "right")):
        value_mm = value_mm + given_mm.value[before - 1]
    times, first = np.unique(np.concatenate([time_ms, given_mm.time_ms]), return_index=True)
    return Series(times, np.concatenate([value_mm, given_mm.value])[first])


def carried_on(new_mm: Series, old_mm: Series) -> Series:
    """A replacement marker's settlement, carrying on from the one it replaces.

    A record that already goes on from the old marker's value, rather than from zero, is left as it is.
    """
    if not (new_mm.size and old_mm.size):
        return new_mm
    began_ms = new_mm.time_ms[:1]
    (last_mm,), (age_ms,) = old_mm.held(began_ms, 0)
    if age_ms > SURVEY_MS:
        # The old marker may have been read later in the same survey, or in a later one.
        (last_mm,) = np.interp(began_ms, old_mm.time_ms, old_mm.value, left=0)
    first_mm = new_mm.value[0]
    if abs(first_mm - last_mm) < abs(first_mm):
        return new_mm
    return Series(new_mm.time_ms, new_mm.value + last_mm)
