"""Silence: instruments that should have been read by now."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from geomon.common.clock import DAY_MS, END_MS, HOUR_MS
from geomon.engineering.levels import Level, worst
from geomon.engineering.series import Series
from geomon.monitor.verdict.findings import Finding
from geomon.monitor.verdict.traces import feeders, instrument_traces, structure_traces
from geomon.monitor.verdict.values import LEAD, load_values
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.store import sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

CHECK = "overdue"
GRACE = 1.5  # intervals of silence
DEFAULT_INTERVAL_DAYS = 31


def interval_ms(doc: Site, instrument: Instrument, series: Series) -> int | None:
    """How often an instrument must be read, if at all."""
    if instrument.interval_days:
        return round(instrument.interval_days * DAY_MS)
    if not instrument.expects_readings:
        return None
    if instrument.logged and series.size > 1:
        steps_ms = sorted(np.diff(series.time_ms[-LEAD:]).tolist())
        return int(max(steps_ms[len(steps_ms) // 2], HOUR_MS))
    days = doc.structures[instrument.structure].interval_days if instrument.structure else DEFAULT_INTERVAL_DAYS
    return round(days * DAY_MS)


def hastened_ms(doc: Site, keys: Iterable[str], values: Mapping[str, Values], at_ms: int) -> dict[str, int]:
    """The response plan's interval for those that stand at one of its levels, themselves or by their structure."""
    if not any(response.interval_days for response in doc.response):
        return {}

    @cache
    def structure_level(key: str) -> Level:
        return worst([trace.level() for trace in structure_traces(doc, doc.structures[key], values, at_ms=at_ms)])

    found = {}
    for i in (doc.instruments[key] for key in keys):
        levels = [trace.level() for trace in instrument_traces(i, values[i.key], doc, at_ms)]
        level = worst([*levels, structure_level(i.structure)] if i.structure else levels)
        if days := doc.response_interval_days(level, i.structure):
            found[i.key] = round(days * DAY_MS)
    return found


def due_ms(
    doc: Site,
    instrument: Instrument,
    series: Series,
    declared_ms: Mapping[str, int],
    at_ms: int,
    hastened: int | None = None,
) -> tuple[int | None, bool]:
    """When the next reading is due, and whether it is overdue. One never read counts from its declaration."""
    interval = interval_ms(doc, instrument, series)
    if interval is None or doc.site.archived or instrument.key in doc.successors or at_ms >= doc.retired_ms(instrument):
        return None, False
    interval = min(interval, hastened or interval)
    if series.size:
        last_ms = int(series.time_ms[-1])
    else:
        last_ms = max(declared_ms[instrument.key], instrument.zero_ms(doc.zone) or 0)
    return min(last_ms + interval, last_ms + 36_500 * DAY_MS, END_MS), at_ms - last_ms > GRACE * interval


def findings(tx: Tx, site: StoredSite, keys: Iterable[str], at_ms: int) -> list[Finding]:
    """Those among these instruments that are overdue."""
    doc = site.doc
    instruments = [doc.instruments[key] for key in keys if key in doc.instruments]
    if not instruments:
        return []
    planned = any(response.interval_days for response in doc.response)
    structures = {i.structure for i in instruments if i.structure and planned}
    needed = [*instruments, *(i for key in structures for i in feeders(doc, key))]
    values = load_values(tx, site, {instrument.key: at_ms for instrument in needed}, at_ms)
    hastened = hastened_ms(doc, (i.key for i in instruments), values, at_ms)
    declared_ms = {} if all(values[i.key]["value"].size for i in instruments) else sites.declared_ms(tx, site)
    found = []
    for instrument in instruments:
        series = values[instrument.key]["value"]
        if due_ms(doc, instrument, series, declared_ms, at_ms, hastened.get(instrument.key))[1]:
            last_ms = int(series.time_ms[-1]) if series.size else declared_ms[instrument.key]
            found.append(Finding("instrument", instrument.key, instrument.structure, last_ms, [instrument.key]))
    return found
