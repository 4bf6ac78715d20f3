"""First coordinates for a network, from which least squares can start.

A place is the complex number north + i·east, whose angle is a bearing. Each value is an array over epochs.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geomon.common.arrays import Bools, Floats, Ints

_Places = NDArray[np.complex128]


@dataclass(frozen=True)
class Network:
    """Epochs that have the same sights between the same points."""

    station: Ints  # by sight
    target: Ints
    set: Ints
    level: Bools
    observed: Floats  # by epoch and sight: direction, zenith, length
    sigma: Floats
    rise_m: Floats  # the instrument's height less the target's
    known_m: Floats  # by epoch and point: east, north, height; NaN where unknown

    def of(self, epochs: Ints | slice) -> "Network":
        own = (self.observed, self.sigma, self.rise_m, self.known_m)
        return Network(self.station, self.target, self.set, self.level, *(values[epochs] for values in own))


def approximate(network: Network) -> tuple[Floats, Floats]:
    """Each point's coordinates and each set's orientation; NaN for what the sights do not reach."""
    figure, known_m = _Figure(network), network.known_m
    places = {int(p): known_m[:, p, 1] + 1j * known_m[:, p, 0] for p in np.flatnonzero(np.isfinite(known_m[0, :, 0]))}
    turns: dict[int, Floats] = {}
    figure.grow(places, turns)
    for number in figure.sets:
        if number not in turns and figure.joined(number, places):
            figure.grow(places, turns)
    xyz_m, orientation = np.full(known_m.shape, np.nan), np.zeros((len(known_m), network.set.max() + 1))
    for point, place in places.items():
        xyz_m[:, point, 0], xyz_m[:, point, 1] = place.imag, place.real
    for number, turn in turns.items():
        orientation[:, number] = turn
    xyz_m[..., 2] = _heights_m(network, xyz_m)
    return xyz_m, orientation


class _Figure:
    def __init__(self, network: Network) -> None:
        direction, zenith, length_m = network.observed.transpose(2, 1, 0)
        self.epochs = len(network.observed)
        self.sets: dict[int, tuple[int, dict[int, Floats]]] = {}  # a station, and its directions by target
        self.lengths: dict[int, dict[int, Floats]] = defaultdict(dict)
        ends = zip(network.set.tolist(), network.station.tolist(), network.target.tolist(), strict=True)
        for at, (number, station, target) in enumerate(ends):
            if np.isfinite(direction[at, 0]):
                self.sets.setdefault(number, (station, {}))[1][target] = direction[at]
            if np.isfinite(length_m[at, 0]):
                flat_m = length_m[at] * (1 if network.level[at] else np.sin(zenith[at]))
                self.lengths[station][target] = self.lengths[target][station] = flat_m
        self.points = sorted({*network.station.tolist(), *network.target.tolist()})

    def grow(self, places: dict[int, _Places], turns: dict[int, Floats]) -> None:
        while self._by_sets(places, turns) or self._by_crossing(places, turns):
            pass

    def joined(self, number: int, places: dict[int, _Places]) -> bool:
        """Build from one set in a frame of its own, and bring that onto the points that are placed."""
        station, directions = self.sets[number]
        own = {station: np.zeros(self.epochs, complex)}
        if not self.lengths:
            target = next(iter(directions))
            own[target] = 100 * np.exp(1j * directions[target])
        self.grow(own, {number: np.zeros(self.epochs)})
        if len(shared := [point for point in own if point in places]) < 2:
            return False
        factor, shift = _similarity([own[point] for point in shared], [places[point] for point in shared])
        places.update({point: place * factor + shift for point, place in own.items() if point not in places})
        return True

    def _by_sets(self, places: dict[int, _Places], turns: dict[int, Floats]) -> bool:
        before = len(places) + len(turns)
        for number, (station, directions) in self.sets.items():
            lengths = self.lengths.get(station, {})
            seen = [target for target in directions if target in places]
            if station not in places and len(full := [target for target in seen if target in lengths]) > 1:
                local = [lengths[target] * np.exp(1j * directions[target]) for target in full]
                places[station] = _similarity(local, [places[target] for target in full])[1]
            elif station not in places and len(seen) > 2:
                places[station] = _resection([places[t] for t in seen], [directions[t] for t in seen])
            if number not in turns and station in places and seen:
                ways = np.array([(places[t] - places[station]) * np.exp(-1j * directions[t]) for t in seen])
                turns[number] = np.angle(np.asarray(ways.sum(axis=0)))
            for target in (directions.keys() & lengths.keys()) - places.keys() if number in turns else ():
                places[target] = places[station] + lengths[target] * np.exp(1j * (directions[target] + turns[number]))
        return len(places) + len(turns) > before

    def _by_crossing(self, places: dict[int, _Places], turns: dict[int, Floats]) -> bool:
        before = len(places)
        for point in (point for point in self.points if point not in places):
            rays = {
                station: (places[station], np.exp(1j * (directions[point] + turns[number])))
                for number, (station, directions) in self.sets.items()
                if number in turns and point in directions
            }
            circles = [(places[other], m) for other, m in self.lengths.get(point, {}).items() if other in places]
            if len(rays) > 1:
                places[point] = _crossing(list(rays.values()))
            elif len(circles) > 1 and len(circles) + len(rays) > 2:  # two circles alone cross twice
                places[point] = _on_circles(circles, list(rays.values()))
        return len(places) > before


def _similarity(these: list[_Places], those: list[_Places]) -> tuple[_Places, _Places]:
    """The factor and shift that best take one figure onto another."""
    source, goal = np.array(these), np.array(those)
    centred = source - source.mean(axis=0)
    factor = ((goal - goal.mean(axis=0)) * centred.conj()).sum(axis=0) / (np.abs(centred) ** 2).sum(axis=0)
    return factor, goal.mean(axis=0) - factor * source.mean(axis=0)


def _resection(targets: list[_Places], directions: list[Floats]) -> _Places:
    """Each (target·u − station·u)·e^(−i·direction) is real, where u undoes the orientation: linear in both products."""
    centre, back = np.mean(targets, axis=0), np.exp(-1j * np.array(directions))
    turned = (np.array(targets) - centre) * back
    rows = np.stack([turned.imag, turned.real, -back.imag, -back.real], axis=-1).transpose(1, 0, 2)
    null = np.linalg.svd(np.nan_to_num(rows))[2][:, -1]
    station: _Places = centre + (null[:, 2] + 1j * null[:, 3]) / (null[:, 0] + 1j * null[:, 1])
    return station


def _crossing(rays: list[tuple[_Places, _Places]]) -> _Places:
    origins, ways = (np.array(part) for part in zip(*rays, strict=True))
    rows = np.stack([-ways.imag, ways.real], axis=-1).transpose(1, 0, 2)
    across = ((origins - origins[0]) * ways.conj()).imag.T
    north, east = (np.linalg.pinv(np.nan_to_num(rows)) @ across[..., None])[..., 0].T
    place: _Places = origins[0] + north + 1j * east
    return place


def _on_circles(circles: list[tuple[_Places, Floats]], rays: list[tuple[_Places, _Places]]) -> _Places:
    (centre, radius), *others = circles
    found = []
    for other, reach in others:
        base = np.abs(other - centre)
        along = (radius**2 - reach**2 + base**2) / (2 * base)
        aside = np.sqrt(np.maximum(radius**2 - along**2, 0))
        found += [centre + (along + side * aside) * (other - centre) / base for side in (1j, -1j)]
    tried = np.array(found)
    misses = [np.abs(np.abs(tried - other) - reach) for other, reach in circles]
    misses += [np.abs(tried - origin - np.abs(tried - origin) * way) for origin, way in rays]
    place: _Places = tried[np.sum(misses, axis=0).argmin(axis=0), np.arange(len(centre))]
    return place


def _heights_m(network: Network, xyz_m: Floats) -> Floats:
    """Carried along the zenith angles; a part that reaches no known height starts from nought."""
    heights_m = network.known_m[..., 2].copy()
    flat_m = np.linalg.norm(xyz_m[:, network.target, :2] - xyz_m[:, network.station, :2], axis=-1)
    rises_m = flat_m / np.tan(network.observed[..., 1]) + network.rise_m
    pending = [(at, network.station[at], network.target[at]) for at in np.flatnonzero(np.isfinite(rises_m[0]))]
    while pending:
        left = []
        for at, station, target in pending:
            if np.isnan(heights_m[0, station]) and np.isnan(heights_m[0, target]):
                left.append((at, station, target))
            elif np.isnan(heights_m[0, target]):
                heights_m[:, target] = np.nan_to_num(heights_m[:, station] + rises_m[:, at])
            elif np.isnan(heights_m[0, station]):
                heights_m[:, station] = np.nan_to_num(heights_m[:, target] - rises_m[:, at])
        if len(left) == len(pending):
            heights_m[:, left[0][1]] = 0
        pending = left
    return np.nan_to_num(heights_m)
