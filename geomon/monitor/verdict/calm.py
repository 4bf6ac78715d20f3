"""The sensors of a large site that one look at their last reading shows to be read on time and within their limits."""

from collections.abc import Mapping, Sequence

from geomon.common.clock import DAY_MS, HOUR_MS, to_ms
from geomon.common.pace import give_way
from geomon.engineering.levels import Level
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.bounds import bounds_of
from geomon.monitor.verdict.status import Part, status_of
from geomon.monitor.verdict.tails import verbatim_channels
from geomon.monitor.verdict.values import load_values
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.store import probes, readings, unrest
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

_AT_ONCE, _JUDGED_AT_ONCE = 10_000, 1000  # sensors in memory

Last = tuple[int, float]  # a time and a value


def punctual(tx: Tx, site: StoredSite, at_ms: int) -> dict[str, Last]:
    """Some of those that are in use and not overdue, with their last values. It says nothing of the others."""
    doc, excluded, found = site.doc, unrest.excluded(tx, site.id), dict[str, Last]()
    keys = [i.key for i in doc.instrument if i.logged and _in_use(doc, i)]
    for start in range(0, len(keys), _AT_ONCE):
        channels = readings.channels(tx, site.id, keys[start : start + _AT_ONCE])
        owners = {number: key for key, number in verbatim_channels(site, channels, excluded).items()}
        for number, time_ms, value in probes.nearest(tx, [(c, at_ms) for c in owners], after=False).tolist():
            found[owners[number]] = time_ms, value
    return _on_time(doc, found, at_ms)


def calm(tx: Tx, site: StoredSite, at_ms: int) -> dict[str, int]:
    """Some of those that also stand at ok, with the times of their last readings."""
    return _within_limits(site.doc, punctual(tx, site, at_ms))


def judged_calm(tx: Tx, site: StoredSite, keys: Sequence[str], at_ms: int) -> dict[str, int]:
    """The same of these loggers by their last values or else their whole verdicts, giving way to posts."""
    doc, found = site.doc, dict[str, int]()
    for start in range(0, len(keys), _JUDGED_AT_ONCE):
        give_way()
        lot = keys[start : start + _JUDGED_AT_ONCE]
        plain = [key for key in lot if bounds_of(doc)[key] and _in_use(doc, doc.instruments[key])]
        values = load_values(tx, site, dict.fromkeys(plain, at_ms), at_ms, lead=2)
        last = {k: (int(own.time_ms[-1]), float(own.value[-1])) for k in plain if (own := values[k]["value"]).size}
        found |= _within_limits(doc, _on_time(doc, last, at_ms))
        lot = [key for key in lot if key not in found]
        verdicts = status_of(tx, site, at_ms, Part(lot, ())).instruments
        for key in lot:
            if (state := verdicts[key]).level == Level.OK and state.in_use and state.time and not state.overdue:
                found[key] = to_ms(state.time)
    return found


def _in_use(doc: Site, instrument: Instrument) -> bool:
    return not (instrument.retired or instrument.key in doc.successors)


def _on_time(doc: Site, last: Mapping[str, Last], at_ms: int) -> dict[str, Last]:
    # No logger's usual step is taken to be under an hour.
    days = [own.interval_days for own in doc.response if own.interval_days] + [s.interval_days for s in doc.structure]
    shortest_ms = min([HOUR_MS, *(DAY_MS * own for own in days)])
    return {
        key: own
        for key, own in last.items()
        if at_ms - own[0] < overdue.GRACE * (min(shortest_ms, (doc.instruments[key].interval_days or 1) * DAY_MS) - 1)
    }


def _within_limits(doc: Site, last: Mapping[str, Last]) -> dict[str, int]:
    known = bounds_of(doc)
    return {key: ms for key, (ms, value) in last.items() if (own := known[key]) and own.low <= value <= own.high}
