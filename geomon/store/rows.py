"""Raw readings in memory: structured arrays, sorted by channel and time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.void]
POINT = np.dtype([("channel_id", "<i4"), ("time_ms", "<i8"), ("value", "<f8")])
ROW = np.dtype([*POINT.descr, ("import_id", "<i4"), ("source_row", "<i4")])


class Span(NamedTuple):
    """A stretch of one channel, ends included."""

    channel_id: int
    since_ms: int
    until_ms: int
    lookback_ms: int = 0


def in_order(rows: Rows) -> bool:
    """Whether the rows rise strictly by channel and time."""
    channel, time_ms = rows["channel_id"], rows["time_ms"]
    same = channel[1:] == channel[:-1]
    return bool(((channel[1:] > channel[:-1]) | (same & (time_ms[1:] > time_ms[:-1]))).all())


def repeats(rows: Rows) -> NDArray[np.bool_]:
    """In sorted rows, those with the channel and time of the row before."""
    again = np.zeros(len(rows), bool)
    again[1:] = (rows["channel_id"][1:] == rows["channel_id"][:-1]) & (rows["time_ms"][1:] == rows["time_ms"][:-1])
    return again


def distinct(rows: Rows) -> Rows:
    """Sorted by channel and time, keeping the first of each."""
    if in_order(rows):
        return rows
    rows = rows[np.lexsort((rows["time_ms"], rows["channel_id"]))]
    return rows[~repeats(rows)]


def locate(rows: Rows, among: Rows) -> NDArray[np.int64]:
    """For each row, the index of the one in `among` with its channel and time, or -1. Both are distinct."""
    found = np.full(len(rows), -1)
    if len(rows) and len(among):
        time_ms, channel = (np.concatenate([among[name], rows[name]]) for name in ("time_ms", "channel_id"))
        order = np.lexsort((time_ms, channel))
        first, second = order[:-1], order[1:]
        same = (channel[first] == channel[second]) & (time_ms[first] == time_ms[second])
        found[second[same] - len(among)] = first[same]
    return found


def extents(rows: Rows) -> NDArray[np.int64]:
    """A row to each channel in sorted rows: the channel, its first time and its last."""
    channel, time_ms = rows["channel_id"], rows["time_ms"]
    edges = np.ones(len(rows) + 1, bool)
    edges[1:-1] = channel[1:] != channel[:-1]
    return np.column_stack([channel[edges[:-1]], time_ms[edges[:-1]], time_ms[edges[1:]]])


def spans_of(rows: Rows) -> list[Span]:
    return list(map(Span, *extents(rows).T.tolist()))
