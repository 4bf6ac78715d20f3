"""The newest values of many instruments in one set of arrays, so that all can be looked at in one go."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.monitor.verdict.values import load_values
from geomon.site.instrument import DOUBT, FLAG, Instrument
from geomon.site.kinds.sensor import Sensor
from geomon.store import probes
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import Rows
from geomon.store.sites import StoredSite

MOST_NEW = 64  # values of one instrument; more are no dearer to judge by themselves


@dataclass(frozen=True)
class Tails:
    """Series end to end. Each has at least one value from its time of change on."""

    keys: list[str]
    sizes: Ints
    time_ms: Ints
    value: Floats
    earlier: Ints  # how many of each one's values lie before its change

    @cached_property
    def starts(self) -> Ints:
        starts: Ints = self.sizes.cumsum() - self.sizes
        return starts

    @cached_property
    def owner(self) -> Ints:
        """The number of each value's series."""
        return np.repeat(np.arange(len(self.keys)), self.sizes)

    @cached_property
    def position(self) -> Ints:
        """Of each value, in its series."""
        return np.arange(len(self.value)) - self.starts[self.owner]

    def count(self, marked: Bools) -> Ints:
        """How many values of each series are marked."""
        return np.bincount(self.owner[marked], minlength=len(self.keys))


def is_verbatim(instrument: Instrument) -> bool:
    """Whether its values are its readings."""
    if type(instrument) is not Sensor:
        return False
    return not (instrument.calibration or instrument.zero or instrument.resets or instrument.replaces)


def verbatim_channels(site: StoredSite, channels: Collection[ChannelInfo], excluded: Collection[str]) -> dict[str, int]:
    """The instruments whose values are just the readings of one channel, each with that channel."""
    counts, found = Counter(channel.instrument for channel in channels), {}
    for number, key, quantity, unit in channels:
        own = site.doc.instruments.get(key)
        if isinstance(own, Sensor) and (quantity, unit, counts[key]) == ("reading", own.symbol, 1) and is_verbatim(own):
            found[key] = number
    return {key: number for key, number in found.items() if key not in excluded}


def of_readings(
    tx: Tx, channel_ids: Mapping[str, int], changed_ms: Mapping[str, int], lead: int, ends: Rows | None = None
) -> Tails:
    """Those of verbatim instruments. One with no new value, or with very many, is left out.

    `ends` are the readings, of these channels and perhaps more, where the caller has them.
    """
    keys = sorted(channel_ids, key=channel_ids.__getitem__)
    asked = [(channel_ids[key], changed_ms[key]) for key in keys]
    if ends is None:
        rows = probes.ends(tx, asked, lead=lead, most=MOST_NEW)
    else:
        rows = ends[np.isin(ends["channel_id"], list(channel_ids.values()))]
    owner, new = _new_counts(rows, asked)
    sizes, kept = np.bincount(owner, minlength=len(keys)), (new > 0) & (new < MOST_NEW)
    rows, keys = rows[kept[owner]], [key for key, own in zip(keys, kept.tolist(), strict=True) if own]
    return Tails(keys, sizes[kept], rows["time_ms"], rows["value"], (sizes - new)[kept])


def of_values(tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], lead: int) -> Tails:
    """Those of any instruments. One with no new value, or whose reduction flags one, is left out."""
    values, found, earlier = load_values(tx, site, changed_ms, lead=lead), {}, []
    for key, since_ms in changed_ms.items():
        series = values[key]["value"]
        before = int(series.time_ms.searchsorted(since_ms))
        if before < series.size and not any(name.startswith((FLAG, DOUBT)) for name in values[key]):
            found[key] = series
            earlier.append(before)
    time_ms = np.concatenate([np.empty(0, np.int64), *(series.time_ms for series in found.values())])
    value = np.concatenate([np.empty(0), *(series.value for series in found.values())])
    sizes = np.array([series.size for series in found.values()], np.int64)
    return Tails(list(found), sizes, time_ms, value, np.array(earlier, np.int64))


def lightly_changed(tx: Tx, channels: Iterable[ChannelInfo], changed_ms: Mapping[str, int]) -> set[str]:
    """The instruments of these channels that have only a few readings from their time on."""
    owners = {channel.id: channel.instrument for channel in channels}
    asked = [(number, changed_ms[key] - 1) for number, key in owners.items()]
    counts = probes.followed_by(tx, asked).tolist() if asked else []
    return set(owners.values()) - {key for key, count in zip(owners.values(), counts, strict=True) if count > MOST_NEW}


def _new_counts(rows: Rows, asked: list[probes.Probe]) -> tuple[Ints, Ints]:
    """Which probe each row answers, and how many rows each has from its time on."""
    channel_id, since_ms = np.array(asked, np.int64).reshape(-1, 2).T
    owner = channel_id.searchsorted(rows["channel_id"])
    return owner, np.bincount(owner[rows["time_ms"] >= since_ms[owner]], minlength=len(asked))
