"""Adjust one survey: choose its datum, close its loops, and say what is wrong with it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from geomon.common import formats
from geomon.common.errors import TooLarge
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.engineering import loops, network
from geomon.engineering.loops import Route
from geomon.engineering.network import Network, Solution
from geomon.monitor.imports.benchmarks import moved_text
from geomon.monitor.imports.levelling.classes import LevellingClass, inequality_m
from geomon.monitor.imports.levelling.points import Observation, Points, is_change_point

MOST_POINTS = 20_000
_TOLD_IN_FULL = 5  # failing loops; the rest are counted


@dataclass(frozen=True)
class Point:
    height_m: float
    sigma_mm: float
    fixed: bool


@dataclass(frozen=True)
class Loop:
    """A closed loop, or a line between two benchmarks."""

    points: list[str]
    place: str
    stations: int | None
    misclosure_mm: float  # measured minus known
    allowed_mm: float
    ok: bool
    inequality_m: float  # backsights minus foresights


@dataclass(frozen=True)
class Residual:
    start: str
    end: str
    place: str
    dh_m: float
    residual_mm: float
    w: float | None  # None where nothing checks the observation
    suspect: bool


@dataclass(frozen=True)
class Benchmark:
    known_m: float
    shift_mm: float  # adjusted minus known, so one that sank is negative
    in_datum: bool


@dataclass
class Adjustment:
    levelling_class: str
    points: dict[str, Point]
    loops: list[Loop]
    benchmarks: dict[str, Benchmark]
    observations: list[Residual]
    degrees_of_freedom: int
    sigma0: float | None
    failures: list[str] = field(default_factory=list)  # why `import` would refuse it
    warnings: list[str] = field(default_factory=list)


class Survey:
    """Observations that were made together, as a network."""

    def __init__(self, observations: Sequence[Observation], points: Points, rules: LevellingClass) -> None:
        self.observations, self.points, self.rules = observations, points, rules
        self.files = listing(list(dict.fromkeys(o.file for o in observations)))
        if len(points.names) > MOST_POINTS:
            raise TooLarge(f"{self.files}: " + _("a survey can have at most {count} points.", count=MOST_POINTS))
        figures = [(d.dh_m, rules.sigma_mm(d), rules.allowed_mm(d)) for d in (o.difference for o in observations)]
        dh_m, sigma_mm, allowed_mm = np.array(figures).T
        self.network = Network(
            len(points.names), np.array(points.start), np.array(points.end), dh_m, sigma_mm, allowed_mm
        )

    def untied(self, known: Iterable[int]) -> list[int]:
        """The points that no levelling joins to a known one."""
        return np.flatnonzero(~np.isin(self.network.part, self.network.part[list(known)])).tolist()

    def named(self, points: Sequence[int]) -> str:
        """Change points last, since a long list is cut short."""
        names = [self.points.names[point] for point in points]
        return listing(sorted(names, key=lambda name: is_change_point(name.partition("@")[0])))

    def adjust(self, known_m: Mapping[int, float], *, free: bool = False, hold_all: bool = False) -> Adjustment:
        """Hold the known heights, but for any that have moved. No point may be `untied`."""
        routes = loops.closed_loops(self.network)
        kept_m, tied_m = (dict(known_m), dict(known_m)) if free or hold_all else self._datum(known_m, routes)
        routes += [] if free else loops.ties(self.network, tied_m)
        solution = network.adjust(self.network, kept_m, free=free)
        failing = not all(route.ok for route in routes)
        suspects = solution.suspects() if failing or solution.w.max() > network.CRITICAL_W else []
        # A blunder can hide in long loops that pass, and yet fail a short one that is their difference.
        if suspects and not failing and (short := loops.loop_through(self.network, suspects[0])) and not short.ok:
            routes.append(short)
        result = self._result(solution, routes, suspects, known_m, kept_m, free=free)
        result.failures = self._failing_loops(result.loops) + self._unproven(solution)
        if suspects:
            (result.failures or result.warnings).append(self._blunder(solution, suspects))
        result.warnings += self._moved(result, solution, known_m, kept_m, tied_m)
        result.warnings += self.rules.sight_warnings(self.observations) + self._summed_inequality(result.loops)
        result.warnings += self._weak_points(solution)
        return result

    def _datum(self, known_m: Mapping[int, float], closed: list[Route]) -> tuple[dict[int, float], dict[int, float]]:
        """The benchmarks to hold, and those between which the levelling has to close."""
        net, kept_m, tied_m = self.network, dict(known_m), dict(known_m)
        one_m = network.one_in_each_part(net, known_m)
        if len(one_m) == len(known_m):
            return kept_m, tied_m
        height_m = network.heights_m(net, one_m)
        # Levelling that does not close on itself is no evidence of a small movement.
        slack = max([1.0, *(abs(route.misclosure_mm) / route.allowed_mm for route in closed)])
        looped = {index for route in closed if route.ok for index, _sign in route.steps}
        for first in one_m:
            own = [point for point in known_m if net.part[point] == net.part[first]]
            shift_mm = (height_m[own] - [known_m[point] for point in own]) * 1000
            steady = [own[at] for at in network.steady(shift_mm, net.allowed_between_mm(own) * slack)]
            if len(steady) > len(own) / 2:
                for point in set(own) - set(steady):
                    del kept_m[point], tied_m[point]
            elif all(i in looped for tie in loops.ties(net, dict.fromkeys(own, 0.0)) for i, _sign in tie.steps):
                # The levelling is sound and there is no majority: the highest shows the most settlement.
                for point in set(own) - {own[int(shift_mm.argmax())]}:
                    del kept_m[point]
        return kept_m, tied_m

    def _result(
        self,
        solution: Solution,
        routes: list[Route],
        suspects: list[int],
        known_m: Mapping[int, float],
        kept_m: Mapping[int, float],
        *,
        free: bool,
    ) -> Adjustment:
        names, height_m, suspected = self.points.names, solution.height_m.round(7).tolist(), set(suspects)
        points = {
            name: Point(height_m[number], round(float(solution.sigma_mm[number]), 4), number in kept_m and not free)
            for number, name in enumerate(names)
        }
        benchmarks = {
            names[number]: Benchmark(known, round((height_m[number] - known) * 1000, 4), number in kept_m)
            for number, known in known_m.items()
        }
        residuals = [
            Residual(
                names[self.points.start[index]],
                names[self.points.end[index]],
                observation.place,
                observation.difference.dh_m,
                round(float(solution.residual_mm[index]), 4),
                round(float(solution.w[index]), 3) if solution.redundancy[index] else None,
                index in suspected,
            )
            for index, observation in enumerate(self.observations)
        ]
        found = [self._loop(route) for route in routes]
        return Adjustment(self.rules.name, points, found, benchmarks, residuals, solution.freedom, solution.sigma0)

    def _loop(self, route: Route) -> Loop:
        steps = [(self.observations[index].difference, sign) for index, sign in route.steps]
        counts = [difference.stations or 0 for difference, _sign in steps]
        return Loop(
            [self.points.names[point] for point in route.points],
            self.observations[max(route.steps)[0]].place,
            sum(counts) if all(counts) else None,
            route.misclosure_mm,
            round(route.allowed_mm, 4),
            route.ok,
            round(sum(sign * inequality_m(difference) for difference, sign in steps), 6),
        )

    def _failing_loops(self, found: list[Loop]) -> list[str]:
        failing = sorted((loop for loop in found if not loop.ok), key=lambda x: -abs(x.misclosure_mm) / x.allowed_mm)
        texts = []
        for loop in failing[:_TOLD_IN_FULL]:
            text = _(
                "the misclosure of {route} is {value} mm; {limit} mm is allowed.",
                route=route_text(loop.points),
                value=formats.number(loop.misclosure_mm, 2, signed=True),
                limit=formats.number(loop.allowed_mm, 2),
            )
            if loop.points[0] != loop.points[-1]:
                text += " " + _("One of these two benchmarks may have moved.")
            elif abs(loop.misclosure_mm) > 100:
                text += " " + _("Two different points may bear one name.")
            texts.append(f"{loop.place}: {text}")
        if len(failing) > _TOLD_IN_FULL:
            texts.append(_("More loops that fail: {count}.", count=len(failing) - _TOLD_IN_FULL))
        return texts

    def _unproven(self, solution: Solution) -> list[str]:
        """Set-ups that contradict themselves, where no loop can show whether the result is right."""
        texts = []
        for observation, checked in zip(self.observations, solution.redundancy, strict=True):
            seen = observation.difference
            apart_mm = max(abs(seen.discrepancy_mm or 0), abs(seen.station_difference_mm or 0))
            if apart_mm > self.rules.error_mm and not checked:
                text = _(
                    "the records of {start} to {end} disagree by {value} mm, and no loop checks them.",
                    start=seen.start,
                    end=seen.end,
                    value=formats.number(apart_mm, 2),
                )
                texts.append(f"{observation.place}: {text}")
        return texts[:_TOLD_IN_FULL]

    def _blunder(self, solution: Solution, suspects: list[int]) -> str:
        seen = [self.observations[index] for index in suspects]
        size = formats.number(abs(solution.blunder_mm(suspects[0])), 1)
        stretches: list[list[Observation]] = []
        for observation in seen:
            last = stretches[-1][-1] if stretches else None
            if (
                last
                and last.line
                and (last.line, last.difference.end) == (observation.line, observation.difference.start)
            ):
                stretches[-1].append(observation)
            else:
                stretches.append([observation])
        names = [
            f"{route_text([run[0].difference.start, *(o.difference.end for o in run)])} ({run[0].place})"
            for run in stretches
        ]
        if len(names) == 1:
            return _("The likely blunder, of about {size} mm, is in {name}.", size=size, name=names[0])
        return _(
            "The likely blunder, of about {size} mm, is in one of these, which the survey cannot tell apart: {names}.",
            size=size,
            names=listing(names, 6),
        )

    def _moved(
        self,
        result: Adjustment,
        solution: Solution,
        known_m: Mapping[int, float],
        kept_m: Mapping[int, float],
        tied_m: Mapping[int, float],
    ) -> list[str]:
        texts, net = [], self.network
        for point in (point for point in known_m if point not in kept_m):
            name = self.points.names[point]
            shift_mm = result.benchmarks[name].shift_mm
            others = [other for other in kept_m if net.part[other] == net.part[point]]
            text = moved_text(name, shift_mm, self.named(others)) + " " + _("It is left out of the datum.")
            if point in tied_m:
                text += " " + _("The survey cannot tell which benchmark moved, so the highest is held.")
            elif not solution.redundancy[(net.start == point) | (net.end == point)].any():
                text += " " + _("No loop checks the levelling to it, so a blunder would look the same.")
            texts.append(f"{self.files}: {text}")
        return texts

    def _summed_inequality(self, found: list[Loop]) -> list[str]:
        beyond = [loop for loop in found if abs(loop.inequality_m) > self.rules.summed_inequality_m + 1e-9]
        if not beyond:
            return []
        worst = max(beyond, key=lambda loop: abs(loop.inequality_m))
        text = _(
            "over {route}, backsights and foresights differ by {value}; class {name} allows {limit}. "
            "Such loops: {count}.",
            route=route_text(worst.points),
            value=formats.quantity(abs(worst.inequality_m), "m"),
            name=self.rules.name,
            limit=formats.quantity(self.rules.summed_inequality_m, "m", exact=True),
            count=len(beyond),
        )
        return [f"{worst.place}: {text}"]

    def _weak_points(self, solution: Solution) -> list[str]:
        """A side shot is unchecked by design, so it is not listed."""
        texts = []
        open_ends = [
            end
            for end, observation, checked in zip(self.points.end, self.observations, solution.redundancy, strict=True)
            if not (checked or observation.difference.side_shot)
        ]
        if open_ends:
            text = _(
                "no loop checks the levelling to {names}, so a blunder would not show.", names=self.named(open_ends)
            )
            texts.append(f"{self.files}: {text}")
        if vague := np.flatnonzero(solution.sigma_mm > self.rules.error_mm).tolist():
            text = _(
                "the standard deviation is above the {limit} of class {name} at {names}.",
                limit=formats.quantity(self.rules.error_mm, "mm", exact=True),
                name=self.rules.name,
                names=self.named(vague),
            )
            texts.append(f"{self.files}: {text}")
        return texts


def route_text(points: list[str]) -> str:
    return " → ".join(points if len(points) <= 9 else [*points[:4], "…", *points[-4:]])
