"""Outlines on the site plan. Points and corners are arrays of (x, y) rows, in metres."""

import numpy as np

from geomon.common.arrays import Bools, Floats

_CIRCLE_SIDES = 24
_TOUCHING_M = 1e-9


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _sides(outline: Floats) -> Floats:
    return np.roll(outline, -1, axis=0) - outline


def area_m2(outline: Floats) -> float:
    """Positive where the corners run anticlockwise."""
    return float(_cross(outline - outline[0], _sides(outline)).sum() / 2)


def tidied(corners: object) -> Floats:
    """Anticlockwise, with no corner repeated."""
    outline = np.array(corners, dtype=float)
    outline = outline[_sides(outline).any(axis=1)] if np.ptp(outline, axis=0).any() else outline[:1]
    return outline if area_m2(outline) >= 0 else outline[::-1]


def axes(angle_deg: float) -> Floats:
    """The unit vectors along and across a direction, as rows."""
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[cos, sin], [-sin, cos]])


def rectangle(centre: Floats, length_m: float, width_m: float, angle_deg: float = 0) -> Floats:
    return np.asarray(
        centre + np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length_m / 2, width_m / 2) @ axes(angle_deg)
    )


def circle(centre: Floats, diameter_m: float) -> Floats:
    """The regular polygon of the same area, which AzDTN 2.15-1 Annex 1, Table 1, note 2 treats alike."""
    step = 2 * np.pi / _CIRCLE_SIDES
    angles = step * np.arange(_CIRCLE_SIDES)
    radius_m = float(diameter_m / 2 * np.sqrt(step / np.sin(step)))
    return np.asarray(centre + radius_m * np.column_stack([np.cos(angles), np.sin(angles)]))


def crosses(one: Floats, other: Floats) -> bool:
    """Whether a side of one outline passes through a side of the other."""

    def straddles(a: Floats, b: Floats) -> Bools:
        side = _cross(_sides(a)[:, None], b - a[:, None])
        return side * np.roll(side, -1, axis=1) < -_TOUCHING_M

    return bool((straddles(one, other) & straddles(other, one).T).any())


def inside(points: Floats, outline: Floats) -> Bools:
    """By the number of times that the outline winds round each point."""
    start = outline - points[:, None]
    end = np.roll(start, -1, axis=1)
    turned: Floats = np.arctan2(_cross(start, end), (start * end).sum(axis=2)).sum(axis=1)
    return np.abs(turned) > 1.5 * np.pi


def _to_line_m(points: Floats, outline: Floats) -> Floats:
    sides, start = _sides(outline), outline - points[:, None]
    along = np.clip(-(start * sides).sum(axis=2) / np.maximum((sides**2).sum(axis=1), 1e-18), 0, 1)
    vectors = start + along[..., None] * sides
    return np.asarray(vectors[np.arange(len(points)), (vectors**2).sum(axis=2).argmin(axis=1)])


def from_line_m(points: Floats, outline: Floats) -> Floats:
    """Each point's distance from an outline's line, from within as from without."""
    return np.asarray(np.linalg.norm(_to_line_m(points, outline), axis=1))


def towards_m(points: Floats, outline: Floats) -> Floats:
    """The vector from each point to the nearest point of an outline; zero inside it."""
    return np.where(inside(points, outline)[:, None], 0.0, _to_line_m(points, outline))


def distance_m(points: Floats, outline: Floats) -> Floats:
    return np.asarray(np.linalg.norm(towards_m(points, outline), axis=1))


def gap_m(one: Floats, other: Floats) -> float:
    """The least distance between two outlines; zero where they overlap."""
    return 0.0 if crosses(one, other) else float(min(distance_m(one, other).min(), distance_m(other, one).min()))


def rays(outline: Floats, per_side: int, step_deg: float) -> tuple[Floats, Floats]:
    """Starts and unit directions of rays that leave an anticlockwise outline at right angles, fanning at corners."""
    sides = _sides(outline)
    normals = np.arctan2(-sides[:, 0], sides[:, 1])
    starts, angles = [], []
    for corner, side, normal, before in zip(outline, sides, normals, np.roll(normals, 1), strict=True):
        turn = (normal - before + np.pi) % (2 * np.pi) - np.pi
        fan = np.linspace(before, before + turn, max(int(np.ceil(np.degrees(turn) / step_deg)), 0), endpoint=False)
        starts += [corner] * len(fan) + [corner + side * n / per_side for n in range(per_side)]
        angles += [*fan, *[normal] * per_side]
    return np.array(starts), np.column_stack([np.cos(angles), np.sin(angles)])


def widened(outline: Floats, by_m: float) -> Floats:
    """The line at a distance outside an outline."""
    starts, directions = rays(outline, per_side=12, step_deg=7.5)
    points = starts + by_m * directions
    return points[distance_m(points, outline) >= by_m * (1 - 1e-6)]
