"""On PostgreSQL the readings are partitioned by time, a month to a table, and so are their packs.

The first partition has no start and the last no end, so a reading of any time always has its place.
"""

import re
from datetime import UTC, datetime

from geomon.common.clock import now_ms, to_datetime, to_ms
from geomon.store.database import Tx

_TIMES = {"reading": "time_ms", "reading_pack": "last_ms"}
_LISTED = (
    "SELECT c.relname, pg_get_expr(c.relpartbound, c.oid), pg_table_size(c.oid) FROM pg_inherits i"
    " JOIN pg_class c ON c.oid = i.inhrelid WHERE i.inhparent = %s::regclass ORDER BY c.relname"
)


def month_after_ms(time_ms: int) -> int:
    moment = to_datetime(time_ms, UTC)
    year, month = divmod(12 * moment.year + moment.month, 12)
    return to_ms(datetime(year, month + 1, 1, tzinfo=UTC))


def last(tx: Tx, table: str = "reading") -> tuple[str, int]:
    """The partition that has no end, and its start."""
    name, bound, _size_bytes = tx.cursor().execute(_LISTED, [table]).fetchall()[-1]
    return name, int(re.findall(r"-?\d+", bound)[0])


def recent_bytes(tx: Tx) -> int:
    """The size of the partition that now takes readings, and of any later one."""
    start = -1 if last(tx)[1] <= now_ms() else -2
    return sum(row[2] for table in _TIMES for row in tx.cursor().execute(_LISTED, [table]).fetchall()[start:])


def split(tx: Tx, at_ms: int) -> None:
    """End the last partition at a time after its start, and begin another there.

    It needs the table to itself for a moment, and gives up rather than keep the posts waiting behind a backup.
    """
    run = tx.cursor().execute
    run(f"SET LOCAL lock_timeout = '500ms'; LOCK TABLE {', '.join(_TIMES)}")
    for table, time in _TIMES.items():
        (old, since_ms), new = last(tx, table), f"{table}_from_{to_datetime(at_ms, UTC):%Y_%m}"
        run(f"ALTER TABLE {table} DETACH PARTITION {old}")
        run(f"CREATE TABLE {new} PARTITION OF {table} FOR VALUES FROM ({at_ms:d}) TO (MAXVALUE)")
        run(f"WITH later AS (DELETE FROM {old} WHERE {time} >= {at_ms:d} RETURNING *) INSERT INTO {new} TABLE later")
        run(f"ALTER TABLE {table} ATTACH PARTITION {old} FOR VALUES FROM ({since_ms:d}) TO ({at_ms:d})")
