"""The raw readings that a stretch of values needs: the stretch itself, and a few single ones long before it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Bools, Ints, runs
from geomon.common.clock import DAWN_MS, END_MS
from geomon.engineering.series import EMPTY, Series, merged
from geomon.engineering.settlement import from_zero
from geomon.site.instrument import NOTED, Instrument
from geomon.store import exclusions, imports, probes, readings
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import Rows, Span, distinct
from geomon.store.sites import StoredSite
from geomon.store.tables.quality import ExclusionRow

_ROUNDS = 3  # of anchors: the readings themselves, what corrects them, and what corrects that
_MOST_ROUNDS = 5  # that a prism's value is the median of


class Reach(NamedTuple):
    """From `since_ms`, back by `lead` readings, then by `lookback_ms`, then to the reading at or before that."""

    since_ms: int
    lead: int
    lookback_ms: int

    def start_in(self, time_ms: Ints) -> int | None:
        """Where it starts among these times; None if they do not go back so far."""
        if len(time_ms) < self.lead or (led := int(time_ms.searchsorted(self.since_ms)) - self.lead) < 0:
            return None
        start = int(time_ms.searchsorted(time_ms[led] - self.lookback_ms, "right")) - 1
        return int(time_ms[start]) if start >= 0 else None

    def covering(self, other: "Reach") -> "Reach":
        return Reach(min(self[0], other[0]), max(self[1], other[1]), max(self[2], other[2]))


@dataclass
class Raw:
    """One instrument's readings."""

    channels: dict[str, tuple[Series, str]] = field(default_factory=dict)
    whole_from_ms: int = DAWN_MS  # from here on nothing is missing, and each channel has a reading at or before
    anchored_ms: set[int] = field(default_factory=set)  # earlier times at which its value can be worked out


class Reader:
    """Reads some instruments of a site up to a time, leaving out what is excluded."""

    def __init__(self, tx: Tx, site: StoredSite, keys: Collection[str], until_ms: int) -> None:
        self.tx, self.doc, self.until_ms = tx, site.doc, until_ms
        own_key = {site.stored_as.get(key, key): key for key in keys}
        self.excluded = {own_key.get(key, key): rows for key, rows in exclusions.in_force(tx, site.id).items()}
        self.channels: dict[str, list[ChannelInfo]] = defaultdict(list)
        for channel in readings.channels(tx, site.id, own_key):
            key = own_key[channel.instrument]
            self.channels[key].append(channel if key == channel.instrument else channel._replace(instrument=key))
        self.noted_ms: dict[str, set[int]] = defaultdict(set)
        if heeding := [stored for stored, key in own_key.items() if self.doc.instruments[key].heeded]:
            for stored, time_ms, text in imports.notes_of(tx, site.id, heeding, until_ms):
                if self.doc.instruments[own_key[stored]].heeds(text):
                    self.noted_ms[own_key[stored]].add(time_ms)

    def read(self, reaches: Mapping[str, Reach], marks_ms: Mapping[str, set[int]]) -> dict[str, Raw]:
        """Each instrument's readings; `reaches` must hold its dependencies too.

        Its value can then also be worked out at its readings on either side of its `marks_ms`.
        """
        spans = defaultdict(list)
        for key, (since_ms, lead, lookback_ms) in reaches.items():
            for channel in self.channels[key]:
                spans[lead].append(Span(channel.id, since_ms, self.until_ms, lookback_ms))
        found: dict[int, Series] = {}
        for lead, own in spans.items():
            found |= _by_channel(readings.read(self.tx, own, lead=lead))
        raw = {key: self._window(key, reach, found) for key, reach in reaches.items()}
        cut = {key for key in reaches if raw[key].whole_from_ms > DAWN_MS}
        groups = {key: self.doc.with_dependencies(key) for key in reaches} if cut else {}
        marks = {key: self._marks_ms(group, marks_ms) for key, group in groups.items() if not cut.isdisjoint(group)}
        self._anchor({key: own for key, own in marks.items() if own}, raw)
        return raw

    def _window(self, key: str, reach: Reach, found: Mapping[int, Series]) -> Raw:
        raw, instrument, channels = Raw(), self.doc.instruments[key], self.channels[key]
        if (
            len(channels) == 1
            and self._stands_alone(instrument)
            and key not in self.noted_ms
            and channels[0].id in found
        ):
            return Raw({channels[0].quantity: (found[channels[0].id], channels[0].unit)})
        for channel in channels:
            series = kept = found.get(channel.id, EMPTY)
            if key in self.excluded:
                kept = kept.where(~is_excluded(self.excluded[key], channel.quantity, kept.time_ms))
            if channel.quantity in instrument.auxiliary:
                kept = instrument.believable(channel.quantity, kept, channel.unit)
            if reach.start_in(series.time_ms) is not None:
                first = instrument.readings_to_a_value() - 1
                raw.whole_from_ms = max(raw.whole_from_ms, int(kept.time_ms[first]) if kept.size > first else END_MS)
            if kept.size:
                raw.channels[channel.quantity] = (kept, channel.unit)
        if key in self.noted_ms:
            time_ms = np.array(sorted(self.noted_ms[key]), np.int64)
            time_ms = time_ms[~is_excluded(self.excluded.get(key, ()), NOTED, time_ms)]
            raw.channels[NOTED] = (Series(time_ms, np.ones(len(time_ms))), "")
        return raw

    def _stands_alone(self, instrument: Instrument) -> bool:
        """Whether any window of one channel is as good as its whole history, as it is for most sensors."""
        key = instrument.key
        return not (
            key in self.excluded or key in self.doc.users or instrument.uses() or _has_zero(instrument, self.doc.zone)
        )

    def _marks_ms(self, group: list[str], asked_ms: Mapping[str, set[int]]) -> set[int]:
        """The times around which the last of a group needs readings of the whole group."""
        if not _has_zero(self.doc.instruments[group[-1]], self.doc.zone):
            return set()
        zeros_ms = {ms - 1 for key in group for ms in self.doc.instruments[key].anchors_ms(self.doc.zone) or ()}
        return {DAWN_MS, *zeros_ms, *asked_ms.get(group[-1], ())}

    def _anchor(self, marks_ms: Mapping[str, set[int]], raw: dict[str, Raw]) -> None:
        """Add the readings either side of each mark, and those that stood on the other channels at their times."""
        groups = {key: [c for k in self.doc.with_dependencies(key) for c in self.channels[k]] for key in marks_ms}
        found = self._days_of_resets(groups)
        asked: set[probes.Probe] = set()
        for number in range(_ROUNDS):
            wanted = {(c.id, ms) for key, times_ms in marks_ms.items() for c in groups[key] for ms in times_ms} - asked
            asked |= wanted
            self._probe([probe for probe in wanted if probe[1] > DAWN_MS], found, after=False)
            if number == 0:
                self._probe(wanted, found, after=True)
            marks_ms = {
                key: self._beside(groups[key], found, times_ms, after=number == 0)
                for key, times_ms in marks_ms.items()
                if number == 0 or len(groups[key]) > 1
            }
            if number == 0:
                for key, times_ms in marks_ms.items():
                    raw[key].anchored_ms = times_ms
                marks_ms = {key: times_ms for key, times_ms in marks_ms.items() if len(groups[key]) > 1}
        self._rounds_beside({channel for group in groups.values() for channel in group if channel.id in found}, found)
        for channel in {channel for group in groups.values() for channel in group if channel.id in found}:
            own = raw[channel.instrument].channels
            window = own.get(channel.quantity, (EMPTY, ""))[0]
            own[channel.quantity] = (merged(window, self._past_faults(channel, found[channel.id])), channel.unit)

    def _rounds_beside(self, channels: Collection[ChannelInfo], found: dict[int, Series]) -> None:
        """Add the readings that an averaged zero, and each anchor's median of rounds, rest on."""
        spans = []
        for channel in channels:
            instrument, time_ms = self.doc.instruments[channel.instrument], found[channel.id].time_ms
            if instrument.readings_to_a_value() > 1 or instrument.zero_span_ms():
                zero_ms = from_zero(found[channel.id], instrument.zero_ms(self.doc.zone)).time_ms[:1].tolist()
                spans += [Span(channel.id, ms, ms) for ms in time_ms.tolist()]
                spans += [Span(channel.id, ms, ms + instrument.zero_span_ms()) for ms in zero_ms]
        rows = readings.read(self.tx, spans, lead=_MOST_ROUNDS)
        read = _by_channel(rows[rows["time_ms"] <= self.until_ms])
        for channel in (channel for channel in channels if channel.id in read):
            series, excluded = read[channel.id], self.excluded.get(channel.instrument, ())
            found[channel.id] = series.where(~is_excluded(excluded, channel.quantity, series.time_ms))

    def _days_of_resets(self, groups: Mapping[str, list[ChannelInfo]]) -> dict[int, Series]:
        """All readings of a day on which an instrument was set again, since its step is sought among them."""
        days: dict[tuple[int, int], set[ChannelInfo]] = defaultdict(set)
        for key, channels in groups.items():
            for used in self.doc.with_dependencies(key):
                for since_ms, until_ms in self.doc.instruments[used].resets_ms(self.doc.zone):
                    if since_ms < (until_ms := min(until_ms, self.until_ms)):
                        days[since_ms, until_ms].update(channels)
        found: dict[int, Series] = {}
        for day, own in days.items():
            read = _by_channel(readings.read(self.tx, [Span(channel.id, *day) for channel in own]))
            for channel in own:
                series, rows = read.get(channel.id, EMPTY), self.excluded.get(channel.instrument, ())
                if (kept := series.where(~is_excluded(rows, channel.quantity, series.time_ms))).size:
                    found[channel.id] = merged(found.get(channel.id, EMPTY), kept)
        return found

    def _probe(self, wanted: Collection[probes.Probe], found: dict[int, Series], *, after: bool) -> None:
        rows = probes.nearest(self.tx, wanted, after=after, included_only=bool(self.excluded))
        for channel_id, series in _by_channel(distinct(rows[rows["time_ms"] <= self.until_ms])).items():
            found[channel_id] = merged(found.get(channel_id, EMPTY), series)

    def _beside(
        self, group: list[ChannelInfo], found: Mapping[int, Series], marks_ms: set[int], *, after: bool
    ) -> set[int]:
        """The times of the main readings at or before each mark and, if asked, of those after it."""
        times_ms: set[int] = set()
        for channel in group:
            if channel.id in found and channel.quantity not in self.doc.instruments[channel.instrument].auxiliary:
                own_ms = found[channel.id].time_ms
                for at in own_ms.searchsorted(list(marks_ms), "right").tolist():
                    times_ms.update(own_ms[max(at - 1, 0) : at + after].tolist())
        return times_ms

    def _past_faults(self, channel: ChannelInfo, anchors: Series) -> Series:
        """Where an anchor is a faulty thermistor's, all that came before it, in which the last good one lies."""
        instrument = self.doc.instruments[channel.instrument]
        if instrument.believable(channel.quantity, anchors, channel.unit).size == anchors.size:
            return anchors
        rows = readings.read(self.tx, [Span(channel.id, DAWN_MS, int(anchors.time_ms[-1]))])
        series = _by_channel(rows)[channel.id]
        series = series.where(~is_excluded(self.excluded.get(channel.instrument, ()), channel.quantity, series.time_ms))
        return instrument.believable(channel.quantity, series, channel.unit)


def is_excluded(rows: Iterable[ExclusionRow], quantity: str, time_ms: Ints) -> Bools:
    excluded = np.zeros(len(time_ms), bool)
    for row in rows:
        if row.quantity in (None, quantity):
            excluded[slice(*time_ms.searchsorted((row.since_ms, row.until_ms + 1)))] = True
    return excluded


def _has_zero(instrument: Instrument, zone: tzinfo) -> bool:
    return instrument.settles or not instrument.logged or instrument.anchors_ms(zone) is not None


def _by_channel(rows: Rows) -> dict[int, Series]:
    time_ms, value = np.ascontiguousarray(rows["time_ms"]), np.ascontiguousarray(rows["value"])
    return {channel_id: Series(time_ms[part], value[part]) for channel_id, part in runs(rows["channel_id"])}
