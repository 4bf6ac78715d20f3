"""One statement that steps down a table's key for each of many stretches, alike on SQLite and PostgreSQL.

A condition names the stretch `s`, with `channel_id`, `since_ms` and `until_ms`, and the table's row `r`.
"""

import json
import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geomon.store.database import Tx
from geomon.store.lists import array
from geomon.store.rows import POINT, Rows

Spans = NDArray[np.int64]  # a row to each: channel, first time, last time
FOUND = np.dtype([*POINT.descr, ("span", "<i4")])  # a reading, and which of the spans it was found for
_ROWS_AT_ONCE = 50_000


def table_of(spans: Iterable[Sequence[int]]) -> Spans:
    return np.array([span[:3] for span in spans], np.int64).reshape(-1, 3)


def within(tx: Tx, spans: Spans, table: str, fields: Sequence[str], condition: str) -> Any:
    """A cursor over all the rows that meet the condition. The field `span` is the number of the stretch."""
    own = f"r.channel_id = s.channel_id AND {condition}"
    # OFFSET 0 keeps the planner to one index scan per span, whatever its statistics say.
    source = f", LATERAL (SELECT * FROM {table} r WHERE {own} OFFSET 0) r"
    return _run(tx, spans, _listed(fields), source if tx.postgres else f" CROSS JOIN {table} r ON {own}")


def some(
    tx: Tx, spans: Spans, table: str, fields: Sequence[str], condition: str, *, order: str, count: int, skip: int = 0
) -> Any:
    """The same for at most `count` rows of each stretch, after `skip`. `order` starts with the key's time."""
    found = f"FROM {table} r WHERE r.channel_id = s.channel_id AND {condition}"
    found += f" ORDER BY {order} LIMIT {count:d} OFFSET {skip:d}"
    if tx.postgres:
        return _run(tx, spans, _listed(fields), f", LATERAL (SELECT * {found}) r")
    key = f"r.{order.split()[0]}"
    match = f"r.channel_id = s.channel_id AND {key} {'=' if count == 1 else 'IN'} (SELECT {key} {found})"
    return _run(tx, spans, _listed(fields), f" CROSS JOIN {table} r ON {match}")


def totals(tx: Tx, spans: Spans, table: str, aggregate: str, condition: str) -> NDArray[np.int64]:
    """A count or a sum for each stretch."""
    total = f"SELECT {aggregate} FROM {table} r WHERE r.channel_id = s.channel_id AND {condition}"
    return np.array([row[1] or 0 for row in sorted(_run(tx, spans, f"s.span, ({total})", ""))], np.int64)


def fetched(cursor: Any, dtype: np.dtype[np.void]) -> Rows:
    """A cursor's rows, a lot at a time: quicker than one by one, and smaller than all at once."""
    if isinstance(cursor, sqlite3.Cursor) or cursor.rowcount > 100 * _ROWS_AT_ONCE:
        return np.fromiter(cursor, dtype)
    lots = [np.fromiter(lot, dtype, len(lot)) for lot in iter(lambda: cursor.fetchmany(_ROWS_AT_ONCE), [])]
    return np.concatenate(lots) if lots else np.empty(0, dtype)


def _listed(fields: Sequence[str]) -> str:
    return ", ".join("s.span" if name == "span" else f"r.{name}" for name in fields)


def _run(tx: Tx, spans: Spans, fields: str, source: str) -> Any:
    cursor = tx.stepping()
    if tx.postgres:
        given = "unnest(%s::int[], %s::bigint[], %s::bigint[], %s::int[]) s(channel_id, since_ms, until_ms, span)"
        columns = [*map(array, spans.T.tolist()), array(range(len(spans)))]
        return cursor.execute(f"SELECT {fields} FROM {given}{source}", columns, binary=True)
    names = ("channel_id", "since_ms", "until_ms")
    listed = ", ".join(f"json_extract(value, '$[{at}]') {name}" for at, name in enumerate(names))
    given = f"(SELECT {listed}, key span FROM json_each(?) LIMIT -1 OFFSET 0) s"
    return cursor.execute(f"SELECT {fields} FROM {given}{source}", [json.dumps(spans.tolist())])
