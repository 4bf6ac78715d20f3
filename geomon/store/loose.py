"""The readings that have a row each: a channel's first and newest, and all of one that is seldom read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomon.store.database import Tx
from geomon.store.lists import array
from geomon.store.rows import ROW, Rows
from geomon.store.spans import FOUND, Spans, fetched, some, totals, within

_ROWS_TO_A_STATEMENT = 500
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
_WITHIN = "r.time_ms BETWEEN s.since_ms AND s.until_ms"
_NOT_EXCLUDED = (
    " AND NOT EXISTS (SELECT 1 FROM channel c JOIN exclusion e ON e.site_id = c.site_id AND e.instrument = c.instrument"
    " WHERE c.id = s.channel_id AND e.restored_ms IS NULL AND COALESCE(e.quantity, c.quantity) = c.quantity"
    " AND r.time_ms BETWEEN e.since_ms AND e.until_ms)"
)


def read(tx: Tx, spans: Spans, dtype: np.dtype[np.void]) -> Rows:
    return fetched(within(tx, spans, "reading", dtype.names or (), _WITHIN), dtype)


def closest(
    tx: Tx,
    spans: Spans,
    *,
    newest: bool,
    count: int,
    skip: int = 0,
    included_only: bool = False,
    dtype: np.dtype[np.void] = FOUND,
) -> Rows:
    """From the newest or the oldest end of each span, `count` readings after `skip`."""
    condition, order = _WITHIN + _NOT_EXCLUDED * included_only, "time_ms DESC" if newest else "time_ms"
    return fetched(some(tx, spans, "reading", dtype.names or (), condition, order=order, count=count, skip=skip), dtype)


def counts(tx: Tx, spans: Spans) -> NDArray[np.int64]:
    return totals(tx, spans, "reading", "count(*)", _WITHIN)


def page(tx: Tx, channel_ids: Sequence[int], since_ms: int, until_ms: int, limit: int) -> Rows:
    query = (
        f"SELECT {', '.join(ROW.names or ())} FROM reading"
        f" WHERE channel_id IN ({', '.join(f'{number:d}' for number in channel_ids)})"
        f" AND time_ms BETWEEN {since_ms:d} AND {until_ms:d} ORDER BY channel_id, time_ms LIMIT {limit:d}"
    )
    return fetched(tx.cursor().execute(query), ROW)


def insert(tx: Tx, rows: Rows) -> None:
    (_copy if tx.postgres else _insert)(tx.cursor(), rows)


def delete(tx: Tx, spans: Spans) -> None:
    if not tx.postgres:
        query = "DELETE FROM reading WHERE channel_id = ? AND time_ms BETWEEN ? AND ?"
        tx.cursor().executemany(query, spans.tolist())
        return
    # The rows are found first, so that the plan steps down the key whatever the statistics say.
    tx.stepping().execute(
        "DELETE FROM reading d USING (SELECT r.* FROM unnest(%s::int[], %s::bigint[], %s::bigint[])"
        " s(channel_id, since_ms, until_ms), LATERAL (SELECT channel_id, time_ms FROM reading r"
        f" WHERE r.channel_id = s.channel_id AND {_WITHIN} OFFSET 0) r) k"
        " WHERE d.channel_id = k.channel_id AND d.time_ms = k.time_ms",
        list(map(array, spans.T.tolist())),
    )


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
