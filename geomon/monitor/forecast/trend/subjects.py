"""Who has early warnings, and whose are worth looking at again after a change. It loads no fitting library."""

from collections.abc import Collection, Iterable, Mapping

from geomon.common.clock import DAY_MS, HOUR_MS
from geomon.monitor.verdict.traces import feeders
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.store import probes, readings
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

Subject = tuple[str, str]  # "structure" or "instrument", and its key

SEASONS_MS = 800 * DAY_MS  # how far back a logger's trend is read
FEWEST_READINGS = 1000  # read before that, so that what is read by hand comes whole
_NOT_OF_THE_WORKS = ("sensor", "calculated", "barometer", "benchmark", "reference")
_MOST_LOGGERS = 20  # that an import waits for; more are left to the scheduled pass
_MOST_A_DAY = 100  # readings of one of them, likewise


def subject_of(instrument: Instrument) -> Subject:
    """A structure's markers speak for the structure, and any other instrument for itself."""
    if instrument.settles and instrument.structure:
        return "structure", instrument.structure
    return "instrument", instrument.key


def is_controlled(instrument: Instrument) -> bool:
    """False for what may only serve other readings, such as the air's pressure, unless it is given a limit."""
    return bool(instrument.kind not in _NOT_OF_THE_WORKS or instrument.rules() or instrument.design_values())


def instruments_of(doc: Site, subject: Subject) -> list[Instrument]:
    """Those whose readings tell of a subject; none if the site has it no longer."""
    kind, key = subject
    if kind == "structure":
        return feeders(doc, key) if key in doc.structures else []
    own = doc.instruments.get(key)
    return [own] if own and subject_of(own) == subject and is_controlled(own) and not _is_datum(doc, key) else []


def has_a_trend(doc: Site, instrument: Instrument) -> bool:
    """False for peaks, such as a vibration's, and for what only serves other readings."""
    return instrument.steady and is_controlled(instrument) and not _is_datum(doc, instrument.key)


def _is_datum(doc: Site, key: str) -> bool:
    return any(getattr(doc.instruments[user], "datum", None) == key for user in doc.users.get(key, ()))


def all_subjects(doc: Site) -> list[Subject]:
    return sorted({("structure", key) for key in doc.structures} | subjects_of(doc, doc.instruments), reverse=True)


def subjects_of(doc: Site, keys: Iterable[str]) -> set[Subject]:
    """The subjects that these instruments tell of."""
    found = set()
    for instrument in map(doc.instruments.__getitem__, keys):
        if is_controlled(instrument):
            found.add(subject_of(instrument))
        if instrument.structure and instrument.feeds(doc.limit_steps(instrument.structure)):
            found.add(("structure", instrument.structure))
    return found


def due_at_once(tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], at_ms: int) -> set[Subject]:
    """Those that changed readings must be looked at for now: all that is read by hand, and a few loggers' whole days.

    A logger's trend changes little from one minute to the next, so the scheduled pass sees to the rest.
    """
    doc = site.doc
    changed = [i for i in map(doc.instruments.__getitem__, changed_ms) if is_controlled(i)]
    by_hand = {i.key for i in changed if not (i.logged or i.source or (i.interval_days or 1) < 1)}
    seldom = {i.key for i in changed if (i.interval_days or 0) >= 1 and not i.source} - by_hand
    by_hand |= seldom - _read_thrice_in_an_hour(tx, site, seldom, at_ms)
    by_hand -= {i.key for i in changed if i.kind == "prism"}  # only its readings tell whether a robot takes them
    others = [i.key for i in changed if i.key not in by_hand and changed_ms[i.key] < at_ms - HOUR_MS]
    if others and len(others) <= 10 * _MOST_LOGGERS:
        last_ms = last_read_ms(tx, site, others, at_ms)
        before_ms = last_read_ms(tx, site, others, at_ms, skip=1)
        steps_ms = {key: last_ms[key] - before_ms.get(key, 0) for key in last_ms}
        by_hand |= {key for key, step_ms in steps_ms.items() if step_ms >= 12 * HOUR_MS}
        days = {k for k, ms in steps_ms.items() if ms * _MOST_A_DAY >= DAY_MS and last_ms[k] - changed_ms[k] >= DAY_MS}
        by_hand |= days if len(days - by_hand) <= _MOST_LOGGERS else set()
    return subjects_of(doc, by_hand)


def _read_thrice_in_an_hour(tx: Tx, site: StoredSite, keys: set[str], at_ms: int) -> set[str]:
    """A logger may be allowed a day's silence too."""
    if not keys:
        return set()
    last_ms, third_ms = (last_read_ms(tx, site, keys, at_ms, skip=skip) for skip in (0, 2))
    return {key for key, ms in third_ms.items() if last_ms[key] - ms < HOUR_MS}


def last_read_ms(tx: Tx, site: StoredSite, keys: Collection[str], at_ms: int, *, skip: int = 0) -> dict[str, int]:
    """When each instrument, or one that it is worked out from, was last read; or `skip` readings before that."""
    used = {key: site.doc.with_dependencies(key) for key in keys}
    owners = {c.id: c.instrument for c in readings.channels(tx, site.id, {k for own in used.values() for k in own})}
    found: dict[str, int] = {}
    for channel, time_ms, _value in probes.nearest(tx, [(c, at_ms) for c in owners], after=False, skip=skip).tolist():
        found[owners[channel]] = max(time_ms, found.get(owners[channel], time_ms))
    read = {key: [key] if key in found else [k for k in own if k in found] for key, own in used.items()}
    return {key: max(found[k] for k in own) for key, own in read.items() if own}
