"""A wall's damage category from its tensile strain, after Burland and Wroth, and Boscardin and Cording."""

import itertools
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.engineering.deformation import SHORTEST_BASE_M

MASONRY, FRAME = 2.6, 12.5  # E/G
_CATEGORY_FROM = (0.0005, 0.00075, 0.0015, 0.003)


class Spans(NamedTuple):
    """Every three markers of a wall: two ends and one between."""

    rows: Ints
    weights: Floats  # give the middle one's sag below the chord from the three settlements
    length_m: Floats
    direction: Floats


def spans(xy_m: Floats) -> Spans:
    """Of markers in their order along a wall, leaving out spans shorter than 2 m."""
    rows = np.array(list(itertools.combinations(range(len(xy_m)), 3)), np.int64).reshape(-1, 3)
    rows = rows[np.linalg.norm(xy_m[rows[:, 2]] - xy_m[rows[:, 0]], axis=1) >= SHORTEST_BASE_M]
    start, middle, end = xy_m[rows.T]
    length_m = np.linalg.norm(end - start, axis=1)
    direction = (end - start) / length_m[:, None]
    along = ((middle - start) * direction).sum(axis=1) / length_m
    return Spans(rows, np.column_stack([along - 1, np.ones(len(rows)), -along]), length_m, direction)


def tensile_strain(
    deflection_ratio: Floats, horizontal_strain: Floats, *, length_m: Floats, height_m: float, e_over_g: float
) -> Floats:
    """The larger of a deep beam's bending and diagonal strains. Δ/L is positive in sagging; compression is no help."""
    sagging = deflection_ratio > 0
    edge_m = np.where(sagging, height_m / 2, height_m)
    inertia = height_m**3 / np.where(sagging, 12, 3)
    ratio, stretch = np.abs(deflection_ratio), np.maximum(horizontal_strain, 0)
    bending = ratio / (length_m / (12 * edge_m) + 3 * inertia * e_over_g / (2 * edge_m * length_m * height_m))
    diagonal = ratio / (1 + height_m * length_m**2 / (18 * inertia * e_over_g))
    return np.asarray(np.maximum(bending + stretch, 0.35 * stretch + np.hypot(0.65 * stretch, diagonal)))


def category(strain: float) -> int:
    """0 negligible, 1 very slight, 2 slight, 3 moderate, 4 severe or worse."""
    return int(strain >= _CATEGORY_FROM[0]) + sum(round(strain, 12) > edge for edge in _CATEGORY_FROM[1:])
