"""A file that comes again under another time zone must not store its readings a second time."""

from dataclasses import replace

import numpy as np

from geomon.common.arrays import Ints
from geomon.common.clock import DAY_MS
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.zones import zone_named
from geomon.monitor.imports import merge
from geomon.monitor.imports.prepare import Prepared
from geomon.monitor.imports.times import instants_ms
from geomon.store import readings, state
from geomon.store.database import Tx
from geomon.store.rows import ROW, distinct, locate, spans_of
from geomon.store.sites import StoredSite

_SAMPLE = 20  # feeds, and readings at the start of each
_TELLING = 3  # different values; fewer may recur an hour later by chance


def zones_used(tx: Tx, site: StoredSite) -> list[str]:
    """Those that imports have named."""
    return list(state.get(tx, f"zones {site.id}").get("zones", []))


def refuse_doubling(tx: Tx, site: StoredSite, prepared: Prepared, timezone: str | None) -> None:
    """Refuse a file whose first readings are all stored already, as another zone that the site has used gave them."""
    name, own = f"zones {site.id}", timezone or site.doc.site.timezone
    used = zones_used(tx, site)
    if timezone and timezone not in used:
        state.put(tx, name, {"zones": [*used, timezone]})
    others = [zone for zone in dict.fromkeys([site.doc.site.timezone, *used]) if zone != own]
    if not others:
        return
    batch = prepared.batch
    feeds = [replace(feed, index=_first(feed.index)) for feed in prepared.feeds[:_SAMPLE]]
    surveyed = len(feeds) >= _TELLING and not any((batch.wall_ms[feed.index] % DAY_MS).any() for feed in feeds)
    if not (surveyed or any(len(np.unique(batch.value[feed.index])) >= _TELLING for feed in feeds)):
        return
    sample = replace(prepared, feeds=feeds)
    for zone in others:
        if _is_stored(tx, site, replace(sample, time_ms=instants_ms(batch, zone_named(zone)))):
            if _is_stored(tx, site, sample):
                return
            text = _(
                "{file}: these readings are stored already, read in the time zone {old}; in {new} they would be stored "
                "twice. Give the same zone as before, or undo the earlier import first.",
                file=batch.file,
                old=zone,
                new=own,
            )
            raise Refusal(text)


def _first(index: Ints | slice) -> Ints:
    return (
        np.arange(index.start, min(index.stop, index.start + _SAMPLE)) if isinstance(index, slice) else index[:_SAMPLE]
    )


def _is_stored(tx: Tx, site: StoredSite, sample: Prepared) -> bool:
    rows = distinct(merge.rows_of(sample, merge.channels_for(tx, site, sample)))
    stored = readings.read(tx, spans_of(rows), dtype=ROW)
    at = locate(rows, stored) if len(stored) else np.full(len(rows), -1)
    return bool((at >= 0).all() and merge.equal(rows, stored[at]).all())
