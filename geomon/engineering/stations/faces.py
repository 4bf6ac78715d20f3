"""One mean of each target's pointings in a set, free of the instrument's collimation and index errors."""

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.common.sights import MEASURED, SIGHT, Table

MEAN = np.dtype([*SIGHT.descr, ("pointings", "<i4"), ("spread_m", "<f4")])
_LARGEST_ERROR_RAD = np.radians(3 / 60)  # faces further apart than twice this were not on one target
_UNMEASURED_LENGTH_M = 50.0


def wrapped(angle_rad: Floats) -> Floats:
    result: Floats = angle_rad - 2 * np.pi * np.round(angle_rad / (2 * np.pi))
    return result


def means(sights: Table) -> Table:
    """In face one, by set and target. Each bears its set's first time; `spread_m` is the furthest pointing from it."""
    sets, first, in_set = np.unique(sights["set"], return_index=True, return_inverse=True)
    order = np.lexsort((sights["target_height_m"], sights["target"], sights["set"]))
    set_ms, in_set, sights = sights["time_ms"][first], in_set[order], sights[order]
    new = np.zeros(len(sights), bool)
    for name in ("set", "target", "target_height_m", "level"):
        new[1:] |= sights[name][1:] != sights[name][:-1]
    new[0] = True
    starts, group = np.flatnonzero(new), np.cumsum(new) - 1
    second = sights["zenith_rad"] > np.pi
    zenith = np.where(second, 2 * np.pi - sights["zenith_rad"], sights["zenith_rad"])
    direction = sights["direction_rad"] - np.pi * second
    origin = np.fmax.reduceat(direction, starts)
    direction = wrapped(direction - origin[group])
    # Without a zenith angle, only the direction tells the face.
    turned = np.isnan(zenith) & (np.abs(direction) > np.pi / 2)
    direction = wrapped(direction - np.pi * turned)
    result = np.zeros(len(starts), MEAN)
    for name in SIGHT.names or ():
        result[name] = sights[name][starts]
    result["time_ms"], result["pointings"] = set_ms[in_set[starts]], np.bincount(group)
    result["length_m"] = _mean(sights["length_m"], group)
    spread_m = np.abs(sights["length_m"] - result["length_m"][group])
    reach_m = np.nan_to_num(result["length_m"], nan=_UNMEASURED_LENGTH_M)[group]
    for name, angle in zip(MEASURED, (direction, zenith), strict=False):
        # A target read in one face takes the error that the set's other targets show.
        half = (_mean(np.where(second, np.nan, angle), group) - _mean(np.where(second, angle, np.nan), group)) / 2
        error = _mean(np.where(np.abs(half) < _LARGEST_ERROR_RAD, half, np.nan), in_set[starts], len(sets))
        angle = angle - np.where(second, -1, 1) * np.nan_to_num(error)[in_set]
        result[name] = _mean(angle, group)
        spread_m = np.fmax(spread_m, np.abs(angle - result[name][group]) * reach_m)
    result["direction_rad"] += origin
    result["spread_m"] = np.maximum.reduceat(np.nan_to_num(spread_m), starts)
    return result


def _mean(values: Floats, group: Ints, size: int = 0) -> Floats:
    known = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        mean: Floats = np.bincount(group, np.where(known, values, 0), size) / np.bincount(group, known, size)
    return mean
