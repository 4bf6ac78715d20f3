"""Engineering values a page at a time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from geomon.common.clock import DAWN_MS, END_MS, When, parse_when, to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.monitor.readings.paging import LARGEST_PAGE
from geomon.monitor.verdict.values import load_values
from geomon.monitor.workspace import Workspace

_AT_ONCE = 20  # instruments loaded together


@dataclass(frozen=True)
class Value:
    instrument: str
    time: datetime
    value: float
    unit: str


@dataclass(frozen=True)
class ValuesPage:
    values: list[Value]
    next: str | None  # give it as `after` for the following page; None on the last


def values_page(
    ws: Workspace,
    site: str,
    instruments: Sequence[str] | None = None,
    *,
    output: str = "value",
    since: When = None,
    until: When = None,
    after: str | None = None,
    limit: int = 1000,
) -> ValuesPage:
    """Values such as a marker's settlement, by the instrument's key and then oldest first."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        position = re.fullmatch(r"(-?[0-9]{1,15})_(.*)", after or "0_")
        if not position:
            raise Refusal(_('"after" must be the "next" of an earlier page.'))
        if not 1 <= limit <= LARGEST_PAGE:
            raise Refusal(_("A page holds 1 to {most} readings.", most=LARGEST_PAGE))
        chosen = [doc.find_instrument(key) for key in instruments] if instruments else doc.instrument
        known = sorted({"value", *(name for instrument in chosen for name in instrument.outputs())})
        if output not in known:
            text = _("{name} is not one of {known}.", name=repr(output), known=", ".join(known))
            raise Refusal(text + suggestion(output, known))
        since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
        until_ms = parse_when(until, doc.zone, default_ms=END_MS)
        keys = sorted({i.key for i in chosen if output in i.outputs() and i.key >= position[2]})
        rows: list[tuple[str, int, float]] = []
        while keys and len(rows) <= limit:
            lot, keys = keys[:_AT_ONCE], keys[_AT_ONCE:]
            starts = {key: max(since_ms, int(position[1]) + 1) if key == position[2] else since_ms for key in lot}
            loaded = load_values(tx, stored, starts, until_ms)
            for key in (key for key in lot if output in loaded[key]):
                part, room = loaded[key][output].between(starts[key], until_ms), max(0, limit + 1 - len(rows))
                pairs = zip(part.time_ms[:room].tolist(), part.value[:room].tolist(), strict=True)
                rows += [(key, time_ms, value) for time_ms, value in pairs]
    units = {key: doc.instruments[key].outputs()[output].unit for key in {row[0] for row in rows}}
    found = [Value(key, to_datetime(time_ms, doc.zone), value, units[key]) for key, time_ms, value in rows[:limit]]
    return ValuesPage(found, "{1}_{0}".format(*rows[limit - 1]) if len(rows) > limit else None)
