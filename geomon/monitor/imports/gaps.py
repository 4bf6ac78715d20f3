"""A logger's codes for no reading, held against the readings around them in the file and in the store."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from geomon.common import units
from geomon.common.arrays import Bools, Floats, Ints
from geomon.ingest.loggers.codes import are_readings, gap_warnings, is_code, may_hold_codes
from geomon.monitor.imports.prepare import Feed, Prepared
from geomon.store import probes, readings
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import Span

_LEAD = 8  # stored readings that may vouch for a code; so a dead sensor's run of them soon ends as gaps


def drop_codes(tx: Tx, site_id: int, prepared: Prepared) -> Prepared:
    """Take the codes out of a file that is being imported, and name them in its warnings."""
    batch, time_ms = prepared.batch, prepared.time_ms

    def vouched(feed: Feed, at: Ints, others: Ints) -> Bools:
        channels = [c for c in readings.channels(tx, site_id, [feed.instrument]) if c.quantity == feed.quantity]
        stored_ms, stored = _stored(tx, channels, feed, time_ms[at])
        sound = ~is_code(stored, feed.quantity)
        known_ms, known = np.append(time_ms[others], stored_ms[sound]), np.append(batch.value[others], stored[sound])
        return are_readings(time_ms[at], batch.value[at], known_ms, known, feed.quantity)

    prepared.warnings += gap_warnings(batch.file, _drop(prepared, vouched))
    return prepared


def drop_unstored_codes(tx: Tx, channels: Mapping[tuple[str, str], ChannelInfo], prepared: Prepared) -> None:
    """Leave a file that is read again with the codes that its import took for readings."""

    def vouched(feed: Feed, at: Ints, _others: Ints) -> Bools:
        channel, time_ms = channels.get((feed.instrument, feed.quantity)), prepared.time_ms[at]
        stored_ms, stored = _stored(tx, [channel] if channel else [], feed, time_ms)
        held = set(zip(stored_ms.tolist(), stored.tolist(), strict=True))
        return np.array([pair in held for pair in zip(time_ms.tolist(), prepared.batch.value[at], strict=True)])

    _drop(prepared, vouched)


def _drop(prepared: Prepared, vouched: Callable[[Feed, Ints, Ints], Bools]) -> dict[str, Floats]:
    """`vouched` is given the indexes of a feed's codes and of its other readings. Returns the codes dropped."""
    values, gaps, feeds = prepared.batch.value, dict[str, Floats](), []
    if not may_hold_codes(values):
        return gaps
    for feed in prepared.feeds:
        if not (coded := is_code(values[feed.index], feed.quantity)).any():
            feeds.append(feed)
            continue
        index = np.arange(*feed.index.indices(len(values))) if isinstance(feed.index, slice) else feed.index
        kept = ~coded
        kept[coded] = vouched(feed, index[coded], index[~coded])
        gaps[feed.instrument] = np.append(gaps.get(feed.instrument, ()), values[index[~kept]])
        feeds += [replace(feed, index=index[kept])] if kept.any() else []
    prepared.feeds[:] = feeds
    return gaps


def _stored(tx: Tx, channels: list[ChannelInfo], feed: Feed, time_ms: Ints) -> tuple[Ints, Floats]:
    """The stored readings among these times and on either side of them, in the file's unit."""
    first_ms, last_ms = int(time_ms.min()), int(time_ms.max())
    before = readings.read(tx, [Span(channel.id, first_ms, last_ms) for channel in channels], lead=_LEAD)
    rows = np.append(before, probes.nearest(tx, [(channel.id, last_ms) for channel in channels], after=True))
    value = rows["value"]
    if channels and channels[0].unit and feed.file_unit and units.convertible(channels[0].unit, feed.file_unit):
        value = units.convert(value, channels[0].unit, feed.file_unit)
    return rows["time_ms"], value.round(6)
