"""Prove, for all of a post at once, which sensors judging would find nothing in. The rest are judged one by one.

It decides nothing itself: whatever it cannot prove quiet is left to the judging. So a new rule of doubt, or a new way
for an episode to open, needs its bound here.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.common.clock import END_MS, HOUR_MS, now_ms
from geomon.engineering import suspicion
from geomon.monitor.verdict import tails
from geomon.monitor.verdict.bounds import bounds_of
from geomon.monitor.verdict.doubts import AHEAD_MS, LASTING_MS, Cause, lead_for
from geomon.monitor.verdict.tails import Tails
from geomon.site.document import Site
from geomon.store import readings, unrest
from geomon.store.database import Tx
from geomon.store.readings import ChannelInfo
from geomon.store.rows import Rows
from geomon.store.sites import StoredSite

# Earlier values to read: enough for two small steps, which settles most; then enough to tell the noise before those.
FIRST_LEAD = 2
_LEADS = (FIRST_LEAD, FIRST_LEAD + suspicion.NOISE_STEPS)


@dataclass(frozen=True)
class Screened:
    quiet: set[str] = field(default_factory=set)  # no doubt and no episode of theirs would come, change or go
    trendless: set[str] = field(default_factory=set)  # they have no trend yet, or the scheduled pass sees to it


def screen(
    tx: Tx,
    site: StoredSite,
    changed_ms: Mapping[str, int],
    channels: Collection[ChannelInfo] | None = None,
    ends: Rows | None = None,
) -> Screened:
    """After these instruments' readings changed, each from its time on.

    `channels` are all of theirs, from a caller that knows the change to be small. `ends` are their readings from
    `FIRST_LEAD` before the change on, if it has those too.
    """
    known, screened, at_ms = bounds_of(site.doc), Screened(), now_ms()
    pending = {key: ms for key, ms in changed_ms.items() if known[key]}
    if not pending:
        return screened
    instruments = site.doc.instruments
    light: Collection[str] | None = None if channels is None else pending
    channels = readings.channels(tx, site.id, pending) if channels is None else channels
    light = tails.lightly_changed(tx, channels, pending) if light is None else light
    channels = [channel for channel in channels if channel.instrument in light]
    verbatim = tails.verbatim_channels(site, channels, unrest.excluded(tx, site.id))
    reduced = {channel.instrument for channel in channels} - verbatim.keys()
    spans_ms: dict[str, tuple[int, int]] = {}  # of the quiet ones: the value before the change, and the last
    for lead in (*_LEADS, 0):
        last = not lead  # it reads what the judging would, so nothing earlier can matter
        lead = lead or lead_for(map(instruments.__getitem__, pending))
        asked = {key: verbatim[key] for key in pending if key in verbatim}
        as_read, ends = tails.of_readings(tx, asked, pending, lead, ends), None
        found = [(as_read, last | (as_read.earlier < lead))]
        if lead == _LEADS[0]:
            screened.trendless.update(_frequent(site.doc, as_read, changed_ms, at_ms))
            young = [as_read.keys[n] for n in np.flatnonzero(as_read.sizes <= FIRST_LEAD).tolist()]
        if others := {key: ms for key, ms in pending.items() if key in reduced}:
            found.append((own := tails.of_values(tx, site, others, lead), np.full(len(own.keys), last)))
        pending = {}
        for own, whole in ((own, whole) for own, whole in found if own.keys):
            bounds = np.array([known[key] for key in own.keys], float).T
            outside, suspect = _outside(own, bounds, at_ms), _suspect(own, bounds, whole)
            ends_ms = own.time_ms[[own.starts + (own.earlier - 1).clip(0), own.starts + own.sizes - 1]].T.tolist()
            for number in np.flatnonzero(own.earlier == 0).tolist():
                ends_ms[number][0] = changed_ms[own.keys[number]]
            spans_ms |= {own.keys[n]: tuple(ends_ms[n]) for n in np.flatnonzero(~(outside | suspect)).tolist()}
            pending |= {own.keys[n]: changed_ms[own.keys[n]] for n in np.flatnonzero(suspect & ~outside & ~whole)}
        if not pending:
            break
    screened.quiet.update(spans_ms.keys() - _unsettled(tx, site, spans_ms, changed_ms))
    screened.trendless.update(k for k in young if k in screened.quiet and not instruments[k].design_values())
    return screened


def _looked_at(own: Tails) -> Bools:
    """The new values and the one before, which they may turn into a spike."""
    return own.position >= own.earlier[own.owner] - 1


def _outside(own: Tails, bounds: Floats, at_ms: int) -> Bools:
    """The series that pass a threshold or their range, or are ahead of the clock."""
    low, high, least, most = bounds[:4, own.owner]
    beyond = _looked_at(own) & ~((low <= own.value) & (own.value <= high))
    return own.count(beyond | (own.value < least) | (own.value > most) | (own.time_ms > at_ms + AHEAD_MS)) > 0


def _suspect(own: Tails, bounds: Floats, whole: Bools) -> Bools:
    """The series that may jump or be stuck, for all that these values show. Nothing before a `whole` one matters."""
    at = np.flatnonzero(_looked_at(own) & (own.position > 0))
    owner, value, previous = own.owner[at], own.value[at], own.value[at - 1]
    floor, unproven, spike, flat, can_snap = bounds[4:, owner]
    before = own.position[at] - 1
    told = whole[owner] | (before >= suspicion.NOISE_STEPS)
    apart = np.insert(own.value, own.sizes.cumsum(), np.nan)
    jumps = suspicion.may_jump(apart, at + owner, before * told, floor, np.where(told, unproven, 0))
    jumps |= (np.abs(value - previous) > spike) | ((can_snap > 0) & (np.abs(value) < 0.5 * np.abs(previous)))
    differs = (own.position == 0) | (own.value != np.roll(own.value, 1))
    run_start = np.maximum.accumulate(np.where(differs, np.arange(len(differs)), 0))[at]
    # A sensor that has never been seen to vary is not stuck.
    stuck = np.where(own.position[run_start] == 0, ~whole[owner] & np.isfinite(flat), at - run_start >= flat - 1)
    stuck &= own.position[at] >= own.earlier[owner]  # an earlier value that was stuck has its doubt
    # The step into the value before the change must be among those seen.
    unseen = ~whole & (own.earlier < 2)
    return unseen | (np.bincount(owner[jumps | stuck], minlength=len(own.keys)) > 0)


def _unsettled(
    tx: Tx, site: StoredSite, spans_ms: Mapping[str, tuple[int, int]], changed_ms: Mapping[str, int]
) -> set[str]:
    """Those with an episode or a doubt that the change may reach. An old step that hides nothing merely stands."""
    if not spans_ms:
        return set()
    since_ms = min(first_ms for first_ms, _last_ms in spans_ms.values())
    found = {key for key, ms in unrest.episodes(tx, site.id, spans_ms, since_ms).items() if ms >= changed_ms[key]}
    for key, cause, from_ms, until_ms, hides, blinds in unrest.doubts(tx, site.id, spans_ms, since_ms):
        first_ms, last_ms = spans_ms[key]
        stands = cause == Cause.STEP and from_ms < first_ms and until_ms == END_MS
        if until_ms >= first_ms and (blinds or not stands or (hides and from_ms <= last_ms - LASTING_MS)):
            found.add(key)
    return found


def _frequent(doc: Site, own: Tails, changed_ms: Mapping[str, int], at_ms: int) -> list[str]:
    """Those for which `due_at_once` would not look at the trend."""
    last_ms = own.time_ms[own.starts + own.sizes - 1]
    first_ms = np.minimum(own.time_ms[own.starts], [changed_ms[key] for key in own.keys])
    span_ms, read = last_ms - first_ms, own.count(own.time_ms <= at_ms)
    often, by_logger = np.flatnonzero((span_ms < 12 * HOUR_MS) & (read > 1)), (span_ms < HOUR_MS) & (read > 2)
    return [
        own.keys[n] for n in often.tolist() if by_logger[n] or (doc.instruments[own.keys[n]].interval_days or 0) < 1
    ]
