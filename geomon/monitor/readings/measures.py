"""The measures taken (AzDTN 2.15-1 §22.11), and whether the movement slowed after each."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, When, parse_when, to_datetime
from geomon.engineering.series import Series
from geomon.engineering.swings import daily
from geomon.monitor.alarms.news import Step
from geomon.monitor.workspace import Workspace
from geomon.store import alarms

COMPARED_DAYS = 28  # before a measure, and after it


@dataclass(frozen=True)
class Measure:
    alarm: int
    time: datetime  # when it was recorded
    note: str
    author: str
    structure: str | None
    instruments: list[str]  # those behind its alarm
    check: str  # or, of an early warning, the check or the output that it is about


def list_measures(ws: Workspace, site: str, *, since: When = None, until: When = None) -> list[Measure]:
    """Those recorded on a site's alarms, oldest first."""
    with ws.reading(site) as (tx, stored):
        zone = stored.doc.zone
        since_ms = parse_when(since, zone, default_ms=DAWN_MS, end_of_day=False)
        until_ms = parse_when(until, zone, default_ms=END_MS)
        found = []
        for event in alarms.events(tx, stored.id, closed=True):
            wanted = event.kind == Step.MEASURE and since_ms <= event.time_ms <= until_ms
            if wanted and (episode := alarms.episode(tx, stored.id, event.episode_id)):
                about = episode.source if episode.check in ("forecast", "trend", "limit_expected") else episode.check
                said = (to_datetime(event.time_ms, zone), event.note or "", event.author or "")
                found.append(Measure(episode.id, *said, episode.structure, list(episode.instruments), about))
        return found


def rates_per_day(series: Series, time_ms: int) -> tuple[float | None, float | None]:
    """The least-squares rates over the four weeks before a time and after it, or over the nearest two readings."""
    series, span_ms = daily(series), COMPARED_DAYS * DAY_MS
    cut = int(series.time_ms.searchsorted(time_ms, "right"))
    start = min(int(series.time_ms.searchsorted(time_ms - span_ms)), max(cut - 2, 0))
    stop = max(int(series.time_ms.searchsorted(time_ms + span_ms, "right")), cut + 2)
    return _rate(series.where(slice(start, cut))), _rate(series.where(slice(cut, stop)))


def _rate(series: Series) -> float | None:
    days = (series.time_ms - series.time_ms[:1]) / DAY_MS
    return float(np.polyfit(days, series.value, 1)[0]) if series.size > 1 else None
