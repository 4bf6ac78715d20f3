"""Raw readings a page at a time. A page costs the same however much is stored, and however far in it lies."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from geomon.common.clock import DAWN_MS, END_MS, When, parse_when, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.workspace import Workspace
from geomon.store import readings

LARGEST_PAGE = 10_000


@dataclass(frozen=True)
class RawReading:
    instrument: str
    quantity: str
    time: datetime
    value: float
    unit: str
    import_id: int
    row: int


@dataclass(frozen=True)
class ReadingsPage:
    readings: list[RawReading]
    next: str | None  # give it as `after` for the following page; None on the last


def readings_page(
    ws: Workspace,
    site: str,
    instruments: Sequence[str] | None = None,
    *,
    quantity: str | None = None,
    since: When = None,
    until: When = None,
    after: str | None = None,
    limit: int = 1000,
) -> ReadingsPage:
    """Readings as stored, series by series and oldest first."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        position = re.fullmatch(r"(\d{1,9})_(-?\d{1,15})", after or "0_0", re.ASCII)
        if not position:
            raise Refusal(_('"after" must be the "next" of an earlier page.'))
        if not 1 <= limit <= LARGEST_PAGE:
            raise Refusal(_("A page holds 1 to {most} readings.", most=LARGEST_PAGE))
        keys = [doc.find_instrument(key).key for key in instruments] if instruments else None
        channels = {c.id: c for c in readings.channels(tx, stored.id, keys) if quantity in (None, c.quantity)}
        since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
        until_ms = parse_when(until, doc.zone, default_ms=END_MS)
        rows = readings.page(tx, list(channels), since_ms, until_ms, (int(position[1]), int(position[2])), limit + 1)
    found = [
        RawReading(c.instrument, c.quantity, to_datetime(time_ms, doc.zone), value, c.unit, import_id, row)
        for channel_id, time_ms, value, import_id, row in rows[:limit]
        if (c := channels[channel_id])
    ]
    return ReadingsPage(found, "{}_{}".format(*rows[limit - 1]) if len(rows) > limit else None)
