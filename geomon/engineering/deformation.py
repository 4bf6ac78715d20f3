"""The deformations of AzDTN 2.15-1 §5.6.5, from a structure's markers, as they stood after each survey.

Every figure at a time uses only the readings up to that time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.clock import DAY_MS, END_MS
from geomon.engineering.series import Series, merged

SHORTEST_BASE_M = 2.0
SURVEY_MS = 3 * DAY_MS  # readings this close in time are one survey
_CELLS_AT_ONCE = 1_000_000  # bounds memory where there are many pairs and many times
ROUNDING_MM = 1e-6


@dataclass(frozen=True)
class Track:
    """One place on a structure: a marker and those that replaced it, oldest first, each with readings."""

    names: tuple[str, ...]
    parts: tuple[Series, ...]
    x_m: float
    y_m: float
    retired_ms: int = END_MS
    accuracy_mm: float = 0.0  # its own, which counts where it is coarser than the survey's


@dataclass(frozen=True)
class Measure:
    """A deformation at each time asked for; NaN where it cannot be computed."""

    value: Floats
    markers: Callable[[int], list[str]]  # those that govern it at one of the times
    raising: Floats | None = None  # the part beyond the survey's accuracy, where that differs
    holding: Floats | None = None  # the same with the deadband's slack, for stepping down
    raising_markers: Callable[[int], list[str]] | None = None
    direction_deg: Floats | None = None  # of a tilt: where it leans, anticlockwise from the x axis
    # Where it is the largest of several: the own share of each marker that passes the figure given, by its name.
    shares: Callable[[float], dict[str, Floats]] | None = None


class Movement:
    """A structure's tracks on the common grid of all their reading times."""

    def __init__(self, tracks: Sequence[Track], *, since_ms: int | None = None) -> None:
        """Prepare to measure at the end of each survey from `since_ms` on, or at the last reading only."""
        self.tracks = tracks
        grid = np.unique(np.concatenate([part.time_ms for track in tracks for part in track.parts]))
        self.grid_ms = grid
        self.xy_m = np.array([(track.x_m, track.y_m) for track in tracks], dtype=float)
        self.settlement_mm = np.zeros((len(tracks), len(grid)))
        self.covered = np.zeros(self.settlement_mm.shape, bool)  # the step that ends at this time
        read = np.zeros(self.settlement_mm.shape, bool)
        for row, track in enumerate(tracks):
            # An old marker may still be read after its replacement has begun, and those readings count.
            whole = merged(*track.parts[::-1])
            self.settlement_mm[row] = np.interp(grid, whole.time_ms, whole.value, left=0)
            for part in track.parts:
                at = grid.searchsorted(part.time_ms)
                self.covered[row, at[0] + 1 : at[-1] + 1] = True
                read[row, at] = True
        self.last = np.maximum.accumulate(np.where(read, np.arange(len(grid)), -1), axis=1)
        self.first = read.argmax(axis=1)
        self.second = (self.last <= self.first[:, None]).sum(axis=1)  # past the grid's end where it was read once
        self.asked = np.array([len(grid) - 1])
        if since_ms is not None:
            self.asked = np.flatnonzero(_ends_a_survey(grid, read) & (grid >= min(since_ms, grid[-1])))
        self.time_ms = grid[self.asked]

    @cached_property
    def known_mm(self) -> Floats:
        """Each track's last-known settlement at each time asked for."""
        last = self.last[:, self.asked]
        return np.where(last >= 0, np.take_along_axis(self.settlement_mm, last, axis=1), np.nan)

    @cached_property
    def _late(self) -> Bools:
        """The tracks that missed the first survey: by days, or by a whole round of most of those before them."""
        again = np.sort(self.second).searchsorted(self.first, "right")
        before = np.sort(self.first).searchsorted(self.first)
        late: Bools = (self.grid_ms[self.first] > self.grid_ms[0] + SURVEY_MS) | (2 * again > before)
        return late

    def names(self, rows: Ints | Sequence[int], index: int) -> list[str]:
        """The markers that stood at these places at one of the times asked for."""
        time_ms = self.time_ms[index]
        tracks = (self.tracks[row] for row in rows)
        return [t.names[max(sum(int(p.time_ms[0] <= time_ms) for p in t.parts) - 1, 0)] for t in tracks]

    def largest(self, sign: int = 1) -> Measure:
        """The largest last-known settlement or, with `sign` = -1, rise."""
        signed = sign * self.known_mm
        row = np.nanargmax(signed, axis=0)
        value = np.nanmax(signed, axis=0) + 0.0
        shares = partial(self._shares, signed)
        if sign > 0:
            return Measure(value, lambda i: self.names([row[i]], i), shares=shares)
        return Measure(np.maximum(value, 0), lambda i: self.names([row[i]], i) if value[i] > 0 else [], shares=shares)

    def _shares(self, by_track: Floats, least: float) -> dict[str, Floats]:
        rows: list[int] = np.flatnonzero((by_track > least).any(axis=1)).tolist()
        return {self.tracks[row].names[-1]: by_track[row] for row in rows}

    def mean(self) -> Measure:
        known = np.isfinite(self.known_mm)
        return Measure(np.nanmean(self.known_mm, axis=0), lambda i: self.names(np.flatnonzero(known[:, i]), i))

    def diluting(self) -> list[str]:
        """Markers that began late or have dropped out, and so pull the newest mean towards zero."""
        lost = self.grid_ms[self.last[:, -1]] < self.grid_ms[-1] - SURVEY_MS
        return self.names(np.flatnonzero(self._late | lost), -1)

    def differential(self, accuracy_mm: float, deadband: float) -> Measure:
        """The largest Δs/L among pairs at least 2 m apart."""
        pairs = np.column_stack(np.triu_indices(len(self.tracks), 1))
        base_m = np.hypot(*(self.xy_m[pairs[:, 0]] - self.xy_m[pairs[:, 1]]).T)
        far = base_m >= SHORTEST_BASE_M - 1e-9
        weights = np.broadcast_to([1.0, -1.0], (int(far.sum()), 2))
        return self.steepest(pairs[far], weights, base_m[far], accuracy_mm, deadband)

    def steepest(
        self,
        rows: Ints,
        weights: Floats,
        base_m: Floats,
        accuracy_mm: float,
        deadband: float,
        periods: Sequence[Bools] = (),
        counts: Sequence[Bools] = (),
    ) -> Measure:
        """The largest offset per length among groups of tracks: of all, and of those beyond the accuracy.

        `periods` are the steps of the grid that add to each group's offset, `counts` the times asked for that it joins.
        """

        def offsets_mm(some: slice) -> Floats:
            size_mm: Floats = np.abs(self.offsets_mm(rows[some], weights[some], periods[some]))
            return np.where(counts[some], size_mm, np.nan) if counts else size_mm

        tracks_mm = np.array([max(track.accuracy_mm, accuracy_mm) for track in self.tracks])
        own_mm = tracks_mm[rows].max(axis=1) if len(rows) else tracks_mm[:0]
        count = len(self.time_ms)
        best = np.full((3, count), -1.0)
        group = np.zeros((3, count), np.int64)
        step = max(_CELLS_AT_ONCE // len(self.grid_ms), 1)
        for start in range(0, len(rows), step):
            some = slice(start, start + step)
            offset_mm = offsets_mm(some)
            base_mm = 1000 * base_m[some, None]
            slope = np.where(np.isnan(offset_mm), -1.0, offset_mm / base_mm)
            floors_mm: list[float | Floats] = [
                -1.0,
                own_mm[some, None] + ROUNDING_MM,
                own_mm[some, None] - deadband * base_mm,
            ]
            for kind, floor_mm in enumerate(floors_mm):
                counted = np.where(offset_mm > floor_mm, slope, np.minimum(slope, 0))
                top = counted.max(axis=0)
                group[kind] = np.where(top > best[kind], counted.argmax(axis=0) + start, group[kind])
                best[kind] = np.maximum(best[kind], top)
        value, raising, holding = np.where(best < 0, np.nan, best)

        def markers(groups: Ints) -> Callable[[int], list[str]]:
            return lambda index: self.names(rows[groups[index]], index) if value[index] >= 0 else []

        def shares(least: float) -> dict[str, Floats]:
            """Each group counts for that one of its markers which has moved most beside the rest."""
            by_track = np.full(self.known_mm.shape, np.nan)
            moved_mm = np.nan_to_num(np.abs(self.known_mm - np.nanmedian(self.known_mm, axis=0)))
            for start in range(0, len(rows), step):
                some = slice(start, start + step)
                offset_mm = offsets_mm(some)
                slope = offset_mm / (1000 * base_m[some, None])
                number, index = np.nonzero((slope > least) & (offset_mm > own_mm[some, None] + ROUNDING_MM))
                members = rows[some][number]
                mover = members[np.arange(len(number)), moved_mm[members, index[:, None]].argmax(axis=1)]
                np.fmax.at(by_track, (mover, index), slope[number, index])
            return self._shares(by_track, least)

        return Measure(value, markers(group[0]), raising, holding, markers(group[1]), shares=shares)

    @cached_property
    def _steps_mm(self) -> Floats:
        return np.diff(self.settlement_mm, axis=1, prepend=0)

    def offsets_mm(self, rows: Ints, weights: Floats, periods: Sequence[Bools]) -> Floats:
        """Each group's weighted sum of settlements, added up over the periods that all its tracks cover."""
        steps_mm = np.einsum("gk,gkt->gt", weights, self._steps_mm[rows]) * self.covered[rows].all(axis=1)
        # Settlements given as such may start above zero: tracks that begin together keep that difference.
        began_ms = self.grid_ms[self.first[rows]]
        together = np.ptp(began_ms, axis=1) < SURVEY_MS
        start_mm = together * (weights * self.settlement_mm[rows, self.first[rows]]).sum(axis=1)
        if periods:
            counted = np.array(periods)
            steps_mm *= counted
            start_mm *= counted[np.arange(len(rows)), self.first[rows].max(axis=1)]
        end = self.last[:, self.asked][rows].min(axis=1)
        total_mm = np.take_along_axis(steps_mm.cumsum(axis=1), end, axis=1) + start_mm[:, None]
        shared = end >= np.where(together, 0, self.first[rows].max(axis=1))[:, None]
        return np.where(shared, np.round(total_mm, 9), np.nan)

    @cached_property
    def _surveys(self) -> tuple[Floats, Floats, Bools, Bools]:
        """The places and, at each time, their settlements, which are in that survey, and whether half are."""
        placed = np.isfinite(self.xy_m).all(axis=1)
        xy_m = np.where(placed[:, None], self.xy_m - (self.xy_m[placed][:1].sum(axis=0)), 0)
        started = (self.last >= 0) & placed[:, None]
        member = started & (self.grid_ms[self.last] >= self.grid_ms - SURVEY_MS)
        retired_ms = np.array([track.retired_ms for track in self.tracks])
        in_use = member | (started & (self.grid_ms < retired_ms[:, None]))
        settlement_mm = np.take_along_axis(self._levelled_mm(xy_m, placed), self.last, axis=1)
        return xy_m, settlement_mm, member, 2 * member.sum(axis=0) >= in_use.sum(axis=0)

    def _newest(self, usable: Bools) -> Ints:
        newest: Ints = np.maximum.accumulate(np.where(usable, np.arange(len(usable)), -1))
        return np.asarray(newest[self.asked], np.int64)

    def twist(self, accuracy_mm: float, deadband: float) -> Measure:
        """How fast the cross-slope changes along the structure, in 1/m: the term in x·y of the least-squares surface.

        On four corners that is (s1 − s2 + s3 − s4) / (L·B).
        """
        xy_m, settlement_mm, member, enough = self._surveys
        placed = np.isfinite(self.xy_m).all(axis=1)
        x_m, y_m = _along_the_sides(xy_m, placed).T
        surface = np.column_stack([np.ones(len(x_m)), x_m, y_m, x_m * y_m])
        area_mm_m = 1000 * np.ptp(x_m[placed]) * np.ptp(y_m[placed]) if placed.any() else 0
        twists = np.full(len(self.grid_ms), np.nan)
        for pattern in np.unique(member, axis=1).T:
            weights = np.linalg.pinv(surface[pattern])[3]
            # Four corners give 4. Far more, and the markers lie too near a line or an L to show a twist.
            if np.linalg.matrix_rank(surface[pattern]) == 4 and np.abs(weights).sum() * area_mm_m <= 16_000:
                when = (pattern == member.T).all(axis=1)
                twists[when] = np.abs(weights @ settlement_mm[pattern][:, when]) / 1000
        survey = self._newest(enough & np.isfinite(twists))
        value: Floats = np.where(survey >= 0, twists.round(14)[survey], np.nan)
        raising = np.where(value * area_mm_m <= accuracy_mm + ROUNDING_MM, 0, value)
        holding = np.where((value + deadband) * area_mm_m <= accuracy_mm, 0, value)

        def markers(index: int) -> list[str]:
            return self.names(np.flatnonzero(member[:, survey[index]]), index) if survey[index] >= 0 else []

        return Measure(value, markers, raising, holding)

    def tilt(self, accuracy_mm: float, deadband: float) -> Measure:
        """The slope of the least-squares plane through the newest survey that can carry one."""
        xy_m, settlement_mm, member, enough = self._surveys
        gradient, spread = _planes(xy_m, settlement_mm, member)
        survey = self._newest(spread & enough)
        gradient = np.where(survey >= 0, gradient[:, survey], np.nan)
        value = np.round(np.hypot(*gradient) / 1000, 14)
        rise_mm = np.ptp(xy_m @ gradient, axis=0)
        # Where the plane's whole rise is within the accuracy, it is the survey that tilts.
        raising = np.where(rise_mm <= accuracy_mm + ROUNDING_MM, 0, value)
        holding = np.where(rise_mm * (value + deadband) <= accuracy_mm * value, 0, value)

        def markers(index: int) -> list[str]:
            return self.names(np.flatnonzero(member[:, survey[index]]), index) if survey[index] >= 0 else []

        direction_deg = np.degrees(np.arctan2(gradient[1], gradient[0])) % 360
        return Measure(value, markers, raising, holding, direction_deg=direction_deg)

    def _levelled_mm(self, xy_m: Floats, placed: Bools) -> Floats:
        """Settlements, with what a late or replaced marker missed taken from the plane of the others."""
        gaps = []
        for row, track in enumerate(self.tracks):
            if self._late[row]:
                gaps.append((int(self.first[row]), -1, row))
            for old, new in zip(track.parts, track.parts[1:], strict=False):
                lost, resumed = self.grid_ms.searchsorted([old.time_ms[-1], new.time_ms[0]])
                if resumed > lost:
                    gaps.append((int(resumed), int(lost), row))
        levelled_mm = self.settlement_mm.copy() if gaps else self.settlement_mm
        for resumed, lost, row in sorted(gaps):
            witness = placed & (
                (self.grid_ms[self.first] < self.grid_ms[resumed] - SURVEY_MS) | (self.second <= resumed)
            )
            witness[[r for when, _lost, r in gaps if when == resumed]] = False
            if not witness.any():
                continue
            reach_ms = np.minimum(self.grid_ms[self.last[:, -1]], self.grid_ms[resumed])
            witness &= reach_ms >= reach_ms[witness].max() - SURVEY_MS
            moved_mm = levelled_mm[:, resumed] - (levelled_mm[:, lost] if lost >= 0 else 0)
            gradient, _spread = _planes(xy_m, moved_mm[:, None], witness[:, None])
            missed_mm = moved_mm[witness].mean() + (xy_m[row] - xy_m[witness].mean(axis=0)) @ gradient[:, 0]
            levelled_mm[row, resumed:] += missed_mm - moved_mm[row]
        return levelled_mm


def _ends_a_survey(grid_ms: Ints, read: Bools) -> Bools:
    """Whether a survey ends at each time. Part-way through, old and new readings mix into figures that never were.

    A survey goes on while the step to the next marker is under half the longest pause since that one was last read.
    """
    steps_ms = np.diff(grid_ms)
    goes_on = np.append(steps_ms <= SURVEY_MS, False)
    repeated = [at for at in map(np.flatnonzero, read) if len(at) > 1]
    for at in repeated:
        pauses_ms = np.maximum.reduceat(steps_ms[: at[-1]], at[:-1])
        goes_on[at[1:] - 1] &= 2 * steps_ms[at[1:] - 1] < pauses_ms
    # No marker is read twice in one survey, so that every reading is judged.
    survey = np.append(0, np.cumsum(~goes_on))
    for at in repeated:
        goes_on[at[1:] - 1] &= np.diff(survey[at]) > 0
    return ~goes_on


def _along_the_sides(xy_m: Floats, placed: Bools) -> Floats:
    """Coordinates along and across the smallest rectangle that holds the places, from their middle."""
    if not placed.any():
        return xy_m
    points = (xy_m - xy_m[placed].mean(axis=0)) @ np.array([1, 1j])
    turned = points[:, None] * np.exp(-1j * np.radians(np.arange(0, 90, 0.25)))
    best = turned[:, (np.ptp(turned[placed].real, axis=0) * np.ptp(turned[placed].imag, axis=0)).argmin()]
    return np.column_stack([best.real, best.imag])


def _planes(xy_m: Floats, settlement_mm: Floats, member: Bools) -> tuple[Floats, Bools]:
    """Least-squares gradients in mm/m, one per column, and whether its members are well spread.

    Members along a line give the gradient along that line only.
    """
    weight = member / np.maximum(member.sum(axis=0), 1)
    dx, dy = (axis[:, None] - axis @ weight for axis in xy_m.T)
    xx, xy, yy = ((weight * a * b).sum(axis=0) for a, b in ((dx, dx), (dx, dy), (dy, dy)))
    sx, sy = ((weight * axis * settlement_mm).sum(axis=0) for axis in (dx, dy))
    half_gap = np.hypot((xx - yy) / 2, xy)
    major_m2, minor_m2 = (xx + yy) / 2 + half_gap, (xx + yy) / 2 - half_gap
    # Across their best line they must spread a tenth as far as along it, or 2 m.
    spread = (minor_m2 > 1e-4) & ((minor_m2 >= 0.01 * major_m2) | (minor_m2 >= 4))
    determinant = np.where(spread, xx * yy - xy**2, 1)
    plane = np.array([yy * sx - xy * sy, xx * sy - xy * sx]) / determinant
    return np.where(spread, plane, np.array([sx, sy]) / np.maximum(xx + yy, 1e-9)), spread
