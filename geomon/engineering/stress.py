"""Vertical stress in a half-space under an evenly loaded area: AzDTN 2.15-1 Annex 1 §§2–4.

Table 1 is Boussinesq's solution, so it is computed here. The corner-point method adds and subtracts
rectangles that share a corner above the point. Halving each into right triangles gives the same sum,
and serves any outline: two triangles for each of its sides.
"""

from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats

_TINY_M = 1e-12  # keeps a point on the line of a side from dividing by zero


class Triangles(NamedTuple):
    """For each point and side, with a last axis for depths: the signed legs of its two triangles."""

    height_m: Floats
    start_m: Floats
    end_m: Floats


def triangles(points: Floats, starts: Floats, ends: Floats) -> Triangles:
    """Between points and the sides of anticlockwise outlines."""
    length_m = np.linalg.norm(ends - starts, axis=1)
    ux, uy = (ends - starts).T / length_m
    dx, dy = starts[:, 0] - points[:, :1], starts[:, 1] - points[:, 1:]
    height_m, start_m = dx * uy - dy * ux, dx * ux + dy * uy
    height_m = np.where(np.abs(height_m) < _TINY_M, _TINY_M, height_m)
    return Triangles(height_m[..., None], start_m[..., None], (start_m + length_m)[..., None])


def influence(legs: Triangles, z_m: Floats) -> Floats:
    """Each side's part of α = σzp/p0 at depths below the loaded level; nothing above that level."""
    h, z = legs.height_m, np.maximum(z_m, 0)
    slant2 = h * h + z * z

    def triangle(t: Floats) -> Floats:
        ratio = z * t / np.sqrt(slant2 + t * t)
        return np.asarray(np.arctan(t / h) - np.arctan(ratio / h) + h * ratio / slant2)

    return np.where(z_m < 0, 0.0, triangle(legs.end_m) - triangle(legs.start_m)) / (2 * np.pi)


def influence_area_m(legs: Triangles, z_m: Floats) -> Floats:
    """Each side's part of the integral of α from the loaded level down to depths: Σ α·h for ever thinner layers."""
    h, z = legs.height_m, np.maximum(z_m, 0)
    slant2 = h * h + z * z

    def triangle(t: Floats) -> Floats:
        reach = np.sqrt(slant2 + t * t)
        angle = np.arctan(t / h) - np.arctan(z * t / (h * reach))
        spread = np.arcsinh(np.abs(t / h)) - np.log((np.abs(t) + reach) / np.sqrt(slant2))
        return np.asarray(z * angle + 2 * h * np.sign(t) * spread)

    return (triangle(legs.end_m) - triangle(legs.start_m)) / (2 * np.pi)


def alpha(points: Floats, outline: Floats, z_m: Floats) -> Floats:
    """α under one outline: a row for each point and a column for each depth."""
    return np.asarray(influence(triangles(points, outline, np.roll(outline, -1, axis=0)), z_m).sum(axis=1))
