"""A site's verdict in brief. A large site's is kept ready by a job, so that its page never waits for it."""

import time
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from heapq import nlargest
from itertools import islice

from pydantic import TypeAdapter, ValidationError

from geomon.common.clock import MINUTE_MS, SECOND_MS, now_ms, to_ms
from geomon.engineering.levels import Level
from geomon.monitor.verdict.calm import calm, judged_calm
from geomon.monitor.verdict.status import InstrumentStatus, Part, Status, status_of
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.store import alarms, sites, state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

LARGE = 300  # instruments; a smaller site is judged while its page waits
RENEWED_MS = 4 * MINUTE_MS  # readings fall overdue with time alone
TRUSTED_MS = 10 * MINUTE_MS  # past this the job has stopped, and the page judges the site itself
_REST = 5  # times as long as the last judging took, for each site, so that busy ones cannot take all of a core
_MANY = 2000  # loggers that one look at the last reading does not clear; more are sifted before the verdict
_NAMED = 12


@dataclass(frozen=True)
class Names:
    count: int
    first: list[str]


@dataclass(frozen=True)
class Standing:
    """A structure by its governing check."""

    key: str
    level: Level
    check: str
    value: float | None
    limit: float
    unit: str
    ratio: float | None
    instruments: Names
    overdue: Names
    fastest: tuple[str, InstrumentStatus] | None


@dataclass(frozen=True)
class Overview:
    at: datetime
    version: int
    revision: int
    level: Level
    structures: list[Standing]  # worst first
    levels: dict[Level, int]  # how many instruments in use stand at each
    overdue: Names
    last_survey: datetime | None
    next_survey: datetime | None
    last_reading: datetime | None
    behind: bool = False  # data have arrived since `at`


_JSON = TypeAdapter(Overview)


def overview(ws: Workspace, site: str) -> Overview:
    """What a supervisor looks at first. It holds no words, so it serves every language."""
    with ws.reading(site) as (tx, stored):
        kept, _cost_ms = _kept(tx, stored)
        if kept and 0 <= now_ms() - to_ms(kept.at) < TRUSTED_MS:
            return replace(kept, behind=kept.revision != stored.revision)
        return _judged(tx, stored)[0]


def keep_ready(ws: Workspace, site: str) -> None:
    with ws.reading(site, Role.ADMIN) as (tx, stored):
        if len(stored.doc.instrument) < LARGE:
            return
        kept, cost_ms = _kept(tx, stored)
        if kept:
            rest_ms = _REST * cost_ms * len(sites.rows(tx))
            wait_ms = RENEWED_MS if kept.revision == stored.revision else min(rest_ms, RENEWED_MS)
            if 0 <= now_ms() - to_ms(kept.at) < wait_ms:
                return
        started_s = time.monotonic()
        found, troubled = _judged(tx, stored)
        record = {"overview": _JSON.dump_python(found, mode="json")}
    with ws.db.write() as tx:
        state.put(tx, f"troubled {site}", {"keys": troubled})
        state.put(tx, f"overview {site}", record | {"cost_ms": (time.monotonic() - started_s) * SECOND_MS})


def not_calm(tx: Tx, site: StoredSite, at_ms: int) -> set[str]:
    """Those that may need attention. Where finding them takes long: the overview's, and all with an episode."""
    kept, keys = _kept(tx, site)[0], state.get(tx, f"troubled {site.doc.key}").get("keys")
    if kept and keys is not None and 0 <= at_ms - to_ms(kept.at) < TRUSTED_MS:
        return {*keys, *(episode.subject for episode in alarms.episodes(tx, site.id))}
    return site.doc.instruments.keys() - calm(tx, site, at_ms).keys()


def _kept(tx: Tx, site: StoredSite) -> tuple[Overview | None, float]:
    record = state.get(tx, f"overview {site.doc.key}")
    try:
        kept = _JSON.validate_python(record.get("overview"))
    except ValidationError:  # none yet, or another release's
        return None, 0
    return kept if kept.version == site.version else None, record["cost_ms"]


def _judged(tx: Tx, site: StoredSite) -> tuple[Overview, list[str] | None]:
    """With the instruments that were not found calm, if that took their verdicts."""
    doc, at_ms = site.doc, now_ms()
    spared = calm(tx, site, at_ms)
    loggers = [i.key for i in doc.instrument if i.key not in spared and i.logged and not i.settles]
    if sifted := len(loggers) > _MANY:
        spared |= judged_calm(tx, site, loggers, at_ms)
    # Two of them stand for all: the one read last, and one that has a limit.
    limited = (key for key in spared if doc.instruments[key].rules())
    for key in {*islice(limited, 1), *nlargest(1, spared, spared.__getitem__)}:
        del spared[key]
    status = status_of(tx, site, at_ms, Part(doc.instruments.keys() - spared.keys(), doc.structures))
    levels = Counter(found.level for found in status.instruments.values() if found.in_use)
    levels[Level.OK] += len(spared.keys() - status.instruments.keys())
    in_use = {key: found for key, found in status.instruments.items() if found.in_use}
    by_hand = [key for key in in_use if not doc.instruments[key].logged]
    # A standpipe dipped yesterday does not make the markers' survey any newer.
    surveyed = [in_use[key] for key in [key for key in by_hand if doc.instruments[key].settles] or by_hand]
    last_survey = max((found.time for found in surveyed if found.time), default=None)
    # A marker that the last survey missed is overdue, or soon will be. It does not date the next survey.
    due = [found.due for found in surveyed if found.due and (last_survey is None or found.due >= last_survey)]
    brief = Overview(
        at=status.at,
        version=site.version,
        revision=site.revision,
        level=status.level,
        structures=[_structure(doc, status, key, in_use) for key in status.structures],
        levels={level: levels[level] for level in Level},
        overdue=_names([key for key, found in in_use.items() if found.overdue]),
        last_survey=last_survey,
        next_survey=min(due, default=None),
        last_reading=max((found.time for found in in_use.values() if found.time), default=None),
    )
    return brief, [key for key in doc.instruments if key not in spared] if sifted else None


def _structure(doc: Site, status: Status, key: str, in_use: dict[str, InstrumentStatus]) -> Standing:
    found = status.structures[key]
    check = found.checks[found.governing]
    markers = [(i.key, in_use[i.key]) for i in doc.members[key] if i.settles and i.key in in_use]
    moving = [(name, marker) for name, marker in markers if marker.change_days and not marker.overdue]
    fastest = max(moving, key=lambda pair: abs(pair[1].change or 0) / (pair[1].change_days or 1), default=None)
    figures = (check.value, check.limit, check.unit, check.ratio)
    names = (_names(check.instruments), _names(found.overdue))
    return Standing(key, found.level, found.governing, *figures, *names, fastest and _wordless(*fastest))


def _wordless(key: str, marker: InstrumentStatus) -> tuple[str, InstrumentStatus]:
    return key, replace(marker, checks={}, outputs={})


def _names(names: list[str]) -> Names:
    return Names(len(names), names[:_NAMED])
