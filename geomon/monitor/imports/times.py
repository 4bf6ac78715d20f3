"""From the clock in a file to instants."""

from datetime import UTC, timedelta, tzinfo

import numpy as np

from geomon.common.arrays import Bools, Ints, SmallInts, runs
from geomon.common.clock import DAY_MS, HOUR_MS, MINUTE_MS, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import NO_OFFSET, Batch

_EARLIEST_MS, _LATEST_MS = (int(np.datetime64(day, "ms").astype(np.int64)) for day in ("1900-01-02", "2200-01-01"))
_FEW_DAYS = 4000  # up to this span, asking the zone about every day is quicker than finding those in use


def instants_ms(batch: Batch, zone: tzinfo) -> Ints:
    """Each reading's instant. A time with no offset is in `zone`."""
    wall_ms = batch.wall_ms
    if not len(wall_ms):
        return wall_ms.copy()
    if not (wall_ms.min() >= _EARLIEST_MS and wall_ms.max() < _LATEST_MS):
        index = int(np.flatnonzero((wall_ms < _EARLIEST_MS) | (wall_ms >= _LATEST_MS))[0])
        raise Refusal(f"{batch.place(index)}: " + _("the year must be between 1900 and 2199."))
    if batch.offset_min is not None and (batch.offset_min != NO_OFFSET).all():
        return wall_ms - batch.offset_min.astype(np.int64) * MINUTE_MS
    time_ms, changing = _on_steady_days(wall_ms, zone)
    if len(changing):
        distinct_ms, codes = np.unique(wall_ms[changing], return_inverse=True)
        # In the hour that spring skips, fold 0 takes the clock as not yet put forward.
        first_ms, second_ms = (_offsets_ms(distinct_ms, zone, fold)[codes] for fold in (0, 1))
        time_ms[changing] = wall_ms[changing] - first_ms
        later = _second_pass(batch, changing, first_ms - second_ms)
        time_ms[changing[later]] += (first_ms - second_ms)[later]
    if batch.offset_min is not None:
        stated = batch.offset_min != NO_OFFSET
        time_ms[stated] = wall_ms[stated] - batch.offset_min[stated].astype(np.int64) * MINUTE_MS
    return time_ms


def is_repeated(wall_ms: int, zone: tzinfo) -> bool:
    """Whether the clock shows this time twice, as it does for an hour in autumn."""
    first_ms, second_ms = (_offsets_ms(np.array([wall_ms]), zone, fold)[0] for fold in (0, 1))
    return bool(first_ms > second_ms)


def _offsets_ms(wall_ms: Ints, zone: tzinfo, fold: int) -> Ints:
    offsets = (to_datetime(ms, UTC).replace(tzinfo=zone, fold=fold).utcoffset() for ms in wall_ms.tolist())
    return np.array([(offset or timedelta()) // timedelta(milliseconds=1) for offset in offsets], np.int64)


def _on_steady_days(wall_ms: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """Instants by each day's offset, and the indexes of the readings on days near a change of the clock."""
    first, last = int(wall_ms.min()) // DAY_MS, int(wall_ms.max()) // DAY_MS
    days = np.arange(first, last + 1) if last - first < _FEW_DAYS else np.unique(wall_ms // DAY_MS)
    before_ms, after_ms = (_offsets_ms(days * DAY_MS + hours * HOUR_MS, zone, 0) for hours in (-4, 28))
    if (before_ms == before_ms[0]).all() and (after_ms == before_ms[0]).all():
        return wall_ms - before_ms[0], np.empty(0, np.int64)
    day = days.searchsorted(wall_ms // DAY_MS)
    return wall_ms - before_ms[day], np.flatnonzero((before_ms != after_ms)[day])


def _second_pass(batch: Batch, near: Ints, repeat_ms: Ints) -> Bools:
    """Which of the readings near a change of the clock belong to the second pass of a repeated hour."""
    later = np.zeros(len(near), bool)
    if not (repeat_ms > 0).any():
        return later
    wall_ms, row, column = batch.wall_ms[near], batch.row[near], batch.column[near]
    days = np.unique(wall_ms // DAY_MS)
    night = np.cumsum(np.diff(days, prepend=days[0]) > 1)[days.searchsorted(wall_ms // DAY_MS)]
    group = _clocks(row, column) * (len(days) + 1) + night
    order = np.lexsort((row, group))
    for _group, part in runs(group[order]):
        own = order[part]
        # Cells of one row at one time are one tick of the clock, unless one series has that time twice.
        seen: dict[tuple[int, ...], int] = {}
        ticks: dict[tuple[int, ...], int] = {}
        tick = []
        for key in zip(wall_ms[own].tolist(), row[own].tolist(), column[own].tolist(), strict=True):
            seen[key] = seen.get(key, 0) + 1
            tick.append(ticks.setdefault((*key[:2], seen[key]), len(ticks)))
        tick_ms, tick_repeat_ms = np.zeros((2, len(ticks)), np.int64)
        tick_ms[tick], tick_repeat_ms[tick] = wall_ms[own], repeat_ms[own]
        later[own] = _after_the_step(tick_ms, tick_repeat_ms)[tick]
    return later


def _clocks(row: SmallInts, column: SmallInts) -> Ints:
    """Number the loggers: columns that share rows share a clock, so a gap in one cannot hide its step back."""
    clock = column.astype(np.int64)
    while True:
        before = clock
        for key in (row, column):
            least = np.full(int(key.max()) + 1, clock.max())
            np.minimum.at(least, key, clock)
            clock = least[key]
        if (clock == before).all():
            return clock


def _after_the_step(wall_ms: Ints, repeat_ms: Ints) -> Bools:
    """For one clock's times in file order: those in the repeated hour that follow its step back."""
    steps = np.sign(np.diff(wall_ms))
    if (steps < 0).sum() > max((steps > 0).sum(), 1) or (steps.sum() < 0 and (repeat_ms <= 0).any()):
        return _after_the_step(wall_ms[::-1], repeat_ms[::-1])[::-1]
    later = np.zeros(len(wall_ms), bool)
    at = np.flatnonzero(repeat_ms > 0)
    if len(back := np.flatnonzero(np.diff(wall_ms[at]) <= 0)):
        later[at[back[0] + 1 :]] = True
    elif 0 < len(at) < len(wall_ms) and at[-1] == len(at) - 1:
        # It starts inside the hour and runs straight on out of it, so the first pass came before the file.
        later[at] = wall_ms[len(at)] - wall_ms[at[-1]] <= repeat_ms[0]
    return later
