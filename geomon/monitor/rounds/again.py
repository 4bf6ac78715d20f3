"""Derive the readings from the kept sights again, so that a corrected reference applies to the past."""

from collections.abc import Collection

import numpy as np

from geomon.common import units
from geomon.monitor.rounds.solve import QUANTITIES, instruments_of, pieces, readings_of, takes
from geomon.site.document import Site
from geomon.site.kinds.reference import Reference
from geomon.store import readings, sights
from geomon.store.database import Tx
from geomon.store.rows import ROW, Rows, spans_of
from geomon.store.sites import StoredSite

_SHAPING = {"x_m", "y_m", "elevation_m", "moves", "retired"}


def readjust(tx: Tx, site: StoredSite, before: Site) -> dict[str, int]:
    """After the document has changed. Returns from when each instrument's readings did."""
    if sights.last_ms(tx, site.id) is None or _basis(site.doc) == _basis(before):
        return {}
    names = sights.names(tx, site.id)
    if _basis(site.doc, names) == _basis(before, names):
        return {}
    kept = sights.between(tx, site.id)
    ids = np.unique(kept.table["source"]).tolist()
    changed = sights.rewrite(tx, site.id, ids, derived_rows(tx, site, kept, create=True))
    keys = {channel.id: channel.instrument for channel in readings.channels(tx, site.id)}
    since_ms: dict[str, int] = {}
    for span in spans_of(changed):
        if (key := keys[span.channel_id]) in site.doc.instruments:
            since_ms[key] = min(span.since_ms, since_ms.get(key, span.since_ms))
    return since_ms


def derived_rows(tx: Tx, site: StoredSite, kept: sights.Kept, *, create: bool = False) -> Rows:
    """What these sights give under the site's document. An instrument that it has dropped keeps its channels fed."""
    instruments = instruments_of(site.doc, kept.names)
    keys = [i.key if i else name for i, name in zip(instruments, kept.names, strict=True)]
    stored = {(c.instrument, c.quantity): c for c in readings.channels(tx, site.id, keys)}
    wanted = np.array([takes(i) for i in instruments]).reshape(-1, len(QUANTITIES))
    wanted |= np.array([[(key, quantity) in stored for quantity in QUANTITIES] for key in keys])
    found = np.concatenate([readings_of(site.doc, piece, wanted) for piece in pieces(site.doc, *kept)])
    every = [(key, quantity, unit) for key in keys for quantity, unit in QUANTITIES.items()]
    missing = dict.fromkeys(every[at] for at in np.unique(found["channel"]).tolist() if every[at][:2] not in stored)
    stored |= {(c.instrument, c.quantity): c for c in readings.add_channels(tx, site.id, missing if create else ())}
    channels = [stored.get(channel[:2]) for channel in every]
    factors = [units.convert(1.0, own[2], c.unit) if c else 1.0 for c, own in zip(channels, every, strict=True)]
    rows = np.zeros(len(found), ROW)
    rows["channel_id"] = np.array([channel.id if channel else 0 for channel in channels])[found["channel"]]
    rows["time_ms"], rows["value"] = found["time_ms"], found["value"] * np.array(factors)[found["channel"]]
    rows["import_id"], rows["source_row"] = found["source"], found["row"]
    return rows[rows["channel_id"] > 0]


def _basis(doc: Site, names: Collection[str] | None = None) -> object:
    """All of a document that the adjustment of these names, or of any, depends on."""
    sighted = doc.instrument if names is None else instruments_of(doc, list(names))
    own = [
        i and (i.key, i.label, i.kind, getattr(i, "prism_constant_mm", 0), isinstance(i, Reference) and _place(i))
        for i in sighted
    ]
    return doc.site.total_station, doc.site.datum, doc.site.timezone, own


def _place(reference: Reference) -> object:
    return reference.model_dump(include=_SHAPING)
