"""Readings and values as DataFrames, for charts, exports and notebooks."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from geomon.common.arrays import Ints
from geomon.common.clock import DAWN_MS, END_MS, When, now_ms, parse_when
from geomon.engineering.levels import LEVELS
from geomon.monitor.verdict.traces import feeders, structure_traces
from geomon.monitor.verdict.values import load_history, load_values
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.store import imports, readings
from geomon.store.database import Tx
from geomon.store.rows import ROW, Span
from geomon.store.sites import StoredSite


@dataclass(frozen=True)
class _Selection:
    keys: list[str]
    since_ms: int
    until_ms: int


def raw_readings(
    ws: Workspace,
    site: str,
    instruments: Sequence[str] | None = None,
    *,
    since: When = None,
    until: When = None,
) -> pd.DataFrame:
    """Readings as stored: instrument, time, quantity, value, unit, and the import_id and row that each came from."""
    with ws.reading(site) as (tx, stored):
        chosen = _select(stored.doc, instruments, since, until)
        return _raw_frame(tx, stored, chosen)


def values(
    ws: Workspace,
    site: str,
    instruments: Sequence[str] | None = None,
    *,
    since: When = None,
    until: When = None,
    output: str = "value",
) -> pd.DataFrame:
    """Engineering values, such as a marker's settlement: instrument, time, value, unit."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        chosen = _select(doc, instruments, since, until)
        loaded = load_values(tx, stored, dict.fromkeys(chosen.keys, chosen.since_ms), chosen.until_ms)
    keys = [key for key in chosen.keys if output in loaded[key] and output in doc.instruments[key].outputs()]
    parts = [loaded[key][output].between(chosen.since_ms, chosen.until_ms) for key in keys]
    owner = np.repeat(np.arange(len(keys)), [part.size for part in parts])
    return pd.DataFrame(
        {
            "instrument": _labels(keys, owner),
            "time": times(np.concatenate([np.empty(0, np.int64), *(part.time_ms for part in parts)]), doc.zone),
            "value": np.concatenate([np.empty(0), *(part.value for part in parts)]),
            "unit": _labels([doc.instruments[key].outputs()[output].unit for key in keys], owner),
        }
    )


def check_history(ws: Workspace, site: str, structure: str, *, until: When = None) -> pd.DataFrame:
    """Each of a structure's checks after each reading: check, time, value, limit, unit, level."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        described = doc.find_structure(structure)
        until_ms = parse_when(until, doc.zone, default_ms=END_MS)
        loaded = load_history(tx, stored, [i.key for i in feeders(doc, structure)], until_ms)
    frames = [
        pd.DataFrame(
            {
                "check": trace.check,
                "time": times(trace.time_ms, doc.zone),
                "value": trace.shown.value,
                "limit": [trace.scale_at(index).limit for index in range(len(trace.time_ms))]
                if trace.earlier
                else trace.scale.limit,
                "unit": trace.unit,
                "level": _labels([level.value for level in LEVELS], trace.raised),
            }
        )
        for trace in structure_traces(doc, described, loaded, since_ms=DAWN_MS, at_ms=min(until_ms, now_ms()))
    ]
    return pd.concat(frames, ignore_index=True).dropna(subset="value")


def notes(ws: Workspace, site: str, instrument: str | None = None) -> pd.DataFrame:
    """Words that files had in place of values: instrument, time, text, import_id, row."""
    with ws.reading(site) as (tx, stored):
        rows = [
            (n.instrument, n.time_ms, n.text, n.import_id, n.source_row)
            for n in imports.notes(tx, stored.id, instrument)
        ]
    frame = pd.DataFrame(rows, columns=["instrument", "time", "text", "import_id", "row"])
    frame["time"] = pd.to_datetime(frame["time"], unit="ms", utc=True).dt.tz_convert(stored.doc.zone)
    return frame.drop_duplicates(["instrument", "time", "text"])


def times(time_ms: Ints, zone: tzinfo) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(time_ms.astype("datetime64[ms]"), tz="UTC").tz_convert(zone)


def _select(doc: Site, instruments: Sequence[str] | None, since: When, until: When) -> _Selection:
    named = [instruments] if isinstance(instruments, str) else instruments
    return _Selection(
        list(doc.instruments) if named is None else [doc.find_instrument(key).key for key in named],
        parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False),
        parse_when(until, doc.zone, default_ms=END_MS),
    )


def _raw_frame(tx: Tx, site: StoredSite, chosen: _Selection) -> pd.DataFrame:
    channels = readings.channels(tx, site.id, chosen.keys)
    spans = [Span(channel.id, chosen.since_ms, chosen.until_ms) for channel in channels]
    rows = readings.read(tx, spans, dtype=ROW)
    owner = np.searchsorted([channel.id for channel in channels], rows["channel_id"])
    return pd.DataFrame(
        {
            "instrument": _labels([channel.instrument for channel in channels], owner),
            "time": times(rows["time_ms"], site.doc.zone),
            "quantity": _labels([channel.quantity for channel in channels], owner),
            "value": rows["value"],
            "unit": _labels([channel.unit for channel in channels], owner),
            "import_id": rows["import_id"],
            "row": rows["source_row"],
        }
    )


def _labels(names: list[str], index: Ints) -> pd.api.extensions.ExtensionArray:
    return pd.array(names, dtype="str").take(index)
