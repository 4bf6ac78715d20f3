"""From the clock in a file to instants."""

import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from geomon.common.arrays import Ints
from geomon.common.clock import HOUR_MS, MINUTE_MS
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import NO_OFFSET, Batch

_EARLIEST_MS, _LATEST_MS = (int(np.datetime64(day, "ms").astype(np.int64)) for day in ("1900-01-02", "2200-01-01"))


def zone_named(name: str) -> tzinfo:
    """A zone by its name, such as Asia/Baku, or a fixed offset, such as +04:00."""
    try:
        if offset := re.fullmatch(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?", name.strip()):
            sign, hours, minutes = offset.groups("0")
            return timezone(int(sign + "1") * timedelta(hours=int(hours), minutes=int(minutes)))
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise Refusal(_("{name} is not a time zone.", name=repr(name))) from None


def instants_ms(batch: Batch, zone: tzinfo) -> Ints:
    """Each reading's instant. A time with no offset is in `zone`."""
    wall_ms = batch.wall_ms
    if len(wall_ms) and not (wall_ms.min() >= _EARLIEST_MS and wall_ms.max() < _LATEST_MS):
        index = int(np.flatnonzero((wall_ms < _EARLIEST_MS) | (wall_ms >= _LATEST_MS))[0])
        raise Refusal(f"{batch.place(index)}: " + _("the year must be between 1900 and 2199."))
    codes, distinct_ms = pd.factorize(wall_ms)
    earlier_ms, later_ms = (_localised_ms(distinct_ms, zone, summer=summer) for summer in (True, False))
    time_ms: Ints = earlier_ms[codes]
    if (earlier_ms != later_ms).any():
        _second_pass(batch, np.flatnonzero((earlier_ms != later_ms)[codes]), later_ms[codes], time_ms)
    if batch.offset_min is not None:
        stated = batch.offset_min != NO_OFFSET
        time_ms[stated] = wall_ms[stated] - batch.offset_min[stated].astype(np.int64) * MINUTE_MS
    return time_ms


def _localised_ms(wall_ms: Ints, zone: tzinfo, *, summer: bool) -> Ints:
    """In the hour that spring skips, the clock has evidently not been put forward yet."""
    index = pd.DatetimeIndex(wall_ms.astype("datetime64[ms]"))
    local = index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent=timedelta(hours=1))
    return local.tz_convert(None).to_numpy("datetime64[ms]").astype(np.int64)


def _second_pass(batch: Batch, repeated: Ints, later_ms: Ints, time_ms: Ints) -> None:
    """In the hour that autumn repeats, readings after the clock steps back belong to its second pass."""
    frame = pd.DataFrame({"column": batch.column[repeated], "night": batch.wall_ms[repeated] // (24 * HOUR_MS)})
    for positions in frame.groupby(["column", "night"]).indices.values():
        own = batch.wall_ms[batch.column == batch.column[repeated[positions[0]]]]
        at = repeated[positions][:: 1 if own[0] <= own[-1] else -1]
        back = np.flatnonzero(np.diff(batch.wall_ms[at]) <= 0)
        if len(back):
            time_ms[at[back[0] + 1 :]] = later_ms[at[back[0] + 1 :]]
