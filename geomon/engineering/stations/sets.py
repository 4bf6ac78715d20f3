"""Which pointings share an orientation (a set), and which sets are adjusted together (an epoch)."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Ints, runs
from geomon.common.clock import HOUR_MS, MINUTE_MS
from geomon.common.sights import Table

PAUSE_MS = 2 * MINUTE_MS  # a set may end here
REST_MS = 5 * MINUTE_MS  # a station that starts again after this has begun another epoch
BREAK_MS = 30 * MINUTE_MS  # no set goes on after this
ONE_STAY_MS = 45 * MINUTE_MS  # sets that follow without a rest are one epoch for this long
ONE_EPOCH_MS = 12 * HOUR_MS
SAME_PLACE_M = 0.05


@dataclass
class _Set:
    station: int
    set_up: int
    index: Ints
    first_ms: int
    last_ms: int


def arranged(sights: Table, names: list[str], points: Collection[int]) -> Table:
    """The sights in the order of their epochs and sets, with both numbered.

    A station that is set up again elsewhere within an epoch gets a new name, which is added to `names`.
    A name that is sighted, or among `points`, is a mark on the ground and never does.
    """
    order = np.lexsort((sights["time_ms"], sights["set"], sights["station"]))
    stays = sights["station"][order].astype(np.int64) << 32 | sights["set"][order]
    sets = [found for _stay, part in runs(stays) for found in _sets(sights, order[part])]
    sets.sort(key=lambda found: (found.first_ms, found.set_up, int(found.index[0])))
    marks = {*points, *np.unique(sights["target"]).tolist()}
    epochs, stations = [], []
    epoch, start_ms = -1, 0
    seen: dict[int, list[tuple[_Set, int]]] = {}
    for found in sets:
        before = seen.get(found.station, [])
        if epoch < 0 or found.first_ms - start_ms > ONE_EPOCH_MS or (before and _starts_again(found, before)):
            epoch, start_ms, seen, before = epoch + 1, found.first_ms, {}, []
        station = before[-1][1] if before else found.station
        if before and found.station not in marks and _elsewhere(sights, found, before[-1][0]):
            name = f"{names[found.station]} ({len({place for _set, place in before}) + 1})"
            names += [name] * (name not in names)
            station = names.index(name)
        seen.setdefault(found.station, []).append((found, station))
        epochs.append(epoch)
        stations.append(station)
    sizes = [len(found.index) for found in sets]
    result: Table = sights[np.concatenate([found.index for found in sets])]
    for name, values in (("epoch", epochs), ("set", range(len(sets))), ("station", stations)):
        result[name] = np.repeat(np.array(values, np.int32), sizes)
    return result


def _starts_again(found: _Set, before: list[tuple[_Set, int]]) -> bool:
    return found.first_ms - before[-1][0].last_ms >= REST_MS or found.first_ms - before[0][0].first_ms > ONE_STAY_MS


def _elsewhere(sights: Table, one: _Set, other: _Set) -> bool:
    these, those = sights[one.index], sights[other.index]
    _targets, here, there = np.intersect1d(these["target"], those["target"], return_indices=True)
    apart_m = np.abs(these["length_m"][here] - those["length_m"][there])
    apart_m = apart_m[np.isfinite(apart_m)]
    return one.set_up != other.set_up or bool(len(apart_m) and np.median(apart_m) > SAME_PLACE_M)


def _sets(sights: Table, index: Ints) -> list[_Set]:
    """One stay of the instrument is cut at each pause and each return to a target; what is no new round joins up."""
    time_ms, target = sights["time_ms"][index], sights["target"][index]
    pointings = (2 * target + (sights["zenith_rad"][index] > np.pi)).tolist()
    pauses = set((np.flatnonzero(np.diff(time_ms) > PAUSE_MS) + 1).tolist())
    cuts, seen, last = [0], set[int](), -1
    for at, pointing in enumerate(pointings):
        if at in pauses or (pointing in seen and pointing >> 1 != last):
            cuts.append(at)
            seen = set()
        seen.add(pointing)
        last = pointing >> 1
    starts, seen = [], set()
    for start, stop in zip(cuts, [*cuts[1:], len(index)], strict=True):
        own = set(pointings[start:stop])
        again, waited_ms = len(own & seen), time_ms[start] - time_ms[start - 1]
        whole = 2 * again >= len(own) and 2 * len(own) > len(seen) and len(own) > 1
        if not start or waited_ms >= BREAK_MS or whole or (again > 2 and waited_ms >= REST_MS):
            starts.append(start)
            seen = set()
        seen |= own
    station, set_up = int(sights["station"][index[0]]), int(sights["set"][index[0]])
    return [
        _Set(station, set_up, index[start:stop], int(time_ms[start]), int(time_ms[stop - 1]))
        for start, stop in zip(starts, [*starts[1:], len(index)], strict=True)
    ]
