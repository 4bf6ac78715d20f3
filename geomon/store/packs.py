"""Readings packed up to a thousand to a row, with nothing thinned or rounded.

A pack holds a run of one channel's readings. A channel's packs never overlap, though loose readings may lie anywhere.
Its data is one Zstandard frame: time, value, import and source row, all but the value as differences from the reading
before, stored as 24 planes of one byte from each reading, since like bytes side by side compress best.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from geomon.common.arrays import Bools, runs
from geomon.common.clock import END_MS
from geomon.common.errors import Unavailable
from geomon.common.i18n import _
from geomon.store.database import Tx
from geomon.store.rows import ROW, Rows, distinct, extents, in_order
from geomon.store.spans import FOUND, Spans, some, totals, within

MOST = 1024  # readings to a pack: one is unpacked whole to find a single reading
_BODY = np.dtype([("time_ms", "<i8"), ("value", "<f8"), ("import_id", "<i4"), ("source_row", "<i4")])
_DIFFERENCED = ("time_ms", "import_id", "source_row")
_TABLE = "reading_pack"
_PACKS_TO_A_QUERY = 32
_KEPT_UNPACKED = 2048  # packs, or about 40 MB
_ALL = slice(None)
_REACHING = "SELECT min(last_ms) FROM reading_pack p WHERE p.channel_id = s.channel_id AND p.last_ms >= s.until_ms"
_OVERLAPPING = f"r.last_ms BETWEEN s.since_ms AND COALESCE(({_REACHING}), {END_MS}) AND r.first_ms <= s.until_ms"


class _Pack(NamedTuple):
    channel_id: int
    first_ms: int
    last_ms: int
    size: int
    data: bytes

    @classmethod
    def of(cls, rows: Rows, packer: zstandard.ZstdCompressor) -> "_Pack":
        body = np.empty(len(rows), _BODY)
        for name in _BODY.names or ():
            body[name] = rows[name]
        for name in _DIFFERENCED:
            body[name][1:] -= rows[name][:-1]
        data = packer.compress(body.view(np.uint8).reshape(len(rows), -1).T.tobytes())
        return cls(int(rows["channel_id"][0]), int(rows["time_ms"][0]), int(rows["time_ms"][-1]), len(rows), data)

    def between(
        self, since_ms: int, until_ms: int, dtype: np.dtype[np.void] = ROW, *, keep: bool = True, end: slice = _ALL
    ) -> Rows:
        """The readings between two times, or an `end` of them. With `keep` the next call may be spared unpacking."""
        columns = _columns(self, 4) if dtype == ROW else (_lately_unpacked if keep else _columns)(self, 2)
        part = slice(*columns[0].searchsorted((since_ms, until_ms + 1)))
        rows = np.empty(len(columns[0][part][end]), dtype)
        rows["channel_id"] = self.channel_id
        for name, column in zip(_BODY.names or (), columns, strict=False):
            rows[name] = column[part][end]
        return rows


def _columns(pack: _Pack, count: int) -> list[NDArray[Any]]:
    """The first `count` of time, value, import and source row."""
    with suppress(zstandard.ZstdError, ValueError, TypeError, IndexError):
        planes = np.frombuffer(zstandard.decompress(pack.data), np.uint8).reshape(_BODY.itemsize, pack.size)
        columns, at = [], 0
        for name in (_BODY.names or ())[:count]:
            kind = _BODY[name]
            column = np.ascontiguousarray(planes[at : (at := at + kind.itemsize)].T).view(kind)[:, 0]
            columns.append(column.cumsum(dtype=kind) if name in _DIFFERENCED else column)
        if (columns[0][0], columns[0][-1]) == (pack.first_ms, pack.last_ms):
            return columns
    text = _("The stored readings of channel {number} are damaged. Restore a backup.", number=pack.channel_id)
    raise Unavailable(text)


# Judging looks several times into the pack that holds a zero date or a reset. The key is the pack's whole content.
_lately_unpacked = lru_cache(_KEPT_UNPACKED)(_columns)


def reached(tx: Tx, spans: Spans) -> NDArray[np.intp]:
    """Which spans start early enough to meet any pack. Most ask for the newest readings, and meet none."""
    newest_ms = tx.cursor().execute("SELECT max(last_ms) FROM reading_pack").fetchone()[0]
    return np.empty(0, np.intp) if newest_ms is None else np.flatnonzero(spans[:, 1] <= newest_ms)


def read(tx: Tx, spans: Spans, dtype: np.dtype[np.void], among: Rows) -> Rows:
    """The packed readings in the spans together with sorted loose ones, each once and sorted."""
    spans = spans[reached(tx, spans)]
    found = within(tx, spans, _TABLE, ("span", *_Pack._fields), _OVERLAPPING).fetchall() if len(spans) else []
    if not found:
        return among
    packed: dict[int, list[Any]] = {}
    for row in sorted(found, key=lambda row: row[1:3]):
        packed.setdefault(row[1], []).append(row)
    rows, filled = np.empty(len(among) + sum(row[4] for row in found), dtype), 0
    parts, edges_ms, keep = dict(runs(among["channel_id"])), spans[:, 1:].tolist(), len(found) <= _KEPT_UNPACKED
    for channel_id in sorted(parts.keys() | packed.keys()):
        own, held, start = among[parts.get(channel_id, slice(0))], packed.get(channel_id, []), filled
        pieces = (
            _Pack._make(row[1:]).between(edges_ms[row[0]][0], edges_ms[row[0]][1], dtype, keep=keep) for row in held
        )
        # Loose readings mostly lie at a channel's ends, so this order seldom leaves anything to sort.
        first = int(own["time_ms"].searchsorted(held[0][2])) if held else 0
        for piece in itertools.chain([own[:first]], pieces, [own[first:]]):
            rows[filled : filled + len(piece)] = piece
            filled += len(piece)
        if held and not in_order(rows[start:filled]):
            piece = distinct(rows[start:filled])
            rows[start : (filled := start + len(piece))] = piece
    return rows[:filled] if 2 * filled > len(rows) else rows[:filled].copy()


def closest(tx: Tx, spans: Spans, *, newest: bool, count: int, included_only: bool) -> Rows:
    """From the newest or the oldest end of each span, `count` readings."""
    excluded = _excluded(tx, spans) if included_only else {}
    pieces, left, limit = [np.empty(0, FOUND)], np.arange(len(spans)), 1 + count // MOST
    fields, order = ("span", *_Pack._fields), "last_ms DESC" if newest else "last_ms"
    end = slice(-count, None) if newest else slice(count)
    while len(left):
        found = some(tx, spans[left], _TABLE, fields, _OVERLAPPING, order=order, count=limit).fetchall()
        short = []
        for at, group in itertools.groupby(sorted(found, key=lambda row: row[:3]), lambda row: row[0]):
            channel_id, since_ms, until_ms = spans[left[at]].tolist()
            own = _ALL if channel_id in excluded else end
            each = [_Pack._make(row[1:]).between(since_ms, until_ms, FOUND, end=own) for row in group]
            rows = np.concatenate(each) if len(each) > 1 else each[0]
            for first_ms, last_ms in excluded.get(channel_id, ()):
                rows = rows[(rows["time_ms"] < first_ms) | (rows["time_ms"] > last_ms)]
            if len(rows) < count and len(each) == limit:
                short.append(left[at])
            else:
                rows["span"] = left[at]
                pieces.append(rows[end].copy())
        left, limit = np.array(short, np.intp), 4 * limit
    return np.concatenate(pieces)


def counts(tx: Tx, spans: Spans) -> NDArray[np.int64]:
    """The readings in packs that lie wholly within each span."""
    whole = "r.last_ms BETWEEN s.since_ms AND s.until_ms AND r.first_ms >= s.since_ms"
    return totals(tx, spans, _TABLE, "sum(r.size)", whole)


def walk(tx: Tx, channel_ids: Sequence[int], since_ms: int, until_ms: int) -> Iterator[Rows]:
    """These channels' readings between two times, a pack at a time and in order."""
    query = (
        f"SELECT {', '.join(_Pack._fields)} FROM reading_pack"
        f" WHERE channel_id IN ({', '.join(f'{number:d}' for number in channel_ids)})"
        f" AND last_ms >= {since_ms:d} AND first_ms <= {until_ms:d}{{}}"
        f" ORDER BY channel_id, last_ms LIMIT {_PACKS_TO_A_QUERY}"
    )
    after = ""
    while lot := list(map(_Pack._make, tx.cursor().execute(query.format(after)).fetchall())):
        yield from (pack.between(since_ms, until_ms) for pack in lot)
        after = f" AND (channel_id, last_ms) > ({lot[-1].channel_id:d}, {lot[-1].last_ms:d})"


def add(tx: Tx, rows: Rows) -> None:
    """Pack sorted readings whose keys are in no pack."""
    _rewrite(tx, rows, adding=True)


def remove(tx: Tx, rows: Rows) -> Bools:
    """Take sorted readings out of their packs. Returns which of them were in one."""
    return _rewrite(tx, rows, adding=False)


def _rewrite(tx: Tx, rows: Rows, *, adding: bool) -> Bools:
    """Make anew only the packs that these readings fall into."""
    heads: dict[int, list[tuple[int, int]]] = {}
    listed = within(tx, extents(rows), _TABLE, _Pack._fields[:3], _OVERLAPPING)
    for channel_id, first_ms, last_ms in sorted(listed.fetchall()):
        heads.setdefault(channel_id, []).append((first_ms, last_ms))
    found, made = np.zeros(len(rows), bool), []
    packer = zstandard.ZstdCompressor(1, write_checksum=True)
    for channel_id, part in runs(rows["channel_id"]):
        own, edges_ms = rows[part], np.array(heads.get(channel_id, ()), np.int64).reshape(-1, 2)
        touched = own["time_ms"].searchsorted(edges_ms[:, 0]) < own["time_ms"].searchsorted(edges_ms[:, 1], "right")
        held = _take(tx, channel_id, edges_ms[touched, 1].tolist())
        if adding:
            held = distinct(np.concatenate([held, own])) if len(held) else own
        else:
            found[part] = np.isin(own["time_ms"], held["time_ms"])
            held = held[~np.isin(held["time_ms"], own["time_ms"])]
        for run in np.split(held, np.unique(held["time_ms"].searchsorted(edges_ms[~touched, 1]))):
            if len(run):
                made += [_Pack.of(piece, packer) for piece in np.array_split(run, -(-len(run) // MOST))]
    if made:
        marks = ", ".join(["%s" if tx.postgres else "?"] * len(_Pack._fields))
        tx.cursor().executemany(f"INSERT INTO reading_pack ({', '.join(_Pack._fields)}) VALUES ({marks})", made)
    return found


def _take(tx: Tx, channel_id: int, ends_ms: list[int]) -> Rows:
    """Delete a channel's packs that end at these times, and return their readings."""
    if not ends_ms:
        return np.empty(0, ROW)
    chosen = f"channel_id = {channel_id:d} AND last_ms IN ({', '.join(map(str, ends_ms))})"
    gone = tx.cursor().execute(f"DELETE FROM reading_pack WHERE {chosen} RETURNING {', '.join(_Pack._fields)}")
    return np.concatenate(
        [pack.between(pack.first_ms, pack.last_ms) for pack in sorted(map(_Pack._make, gone.fetchall()))]
    )


def _excluded(tx: Tx, spans: Spans) -> dict[int, list[tuple[int, int]]]:
    query = (
        "SELECT c.id, e.since_ms, e.until_ms FROM channel c JOIN exclusion e ON e.site_id = c.site_id"
        " AND e.instrument = c.instrument AND e.restored_ms IS NULL AND COALESCE(e.quantity, c.quantity) = c.quantity"
        f" WHERE c.id IN ({', '.join(map(str, spans[:, 0].tolist()))})"
    )
    periods: dict[int, list[tuple[int, int]]] = {}
    for channel_id, since_ms, until_ms in tx.cursor().execute(query).fetchall():
        periods.setdefault(channel_id, []).append((since_ms, until_ms))
    return periods
