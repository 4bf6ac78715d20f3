"""Settlement over a bored tunnel: the Gaussian trough of Peck (1969) and O'Reilly and New (1982)."""

import math

import numpy as np

from geomon.common.arrays import Floats

_EDGE = 2.5  # troughs' widths: the usual end of a trough
_normal_share = np.vectorize(lambda x: 0.5 * math.erfc(-x / math.sqrt(2)), otypes=[float])


def peak_mm(*, diameter_m: float, volume_loss_percent: float, width_m: float | Floats) -> float | Floats:
    """s_max = V_L·(πD²/4) / (√(2π)·i), over the axis of a long tunnel. `width_m` is i."""
    return 10 * volume_loss_percent * math.pi * diameter_m**2 / 4 / (math.sqrt(2 * math.pi) * width_m)


def reach_m(*, peak_mm: float, width_m: float, negligible_mm: float) -> float:
    """From the axis to where the trough ends: 2.5·i, or further if it is deeper than `negligible_mm` there."""
    return width_m * max(_EDGE, math.sqrt(2 * math.log(max(peak_mm / negligible_mm, 1))))


def chainage_m(axis_m: Floats) -> Floats:
    return np.append(0, np.hypot(*np.diff(axis_m, axis=0).T).cumsum())


def driven_m(axis_m: Floats, from_m: float, to_m: float) -> Floats:
    """The part of an axis between two chainages."""
    along_m = chainage_m(axis_m)
    wanted_m = np.unique(np.clip([from_m, *along_m, to_m], from_m, to_m))
    return np.column_stack([np.interp(wanted_m, along_m, coordinate) for coordinate in axis_m.T])


def movement_mm(
    points_m: Floats, axis_m: Floats, *, cover_m: Floats, diameter_m: float, volume_loss_percent: float, k: float
) -> tuple[Floats, Floats]:
    """Each point's settlement, and its movement in plan, from a tunnel driven along an axis.

    Each straight leg gives the trough across it, times the normal distribution function of the distance past each of
    its ends over i. The ground moves down the trough's slope, which across a long leg is s·y/z.

    Args:
        cover_m: z, the depth of the axis below each point.
        k: The trough's width i over z.
    """
    width_m = k * cover_m
    deepest_mm = peak_mm(diameter_m=diameter_m, volume_loss_percent=volume_loss_percent, width_m=width_m)
    settlement_mm, plan_mm = np.zeros(len(points_m)), np.zeros((len(points_m), 2))
    for start_m, leg_m in zip(axis_m, np.diff(axis_m, axis=0), strict=False):
        if not (length_m := float(np.hypot(*leg_m))) > 0:
            continue
        along = leg_m / length_m
        across = np.array([-along[1], along[0]])
        x, y = ((points_m - start_m) @ direction / width_m for direction in (along, across))
        ends = np.array([x, x - length_m / width_m])
        section_mm = deepest_mm * np.exp(-(y**2) / 2)
        own_mm = section_mm * -np.diff(_normal_share(ends), axis=0)[0]
        onwards_mm = section_mm * -np.diff(np.exp(-(ends**2) / 2), axis=0)[0] / math.sqrt(2 * math.pi)
        settlement_mm += own_mm
        plan_mm += k * (np.outer(onwards_mm, along) - np.outer(own_mm * y, across))
    return settlement_mm, plan_mm


def corridor_m(axis_m: Floats, half_width_m: float) -> Floats:
    """The outline of a strip along an axis, which runs on past each end by its half width."""
    axis_m = axis_m[np.append(True, np.diff(chainage_m(axis_m)) > 0)]
    legs = np.diff(axis_m, axis=0) / np.diff(chainage_m(axis_m))[:, None]
    before, after = np.vstack([legs[:1], legs]), np.vstack([legs, legs[-1:]])
    mitre = (before + after) / np.maximum(1 + (before * after).sum(axis=1), 0.25)[:, None]
    centre_m = axis_m + half_width_m * np.vstack([-legs[:1], np.zeros((len(axis_m) - 2, 2)), legs[-1:]])
    side_m = half_width_m * mitre[:, ::-1] * [1, -1]
    return np.vstack([centre_m + side_m, (centre_m - side_m)[::-1]])
