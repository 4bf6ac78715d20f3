"""Least squares for many epochs of one network at once, leaving out the known points that have moved.

The unknowns are each point's east, north and height, each set's orientation, and one scale of all distances.
Moved points and blunders are found by Baarda's tests, one at a time, the worst first.
"""

from dataclasses import dataclass, fields

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.sights import EARTH_RADIUS_M, REFRACTION
from geomon.engineering.stations.approximate import Network, approximate
from geomon.engineering.stations.faces import wrapped

LEVER_M = 100.0  # orientations and the scale are solved as metres at this distance, like the coordinates
POOR_FIT = 3.0  # the scatter found over that assumed, past which the sights do not fit the known points
_GOOD_FIT = 1.5
LEAST_MOVE_M = 0.0015
_SCALE_SIGMA = 100e-6  # what the air can do; it keeps the scale in bounds where the known points cannot
_DAMPING = 1e-4  # lets a singular network be solved, so that its loose points can be named by their errors
_POINT_TEST, _SIGHT_TEST = 16.27, 10.83  # chi-square at 0.1 %, for three degrees of freedom and for one
_MOST_LEFT_OUT = 30


@dataclass(frozen=True)
class Model:
    """The instrument, for one pointing, and the air."""

    angle_arcsec: float
    distance_mm: float
    distance_ppm: float = 0.0
    centring_mm: float = 0.0
    refraction: float = REFRACTION
    grid_scale: float = 1.0  # a distance on the grid over that on the ground
    free_scale: bool = False
    hold_all: bool = False
    zenith_arcsec: float | None = None  # where it differs from that of a direction

    def drop_m(self, flat_m: Floats) -> Floats:
        """How far a level surface falls below a level sight, by curvature and refraction."""
        return (1 - self.refraction) * flat_m**2 / (2 * EARTH_RADIUS_M)


@dataclass
class Solution:
    """By epoch first."""

    xyz_m: Floats
    orientation: Floats
    scale: Floats  # measured distances are longer by this share
    held: Bools  # by point and axis
    used: Bools  # by sight and kind of observation
    residual: Floats  # observed less adjusted
    covariance: Floats
    freedom: Floats
    squares: Floats
    suspect: Ints  # the point, or after the points the observation, that fits worst; -1 for none
    proven: Bools  # it stands out from the rest's own scatter

    @property
    def sigma0(self) -> Floats:
        return np.sqrt(self.squares / np.where(self.freedom > 0.5, self.freedom, np.inf))

    def of(self, epochs: Ints) -> "Solution":
        return Solution(*(getattr(self, field.name)[epochs] for field in fields(self)))

    def put(self, epochs: Ints, other: "Solution") -> None:
        for field in fields(self):
            getattr(self, field.name)[epochs] = getattr(other, field.name)


def solve(network: Network, model: Model) -> Solution:
    """Where leaving out fewer than half the known points gives no fit, all of them are held."""
    with np.errstate(all="ignore"):
        xyz_m, orientation = approximate(network)
        placed = np.isfinite(xyz_m.sum(axis=-1))
        used = np.isfinite(network.observed) & (placed[:, network.station] & placed[:, network.target])[..., None]
        xyz_m, held = np.where(placed[..., None], xyz_m, 0), np.isfinite(network.known_m)
        first = _fit(network, model, xyz_m, np.nan_to_num(orientation), held, used)
        best, points = first.of(np.arange(len(xyz_m))), xyz_m.shape[1]
        guessed = np.zeros(len(xyz_m), bool)  # two moved points mask each other, so an unproven one is tried too
        for _step in range(0 if model.hold_all else _MOST_LEFT_OUT):
            epochs = np.flatnonzero((best.suspect >= 0) & (best.proven | (best.sigma0 > POOR_FIT)))
            if not len(epochs):
                break
            guessed[epochs] |= ~best.proven[epochs]
            own, moved = best.of(epochs), best.suspect[epochs] < points
            own.held[moved, own.suspect[moved]] = False
            sight, kind = np.divmod(own.suspect[~moved] - points, 3)
            own.used[~moved, sight, kind] = False
            best.put(epochs, _fit(network.of(epochs), model, own.xyz_m, own.orientation, own.held, own.used))
        lost = (first.used & ~best.used).sum(axis=(1, 2)) > first.freedom / 3
        failed = np.flatnonzero((best.sigma0 > np.where(guessed, _GOOD_FIT, POOR_FIT)) | lost)
        best.put(failed, first.of(failed))
    return best


def _fit(network: Network, model: Model, xyz_m: Floats, orientation: Floats, held: Bools, used: Bools) -> Solution:
    epochs, points = xyz_m.shape[:2]
    xyz_m, orientation, scale = xyz_m.copy(), orientation.copy(), np.zeros(epochs)
    others = np.ones((epochs, orientation.shape[1]), bool), np.full((epochs, 1), model.free_scale)
    free = np.concatenate([~held.reshape(epochs, -1), *others], axis=1)
    both, diagonal = free[:, :, None] & free[:, None], np.arange(free.shape[1])
    weight, prior = np.where(used, 1 / network.sigma, 0), 1 / (_SCALE_SIGMA * LEVER_M) ** 2
    for _pass in range(20):
        design, residual = _linearised(network, model, xyz_m, orientation, scale, weight)
        misfit = np.where(used, residual * weight, 0).reshape(epochs, -1, 1)
        whole, pull = design.mT @ design, (design.mT @ misfit)[..., 0]
        whole[:, -1, -1] += prior
        pull[:, -1] -= prior * scale * LEVER_M
        normal = whole * both
        normal[:, diagonal, diagonal] += np.where(free, _DAMPING + 1e-13 * whole[:, diagonal, diagonal], 1)
        step = np.linalg.solve(normal, (pull * free)[..., None])[..., 0]
        xyz_m += step[:, : 3 * points].reshape(xyz_m.shape)
        orientation += step[:, 3 * points : -1] / LEVER_M
        scale += step[:, -1] / LEVER_M
        if np.abs(step).max() < 1e-7:
            break
    covariance = np.linalg.inv(normal) * both
    spare = np.where(used.reshape(epochs, -1), 1 - ((design @ covariance) * design).sum(axis=-1), 0)
    freedom, squares = spare.sum(axis=1), (misfit**2).sum(axis=(1, 2))
    sights = np.where(spare > 0.05, misfit[..., 0] ** 2 / spare, 0)
    moves = _moves(whole, pull, covariance, held)
    # A known point that one station sights has moved sooner than been misread: both fit alike.
    moved = moves.max(axis=1) >= 0.8 * sights.max(axis=1)
    kept, known = held[..., 0].sum(axis=1), np.isfinite(network.known_m[..., 0]).sum(axis=1)
    test = np.where(moved, moves.max(axis=1), sights.max(axis=1))
    critical, left = np.where(moved, _POINT_TEST, _SIGHT_TEST), freedom - np.where(moved, 3, 1)
    possible = (test > critical) & (left > 0.5) & (~moved | ((kept > 2) & (2 * (kept - 1) > known)))
    suspect = np.where(possible, np.where(moved, moves.argmax(axis=1), points + sights.argmax(axis=1)), -1)
    from scipy.special import fdtri  # every import loads this module, and few need scipy

    # An instrument may be worse than was said, so it must also stand out from the scatter of the rest (Fisher, 1 %).
    lost, left = np.where(moved, 3, 1), np.maximum(left, 1)
    proven = test > lost * fdtri(lost, left, 0.99) * (squares - test) / left
    return Solution(xyz_m, orientation, scale, held, used, residual, covariance, freedom, squares, suspect, proven)


def _moves(whole: Floats, pull: Floats, covariance: Floats, held: Bools) -> Floats:
    """For each held point, by how much the sum of squares would fall if it were let go."""
    tests = np.zeros(held.shape[:2])
    for point in np.flatnonzero(held.any(axis=(0, 2))).tolist():
        axes, own = slice(3 * point, 3 * point + 3), held[:, point]
        stiffness = whole[:, axes, axes] - whole[:, axes] @ covariance @ whole[:, :, axes]
        stiffness = stiffness * (own[:, :, None] & own[:, None]) + np.eye(3)
        move_m = np.linalg.solve(stiffness, (pull[:, axes] * own)[..., None])[..., 0]
        tests[:, point] = (move_m * pull[:, axes]).sum(axis=1) * (np.linalg.norm(move_m, axis=1) > LEAST_MOVE_M)
    return np.nan_to_num(tests)


def _linearised(
    network: Network, model: Model, xyz_m: Floats, orientation: Floats, scale: Floats, weight: Floats
) -> tuple[Floats, Floats]:
    """The weighted design matrix, and each observation less what the coordinates give."""
    east, north, up = (xyz_m[:, network.target] - xyz_m[:, network.station]).transpose(2, 0, 1)
    grid_m = np.maximum(np.hypot(east, north), 1e-6)
    flat_m = grid_m / model.grid_scale
    up = up - network.rise_m - model.drop_m(flat_m)
    slope_m, sine, cosine = np.hypot(flat_m, up), east / grid_m, north / grid_m
    length_m = np.where(network.level, flat_m, slope_m)
    bearing = np.arctan2(east, north) - orientation[:, network.set]
    residual = network.observed - np.stack([bearing, np.arctan2(flat_m, up), length_m * (1 + scale[:, None])], axis=-1)
    residual[..., 0] = wrapped(residual[..., 0])
    tipping, along = up / slope_m**2, flat_m / length_m
    by_target = np.array(
        [
            [cosine / grid_m, -sine / grid_m, np.zeros_like(up)],
            [sine * tipping, cosine * tipping, -flat_m / slope_m**2],
            [sine * along, cosine * along, np.where(network.level, 0, up / slope_m)],
        ]
    ).transpose(2, 3, 0, 1)
    (epochs, count), points = up.shape, xyz_m.shape[1]
    design, rows = np.zeros((epochs, count, 3, 3 * points + orientation.shape[1] + 1)), np.arange(count)
    for kind in range(3):
        for axis in range(3):
            design[:, rows, kind, 3 * network.target + axis] = by_target[..., kind, axis]
            design[:, rows, kind, 3 * network.station + axis] = -by_target[..., kind, axis]
    design[:, rows, 0, 3 * points + network.set] = -1 / LEVER_M
    design[:, :, 2, -1] = length_m / LEVER_M
    design *= weight[..., None]
    return np.nan_to_num(design, copy=False).reshape(epochs, 3 * count, -1), residual
