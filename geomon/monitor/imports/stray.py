"""Readings dated long before their instrument's record: a mistyped year, or a logger whose clock fell back.

One would become the zero and take the settlement away, or never be judged as the present. So it is stored but held
back, as by an exclusion, until a person settles it.
"""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from geomon.common.arrays import runs
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, now_ms, to_ms
from geomon.engineering.deformation import SURVEY_MS
from geomon.engineering.series import Series, merged
from geomon.monitor.imports.merge import Merge
from geomon.monitor.verdict.doubt_rows import row_of
from geomon.monitor.verdict.doubts import Cause, Doubt
from geomon.site.document import Site
from geomon.store import audit, doubts, exclusions, probes, readings
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import Rows, Span, spans_of
from geomon.store.sites import StoredSite
from geomon.store.tables.quality import ExclusionRow

AUTHOR = "geomon"
_RECENT_MS = 20 * DAY_MS
_YEAR_MS = 365 * DAY_MS
_LONG_MS, _VERY_LONG_MS = 300 * DAY_MS, 3 * _YEAR_MS
_CLOCKS_START_MS = to_ms(datetime(2001, 1, 1, tzinfo=UTC))  # loggers fall back to 1970, 1990 or 2000
_PER_MM = {"elevation": 0.001, "easting": 0.001, "northing": 0.001, "settlement": 1.0}


def may_be_astray(tx: Tx, rows: Rows) -> set[int]:
    """The channels whose new rows, which are sorted, are old and do not simply follow the start of a stored record."""
    if not len(rows) or rows["time_ms"].min() >= (recent_ms := now_ms() - _RECENT_MS):
        return set()
    old = [span for span in spans_of(rows) if span.since_ms < recent_ms]
    firsts = probes.nearest(tx, [(span.channel_id, DAWN_MS) for span in old], after=True, included_only=True)
    first_ms = dict(zip(firsts["channel_id"].tolist(), firsts["time_ms"].tolist(), strict=True))
    return {
        channel
        for channel, since_ms, until_ms, _lookback_ms in old
        if (since_ms < first_ms[channel] if channel in first_ms else until_ms - since_ms > _LONG_MS)
    }


def find(tx: Tx, site: StoredSite, plan: Merge) -> list[Doubt]:
    """Among a file's new readings, before they are stored."""
    rows = plan.changes
    old = may_be_astray(tx, rows)
    parts = {c: part for c, part in runs(rows["channel_id"]) if c in old} if old else {}
    ends = [
        {int(c): (int(ms), float(value)) for c, ms, value in probes.nearest(tx, asked, after=after, included_only=True)}
        for asked, after in (([(c, DAWN_MS) for c in parts], True), ([(c, END_MS) for c in parts], False))
    ]
    suspects: dict[str, tuple[Series, bool | None]] = {}
    for channel_id, part in parts.items():
        channel, new = plan.channels[channel_id], Series(rows["time_ms"][part], rows["value"][part])
        stored = dict(end[channel_id] for end in ends if channel_id in end)
        if channel.quantity in site.doc.instruments[channel.instrument].auxiliary:
            continue
        early, verdict = _early(site.doc, channel, new, stored)
        if early.size and not suspects.get(channel.instrument, (early, None))[1]:
            suspects[channel.instrument] = early, verdict
    # A marker that has not moved cannot tell, and goes with the rest of its survey unless most of that fits.
    verdicts = [verdict for _early, verdict in suspects.values()]
    if verdicts.count(True) <= verdicts.count(False):
        suspects = {key: own for key, own in suspects.items() if own[1] and not _is_surveyed(site.doc, key)}
    stray_ms = np.array([early.time_ms[0] for early, verdict in suspects.values() if verdict])
    return [
        Doubt(key, Cause.TIME, int(early.time_ms[0]), int(early.time_ms[-1]), blinds=True)
        for key, (early, verdict) in suspects.items()
        if verdict or (_is_surveyed(site.doc, key) and (np.abs(stray_ms - early.time_ms[0]) <= SURVEY_MS).any())
    ]


def _is_surveyed(doc: Site, key: str) -> bool:
    return "elevation" in doc.instruments[key].inputs()


def _early(doc: Site, channel: ChannelInfo, new: Series, stored: dict[int, float]) -> tuple[Series, bool | None]:
    """The new readings that stand apart before the record, and whether they are astray; None where nothing tells."""
    first_ms = min(stored, default=END_MS)
    whole = merged(Series(np.array(list(stored), np.int64), np.array(list(stored.values()))), new) if stored else new
    before = int(whole.time_ms.searchsorted(first_ms))
    long = np.flatnonzero(np.diff(whole.time_ms[: before + 1]) > _LONG_MS)
    split = int(long[0]) + 1 if len(long) else before
    if not 0 < split < whole.size:
        return new.where(slice(0)), None
    early, (time_ms, value) = whole.where(slice(split)), whole
    gap_ms, arrived_late = int(time_ms[split] - time_ms[split - 1]), bool(stored)
    if gap_ms > _VERY_LONG_MS and time_ms[0] < _CLOCKS_START_MS and time_ms[split] >= _CLOCKS_START_MS:
        return early, True
    if channel.quantity not in _PER_MM:
        return early, arrived_late and gap_ms > _VERY_LONG_MS
    if early.time_ms[-1] - early.time_ms[0] > SURVEY_MS:
        return early, False
    # Moved on by whole years, it would be the next survey.
    years, rest_ms = divmod(int(time_ms[-1] - time_ms[0]), _YEAR_MS)
    due = rest_ms > _YEAR_MS - 45 * DAY_MS and time_ms[0] + (years + 1) * _YEAR_MS < now_ms() + DAY_MS
    from_first, from_last = np.abs(value[[split, -1]] - value[split - 1])
    least = 2 * doc.site.survey_accuracy_mm * _PER_MM[channel.quantity]
    if from_first > least and from_last < from_first / 2:
        return early, due or gap_ms > 3 * _RECENT_MS
    if from_last - from_first > least:
        return early, False
    return early, True if arrived_late and due and gap_ms > 3 * _RECENT_MS else None


def hold_back(tx: Tx, site: StoredSite, found: list[Doubt]) -> None:
    """A logger that goes on from its false date adds to the doubt that it has raised."""
    waiting = doubts.reaching(tx, site.id, DAWN_MS, [doubt.instrument for doubt in found]) if found else []
    for doubt in found:
        own = (r for r in waiting if r.instrument == doubt.instrument and r.exclusion_id and not r.act_id)
        row = next((r for r in own if 0 < doubt.since_ms - r.until_ms <= _RECENT_MS), None)
        held = exclusions.find(tx, site.id, row.exclusion_id or 0) if row else None
        if row and held and not held.restored_ms:
            row.until_ms = held.until_ms = doubt.until_ms
        else:
            span: dict[str, Any] = {"since_ms": doubt.since_ms, "until_ms": doubt.until_ms}
            reason = "Implausible date"
            held = ExclusionRow(
                site_id=site.id, instrument=doubt.instrument, reason=reason, author=AUTHOR, time_ms=now_ms(), **span
            )
            tx.add(held)
            tx.flush()
            tx.add(row_of(site, doubt, exclusion_id=held.id))
        details = held.model_dump(include={"id", "instrument", "quantity", "since_ms", "until_ms", "reason"})
        audit.record(tx, site.doc.key, AUTHOR, "exclude", **details)


def release_emptied(tx: Tx, site: StoredSite, keys: list[str]) -> set[str]:
    """After an undo: drop the doubts whose held-back readings are gone, so that they hold back no later ones."""
    freed = set()
    for row in doubts.reaching(tx, site.id, DAWN_MS, keys):
        held = exclusions.find(tx, site.id, row.exclusion_id or 0)
        if not held:
            continue
        channels = readings.channels(tx, site.id, [row.instrument])
        if not len(readings.read(tx, [Span(c.id, row.since_ms, row.until_ms) for c in channels])):
            tx.delete(row)
            freed.add(row.instrument)
            if not held.restored_ms:
                held.restored_ms, held.restored_by = now_ms(), AUTHOR
                details = held.model_dump(include={"id", "instrument", "quantity", "since_ms", "until_ms"})
                audit.record(tx, site.doc.key, AUTHOR, "restore readings", **details)
    return freed
