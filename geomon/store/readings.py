"""Raw readings in bulk, as structured arrays. Every query is keyed by channel and time."""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from geomon.common import progress
from geomon.common.arrays import runs
from geomon.common.clock import DAWN_MS
from geomon.common.i18n import _
from geomon.store.database import SPARE_IDS, Tx
from geomon.store.lists import array, named
from geomon.store.tables.readings import Channel

Rows = NDArray[np.void]
POINT = np.dtype([("channel_id", "<i4"), ("time_ms", "<i8"), ("value", "<f8")])
ROW = np.dtype([*POINT.descr, ("import_id", "<i4"), ("source_row", "<i4")])

_ROWS_TO_A_STATEMENT = 500
_ROWS_AT_ONCE = 50_000
_WORTH_KEEPING = 20  # rows to a channel; fewer are read back as quickly as their surroundings are
_FRESH = "fresh readings"
_NAMES_IN_A_QUERY = 500
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"


class ChannelInfo(NamedTuple):
    id: int
    instrument: str
    quantity: str
    unit: str


class Span(NamedTuple):
    """A stretch of one channel, ends included."""

    channel_id: int
    since_ms: int
    until_ms: int
    lookback_ms: int = 0


class _Stretch(NamedTuple):
    """All that one channel holds between two times. It is packed, since judging needs the memory."""

    since_ms: int
    until_ms: int
    size: int
    packed: bytes

    @classmethod
    def of(cls, rows: Rows) -> "_Stretch":
        points = rows[list(POINT.names or ())].astype(POINT)
        # The compressor's result keeps the whole buffer that it started with, so it is copied.
        packed = bytes(memoryview(zstandard.compress(points.tobytes(), 1)))
        return cls(int(rows["time_ms"][0]), int(rows["time_ms"][-1]), len(rows), packed)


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


def read(tx: Tx, spans: Sequence[Span], *, lead: int = 0, dtype: np.dtype[np.void] = POINT) -> Rows:
    """The readings in `spans`, each once, sorted by channel and time.

    With a `lead`, a span reaches that many readings further back, then its `lookback_ms`, and then to
    the reading at or before that time.
    """
    fresh: dict[int, _Stretch] = tx.info.get(_FRESH, {}) if dtype == POINT else {}
    covering = {
        span.channel_id: span
        for span in spans
        if (own := fresh.get(span.channel_id)) and span.since_ms <= own.since_ms and own.until_ms <= span.until_ms
    }
    if not covering:
        return _select(tx, spans, lead, dtype)
    if len(covering) == len(fresh):
        del tx.info[_FRESH]  # they have served
    rest = [span for span in spans if covering.get(span.channel_id) is not span]
    before = [span._replace(until_ms=fresh[span.channel_id].since_ms - 1) for span in covering.values()]
    after = [Span(span.channel_id, fresh[span.channel_id].until_ms + 1, span.until_ms) for span in covering.values()]
    stored = distinct(np.concatenate([_select(tx, rest + before, lead, POINT), _select(tx, after, 0, POINT)]))
    return _spliced(stored, {channel_id: fresh[channel_id] for channel_id in sorted(covering)})


def _spliced(stored: Rows, stretches: dict[int, _Stretch]) -> Rows:
    """Put each channel's stretch where it belongs among sorted rows."""
    rows = np.empty(len(stored) + sum(stretch.size for stretch in stretches.values()), POINT)
    channel, done, filled = np.ascontiguousarray(stored["channel_id"]), 0, 0
    for channel_id, stretch in stretches.items():
        start, stop = channel.searchsorted(np.array([channel_id, channel_id + 1], channel.dtype))
        at = start + stored["time_ms"][start:stop].searchsorted(stretch.since_ms)
        for piece in (stored[done:at], np.frombuffer(zstandard.decompress(stretch.packed), POINT)):
            rows[filled : filled + len(piece)] = piece
            filled += len(piece)
        done = at
    rows[filled:] = stored[done:]
    return distinct(rows)


def _select(tx: Tx, spans: Sequence[Span], lead: int, dtype: np.dtype[np.void]) -> Rows:
    if not spans:
        return np.empty(0, dtype)
    start = "s.since_ms"
    if lead:
        earlier = "SELECT time_ms FROM reading WHERE channel_id = s.channel_id AND time_ms {} ORDER BY time_ms DESC"
        led = f"COALESCE(({earlier.format('< s.since_ms')} LIMIT 1 OFFSET {lead - 1:d}), {DAWN_MS})"
        start = f"COALESCE(({earlier.format(f'<= {led} - s.lookback_ms')} LIMIT 1), {DAWN_MS})"
    fields = ", ".join(f"r.{name}" for name in dtype.names or ())
    within = f"r.channel_id = s.channel_id AND r.time_ms BETWEEN {start} AND s.until_ms"
    cursor = tx.stepping()
    if tx.postgres:
        # OFFSET 0 keeps the planner to one index scan per span, whatever its statistics say.
        query = (
            "SELECT r.* FROM unnest(%s::int[], %s::bigint[], %s::bigint[], %s::bigint[])"
            " s(channel_id, since_ms, until_ms, lookback_ms),"
            f" LATERAL (SELECT {fields} FROM reading r WHERE {within} OFFSET 0) r"
        )
        cursor.execute(query, [array(column) for column in zip(*spans, strict=True)], binary=True)
    else:
        columns = ", ".join(f"json_extract(value, '$[{i}]') {name}" for i, name in enumerate(Span._fields))
        query = (
            f"SELECT {fields} FROM (SELECT {columns} FROM json_each(?) LIMIT -1 OFFSET 0) s"
            f" CROSS JOIN reading r ON {within}"
        )
        cursor.execute(query, [json.dumps(sorted(spans))])
    return distinct(fetched(cursor, dtype))


def fetched(cursor: Any, dtype: np.dtype[np.void]) -> Rows:
    """A cursor's rows, a lot at a time: quicker than one by one, and smaller than all at once."""
    if isinstance(cursor, sqlite3.Cursor) or cursor.rowcount > 100 * _ROWS_AT_ONCE:
        return np.fromiter(cursor, dtype)
    lots = [np.fromiter(lot, dtype, len(lot)) for lot in iter(lambda: cursor.fetchmany(_ROWS_AT_ONCE), [])]
    return np.concatenate(lots) if lots else np.empty(0, dtype)


def page(
    tx: Tx, channel_ids: Sequence[int], since_ms: int, until_ms: int, after: tuple[int, int], limit: int
) -> list[tuple[int, int, float, int, int]]:
    """At most `limit` rows of these channels that follow the key `after`, in the order of the key."""
    later = sorted(channel_id for channel_id in channel_ids if channel_id > after[0])
    parts = [([after[0]], max(since_ms, after[1] + 1))] if after[0] in channel_ids else []
    parts += [(later[at : at + _NAMES_IN_A_QUERY], since_ms) for at in range(0, len(later), _NAMES_IN_A_QUERY)]
    rows: list[tuple[int, int, float, int, int]] = []
    for ids, start_ms in parts:
        query = (
            f"SELECT {', '.join(ROW.names or ())} FROM reading WHERE channel_id IN ({', '.join(f'{n:d}' for n in ids)})"
            f" AND time_ms BETWEEN {start_ms:d} AND {until_ms:d}"
            f" ORDER BY channel_id, time_ms LIMIT {limit - len(rows):d}"
        )
        rows += tx.cursor().execute(query).fetchall()
        if len(rows) == limit:
            break
    return rows


def in_order(rows: Rows) -> bool:
    """Whether the rows rise strictly by channel and time."""
    channel, time_ms = rows["channel_id"], rows["time_ms"]
    same = channel[1:] == channel[:-1]
    return bool(((channel[1:] > channel[:-1]) | (same & (time_ms[1:] > time_ms[:-1]))).all())


def repeats(rows: Rows) -> NDArray[np.bool_]:
    """In sorted rows, those with the channel and time of the row before."""
    again = np.zeros(len(rows), bool)
    again[1:] = (rows["channel_id"][1:] == rows["channel_id"][:-1]) & (rows["time_ms"][1:] == rows["time_ms"][:-1])
    return again


def distinct(rows: Rows) -> Rows:
    """Sorted by channel and time, keeping the first of each."""
    if in_order(rows):
        return rows
    rows = rows[np.lexsort((rows["time_ms"], rows["channel_id"]))]
    return rows[~repeats(rows)]


def locate(rows: Rows, among: Rows) -> NDArray[np.int64]:
    """For each row, the index of the one in `among` with its channel and time, or -1. Both are distinct."""
    found = np.full(len(rows), -1)
    if len(rows) and len(among):
        time_ms, channel = (np.concatenate([among[name], rows[name]]) for name in ("time_ms", "channel_id"))
        order = np.lexsort((time_ms, channel))
        first, second = order[:-1], order[1:]
        same = (channel[first] == channel[second]) & (time_ms[first] == time_ms[second])
        found[second[same] - len(among)] = first[same]
    return found


def spans_of(rows: Rows) -> list[Span]:
    """Each channel's first and last time in sorted rows."""
    if not len(rows):
        return []
    channel, time_ms = rows["channel_id"], rows["time_ms"]
    starts = np.append(0, np.flatnonzero(channel[1:] != channel[:-1]) + 1)
    ends = np.append(starts[1:], len(rows)) - 1
    return list(map(Span, channel[starts].tolist(), time_ms[starts].tolist(), time_ms[ends].tolist()))


def insert(tx: Tx, rows: Rows, *, alone: bool = False) -> None:
    """Add sorted rows whose keys are all new.

    They are `alone` where nothing else is stored between a channel's first and last. The judging that
    follows then gets them from memory, which is many times quicker than reading them back.
    """
    tx.info.pop(_FRESH, None)
    cursor = tx.cursor()
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        progress.report(_("Storing the readings"), start / len(rows))
        (_copy if tx.postgres else _insert)(cursor, rows[start : start + _ROWS_AT_ONCE])
    if alone and len(rows) > _WORTH_KEEPING * len(parts := runs(rows["channel_id"])):
        tx.info[_FRESH] = {channel_id: _Stretch.of(rows[part]) for channel_id, part in parts}


def delete(tx: Tx, rows: Rows) -> None:
    if not len(rows):
        return
    tx.info.pop(_FRESH, None)
    keys = [rows["channel_id"].tolist(), rows["time_ms"].tolist()]
    if tx.postgres:
        tx.cursor().execute(
            "DELETE FROM reading r USING unnest(%s::int[], %s::bigint[]) k(channel_id, time_ms)"
            " WHERE r.channel_id = k.channel_id AND r.time_ms = k.time_ms",
            keys,
        )
    else:
        tx.cursor().executemany("DELETE FROM reading WHERE channel_id = ? AND time_ms = ?", zip(*keys, strict=True))


def _insert(cursor: Any, rows: Rows) -> None:
    """Binding takes most of the time, so what a statement's rows have in common is bound once."""
    own = ("time_ms", "value", "source_row")
    for start in range(0, len(rows), _ROWS_TO_A_STATEMENT):
        some = rows[start : start + _ROWS_TO_A_STATEMENT]
        shared = [name for name in ("channel_id", "import_id") if (some[name] == some[name][0]).all()]
        each = [name for name in ("channel_id", "import_id", *own) if name not in shared]
        values: list[object] = [int(some[name][0]) for name in shared] + [None] * (len(some) * len(each))
        for position, name in enumerate(each, len(shared)):
            values[position :: len(each)] = some[name].tolist()
        row = ",".join([*(f"?{number + 1}" for number in range(len(shared))), *"?" * len(each)])
        # A failure ends the whole transaction, so no statement needs a journal of its own to be undone by.
        into = f"INSERT OR FAIL INTO reading ({', '.join(shared + each)})"
        cursor.execute(f"{into} VALUES {','.join([f'({row})'] * len(some))}", values)


def _copy(cursor: Any, rows: Rows) -> None:
    """PostgreSQL's binary COPY: per row a field count, then each field's length and big-endian bytes."""
    names = ROW.names or ()
    layout = [("count", ">i2")]
    for name in names:
        layout += [(f"{name} length", ">i4"), (name, ROW[name].newbyteorder(">").str)]
    wire = np.empty(len(rows), layout)
    wire["count"] = len(names)
    for name in names:
        wire[f"{name} length"], wire[name] = ROW[name].itemsize, rows[name]
    with cursor.copy(f"COPY reading ({', '.join(names)}) FROM STDIN (FORMAT binary)") as copy:
        copy.write(_COPY_HEADER + wire.tobytes() + _COPY_TRAILER)
