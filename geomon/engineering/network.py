"""A network of height differences: sparse least squares, loops, and the test for a blunder.

Points are numbered from 0. Every import loads this module, so scipy is loaded only where it is used.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomon.common.arrays import Floats, Ints

CRITICAL_W = 3.29  # Baarda's test: a sound observation passes it 999 times in 1000
_NUMBERS_AT_ONCE = 400_000  # of the inverse, which is never held whole


@dataclass(frozen=True)
class Network:
    """Parallel arrays, one entry per observation: the height of `end` minus that of `start`."""

    size: int
    start: Ints
    end: Ints
    dh_m: Floats
    sigma_mm: Floats
    allowed_mm: Floats  # its share of a loop's tolerance; shares add in squares

    @cached_property
    def part(self) -> Ints:
        """For each point, the number of the connected part that it lies in."""
        from scipy.sparse import coo_array, csgraph

        graph = coo_array((np.ones(len(self.start)), (self.start, self.end)), (self.size, self.size))
        return csgraph.connected_components(graph, directed=False)[1].astype(np.int64)

    def allowed_between_mm(self, points: Sequence[int]) -> Floats:
        """The tolerance of the best route between each two of these points."""
        from scipy.sparse import csgraph, csr_array

        order = np.argsort(self.allowed_mm)
        pairs, best = np.unique(np.sort([self.start[order], self.end[order]], axis=0), axis=1, return_index=True)
        graph = csr_array((self.allowed_mm[order][best] ** 2, (pairs[0], pairs[1])), (self.size, self.size))
        squares: Floats = csgraph.dijkstra(graph, directed=False, indices=np.asarray(points))
        return np.sqrt(squares[:, points])


@dataclass(frozen=True)
class Solution:
    height_m: Floats
    sigma_mm: Floats  # a posteriori wherever there is a degree of freedom
    residual_mm: Floats  # adjusted minus observed
    redundancy: Floats  # the share of an observation's error that shows in its residual; 0 where nothing checks it
    w: Floats  # the residual over its own a priori standard deviation
    freedom: int
    sigma0: float | None  # the scatter found over that assumed

    def suspects(self) -> list[int]:
        """The observations with the largest normalised residual. Those in series cannot be told apart."""
        return np.flatnonzero((self.w > 0) & (self.w >= self.w.max() * (1 - 1e-4))).tolist()

    def blunder_mm(self, observation: int) -> float:
        """By how much an observation is too large, if it alone is wrong."""
        return float(-self.residual_mm[observation] / self.redundancy[observation])


class _Normals:
    """The factorised normal equations, with some points held."""

    def __init__(self, network: Network, held_m: Mapping[int, float]) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        if set(network.part.tolist()) != set(network.part[list(held_m)].tolist()):
            raise ValueError("every connected part needs a point of known height")
        count = len(network.start)
        self.unknown = np.setdiff1d(np.arange(network.size), list(held_m))
        rows, columns = np.tile(np.arange(count), 2), np.concatenate([network.end, network.start])
        design = sparse.csc_array((np.repeat([1.0, -1.0], count), (rows, columns)), (count, network.size))
        design = design[:, self.unknown]
        weighted = design.T @ sparse.diags_array(network.sigma_mm**-2.0)
        self._factor = None
        if len(self.unknown):
            normal = sparse.csc_array(weighted @ design)
            self._factor = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        self.height_m = np.zeros(network.size)
        self.height_m[list(held_m)] = list(held_m.values())
        # The second pass removes the rounding that large heights leave in the first.
        for _pass in range(2):
            misfit_m = network.dh_m - (self.height_m[network.end] - self.height_m[network.start])
            self.height_m[self.unknown] += self.solve(weighted @ misfit_m)

    def solve(self, right: Floats) -> Floats:
        return right if self._factor is None else np.asarray(self._factor.solve(right), np.float64)

    def cofactors(self, network: Network) -> tuple[Floats, Floats]:
        """The inverse's diagonal by point, and its entry between the ends of each observation, in mm²."""
        count = len(self.unknown)
        place = np.full(network.size, -1)
        place[self.unknown] = np.arange(count)
        start, end = place[network.start], place[network.end]
        own, between = np.zeros(network.size), np.zeros(len(start))
        step = max(_NUMBERS_AT_ONCE // max(count, 1), 1)
        for first in range(0, count, step):
            width = min(step, count - first)
            inverse = self.solve(np.eye(count, width, -first, order="F"))
            own[self.unknown[first : first + width]] = inverse.diagonal(-first)
            here = (start >= first) & (start < first + width) & (end >= 0)
            between[here] = inverse[end[here], start[here] - first]
        return own, between


def heights_m(network: Network, held_m: Mapping[int, float]) -> Floats:
    """The adjusted heights alone, which cost far less than their standard deviations."""
    return _Normals(network, held_m).height_m


def one_in_each_part(network: Network, known_m: Mapping[int, float]) -> dict[int, float]:
    """The least that fixes a datum and strains no observation."""
    return dict({int(network.part[point]): (point, height) for point, height in known_m.items()}.values())


def adjust(network: Network, known_m: Mapping[int, float], *, free: bool = False) -> Solution:
    """Adjust by weighted least squares.

    The known heights are held or, in a `free` network, their corrections sum to zero in each connected part.

    Raises:
        ValueError: If a connected part has no known height.
    """
    normals = _Normals(network, one_in_each_part(network, known_m) if free else known_m)
    height_m, part = normals.height_m, network.part
    own, between = normals.cofactors(network)
    residual_mm = (height_m[network.end] - height_m[network.start] - network.dh_m) * 1000
    redundancy = 1 - (own[network.start] + own[network.end] - 2 * between) / network.sigma_mm**2
    checked = redundancy > 1e-6
    redundancy = np.where(checked, redundancy, 0.0)
    w = np.where(checked, np.abs(residual_mm) / (network.sigma_mm * np.sqrt(np.maximum(redundancy, 1e-6))), 0.0)
    if free:
        datum = list(known_m)
        share, correction_m, pull = np.zeros((3, network.size))
        share[datum] = 1 / np.bincount(part[datum])[part[datum]]
        correction_m[datum] = height_m[datum] - list(known_m.values())
        height_m = height_m - np.bincount(part, share * correction_m)[part]
        pull[normals.unknown] = normals.solve(share[normals.unknown])
        own = own - 2 * pull + np.bincount(part, share * pull)[part]
    freedom = len(residual_mm) - len(normals.unknown)
    sigma0 = float(np.sqrt(np.sum((residual_mm / network.sigma_mm) ** 2) / freedom)) if freedom else None
    sigma_mm = np.sqrt(np.maximum(own, 0)) * (1 if sigma0 is None else sigma0)
    return Solution(height_m, sigma_mm, residual_mm, redundancy, w, freedom, sigma0)


def steady(shift_mm: Floats, allowed_mm: Floats) -> list[int]:
    """The benchmarks that agree with one another, found by leaving out the least agreeable in turn.

    Args:
        shift_mm: Each one's measured height minus its known one, on any common datum.
        allowed_mm: By how much each two may differ.

    Returns:
        Their positions. Only a majority of two or more tells which of the others moved.
    """
    clash = np.abs(shift_mm[:, None] - shift_mm) > allowed_mm + 1e-6
    left = np.arange(len(shift_mm))
    while (clashes := clash[np.ix_(left, left)].sum(axis=1)).any():
        apart_mm = np.round(np.abs(shift_mm[left] - np.median(shift_mm[left])), 6)
        # Between equals the lower goes: keeping one that sank would hide settlement.
        left = np.delete(left, np.lexsort((-shift_mm[left], apart_mm, clashes))[-1])
    return left.tolist()
