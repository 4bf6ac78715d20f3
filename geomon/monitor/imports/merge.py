"""Merge one prepared file into the stored readings."""

from dataclasses import dataclass
from itertools import accumulate, chain

import numpy as np

from geomon.common import formats, units
from geomon.common.arrays import Bools, Floats
from geomon.common.clock import to_datetime
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, place
from geomon.monitor.imports.prepare import Feed, Prepared
from geomon.store import readings
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import ROW, Rows, in_order, locate, repeats, spans_of
from geomon.store.sites import StoredSite

_FEW_EACH = 8  # readings to a feed


@dataclass(frozen=True)
class Merge:
    """What a file would do to the store. Its rows are sorted and distinct."""

    channels: dict[int, ChannelInfo]
    rows: Rows
    same: Bools  # already stored with this value
    replaced: Rows  # the stored readings that it gives another value
    repeated: int  # rows that the file itself has twice

    @property
    def changes(self) -> Rows:
        return self.rows[~self.same] if self.same.any() else self.rows


def plan(tx: Tx, site: StoredSite, prepared: Prepared, *, replace: bool) -> Merge:
    """Compare a file with what is stored. Refuses one that contradicts itself or, unless replacing, the store."""
    channels = channels_for(tx, site, prepared)
    by_id = {channel.id: channel for channel in channels.values()}
    rows = rows_of(prepared, channels)
    total = len(rows)
    if not in_order(rows):
        rows = rows[np.lexsort((rows["time_ms"], rows["channel_id"]))]
        again = np.flatnonzero(repeats(rows))
        clashes = again[~equal(rows[again], rows[again - 1])]
        if len(clashes):
            one, other = rows[clashes[0] - 1], rows[clashes[0]]
            text = _(
                "but row {row} gives {value}. Keep one of them.",
                row=one["source_row"],
                value=_value(one, by_id),
            )
            raise Refusal(f"{_reading(prepared, site, other, by_id)}, {text}")
        rows = np.delete(rows, again)
    stored = readings.read(tx, spans_of(rows), dtype=ROW)
    if not len(stored):
        return Merge(by_id, rows, np.zeros(len(rows), bool), stored, total - len(rows))
    at = locate(rows, stored)
    known = np.flatnonzero(at >= 0)
    same = np.zeros(len(rows), bool)
    same[known] = equal(rows[known], stored[at[known]])
    clashes = known[~same[known]]
    if len(clashes) and not replace:
        first = clashes[rows["source_row"][clashes].argmin()]
        text = _(
            "but {value} is stored from import {id}. Readings that differ: {count}. "
            "If this file is the correction, give --replace.",
            value=_value(stored[at[first]], by_id),
            id=stored[at[first]]["import_id"],
            count=len(clashes),
        )
        choice = Choice(_("This file is the correction: replace the stored values"), "replace", True)
        raise Question(f"{_reading(prepared, site, rows[first], by_id)}, {text}", (choice,))
    return Merge(by_id, rows, same, stored[at[clashes]], total - len(rows))


def channels_for(tx: Tx, site: StoredSite, prepared: Prepared) -> dict[tuple[str, str], ChannelInfo]:
    wanted = {(feed.instrument, feed.quantity): feed.unit for feed in prepared.feeds}
    known = readings.channels(tx, site.id, {instrument for instrument, _quantity in wanted})
    missing = wanted.keys() - {(channel.instrument, channel.quantity) for channel in known}
    known += readings.add_channels(tx, site.id, [(*key, unit) for key, unit in wanted.items() if key in missing])
    return {(channel.instrument, channel.quantity): channel for channel in known}


def rows_of(prepared: Prepared, channels: dict[tuple[str, str], ChannelInfo]) -> Rows:
    """The file's readings in their channels' units, channel by channel."""
    batch = prepared.batch
    feeds = sorted(prepared.feeds, key=lambda feed: channels[feed.instrument, feed.quantity].id)
    if len(batch) <= _FEW_EACH * len(feeds):
        return _few_rows_of(prepared, feeds, [channels[feed.instrument, feed.quantity] for feed in feeds])
    sizes = [len(batch.row[feed.index]) for feed in feeds]
    rows = np.zeros(sum(sizes), ROW)
    rows["channel_id"] = np.repeat(np.array([channels[f.instrument, f.quantity].id for f in feeds], np.int32), sizes)
    time_ms, value, source_row = rows["time_ms"], rows["value"], rows["source_row"]
    start = 0
    for feed, size in zip(feeds, sizes, strict=True):
        part, unit = slice(start, start + size), channels[feed.instrument, feed.quantity].unit
        time_ms[part], source_row[part] = prepared.time_ms[feed.index], batch.row[feed.index]
        value[part] = _converted(batch, feed, unit)
        start += size
    return rows


def _few_rows_of(prepared: Prepared, feeds: list[Feed], channels: list[ChannelInfo]) -> Rows:
    """The same for a gateway's scan, where a few calls of numpy for each feed would take most of the time."""
    batch = prepared.batch
    every = range(len(batch))
    parts = [every[feed.index] if isinstance(feed.index, slice) else feed.index.tolist() for feed in feeds]
    index, sizes = np.fromiter(chain.from_iterable(parts), np.int64), list(map(len, parts))
    rows = np.zeros(len(index), ROW)
    rows["channel_id"] = np.repeat(np.array([channel.id for channel in channels], np.int32), sizes)
    rows["time_ms"], rows["value"], rows["source_row"] = prepared.time_ms[index], batch.value[index], batch.row[index]
    for feed, channel, stop, size in zip(feeds, channels, accumulate(sizes), sizes, strict=True):
        if feed.file_unit != channel.unit:
            rows["value"][stop - size : stop] = _converted(batch, feed, channel.unit)
    return rows


def _converted(batch: Batch, feed: Feed, unit: str) -> Floats:
    """A raw channel keeps the unit of its first file, which may have stated none."""
    if not (unit and feed.file_unit):
        return batch.value[feed.index]
    if not units.convertible(feed.file_unit, unit):
        text = _(
            "{key} is read in {unit}, and {given} cannot be converted to that.",
            key=feed.instrument,
            unit=unit,
            given=feed.file_unit,
        )
        raise Refusal(f"{place(batch.file, int(batch.row[feed.index][0]))}: {text}")
    return units.convert(batch.value[feed.index], feed.file_unit, unit)


def equal(these: Rows, those: Rows) -> Bools:
    """Alike but for the rounding of a unit's conversion or a spreadsheet's fifteen digits."""
    alike: Bools = np.isclose(these["value"], those["value"], rtol=1e-13, atol=1e-12)
    return alike


def _reading(prepared: Prepared, site: StoredSite, row: np.void, channels: dict[int, ChannelInfo]) -> str:
    text = _(
        "{key} on {time} is {value}",
        key=channels[int(row["channel_id"])].instrument,
        time=formats.instant(to_datetime(int(row["time_ms"]), site.doc.zone)),
        value=_value(row, channels),
    )
    return f"{place(prepared.batch.file, int(row['source_row']))}: {text}"


def _value(row: np.void, channels: dict[int, ChannelInfo]) -> str:
    return f"{row['value']:.12g} {channels[int(row['channel_id'])].unit}"
