"""One instrument in time, fit to draw: few points, every peak, its limits, its flags, and where a point came from."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, When, parse_when, to_datetime
from geomon.common.errors import NotFound
from geomon.common.i18n import _
from geomon.engineering.quality import peaks
from geomon.engineering.series import EMPTY, Series
from geomon.monitor.readings.exclusions import Exclusion, described
from geomon.monitor.readings.frames import times
from geomon.monitor.readings.limit_lines import LimitLine, of_output
from geomon.monitor.readings.summarise import COARSE, FINE, RATE, digest_of, series_of
from geomon.monitor.verdict import quality
from geomon.monitor.verdict.quality import Flag, Run
from geomon.monitor.verdict.raw_stretch import is_excluded
from geomon.monitor.verdict.values import load_values
from geomon.monitor.workspace import Workspace
from geomon.site.instrument import Instrument, Output
from geomon.store import exclusions, imports, probes, readings, summaries
from geomon.store.database import Tx
from geomon.store.rows import ROW, distinct, spans_of
from geomon.store.sites import StoredSite

MOST_POINTS = 4000
MOST_FLAGS = 200


@dataclass(frozen=True)
class Trend:
    title: str
    unit: str
    points: pd.DataFrame  # time, value
    count: int  # the values that the points stand for
    limits: list[LimitLine]
    flags: list[Flag]  # the newest, if there are very many
    excluded: list[Exclusion]


@dataclass(frozen=True)
class Origin:
    """A raw reading behind a value."""

    instrument: str
    quantity: str
    time: datetime
    value: float
    unit: str
    import_id: int
    file: str
    row: int
    excluded: bool


def outputs(ws: Workspace, site: str, instrument: str) -> dict[str, Output]:
    """What a trend of an instrument can show, "value" first."""
    with ws.reading(site) as (_tx, stored):
        return _outputs(stored.doc.find_instrument(instrument))


def trend(
    ws: Workspace, site: str, instrument: str, output: str = "value", since: When = None, until: When = None
) -> Trend:
    """At most 4,000 measured points, among them the lowest and the highest of every short span."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        chosen = doc.find_instrument(instrument)
        if output not in (known := _outputs(chosen)):
            raise NotFound(_("{name} is not one of {known}.", name=repr(output), known=", ".join(known)))
        since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
        until_ms = parse_when(until, doc.zone, default_ms=END_MS)
        series, count, runs = _thinned(tx, stored, chosen, output, since_ms, until_ms)
        excluded = [
            described(row, doc.zone)
            for row in exclusions.history(tx, stored.id, chosen.key)
            if not row.restored_ms and row.since_ms <= until_ms and row.until_ms >= since_ms
        ]
    points = pd.DataFrame({"time": times(series.time_ms, doc.zone), "value": series.value})
    flags = quality.described(chosen.key, runs[-MOST_FLAGS:], doc.zone)
    return Trend(*known[output], points, count, of_output(doc, chosen, output), flags, excluded)


def origin(ws: Workspace, site: str, instrument: str, time: When) -> list[Origin]:
    """The readings that stood at a time, on an instrument's channels and on those that it depends on."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        keys = doc.with_dependencies(doc.find_instrument(instrument).key)[::-1]
        time_ms = parse_when(time, doc.zone, default_ms=END_MS)
        channels = {channel.id: channel for channel in readings.channels(tx, stored.id, keys)}
        last = probes.nearest(tx, [(channel_id, time_ms) for channel_id in channels], after=False)
        rows = readings.read(tx, spans_of(distinct(last)), dtype=ROW)
        records = {number: imports.find(tx, stored.id, number) for number in set(rows["import_id"].tolist())}
        set_aside = exclusions.in_force(tx, stored.id)
        found = []
        for channel_id, at_ms, value, import_id, row in rows.tolist():
            _id, key, quantity, unit = channels[channel_id]
            file = record.file if (record := records[import_id]) else ""
            excluded = bool(is_excluded(set_aside.get(key, ()), quantity, np.array([at_ms]))[0])
            found.append(
                Origin(key, quantity, to_datetime(at_ms, doc.zone), value, unit, import_id, file, row, excluded)
            )
    return sorted(found, key=lambda reading: keys.index(reading.instrument))


def _outputs(instrument: Instrument) -> dict[str, Output]:
    known = instrument.outputs()
    return known | {RATE: Output(_("Change in a day"), f"{known['value'].unit}/day")}


def _thinned(
    tx: Tx, site: StoredSite, instrument: Instrument, output: str, since_ms: int, until_ms: int
) -> tuple[Series, int, list[Run]]:
    """From summaries as far as they go, and from the readings at either end."""

    def from_readings(start_ms: int, stop_ms: int) -> tuple[Series, int, list[Run]]:
        if start_ms > stop_ms:
            return EMPTY, 0, []
        lead = quality.lead_for([instrument])
        from_ms = start_ms - DAY_MS * (output == RATE)
        values = load_values(tx, site, {instrument.key: from_ms}, stop_ms, lead=lead)[instrument.key]
        series = series_of(values, output).between(start_ms, stop_ms)
        return series, series.size, quality.runs_of(site.doc, instrument, values, start_ms, stop_ms)

    digest = digest_of(site.doc, instrument.key)
    fewest, many = MOST_POINTS // (2 * FINE), MOST_POINTS // COARSE
    known = summaries.within(
        tx, site.id, instrument.key, output, digest, since_ms, until_ms, fewest=fewest, many=many, flags=MOST_FLAGS
    )
    if known:
        middle = (known.peaks, known.size, list(map(Run._make, known.flags)))
        parts = [from_readings(since_ms, known.since_ms - 1), middle, from_readings(known.until_ms + 1, until_ms)]
    else:
        parts = [from_readings(since_ms, until_ms)]
    pieces, counts, flagged = zip(*parts, strict=True)
    whole = Series(np.concatenate([p.time_ms for p in pieces]), np.concatenate([p.value for p in pieces]))
    return peaks(whole, MOST_POINTS), sum(counts), [run for runs in flagged for run in runs]
