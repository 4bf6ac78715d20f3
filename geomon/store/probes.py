"""A few readings found by their place in time, each by a step down the key."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from geomon.common.clock import DAWN_MS, END_MS
from geomon.store import loose, packs
from geomon.store.database import Tx
from geomon.store.rows import POINT, Rows, distinct, extents
from geomon.store.spans import FOUND, Spans, table_of

Probe = tuple[int, int]  # a channel and a time

_UNPACKED_AT_ONCE = 500_000  # readings


def nearest(tx: Tx, probes: Collection[Probe], *, after: bool, skip: int = 0, included_only: bool = False) -> Rows:
    """For each probe, the last reading at or before its time, or the first `after` it; or `skip` further on."""
    found = closest(tx, _beside(probes, after=after), newest=not after, skip=skip, included_only=included_only)
    return _points(found[np.argsort(found["span"], kind="stable")])


def ends(tx: Tx, probes: Collection[Probe], *, lead: int, most: int) -> Rows:
    """For each probe, the `lead` readings before its time and the first `most` from it on; sorted."""
    earlier = [(channel_id, time_ms - 1) for channel_id, time_ms in probes]
    sides = [closest(tx, _beside(earlier, after=False), newest=True, count=lead)] if lead else []
    sides.append(closest(tx, _beside(earlier, after=True), newest=False, count=most))
    return distinct(_points(np.concatenate(sides)))


def led_by_newest(tx: Tx, rows: Rows, lead: int) -> Rows | None:
    """Sorted rows that are not stored yet, each channel's after its `lead` newest. None unless all are newer still."""
    spans = extents(rows)
    first_ms, spans[:, 1], spans[:, 2] = spans[:, 1].copy(), DAWN_MS, END_MS
    newest = closest(tx, spans, newest=True, count=lead)
    if (newest["time_ms"] >= first_ms[newest["span"]]).any():
        return None
    return distinct(np.concatenate([_points(newest), _points(rows)]))


def followed_by(tx: Tx, probes: Collection[Probe]) -> NDArray[np.int64]:
    """How many readings follow each probe. Nothing is unpacked, so it may be short by less than one pack."""
    spans = _beside(probes, after=True)
    return loose.counts(tx, spans) + packs.counts(tx, spans)


def closest(tx: Tx, spans: Spans, *, newest: bool, count: int = 1, skip: int = 0, included_only: bool = False) -> Rows:
    """From the newest or the oldest end of each span, `count` readings after `skip`, with their span's number."""
    if not len(spans):
        return np.empty(0, FOUND)
    found = loose.closest(tx, spans, newest=newest, count=count, skip=skip, included_only=included_only)
    # Where the loose readings suffice, a pack matters only if it lies nearer than the farthest of them.
    narrowed, full = spans.copy(), np.bincount(found["span"], minlength=len(spans)) == count
    far_ms = np.full(len(spans), END_MS if newest else DAWN_MS)
    (np.minimum if newest else np.maximum).at(far_ms, found["span"], found["time_ms"])
    narrowed[full, 1 if newest else 2] = far_ms[full]
    reached, size = packs.reached(tx, narrowed), 1 + _UNPACKED_AT_ONCE // (skip + count + packs.MOST)
    pieces, redone = [], np.zeros(len(spans), bool)
    for lot in (reached[start : start + size] for start in range(0, len(reached), size)):
        packed = packs.closest(tx, narrowed[lot], newest=newest, count=skip + count, included_only=included_only)
        if not len(packed):
            continue
        packed["span"] = lot[packed["span"]]
        touched = np.unique(packed["span"])
        rows = loose.closest(tx, narrowed[touched], newest=newest, count=skip + count, included_only=included_only)
        rows["span"], redone[touched] = touched[rows["span"]], True
        pieces.append(_ranked(np.concatenate([rows, packed]), newest, count, skip))
    return np.concatenate([found[~redone[found["span"]]], *pieces]) if pieces else found


def _ranked(rows: Rows, newest: bool, count: int, skip: int) -> Rows:
    rows = rows[np.lexsort((-rows["time_ms"] if newest else rows["time_ms"], rows["span"]))]
    span = np.ascontiguousarray(rows["span"])
    place = np.arange(len(rows)) - span.searchsorted(span)
    return rows[(place >= skip) & (place < skip + count)]


def _beside(probes: Collection[Probe], *, after: bool) -> Spans:
    return table_of((number, ms + 1, END_MS) if after else (number, DAWN_MS, ms) for number, ms in probes)


def _points(found: Rows) -> Rows:
    return found[list(POINT.names or ())].astype(POINT)
