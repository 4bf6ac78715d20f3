"""Raw readings in bulk, whether they lie loose or in packs. Every query is keyed by channel and time.

Packing moves none under a query: a reader has its snapshot, and a writer holds the site or the instrument.
"""

import json
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from geomon.common import progress
from geomon.common.arrays import runs
from geomon.common.clock import DAWN_MS, END_MS
from geomon.common.i18n import _
from geomon.store import loose, packs, probes
from geomon.store.database import SPARE_IDS, Tx
from geomon.store.lists import named
from geomon.store.rows import POINT, ROW, Rows, Span, distinct, extents
from geomon.store.spans import Spans, table_of
from geomon.store.tables.readings import Channel

KEPT_LOOSE = 64  # at each end of a channel, since a new reading is judged beside the newest and from the first
WORTH_A_PACK = 256
_ROWS_AT_ONCE = 50_000
_NAMES_IN_A_QUERY = 500


class ChannelInfo(NamedTuple):
    id: int
    instrument: str
    quantity: str
    unit: str


def channels(
    tx: Tx, site_id: int, instruments: Iterable[str] | None = None, *, hold: bool = False
) -> list[ChannelInfo]:
    """With `hold`, no other transaction that holds the same instruments goes on until this one ends."""
    fields, own = "t.id, t.instrument, t.quantity, t.unit", f"t.site_id = {site_id:d}"
    if instruments is None:
        rows = tx.cursor().execute(f"SELECT {fields} FROM channel t WHERE {own}").fetchall()
    else:
        names = sorted(set(instruments))
        rows = named(tx, names, fields, "channel", f"{own} AND t.instrument = given.value", hold=hold) if names else []
    return list(map(ChannelInfo._make, sorted(rows)))


def add_channels(tx: Tx, site_id: int, wanted: Iterable[tuple[str, str, str]]) -> list[ChannelInfo]:
    """Create channels from (instrument, quantity, unit). They are numbered in that order."""
    if not (given := list(wanted)):
        return []
    if ids := tx.info.get(SPARE_IDS):
        rows = [Channel(id=next(ids), site_id=site_id, instrument=k, quantity=q, unit=u) for k, q, u in given]
        tx.add_all(rows)
        return [ChannelInfo(row.id, row.instrument, row.quantity, row.unit) for row in rows]
    if tx.postgres:
        source = "value->>0, value->>1, value->>2 FROM json_array_elements(%s::json)"
    else:
        source = ", ".join(f"json_extract(value, '$[{at}]')" for at in range(3)) + " FROM json_each(?)"
    query = f"INSERT INTO channel (site_id, instrument, quantity, unit) SELECT {site_id:d}, {source}"
    made = tx.cursor().execute(f"{query} RETURNING id, instrument, quantity, unit", [json.dumps(given)]).fetchall()
    return list(map(ChannelInfo._make, sorted(made)))


def drop_channels(tx: Tx, ids: Iterable[int]) -> None:
    for channel_id in ids:
        tx.delete(tx.get_one(Channel, channel_id))


def instruments_read_after(tx: Tx, site_id: int, time_ms: int, among: Collection[str] | None = None) -> set[str]:
    """Those with a later reading that is not excluded."""
    owners = {channel.id: channel.instrument for channel in channels(tx, site_id, among)}
    later = probes.nearest(tx, [(number, time_ms) for number in owners], after=True, included_only=True)
    return {owners[number] for number in later["channel_id"].tolist()}


def read(tx: Tx, spans: Sequence[Span], *, lead: int = 0, dtype: np.dtype[np.void] = POINT) -> Rows:
    """The readings in `spans`, each once, sorted by channel and time.

    With a `lead`, a span reaches that many readings further back, then its `lookback_ms`, and then to
    the reading at or before that time.
    """
    if not spans:
        return np.empty(0, dtype)
    given = np.array(sorted(spans), np.int64)
    wanted = given[:, :3]
    if lead:
        wanted[:, 1] = _back(tx, wanted[:, 0], wanted[:, 1] - 1, lead - 1)
        further = (given[:, 3] > 0) & (wanted[:, 1] > DAWN_MS)
        if further.any():
            wanted[further, 1] = _back(tx, wanted[further, 0], wanted[further, 1] - given[further, 3], 0)
    return packs.read(tx, wanted, dtype, distinct(loose.read(tx, wanted, dtype)))


def _back(tx: Tx, channel_ids: Spans, until_ms: Spans, skip: int) -> Spans:
    """The time of each channel's last reading up to a time, or of the one `skip` before it; else the dawn."""
    time_ms = np.full(len(channel_ids), DAWN_MS)
    found = probes.closest(tx, np.column_stack([channel_ids, time_ms, until_ms]), newest=True, skip=skip)
    time_ms[found["span"]] = found["time_ms"]
    return time_ms


def page(
    tx: Tx, channel_ids: Sequence[int], since_ms: int, until_ms: int, after: tuple[int, int], limit: int
) -> list[tuple[int, int, float, int, int]]:
    """At most `limit` rows of these channels that follow the key `after`, in the order of the key."""
    later = sorted(channel_id for channel_id in channel_ids if channel_id > after[0])
    parts = [([after[0]], max(since_ms, after[1] + 1))] if after[0] in channel_ids else []
    parts += [(later[at : at + _NAMES_IN_A_QUERY], since_ms) for at in range(0, len(later), _NAMES_IN_A_QUERY)]
    rows: list[tuple[int, int, float, int, int]] = []
    for ids, start_ms in parts:
        left = limit - len(rows)
        pieces, packed = [loose.page(tx, ids, start_ms, until_ms, left)], 0
        for piece in packs.walk(tx, ids, start_ms, until_ms):
            pieces.append(piece)
            if (packed := packed + len(piece)) >= left:
                break
        rows += distinct(np.concatenate(pieces))[:left].tolist()
        if len(rows) == limit:
            break
    return rows


def insert(tx: Tx, rows: Rows) -> None:
    """Add sorted rows whose keys are all new. A channel's long run goes straight into packs, but for its ends."""
    packed = np.zeros(len(rows), bool)
    if len(rows) >= WORTH_A_PACK + 2 * KEPT_LOOSE:
        for _channel_id, part in runs(rows["channel_id"]):
            if part.stop - part.start >= WORTH_A_PACK + 2 * KEPT_LOOSE:
                packed[part.start + KEPT_LOOSE : part.stop - KEPT_LOOSE] = True
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        progress.report(_("Storing the readings"), start / len(rows))
        lot, marked = rows[start : start + _ROWS_AT_ONCE], packed[start : start + _ROWS_AT_ONCE]
        if marked.any():
            packs.add(tx, lot.compress(marked))
        if not marked.all():
            loose.insert(tx, lot.compress(~marked))


def delete(tx: Tx, rows: Rows) -> None:
    if len(rows := distinct(rows)):
        rows = rows[~packs.remove(tx, rows)]
        loose.delete(tx, np.column_stack([rows["channel_id"], rows["time_ms"], rows["time_ms"]]))


def worth_packing(tx: Tx, channel_ids: Iterable[int]) -> list[int]:
    """Those with enough loose readings."""
    spans = table_of((number, DAWN_MS, END_MS) for number in channel_ids)
    found = loose.closest(tx, spans, newest=True, count=1, skip=WORTH_A_PACK + 2 * KEPT_LOOSE - 1)
    return sorted(found["channel_id"].tolist())


def pack(tx: Tx, channel_ids: Iterable[int]) -> int:
    """Pack some loose readings of channels that the caller holds, the older first. Returns how many."""
    spans = table_of((number, DAWN_MS, END_MS) for number in channel_ids)
    lasts = loose.closest(tx, spans, newest=True, count=1, skip=KEPT_LOOSE, dtype=POINT)
    spans = table_of((number, DAWN_MS, time_ms) for number, time_ms, _value in lasts.tolist())
    rows = distinct(loose.closest(tx, spans, newest=False, count=2 * packs.MOST, skip=KEPT_LOOSE, dtype=ROW))
    packs.add(tx, rows)
    loose.delete(tx, extents(rows))
    return len(rows)
