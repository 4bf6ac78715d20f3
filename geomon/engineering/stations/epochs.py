"""Coordinates with their errors for each epoch.

A target that one set sights adds nothing to the network, so it is left out of the equations and hung on its
station afterwards. Epochs whose remaining sights are alike are solved together.
"""

from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints, runs
from geomon.common.sights import MEASURED, Table
from geomon.engineering.stations.approximate import Network
from geomon.engineering.stations.faces import means
from geomon.engineering.stations.squares import LEVER_M, Model, Solution, solve

LOOSE_M = 1.0  # a coordinate with a greater standard deviation is not determined
SPREAD_M, SPREAD_RAD = 0.005, np.radians(30 / 3600)  # pointings further from their mean than both are not one sight
MOST_CELLS = 30_000_000  # in one epoch's design matrix
_CELLS_AT_ONCE = 2_000_000


class Part(IntEnum):
    NEW = 0
    HELD = 1
    MOVED = 2


class TooManyPoints(ValueError):
    """One epoch's network is past what is solved as a dense matrix."""


POINT = np.dtype(
    [
        ("epoch", "<i4"),
        ("point", "<i4"),
        ("part", "i1"),
        ("sighted", "?"),
        ("time_ms", "<i8"),
        ("source", "<i4"),
        ("row", "<i4"),
        ("xyz_m", "<f8", 3),  # NaN where not determined; of a held point, where its own sights put it
        ("sigma_m", "<f4", 3),
        ("ellipse", "<f4", 3),  # the standard ellipse: its half-axes in metres, and the longer one's bearing in degrees
    ]
)
FIT = np.dtype([("freedom", "<f8"), ("sigma0", "<f8"), ("scale", "<f8"), ("misfit_m", "<f8")])


@dataclass(frozen=True)
class Adjusted:
    sights: Table  # the means
    residual: Floats  # by sight: direction, zenith and length; NaN where nothing checks them
    scattered: Bools  # by sight: left out, since its pointings disagree
    blunder: Bools  # by sight: one of its observations is left out, since the network contradicts it
    points: Table  # by epoch and point
    fits: Table  # by epoch


def adjust(sights: Table, known_m: Floats, model: Model) -> Adjusted:
    """`sights` are arranged, with epochs counted from 0. `known_m` is by epoch and point, NaN where unknown."""
    work = _Work(means(sights), known_m, model)
    with np.errstate(all="ignore"):
        for index in work.alike():
            work.solve_core(index)
        work.hang_the_rest()
    return Adjusted(work.sights, work.residual, work.scattered, work.blunder, work.points, work.fits)


class _Work:
    def __init__(self, sights: Table, known_m: Floats, model: Model) -> None:
        self.sights, self.known_m, self.model = sights, known_m, model
        self.observed = np.column_stack([sights[name] for name in MEASURED])
        self.scattered = (sights["spread_m"] > SPREAD_M) & ~(sights["spread_m"] < SPREAD_RAD * sights["length_m"])
        self.observed[self.scattered] = np.nan
        self.observed[np.isnan(self.observed[:, 1]) & ~sights["level"], 2] = np.nan
        self.sigma = _sigmas(sights, model)
        self.rise_m = np.round(sights["station_height_m"].astype(float) - sights["target_height_m"], 5)
        self.residual, self.blunder = np.full((len(sights), 3), np.nan), np.zeros(len(sights), bool)
        self.fits = np.zeros(len(known_m), FIT)
        # Targets come first, so that a point bears the row and time at which it was first sighted.
        ends = [sights["epoch"].astype(np.int64) * known_m.shape[1] + sights[end] for end in ("target", "station")]
        keys, first, at, counts = np.unique(np.concatenate(ends), True, True, True)
        self.target, self.station = at.reshape(2, -1)
        self.points = np.zeros(len(keys), POINT)
        self.points["epoch"], self.points["point"] = np.divmod(keys, known_m.shape[1])
        self.points["sighted"], self.points["xyz_m"] = first < len(sights), np.nan
        for name in ("time_ms", "source", "row"):
            self.points[name] = sights[name][first % len(sights)]
        known = np.isfinite(known_m[sights["epoch"], sights["target"]]).any(axis=1)
        self.core = (known | (counts[self.target] > 1)) & np.isfinite(self.observed).any(axis=1)
        _sets, self.set = np.unique(sights["set"], return_inverse=True)
        # For each set: its station's east, north and height, its orientation and its scale.
        self.stand, self.stand_covariance = np.full((len(_sets), 5), np.nan), np.zeros((len(_sets), 5, 5))

    def alike(self) -> list[Ints]:
        """The sights of the equations, by epoch, for each run of epochs that can be solved together."""
        index = np.flatnonzero(self.core)
        own = self.sights[index]
        known = [np.isfinite(self.known_m[own["epoch"], own[end]]) for end in ("station", "target")]
        shape = np.column_stack(
            [own["set"], own["station"], own["target"], own["level"], np.isfinite(self.observed[index]), *known]
        )
        groups = defaultdict(list)
        for _epoch, part in runs(own["epoch"]):
            shape[part, 0] -= shape[part.start, 0]
            groups[shape[part].tobytes()].append(index[part])
        found = []
        for group in groups.values():
            cells = 9 * len(group[0]) * (len(np.unique(self.target[group[0]])) + len(np.unique(self.set[group[0]])))
            if cells > MOST_CELLS:
                raise TooManyPoints
            step = max(_CELLS_AT_ONCE // cells, 1)
            found += [np.array(group[at : at + step]) for at in range(0, len(group), step)]
        return found

    def solve_core(self, index: Ints) -> None:
        first, epochs = self.sights[index[0]], self.sights["epoch"][index[:, 0]]
        names, where, ends = np.unique(np.concatenate([first["station"], first["target"]]), True, True)
        _sets, starts, sets = np.unique(first["set"], True, True)
        station, target = ends.reshape(2, -1)
        values = (self.observed[index], self.sigma[index], self.rise_m[index], self.known_m[epochs][:, names])
        network = Network(station, target, sets, first["level"], *values)
        found = solve(network, self.model)
        rows = np.concatenate([self.station[index], self.target[index]], axis=1)[:, where]
        axes = 3 * np.arange(len(names))[:, None] + np.arange(3)
        self._place(rows.ravel(), found.xyz_m.reshape(-1, 3), _blocks(found, axes).reshape(-1, 3, 3))
        known = np.isfinite(network.known_m[..., 0])
        self.points["part"][rows] = np.where(found.held[..., 0], Part.HELD, known * Part.MOVED)
        others = 3 * len(names) + np.arange(len(starts)), np.full(len(starts), -1)
        lever, own = np.array([1, 1, 1, LEVER_M, LEVER_M]), self.set[index[:, starts]]
        self.stand_covariance[own] = _blocks(found, np.column_stack([axes[station[starts]], *others]))
        self.stand_covariance[own] /= lever * lever[:, None]
        self.stand[own, :3], self.stand[own, 3] = found.xyz_m[:, station[starts]], found.orientation
        self.stand[own, 4] = found.scale[:, None]
        reached = found.used.any(axis=-1, keepdims=True)
        self.residual[index] = np.where(reached, found.residual, np.nan)
        self.blunder[index] = (reached & ~found.used & np.isfinite(network.observed)).any(axis=-1)
        reach_m = np.linalg.norm(found.xyz_m[:, target] - found.xyz_m[:, station], axis=-1)
        misfit_m = np.abs(found.residual) * np.stack([reach_m, reach_m, np.ones_like(reach_m)], axis=-1)
        figures = found.freedom, found.sigma0, found.scale, np.where(found.used, misfit_m, 0).max(axis=(1, 2))
        for name, figure in zip(FIT.names or (), figures, strict=True):
            self.fits[name][epochs] = figure

    def hang_the_rest(self) -> None:
        """Side shots, and each held point as its own sights see it."""
        held = self.points["part"][self.target] == Part.HELD
        index = np.flatnonzero((~self.core | held) & np.isfinite(self.observed[:, ::2]).all(axis=1))
        xyz_m, covariance = self._polar(index)
        side = ~self.core[index]
        side[side] = np.bincount(self.target[self.core], minlength=len(self.points))[self.target[index[side]]] == 0
        side[side] = ~np.isin(self.target[index[side]], self.station[self.core])
        self._place(self.target[index[side]], xyz_m[side], covariance[side])
        for axis in range(3):
            seen = self.core[index] & (covariance[:, axis, axis] < LOOSE_M**2) & np.isfinite(xyz_m[:, axis])
            rows, at, counts = np.unique(self.target[index[seen]], return_inverse=True, return_counts=True)
            self.points["xyz_m"][rows, axis] = np.bincount(at, xyz_m[seen, axis]) / counts

    def _polar(self, index: Ints) -> tuple[Floats, Floats]:
        (direction, zenith, length_m), level = self.observed[index].T, self.sights["level"][index]
        stand, tipped = self.stand[self.set[index]], np.nan_to_num(zenith, nan=np.pi / 2)
        slope_m = length_m / (1 + stand[:, 4]) / np.where(level, np.sin(tipped), 1)
        flat_m, up_m = slope_m * np.sin(tipped), slope_m * np.cos(tipped)
        sine, cosine = np.sin(direction + stand[:, 3]), np.cos(direction + stand[:, 3])
        sight_m = np.column_stack([flat_m * sine, flat_m * cosine, up_m])
        xyz_m = stand[:, :3] + sight_m * [self.model.grid_scale, self.model.grid_scale, 1]
        xyz_m[:, 2] += np.where(np.isnan(zenith), np.nan, self.rise_m[index] + self.model.drop_m(flat_m))
        turning = np.column_stack([sight_m[:, 1], -sight_m[:, 0], np.zeros(len(index))])
        tipping = np.column_stack([up_m * sine, up_m * cosine, -flat_m])
        by_stand = np.concatenate([np.broadcast_to(np.eye(3), (len(index), 3, 3)), np.dstack([turning, -sight_m])], 2)
        by_sight = np.dstack([turning, tipping, sight_m / slope_m[:, None]]) * self.sigma[index][:, None]
        return xyz_m, by_stand @ self.stand_covariance[self.set[index]] @ by_stand.mT + by_sight @ by_sight.mT

    def _place(self, rows: Ints, xyz_m: Floats, covariance: Floats) -> None:
        sigma_m = np.sqrt(np.abs(covariance.diagonal(axis1=1, axis2=2)))
        east, north, mixed = covariance[:, 0, 0], covariance[:, 1, 1], covariance[:, 0, 1]
        middle, radius = (east + north) / 2, np.hypot((east - north) / 2, mixed)
        longer_m, shorter_m = np.sqrt(middle + radius), np.sqrt(np.maximum(middle - radius, 0))
        sure = np.column_stack([longer_m, longer_m, np.maximum(longer_m, sigma_m[:, 2])]) < LOOSE_M
        self.points["xyz_m"][rows], self.points["sigma_m"][rows] = np.where(sure, xyz_m, np.nan), sigma_m
        bearing_deg = np.degrees(np.arctan2(2 * mixed, north - east) / 2) % 180
        self.points["ellipse"][rows] = np.column_stack([longer_m, shorter_m, bearing_deg])


def _blocks(found: Solution, axes: Ints) -> Floats:
    return found.covariance[:, axes[:, :, None], axes[:, None]]


def _sigmas(sights: Table, model: Model) -> Floats:
    """More than two pointings share the errors of the air and the prism, so they are given no more weight."""
    length_m, gain = np.nan_to_num(sights["length_m"], nan=LEVER_M), np.sqrt(np.minimum(sights["pointings"], 2))
    centring_m = model.centring_mm / 1000
    angles_arcsec = model.angle_arcsec, model.zenith_arcsec or model.angle_arcsec
    angles = [np.hypot(np.radians(arcsec / 3600) / gain, centring_m / length_m) for arcsec in angles_arcsec]
    along_m = np.hypot((model.distance_mm / 1000 + model.distance_ppm * 1e-6 * length_m) / gain, centring_m)
    return np.column_stack([*angles, along_m])
