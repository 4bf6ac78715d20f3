"""Keep a site's stored doubts true to its values."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from geomon.common.clock import DAWN_MS, END_MS, now_ms
from geomon.monitor.verdict.doubts import OF_THE_SURVEY, Cause, Doubt, among_benchmarks, notice
from geomon.monitor.verdict.values import load_history
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.site.kinds.benchmark import Benchmark
from geomon.site.kinds.marker import Marker
from geomon.store import doubts
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.doubts import DoubtRow

_OF_BENCHMARKS = (*OF_THE_SURVEY, Cause.MOVED)
_FIELDS = [own.name for own in fields(Doubt)]


@dataclass
class Noticed:
    new: list[Doubt] = field(default_factory=list)
    changed_ms: dict[str, int] = field(default_factory=dict)  # by instrument: from when it is trusted otherwise
    blinding: set[str] = field(default_factory=set)  # instruments with a doubt that is to be told

    def change(self, doc: Site, row: Doubt | DoubtRow) -> None:
        for key in reached_by(doc, row):
            self.changed_ms[key] = min(row.since_ms, self.changed_ms.get(key, END_MS))


def doubt_of(row: DoubtRow) -> Doubt:
    given: dict[str, Any] = {name: getattr(row, name) for name in _FIELDS} | {"cause": Cause(row.cause)}
    return Doubt(**given)


def row_of(site: StoredSite, doubt: Doubt, **more: Any) -> DoubtRow:
    return DoubtRow(site_id=site.id, **_fields_of(doubt), **more)


def _fields_of(doubt: Doubt) -> dict[str, Any]:
    return {name: getattr(doubt, name) for name in _FIELDS} | {"cause": doubt.cause.value}


def reached_by(doc: Site, row: Doubt | DoubtRow) -> list[str]:
    """The instruments whose readings a doubt is about: for a survey's benchmarks, every levelled point."""
    if row.cause in OF_THE_SURVEY:
        return [i.key for i in doc.instrument if type(i) in (Marker, Benchmark)]
    return [row.instrument] if row.instrument in doc.instruments else []


def refresh(tx: Tx, site: StoredSite, changed_ms: Mapping[str, int], values: Mapping[str, Values]) -> Noticed:
    """Notice the doubts about these instruments anew, each from its time on. `values` reach back by the lead."""
    doc, noticed, at_ms = site.doc, Noticed(), now_ms()
    # The reading before a change may turn from a step into a spike, or back.
    since_ms = {key: _before(doc, key, values[key], ms) for key, ms in changed_ms.items()}
    stored = defaultdict(list)
    for row in doubts.reaching(tx, site.id, min(since_ms.values()), since_ms) if since_ms else ():
        if row.until_ms >= since_ms[row.instrument]:
            stored[row.instrument].append(row)
            noticed.blinding |= {row.instrument} if row.blinds else set()
    for key, start_ms in since_ms.items():
        derived = [row for row in stored[key] if _is_derived(row) and row.cause not in _OF_BENCHMARKS]
        found = notice(doc, doc.instruments[key], values[key], start_ms, at_ms, [doubt_of(row) for row in derived])
        _replace(tx, site, derived, found, noticed)
    if any(isinstance(doc.instruments[key], Benchmark) for key in changed_ms):
        _refresh_benchmarks(tx, site, noticed)
    doubts.add_all(tx, [{"site_id": site.id, **_fields_of(doubt)} for doubt in noticed.new])
    return noticed


def _refresh_benchmarks(tx: Tx, site: StoredSite, noticed: Noticed) -> None:
    keys = [i.key for i in site.doc.instrument if isinstance(i, Benchmark)]
    values = load_history(tx, site, keys)
    found = among_benchmarks(site.doc, {key: values[key]["shift"] for key in keys})
    stored = doubts.reaching(tx, site.id, DAWN_MS, keys)
    _replace(tx, site, [row for row in stored if _is_derived(row) and row.cause in _OF_BENCHMARKS], found, noticed)


def _is_derived(row: DoubtRow) -> bool:
    return row.import_id is None and row.exclusion_id is None


def _before(doc: Site, key: str, values: Values, changed_ms: int) -> int:
    times = (own.time_ms for own in doc.instruments[key].measurements(values).values())
    return min((int(own[at - 1]) for own in times if (at := own.searchsorted(changed_ms))), default=changed_ms)


def _replace(tx: Tx, site: StoredSite, stored: Iterable[DoubtRow], found: Iterable[Doubt], noticed: Noticed) -> None:
    """A doubt that is found again keeps its number and, while its reading is the same, a person's word on it."""
    old = {(row.instrument, row.cause, row.since_ms): row for row in stored}
    for doubt in found:
        row = old.pop((doubt.instrument, doubt.cause, doubt.since_ms), None)
        if row is None:
            noticed.new.append(doubt)
            noticed.change(site.doc, doubt)
        elif doubt_of(row) != doubt:
            if row.act_id and not _alike(row, doubt):
                row.act_id = None
                noticed.change(site.doc, row)
            row.sqlmodel_update(_fields_of(doubt))
        noticed.blinding |= {doubt.instrument} if doubt.blinds else set()
    for row in old.values():
        noticed.change(site.doc, row)
        noticed.blinding |= {row.instrument} if row.blinds else set()
        tx.delete(row)


def _alike(row: DoubtRow, doubt: Doubt) -> bool:
    """A new zero shifts both ends of a step; a correction changes its size."""
    was, size = (row.value or 0) - (row.before or 0), (doubt.value or 0) - (doubt.before or 0)
    return abs(size - was) <= 0.1 * abs(was)


def unsettled(tx: Tx, site: StoredSite, keys: Iterable[str], since_ms: int) -> dict[str, list[Doubt]]:
    """For each of these instruments, the doubts on it, on those that it rests on and on its survey."""
    doc = site.doc
    behind = {key: doc.with_dependencies(key) for key in keys}
    levelled = {key for key in behind if type(doc.instruments[key]) is Marker}
    asked = {used for own in behind.values() for used in own}
    asked |= {i.key for i in doc.instrument if isinstance(i, Benchmark)} if levelled else set()
    own, of_survey = defaultdict[str, list[Doubt]](list), list[Doubt]()
    for row in doubts.reaching(tx, site.id, since_ms, asked):
        # Readings that are held back are in no value, so they stand in the way of none.
        if row.act_id is None and row.exclusion_id is None:
            (of_survey if row.cause in OF_THE_SURVEY else own[row.instrument]).append(doubt_of(row))
    return {
        key: [doubt for name in used for doubt in own[name]] + (of_survey if key in levelled else [])
        for key, used in behind.items()
    }
