"""Flags on suspect values, for charts and lists: the rules of `doubts`, and what a reduction could not correct."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cache
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Bools, Ints
from geomon.common.clock import DAWN_MS, END_MS, When, now_ms, parse_when, to_datetime
from geomon.common.i18n import N_, _
from geomon.engineering.series import Series
from geomon.engineering.suspicion import NOISE_STEPS, flat
from geomon.monitor.verdict.doubts import AHEAD_MS as AHEAD_MS
from geomon.monitor.verdict.doubts import flat_count, jumps_in
from geomon.monitor.verdict.values import load_values
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import FLAG, Instrument, Values

FUTURE = "future"
_TITLES = {
    "range": N_("Out of range"),
    "spike": N_("Spike"),
    "flat": N_("Flat line"),
    FUTURE: N_("Clock in the future"),
    "temperature": N_("No recent temperature"),
    "barometer": N_("No recent air pressure"),
    "incomplete": N_("Some of its readings are missing"),
    "checksum": N_("Checksum out of line"),
    "dry": N_("Dry: the water is at the tip or lower"),
    "undefined": N_("The formula has no result"),
}


class Run(NamedTuple):
    """Consecutive values with one flag."""

    flag: str
    since_ms: int
    until_ms: int
    size: int


@dataclass(frozen=True)
class Flag:
    instrument: str
    flag: str
    title: str
    since: datetime
    until: datetime
    count: int


def flags(
    ws: Workspace, site: str, instruments: Sequence[str] | None = None, *, since: When = None, until: When = None
) -> list[Flag]:
    """The stretches of suspect values, by instrument and time."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
        until_ms = parse_when(until, doc.zone, default_ms=END_MS)
        chosen = [doc.find_instrument(key) for key in instruments] if instruments else list(doc.instrument)
        found = []
        # A few at a time, so that a whole site's history is never in memory.
        for start in range(0, len(chosen), 20):
            some = chosen[start : start + 20]
            values = load_values(tx, stored, {i.key: since_ms for i in some}, until_ms, lead=lead_for(some))
            for instrument in some:
                runs = runs_of(doc, instrument, values[instrument.key], since_ms, until_ms)
                found += described(instrument.key, runs, doc.zone)
    return found


def flag_title(flag: str) -> str:
    return _(_TITLES[flag]) if flag in _TITLES else flag


def lead_for(instruments: Iterable[Instrument]) -> int:
    """How many earlier values it takes to tell a value's flags."""
    return max([NOISE_STEPS + 4, *(i.flat_readings for i in instruments if i.logged)])


def described(key: str, runs: Iterable[Run], zone: tzinfo) -> list[Flag]:
    title, found = cache(flag_title), []
    for flag, since_ms, until_ms, size in runs:
        since = to_datetime(since_ms, zone)
        until = since if until_ms == since_ms else to_datetime(until_ms, zone)
        found.append(Flag(key, flag, title(flag), since, until, size))
    return found


def runs_of(doc: Site, instrument: Instrument, values: Values, since_ms: int, until_ms: int) -> list[Run]:
    """The flags of the values in a period."""
    return runs_in(doc, instrument, values, [(since_ms, until_ms)])[0]


def runs_in(doc: Site, instrument: Instrument, values: Values, periods_ms: list[tuple[int, int]]) -> list[list[Run]]:
    """The same for each of many periods."""
    time_ms = values["value"].time_ms
    marked = {flag: time_ms[mask] for flag, mask in _suspect(doc, instrument, values["value"]).items()}
    marked[FUTURE] = time_ms[time_ms > now_ms() + AHEAD_MS]
    marked |= {name.removeprefix(FLAG): own.time_ms for name, own in values.items() if name.startswith(FLAG)}
    found = []
    for since_ms, until_ms in periods_ms:
        runs = []
        for flag, at_ms in marked.items():
            runs += _runs(flag, at_ms[(at_ms >= since_ms) & (at_ms <= until_ms)], time_ms)
        found.append(sorted(runs, key=lambda run: run.since_ms))
    return found


def newest_flags(doc: Site, instrument: Instrument, values: Values) -> list[str]:
    """The flags of the newest value, and a spike just before it: it takes the next value to tell one."""
    time_ms, value = values["value"]
    last_ms = time_ms[-1] if len(time_ms) else DAWN_MS
    found = [
        name.removeprefix(FLAG)
        for name, own in values.items()
        if name.startswith(FLAG) and own.size and own.time_ms[-1] >= last_ms
    ]
    if not len(value):
        return found
    # Plain arithmetic first: this runs for every instrument of a site, and nearly all are sound.
    *earlier, last = value[-3:].tolist()
    if instrument.range and not instrument.range[0] <= last <= instrument.range[1]:
        found.append("range")
    if len(earlier) == 2 and _may_spike(instrument) and (earlier[1] - earlier[0]) * (last - earlier[1]) < 0:
        recent = values["value"].where(slice(-NOISE_STEPS - 4, None))
        found += ["spike"] if recent.size - 2 in jumps_in(doc, instrument, recent).spikes else []
    if earlier and earlier[-1] == last and (count := flat_count(instrument)) and len(value) >= count:
        found += ["flat"] if (value[-count:] == last).all() else []
    return found


def _suspect(doc: Site, instrument: Instrument, series: Series) -> dict[str, Bools]:
    found, value = {}, series.value
    if instrument.range:
        found["range"] = (value < instrument.range[0]) | (value > instrument.range[1])
    if _may_spike(instrument):
        found["spike"] = np.isin(np.arange(series.size), jumps_in(doc, instrument, series).spikes)
    if count := flat_count(instrument):
        found["flat"] = flat(value, count)
    return found


def _may_spike(instrument: Instrument) -> bool:
    return bool(instrument.spike) or (instrument.logged and instrument.steady)


def _runs(flag: str, at_ms: Ints, all_ms: Ints) -> list[Run]:
    """Group flagged times that have no unflagged value between them."""
    if not len(at_ms):
        return []
    apart = all_ms.searchsorted(at_ms[1:]) > all_ms.searchsorted(at_ms[:-1], "right")
    starts = np.append(0, np.flatnonzero(apart) + 1)
    stops = np.append(starts[1:], len(at_ms))
    spans = zip(at_ms[starts].tolist(), at_ms[stops - 1].tolist(), (stops - starts).tolist(), strict=True)
    return [Run(flag, *span) for span in spans]
