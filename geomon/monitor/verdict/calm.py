"""The sensors of a large site that one look at their last reading shows to be read on time and within their limits."""

from collections.abc import Mapping, Sequence

from geomon.common.clock import DAY_MS, HOUR_MS, to_ms
from geomon.common.pace import give_way
from geomon.engineering.levels import Level
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.bounds import bounds_of
from geomon.monitor.verdict.status import Part, status_of
from geomon.monitor.verdict.tails import verbatim_channels
from geomon.site.document import Site
from geomon.store import probes, readings, unrest
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

_AT_ONCE, _JUDGED_AT_ONCE = 10_000, 1000  # sensors in memory

Last = tuple[int, float]  # a time and a value


def punctual(tx: Tx, site: StoredSite, at_ms: int) -> dict[str, Last]:
    """Some of those that are in use and not overdue, with their last values. It says nothing of the others."""
    doc, excluded, found = site.doc, unrest.excluded(tx, site.id), dict[str, Last]()
    # No logger's usual step is taken to be under an hour.
    days = [own.interval_days for own in doc.response if own.interval_days] + [s.interval_days for s in doc.structure]
    shortest_ms = min([HOUR_MS, *(DAY_MS * own for own in days)])
    keys = [i.key for i in doc.instrument if i.logged and not (i.retired or i.key in doc.successors)]
    for start in range(0, len(keys), _AT_ONCE):
        channels = readings.channels(tx, site.id, keys[start : start + _AT_ONCE])
        owners = {number: key for key, number in verbatim_channels(site, channels, excluded).items()}
        for number, time_ms, value in probes.nearest(tx, [(c, at_ms) for c in owners], after=False).tolist():
            own_ms = (doc.instruments[owners[number]].interval_days or 1) * DAY_MS
            if at_ms - time_ms < overdue.GRACE * (min(shortest_ms, own_ms) - 1):
                found[owners[number]] = time_ms, value
    return found


def calm(tx: Tx, site: StoredSite, at_ms: int) -> dict[str, int]:
    """Some of those that also stand at ok, with the times of their last readings."""
    return _within_limits(site.doc, punctual(tx, site, at_ms))


def judged_calm(tx: Tx, site: StoredSite, keys: Sequence[str], at_ms: int) -> dict[str, int]:
    """The same of these loggers by their whole verdicts, a few at a time and giving way to posts."""
    found = {}
    for start in range(0, len(keys), _JUDGED_AT_ONCE):
        give_way()
        lot = keys[start : start + _JUDGED_AT_ONCE]
        verdicts = status_of(tx, site, at_ms, Part(lot, ())).instruments
        for key in lot:
            if (own := verdicts[key]).level == Level.OK and own.in_use and own.time and not own.overdue:
                found[key] = to_ms(own.time)
    return found


def _within_limits(doc: Site, last: Mapping[str, Last]) -> dict[str, int]:
    known = bounds_of(doc)
    return {key: ms for key, (ms, value) in last.items() if (own := known[key]) and own.low <= value <= own.high}
