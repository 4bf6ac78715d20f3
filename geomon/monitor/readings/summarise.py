"""Keep the peaks of long series, stretch by stretch, so that a trend need not read every value."""

import hashlib
import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress

from geomon.common.clock import DAWN_MS, DAY_MS, now_ms
from geomon.common.errors import Unavailable
from geomon.engineering.quality import peaks
from geomon.engineering.series import EMPTY, Series
from geomon.monitor.verdict.quality import lead_for, runs_in
from geomon.monitor.verdict.values import load_values
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.site.instrument import Values
from geomon.store import probes, readings, sites, summaries
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.quality import Summary

RATE = "rate"  # an output of every trend: the change of the value in a day, with its sign
STRETCH = 2048  # readings to a summary
COARSE, FINE = 18, 258  # points kept of them, for long and for middling periods
LONG = 100_000  # readings of one instrument that are too many for a trend to read while the job is awaited
_READINGS_AT_ONCE = 100_000  # under one hold of an instrument, so that its imports are not kept waiting
_LOOKED_AT_ONCE = 2000  # instruments


def summarise(ws: Workspace, goes_on: Callable[[], bool] = lambda: True) -> int:
    """Bring every site's summaries up to date, for as long as it `goes_on`. Returns how many stretches were added."""
    ws.require(Role.ADMIN, None)
    with ws.db.read() as tx:
        keys = [row.key for row in sites.rows(tx)]
    steps = (count for site in keys for count in _catch_up(ws, site, Role.ADMIN, STRETCH))
    return sum(itertools.takewhile(lambda _count: goes_on(), steps))


def summarise_import(ws: Workspace, site: str, longest: int) -> None:
    """After an import with so many readings in one series: those whose trends would be slow until the job has run."""
    ws.require(Role.ENGINEER, site)
    if longest >= LONG:
        with suppress(Unavailable):  # the import stands, and the job does the rest
            list(_catch_up(ws, site, Role.ENGINEER, LONG))


def _catch_up(ws: Workspace, site: str, role: Role, least: int) -> Iterator[int]:
    """The stretches added by each transaction."""
    with ws.reading(site) as (_tx, stored):
        keys = list(stored.doc.instruments)
    for start in range(0, len(keys), _LOOKED_AT_ONCE):
        with ws.reading(site) as (tx, stored):
            behind = _behind(tx, stored, keys[start : start + _LOOKED_AT_ONCE], least)
        yield 0
        for key in behind:
            more = True
            while more:
                with ws.sharing(site, role) as (tx, stored):
                    count, more = _extend(tx, stored, key) if key in stored.doc.instruments else (0, False)
                yield count


def series_of(values: Values, output: str) -> Series:
    return values["value"].rate_per_day() if output == RATE else values.get(output, EMPTY)


def digest_of(doc: Site, key: str) -> str:
    """Of all in the site document that an instrument's values and flags follow from."""
    parts = [doc.site.timezone, *(doc.instruments[used].model_dump_json() for used in doc.with_dependencies(key))]
    parts += [shift.model_dump_json() for shift in doc.site.datum]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:16]


def _behind(tx: Tx, site: StoredSite, among: list[str], least: int) -> list[str]:
    """The instruments with more than `least` readings after their last summary."""
    doc, keys = site.doc, [key for key in among if key in site.doc.instruments]
    done_ms = {
        key: ms for key, (digest, ms) in summaries.ends(tx, site.id, keys).items() if digest == digest_of(doc, key)
    }
    owned: dict[str, list[int]] = {}
    for channel in readings.channels(tx, site.id, {used for key in keys for used in doc.with_dependencies(key)}):
        owned.setdefault(channel.instrument, []).append(channel.id)
    wanted = {
        key: [(channel, done_ms.get(key, DAWN_MS)) for k in doc.with_dependencies(key) for channel in owned.get(k, ())]
        for key in keys
    }
    asked = list({probe for own in wanted.values() for probe in own})
    long = {probe for probe, count in zip(asked, probes.followed_by(tx, asked), strict=True) if count > least}
    return [key for key, own in wanted.items() if not long.isdisjoint(own)]


def _extend(tx: Tx, site: StoredSite, key: str) -> tuple[int, bool]:
    """How many stretches it added, and whether more may be waiting."""
    channels = readings.channels(tx, site.id, site.doc.with_dependencies(key), hold=True)
    instrument, digest = site.doc.instruments[key], digest_of(site.doc, key)
    stored_digest, done_ms = summaries.ends(tx, site.id, [key]).get(key, (digest, DAWN_MS))
    if stored_digest != digest:
        summaries.drop(tx, site.id, key)
        done_ms = DAWN_MS
    edges_ms, most = [done_ms], max(_READINGS_AT_ONCE // (STRETCH * max(len(channels), 1)), 1)
    while len(edges_ms) <= most:
        ends = probes.nearest(tx, [(channel.id, edges_ms[-1]) for channel in channels], after=True, skip=STRETCH)
        if not len(ends) or ends["time_ms"].min() > now_ms():
            break
        edges_ms.append(int(ends["time_ms"].min()) - 1)
    if len(edges_ms) < 2:
        return 0, False
    # The reading after the last edge tells whether the one before it is a spike.
    values = load_values(
        tx, site, {key: max(done_ms - DAY_MS, DAWN_MS)}, edges_ms[-1] + 1, lead=lead_for([instrument])
    )[key]
    periods_ms = [(after_ms + (after_ms > DAWN_MS), until_ms) for after_ms, until_ms in itertools.pairwise(edges_ms)]
    whole = {output: series_of(values, output) for output in [*instrument.outputs(), RATE]}
    for (since_ms, until_ms), runs in zip(periods_ms, runs_in(site.doc, instrument, values, periods_ms), strict=True):
        for output, every in whole.items():
            series = every.between(since_ms, until_ms)
            tx.add(
                Summary(
                    site_id=site.id,
                    instrument=key,
                    output=output,
                    since_ms=since_ms,
                    until_ms=until_ms,
                    digest=digest,
                    count=series.size,
                    flags=[list(run) for run in runs],
                    coarse=summaries.pack(peaks(series, COARSE)),
                    fine=summaries.pack(peaks(series, FINE)),
                )
            )
    return len(edges_ms) - 1, len(edges_ms) > most
