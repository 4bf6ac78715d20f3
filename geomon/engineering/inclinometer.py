"""An inclinometer's casing: from its lean at each depth to its displacement."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.common.clock import DAY_MS, MINUTE_MS
from geomon.engineering.series import Series, all_times

SURVEY_GAP_MS = 30 * MINUTE_MS  # a probe's readings with no longer pause between them are one survey
USUAL_GAUGE_M = 0.5


@dataclass(frozen=True)
class Axis:
    """Rows are depths, top down, and columns are surveys."""

    incremental_mm: Floats
    cumulative_mm: Floats
    checksum_mm: Floats  # the sum of opposite faces; NaN where one was not read
    incomplete: Bools  # by survey: a depth or a face that is read at other times is missing
    shortened: Bools  # by survey: the probe no longer reached the deepest depth that it had
    unbased: Bools  # by survey: it has a depth that the base survey lacks


def gauge_lengths_m(depth_m: Floats) -> Floats:
    """The length that each depth's reading stands for: down from the depth above it."""
    steps_m = np.diff(depth_m)
    return np.append(steps_m[:1], steps_m) if len(steps_m) else np.full(len(depth_m), USUAL_GAUGE_M)


def survey_ends_ms(readings: list[Series], *, probe: bool) -> Ints:
    """The time of each survey's last reading."""
    time_ms = all_times(readings)
    return time_ms[np.append(np.diff(time_ms) > SURVEY_GAP_MS, True)] if probe and len(time_ms) else time_ms


def grid_of(by_depth: Mapping[float, Series], depth_m: Floats, ends_ms: Ints) -> Floats:
    """Readings by depth and survey; NaN where there is none."""
    grid = np.full((len(depth_m), len(ends_ms)), np.nan)
    for depth, series in by_depth.items():
        grid[depth_m.searchsorted(depth), ends_ms.searchsorted(series.time_ms)] = series.value
    return grid


def base_survey(ends_ms: Ints, zero_day_ms: int | None) -> int:
    """The first survey of the zero day or, failing that, the last before it."""
    if zero_day_ms is None:
        return 0
    first = int(ends_ms.searchsorted(zero_day_ms))
    return first - 1 if 0 < first < len(ends_ms) and ends_ms[first] >= zero_day_ms + DAY_MS else first


def axis_of(face_mm: Floats, opposite_mm: Floats, base: int, *, fixed_at_top: bool = False) -> Axis:
    """Displacements against the base survey, from the offsets that the two faces give over each gauge length.

    Half the difference of the faces is free of the probe's bias. A lone face is corrected by the bias that its
    survey shows elsewhere. A depth that was missed keeps its last increment, and one first read after the base
    survey starts from nought.
    """
    checksum_mm = face_mm + opposite_mm
    paired = np.isfinite(checksum_mm)
    bias_mm = np.where(paired, checksum_mm, 0).sum(axis=0) / np.maximum(paired.sum(axis=0), 1) / 2
    lone_mm = np.where(np.isnan(face_mm), bias_mm - opposite_mm, face_mm - bias_mm)
    offset_mm = np.where(paired, (face_mm - opposite_mm) / 2, lone_mm)
    read = np.isfinite(offset_mm)
    last = np.maximum.accumulate(np.where(read, np.arange(read.shape[1]), 0), axis=1)
    held_mm = np.take_along_axis(offset_mm, last, axis=1)[:, base:]
    start_mm = np.take_along_axis(held_mm, np.isfinite(held_mm).argmax(axis=1)[:, None], axis=1)
    incremental_mm = np.nan_to_num(held_mm - start_mm)
    cumulative_mm = -incremental_mm.cumsum(axis=0) if fixed_at_top else incremental_mm[::-1].cumsum(axis=0)[::-1]
    missed = (np.logical_or.accumulate(read, axis=1) & ~read) | (np.logical_or.accumulate(paired, axis=1) & ~paired)
    reach = (read * np.arange(1, len(read) + 1)[:, None]).max(axis=0)[base:]
    shortened = (reach > 0) & (reach < np.maximum.accumulate(reach))
    unbased = (read[:, base:] & np.isnan(held_mm[:, :1])).any(axis=0)
    incomplete = missed[:, base:].sum(axis=0) > 0
    return Axis(incremental_mm, cumulative_mm, checksum_mm[:, base:], incomplete, shortened, unbased)
