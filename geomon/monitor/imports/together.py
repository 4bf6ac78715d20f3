"""Store several posts by one set of statements, holding only their instruments.

It takes the everyday post alone: new readings of loggers that are judged each by itself. Any other, and any
that would be refused, it leaves untouched, to be imported in the ordinary way.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from geomon.common.errors import Refusal
from geomon.common.i18n import Language, speaking
from geomon.ingest import Batch, File
from geomon.monitor.alarms.judge import judge
from geomon.monitor.alarms.screen import FIRST_LEAD, screen
from geomon.monitor.imports import merge, stray
from geomon.monitor.imports.doubling import refuse_doubling, zones_used
from geomon.monitor.imports.doubted import doubt_warnings
from geomon.monitor.imports.gaps import drop_codes
from geomon.monitor.imports.load import AUDITED, earliest_changes, import_fields
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.imports.prepare import Prepared, prepare
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.verdict import bounds
from geomon.monitor.workspace import Workspace
from geomon.site.derived import derived
from geomon.store import audit, files, imports, probes, readings, sites, summaries
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import ROW, Rows, distinct, spans_of
from geomon.store.sites import StoredSite

log = logging.getLogger(__name__)


@dataclass(eq=False)
class Post:
    ws: Workspace
    file: File
    batch: Batch
    options: ImportOptions
    language: Language
    result: ImportResult | None = None  # set once it is committed


@dataclass(eq=False)
class _Taken:
    post: Post
    prepared: Prepared
    rows: Rows = field(default_factory=lambda: np.empty(0, ROW))
    changed_ms: dict[str, int] = field(default_factory=dict)
    result: ImportResult = field(default_factory=ImportResult)


def store_together(key: str, posts: list[Post]) -> None:
    """Give each post that it stores its result. If the transaction fails, none has one, so none spoils another."""
    try:
        with posts[0].ws.db.write() as tx:
            sites.lock(tx, key, shared=True)
            row = sites.row(tx, key)
            taken = _store(tx, sites.load(tx, row), posts) if row else []
    except Exception:
        # Another server may have made the same channel meanwhile. A real fault meets the ordinary import too.
        log.debug("the posts to site %s go one by one", key, exc_info=True)
        return
    for own in taken:
        own.post.result = own.result


def _store(tx: Tx, site: StoredSite, posts: list[Post]) -> list[_Taken]:
    taken, channels, ends = _new_rows(tx, site, _prepared(site, posts))
    if not taken:
        return []
    records = []
    for own, sha256 in zip(taken, files.keep_all(tx, [own.post.file.data for own in taken]), strict=True):
        post, plan = own.post, merge.Merge(channels, own.rows, np.zeros(len(own.rows), bool), own.rows[:0], 0)
        with speaking(post.language):
            records.append(import_fields(post.ws.actor.name, site, post.file, own.prepared, plan, post.options))
        records[-1]["sha256"] = sha256
    acts, changed_ms = [], dict[str, int]()
    for own, record, number in zip(taken, records, imports.add_all(tx, records), strict=True):
        own.rows["import_id"] = number
        own.result = ImportResult(record["added"], warnings=record["warnings"], imports=[number])
        acts.append((record["author"], "import", {"id": number} | {name: record[name] for name in AUDITED}))
        earliest_changes(own.rows, channels, own.changed_ms)
        changed_ms |= own.changed_ms
    readings.insert(tx, distinct(np.concatenate([own.rows for own in taken])))
    summaries.forget(tx, site.id, changed_ms)
    screened = screen(tx, site, changed_ms, channels.values(), ends)
    sites.take_turn(tx, site.doc.key)
    audit.record_all(tx, site.doc.key, acts)
    calm = screened.quiet & screened.trendless
    for own in (own for own in taken if not own.changed_ms.keys() <= calm):
        with speaking(own.post.language):
            judged = judge(tx, site, own.changed_ms, screened=screened)
            own.result.warnings[:0] = doubt_warnings(tx, site, judged.doubts)
            announce(tx, site, judged.news)
            own.result.alerts = news_lines(site.doc, judged.news)
    sites.touch(tx, site.id)
    return taken


def _prepared(site: StoredSite, posts: list[Post]) -> list[_Taken]:
    """The everyday posts, no two of them for one instrument."""
    taken, seen, linked = [], set[str](), derived(site.doc, bounds.linked)
    for post in posts:
        with speaking(post.language), suppress(Refusal):
            prepared = prepare(post.batch, site.doc, post.options)
            keys = {feed.instrument for feed in prepared.feeds}
            if keys.isdisjoint(linked) and keys.isdisjoint(seen):
                taken.append(_Taken(post, prepared))
                seen |= keys
    return taken


def _new_rows(
    tx: Tx, site: StoredSite, taken: list[_Taken]
) -> tuple[list[_Taken], dict[int, ChannelInfo], Rows | None]:
    """Hold their instruments, and keep the posts whose readings are all new. The screen's first read comes with it."""
    named = {feed.instrument for own in taken for feed in own.prepared.feeds}
    channels = {(c.instrument, c.quantity): c for c in readings.channels(tx, site.id, named, hold=True)}
    for own in taken:
        with speaking(own.post.language):
            drop_codes(tx, site.id, own.prepared)
    wanted = {(feed.instrument, feed.quantity): feed.unit for own in taken for feed in own.prepared.feeds}
    made = []
    if wanted.keys() - channels.keys():
        # A new channel is no row to hold yet, so those who make one take turns, and then look again.
        tx.serialise(f"channels {site.id}")
        channels = {(c.instrument, c.quantity): c for c in readings.channels(tx, site.id, named, hold=True)}
        made = readings.add_channels(tx, site.id, [(*k, unit) for k, unit in wanted.items() if k not in channels])
        channels |= {(c.instrument, c.quantity): c for c in made}
    zoned = bool(taken and zones_used(tx, site))
    for own in taken:
        with suppress(Refusal):
            if zoned:
                refuse_doubling(tx, site, own.prepared, None)
            rows = merge.rows_of(own.prepared, channels)
            own.rows = once if len(once := distinct(rows)) == len(rows) else rows[:0]
    rows = distinct(np.concatenate([np.empty(0, ROW), *(own.rows for own in taken)]))
    ends, unusual = probes.led_by_newest(tx, rows, FIRST_LEAD), stray.may_be_astray(tx, rows)
    if ends is None:
        unusual.update(readings.read(tx, spans_of(rows))["channel_id"].tolist())
    taken = [own for own in taken if len(own.rows) and unusual.isdisjoint(own.rows["channel_id"].tolist())]
    if made:
        used = {number for own in taken for number in own.rows["channel_id"].tolist()}
        readings.drop_channels(tx, [channel.id for channel in made if channel.id not in used])
    return taken, {channel.id: channel for channel in channels.values()}, ends
