"""How a wall or a pipe bends along its line of markers: f/L, curvature and change of slope (AzDTN 2.15-1 §5.6.5)."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.engineering.deformation import ROUNDING_MM, SURVEY_MS, Measure, Movement

Lines = Sequence[Sequence[int]]  # rows of a movement's tracks, in order along each line


def deflection(movement: Movement, walls: Lines, accuracy_mm: float, deadband: float) -> Measure:
    """The largest f/L: an inner marker's offset from the chord of a stretch that bends one way, over that chord.

    While an end marker is missing, the part being read stands in for the wall, with what it bends by meanwhile.
    """
    rows, weights, base_m, periods, counts = [], [], [], [], []
    for part, period in (found for wall in walls for found in _parts_read(movement, wall)):
        for (first, last), when in _one_way_stretches(movement, part, period, accuracy_mm).items():
            start, *inner, end = part[first : last + 1]
            chord = movement.xy_m[end] - movement.xy_m[start]
            if not (length_m := float(np.hypot(*chord))) > 0:
                continue
            for row in inner:
                along = float((movement.xy_m[row] - movement.xy_m[start]) @ chord) / length_m**2
                rows.append((start, row, end))
                weights.append((along - 1, 1, -along))
                base_m.append(length_m)
                periods.append(period)
                counts.append(when)
    groups = np.array(rows), np.array(weights), np.array(base_m)
    return movement.steepest(*groups, accuracy_mm, deadband, periods, counts)


def curvature(movement: Movement, lines: Lines, accuracy_mm: float, deadband: float) -> Measure:
    """The largest change of slope at an inner marker over the mean of its two spans, in 1/m."""
    return _sharpest(movement, lines, lambda mean_span_m: 1 / mean_span_m, accuracy_mm, deadband)


def joint_rotation(movement: Movement, lines: Lines, accuracy_mm: float, deadband: float) -> Measure:
    """The largest change of slope at an inner marker, in degrees, as if one joint took it all."""
    return _sharpest(movement, lines, lambda _mean_span_m: math.degrees(1), accuracy_mm, deadband)


def pipe_strain(movement: Movement, lines: Lines, diameter_m: float, accuracy_mm: float, deadband: float) -> Measure:
    """The largest curvature times half the diameter, in microstrain, as if no joint gave."""
    return _sharpest(movement, lines, lambda mean_span_m: 1e6 * diameter_m / 2 / mean_span_m, accuracy_mm, deadband)


def one_way_stretches(along_m: Floats, settlement_mm: Floats, accuracy_mm: float) -> list[tuple[int, int]]:
    """The first and last marker of each stretch that only sags or only hogs. A bend within the accuracy ends none.

    The wall turns somewhere between two opposite bends, so each marker there may be a stretch's end.
    """
    signs = np.sign(np.round(-np.diff(np.diff(settlement_mm) / np.diff(along_m)), 9))
    bends: list[tuple[float, int, int]] = []  # its sign, its first and its last inner marker
    for sign, run in itertools.groupby(range(1, len(along_m) - 1), lambda inner: signs[inner - 1]):
        first, last = (inner := list(run))[0], inner[-1]
        ends = [first - 1, last + 1]
        offset_mm = np.abs(settlement_mm[inner] - np.interp(along_m[inner], along_m[ends], settlement_mm[ends]))
        if offset_mm.max() > accuracy_mm + ROUNDING_MM:
            bends.append((sign, bends.pop()[1] if bends and bends[-1][0] == sign else first, last))
    starts, stops = [[0]], []
    for (_sign, _first, before), (_other, after, _last) in itertools.pairwise(bends):
        between = list(range(before + 1, after))
        stops.append(between or [after])
        starts.append(between or [before])
    stops.append([len(along_m) - 1])
    return [pair for own in zip(starts, stops, strict=True) for pair in itertools.product(*own)]


def _parts_read(movement: Movement, wall: Sequence[int]) -> list[tuple[list[int], Bools]]:
    """A wall and the parts that stand in for it, each with the times at which its movement counts."""
    if len(rows := list(wall)) < 3:
        return []
    grid_ms = movement.grid_ms
    began_ms, ended_ms = grid_ms[movement.first[rows], None], grid_ms[movement.last[rows, -1], None]
    present = (began_ms - SURVEY_MS <= grid_ms) & (grid_ms <= ended_ms + SURVEY_MS)
    start, stop = present.argmax(axis=0), len(rows) - present[::-1].argmax(axis=0)
    periods = {(a, b): (start == a) & (stop == b) for a, b in set(zip(start.tolist(), stop.tolist(), strict=True))}
    periods[0, len(rows)] = np.ones(len(grid_ms), bool)
    return [(rows[a:b], periods[a, b]) for a, b in sorted(periods) if b - a >= 3]


def _one_way_stretches(
    movement: Movement, part: list[int], period: Bools, accuracy_mm: float
) -> dict[tuple[int, int], Bools]:
    """Each stretch by its ends' places in the part, with the times asked for at which the wall bent so."""
    along_m = _chainage_m(movement, part)
    whole = np.ones(len(movement.time_ms), bool)
    if len(part) < 4 or not np.diff(along_m).all():
        return {(0, len(part) - 1): whole}
    share = along_m[1:-1] / along_m[-1]
    rows = np.array([(part[0], row, part[-1]) for row in part[1:-1]])
    weights = np.column_stack([share - 1, np.ones(len(share)), -share])
    offset_mm = np.pad(movement.offsets_mm(rows, weights, [period] * len(rows)), ((1, 1), (0, 0)))
    # A marker that came late or was lost holds only part of the movement, which would pass for a kink.
    sure = _throughout(movement, part, ends=True) & np.isfinite(offset_mm)
    found: dict[tuple[int, int], Bools] = defaultdict(lambda: np.zeros(len(whole), bool))
    for index in np.flatnonzero(np.ptp(np.nan_to_num(offset_mm), axis=0) > accuracy_mm):
        at = np.flatnonzero(sure[:, index])
        whole[index] = False
        for first, last in one_way_stretches(along_m[at], offset_mm[at, index], accuracy_mm):
            found[int(at[first]), int(at[last])][index] = True
    found[0, len(part) - 1] |= whole
    return found


def _sharpest(
    movement: Movement, lines: Lines, per_radian: Callable[[float], float], accuracy_mm: float, deadband: float
) -> Measure:
    """Among each marker with its neighbours. Where one came late or was lost, those beyond it are compared too."""
    rows, weights, base_m, counts = [], [], [], []
    for line in (list(line) for line in lines if len(line) >= 3):
        along_m, sure = _chainage_m(movement, line), _throughout(movement, line)
        triples = {(n - 1, n, n + 1): np.ones(sure.shape[1], bool) for n in range(1, len(line) - 1)}
        for pattern in np.unique(sure, axis=1).T:
            at, when = np.flatnonzero(pattern).tolist(), (pattern == sure.T).all(axis=1)
            for triple in zip(at, at[1:], at[2:], strict=False):
                triples[triple] = triples.get(triple, when) | when
        for triple, when in triples.items():
            before_m, after_m = np.diff(along_m[list(triple)])
            if before_m > 0 and after_m > 0:
                length_m = before_m + after_m
                rows.append([line[n] for n in triple])
                weights.append((-after_m / length_m, 1, -before_m / length_m))
                base_m.append(before_m * after_m / length_m / per_radian(length_m / 2))
                counts.append(when)
    return movement.steepest(np.array(rows), np.array(weights), np.array(base_m), accuracy_mm, deadband, (), counts)


def _chainage_m(movement: Movement, line: list[int]) -> Floats:
    return np.append(0, np.hypot(*np.diff(movement.xy_m[line], axis=0).T).cumsum())


def _throughout(movement: Movement, line: list[int], *, ends: bool = False) -> Bools:
    """Which markers span, at each time asked for, the record of the whole line or else that of its two ends."""
    first_ms, last = movement.grid_ms[movement.first[line]], movement.last[line][:, movement.asked]
    last_ms = np.where(last >= 0, movement.grid_ms[last], movement.grid_ms[0] - 2 * SURVEY_MS)
    if ends:
        began_ms, reached_ms = first_ms[[0, -1]].max(), last_ms[[0, -1]].min(axis=0)
    else:
        began_ms, reached_ms = first_ms.min(), last_ms.max(axis=0)
    spans: Bools = (first_ms <= began_ms + SURVEY_MS)[:, None] & (last_ms >= reached_ms - SURVEY_MS)
    return spans
