"""The loops of a levelling network, and the lines between its known points."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geomon.engineering.network import Network

_Step = tuple[int, int]  # an observation, and +1 along it or -1 against it
_Links = list[list[tuple[int, int, int]]]  # by point: the neighbour, and the step to it


@dataclass(frozen=True)
class Route:
    """A closed loop, or a line from one known point to another."""

    points: list[int]
    steps: list[_Step]
    misclosure_mm: float  # measured minus known
    allowed_mm: float

    @property
    def ok(self) -> bool:
        return abs(self.misclosure_mm) <= self.allowed_mm + 1e-6


def closed_loops(network: Network) -> list[Route]:
    """One loop for each observation that closes one, by the shortest way back over those before it."""
    from scipy.cluster.hierarchy import DisjointSet

    links: _Links = [[] for _point in range(network.size)]
    joined = DisjointSet(range(network.size))
    loops = []
    for index, (start, end) in enumerate(zip(network.start.tolist(), network.end.tolist(), strict=True)):
        if not joined.merge(start, end):
            loops.append(_route(network, [*_shortest(links, [end], [start]), (index, 1)]))
        _link(links, index, start, end)
    return loops


def loop_through(network: Network, observation: int) -> Route | None:
    """The shortest loop that holds one observation, if any does."""
    start, end = int(network.start[observation]), int(network.end[observation])
    steps = _shortest(_links(network, without=observation), [end], [start])
    return _route(network, [*steps, (observation, 1)]) if steps else None


def ties(network: Network, known_m: Mapping[int, float]) -> list[Route]:
    """A line to each known point from the nearest of those before it in its part."""
    links = _links(network)
    before: dict[int, list[int]] = {}
    lines = []
    for point in sorted(known_m):
        if others := before.setdefault(int(network.part[point]), []):
            lines.append(_route(network, _shortest(links, others, [point]), known_m))
        others.append(point)
    return lines


def _links(network: Network, without: int = -1) -> _Links:
    links: _Links = [[] for _point in range(network.size)]
    for index, (start, end) in enumerate(zip(network.start.tolist(), network.end.tolist(), strict=True)):
        if index != without:
            _link(links, index, start, end)
    return links


def _link(links: _Links, index: int, start: int, end: int) -> None:
    links[start].append((end, index, 1))
    links[end].append((start, index, -1))


def _shortest(links: _Links, sources: list[int], targets: list[int]) -> list[_Step]:
    """Breadth first from both sides, which stays local even where long ties cross the network."""
    came: list[dict[int, tuple[int, int, int] | None]] = [dict.fromkeys(sources), dict.fromkeys(targets)]
    fronts = [sources, targets]

    def back(side: int, point: int) -> list[_Step]:
        steps = []
        while link := came[side][point]:
            point, index, sign = link
            steps.append((index, sign))
        return steps

    while sources != targets and all(fronts):
        side = int(len(fronts[1]) < len(fronts[0]))
        front, fronts[side] = fronts[side], []
        for point in front:
            for neighbour, index, sign in links[point]:
                if neighbour not in came[side]:
                    came[side][neighbour] = (point, index, sign)
                    if neighbour in came[1 - side]:
                        return back(0, neighbour)[::-1] + [(i, -s) for i, s in back(1, neighbour)]
                    fronts[side].append(neighbour)
    return []


def _route(network: Network, steps: list[_Step], known_m: Mapping[int, float] | None = None) -> Route:
    """Taken the way that most of it was levelled."""
    if sum(sign for _index, sign in steps) < 0:
        steps = [(index, -sign) for index, sign in reversed(steps)]
    index, sign = np.array(steps).T
    first = int((network.start if sign[0] > 0 else network.end)[index[0]])
    points = [first, *np.where(sign > 0, network.end[index], network.start[index]).tolist()]
    known_dh_m = known_m[points[-1]] - known_m[first] if known_m else 0.0
    misclosure_mm = round(float(network.dh_m[index] @ sign - known_dh_m) * 1000, 6)
    return Route(points, steps, misclosure_mm, float(np.linalg.norm(network.allowed_mm[index])))
