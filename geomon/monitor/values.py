"""From raw readings to engineering values. Values are never stored, so a correction applies to the past."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from geomon.common.arrays import runs
from geomon.common.clock import DAWN_MS, END_MS
from geomon.monitor.engineering.series import Series
from geomon.monitor.site.document import Site
from geomon.monitor.site.instrument import Given, Instrument, Values
from geomon.monitor.store import readings
from geomon.monitor.store.database import Tx
from geomon.monitor.store.sites import StoredSite

LEAD = 8  # readings loaded before those asked for: enough to tell an instrument's usual step

_Channels = Mapping[str, tuple[Series, str]]


def load_values(tx: Tx, site: StoredSite, since_ms: Mapping[str, int], until_ms: int = END_MS) -> dict[str, Values]:
    """The values of the instruments in `since_ms`, each from its time on, and at least its last few before.

    Only readings up to `until_ms` are used. Instruments that these depend on are in the result too.
    """
    doc = site.doc
    needed = _with_dependencies(doc, since_ms)
    channels = {channel.id: channel for channel in readings.channels(tx, site.id, needed)}
    spans = [
        readings.Span(c.id, needed[c.instrument], until_ms, doc.instruments[c.instrument].lookback_ms())
        for c in channels.values()
    ]
    in_a_row = max((rule.in_a_row for key in needed for rule in doc.instruments[key].rules()), default=0)
    rows = readings.read(tx, spans, lead=LEAD + in_a_row)
    time_ms, value = np.ascontiguousarray(rows["time_ms"]), np.ascontiguousarray(rows["value"])
    raw: dict[str, dict[str, tuple[Series, str]]] = defaultdict(dict)
    for channel_id, part in runs(rows["channel_id"]):
        channel = channels[channel_id]
        raw[channel.instrument][channel.quantity] = (Series(time_ms[part], value[part]), channel.unit)
    return reduce_all(doc, needed, raw)


def load_history(tx: Tx, site: StoredSite, keys: Iterable[str], until_ms: int = END_MS) -> dict[str, Values]:
    """Every value of these instruments."""
    return load_values(tx, site, dict.fromkeys(keys, DAWN_MS), until_ms)


def reduce_all(doc: Site, keys: Iterable[str], raw: Mapping[str, _Channels]) -> dict[str, Values]:
    done: dict[str, Values] = {}

    def reduce(key: str) -> None:
        if key not in done:
            instrument = doc.instruments[key]
            for other in instrument.uses():
                reduce(other)
            done[key] = _reduce(instrument, Given(raw.get(key, {}), done, doc.instruments, doc.zone))

    with np.errstate(all="ignore"):
        for key in keys:
            reduce(key)
    return done


def _reduce(instrument: Instrument, given: Given) -> Values:
    # A value that is not finite becomes a gap here, so that it never reaches a comparison.
    values = {name: series.finite() for name, series in instrument.reduce(given).items()}
    if instrument.rate_per_day:
        rate = values["value"].rate_per_day()
        values["rate"] = Series(rate.time_ms, np.abs(rate.value))
    return values


def _with_dependencies(doc: Site, since_ms: Mapping[str, int]) -> dict[str, int]:
    needed: dict[str, int] = {}
    pending = list(since_ms.items())
    while pending:
        key, since = pending.pop()
        instrument = doc.instruments[key]
        if instrument.settles or not instrument.logged or instrument.anchors_ms(doc.zone) is not None:
            since = DAWN_MS
        if since < needed.get(key, END_MS + 1):
            needed[key] = since
            pending += [(other, since) for other in instrument.uses()]
    return needed
