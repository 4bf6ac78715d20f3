"""Which instruments the check pass finds overdue, without working out every value of a large site each minute."""

import itertools
from collections.abc import Iterator

import numpy as np

from geomon.common.clock import DAWN_MS, DAY_MS, HOUR_MS, now_ms
from geomon.common.pace import give_way
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.calm import punctual
from geomon.store import probes, readings, state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.spans import table_of

_AT_ONCE = 2000  # instruments whose values are in memory
_ALWAYS = 300  # instruments; of more, those that seem to be read on time take turns
TURNS = 20


def silent(tx: Tx, site: StoredSite, *, whole: bool) -> set[str]:
    """Unless `whole`, one whose readings arrive but give no value may be found only in its turn."""
    at_ms = now_ms()
    keys = sorted(site.doc.instruments.keys() - punctual(tx, site, at_ms).keys())
    if not whole and len(keys) > _ALWAYS:
        spared = {key for lot in _lots(keys) for key in _read_lately(tx, site, lot, at_ms)}
        spared -= set(itertools.islice(site.doc.instruments, _turn(tx, site), None, TURNS))
        keys = [key for key in keys if key not in spared]
    return {finding.subject for lot in _lots(keys) for finding in overdue.findings(tx, site, lot, at_ms)}


def pass_turn(tx: Tx, site: StoredSite) -> None:
    if len(site.doc.instrument) > _ALWAYS:
        state.put(tx, f"overdue turn {site.id}", {"turn": (_turn(tx, site) + 1) % TURNS})


def _turn(tx: Tx, site: StoredSite) -> int:
    return int(state.get(tx, f"overdue turn {site.id}").get("turn", 0))


def _lots(keys: list[str]) -> Iterator[list[str]]:
    for start in range(0, len(keys), _AT_ONCE):
        give_way()
        yield keys[start : start + _AT_ONCE]


def _read_lately(tx: Tx, site: StoredSite, keys: list[str], at_ms: int) -> Iterator[str]:
    """Those with a raw reading within their own interval, or else within their last step."""
    doc = site.doc
    channels = [
        c for c in readings.channels(tx, site.id, keys) if c.quantity not in doc.instruments[c.instrument].auxiliary
    ]
    found = probes.closest(tx, table_of((c.id, DAWN_MS, at_ms) for c in channels), newest=True, count=2)
    last_ms, before_ms = np.full(len(channels), DAWN_MS), np.full(len(channels), at_ms)
    np.maximum.at(last_ms, found["span"], found["time_ms"])
    np.minimum.at(before_ms, found["span"], found["time_ms"])
    hastened_ms = [DAY_MS * response.interval_days for response in doc.response if response.interval_days]
    for channel, last, before in zip(channels, last_ms.tolist(), before_ms.tolist(), strict=True):
        own = doc.instruments[channel.instrument]
        days = own.interval_days or (not own.logged and own.structure and doc.structures[own.structure].interval_days)
        if at_ms - last < min([DAY_MS * days if days else max(last - before, HOUR_MS), *hastened_ms]) * overdue.GRACE:
            yield channel.instrument
