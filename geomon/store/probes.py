"""Single readings found by their place in time, each by one step down the key."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np

from geomon.store.database import Tx
from geomon.store.readings import POINT, Rows

Probe = tuple[int, int]  # a channel and a time

_NOT_EXCLUDED = (
    " AND NOT EXISTS (SELECT 1 FROM channel c JOIN exclusion e ON e.site_id = c.site_id AND e.instrument = c.instrument"
    " WHERE c.id = p.channel_id AND e.restored_ms IS NULL AND COALESCE(e.quantity, c.quantity) = c.quantity"
    " AND n.time_ms BETWEEN e.since_ms AND e.until_ms)"
)


def nearest(tx: Tx, probes: Collection[Probe], *, after: bool, skip: int = 0, included_only: bool = False) -> Rows:
    """For each probe, the last reading at or before its time, or the first `after` it; or `skip` further on."""
    if not probes:
        return np.empty(0, POINT)
    found = (
        f"SELECT n.time_ms FROM reading n WHERE n.channel_id = p.channel_id AND n.time_ms {'>' if after else '<='}"
        f" p.time_ms{_NOT_EXCLUDED if included_only else ''}"
        f" ORDER BY n.time_ms {'ASC' if after else 'DESC'} LIMIT 1 OFFSET {skip:d}"
    )
    fields, match = "r.channel_id, r.time_ms, r.value", f"r.channel_id = p.channel_id AND r.time_ms = ({found})"
    cursor = _stepping(tx)
    arguments: list[Any]
    if tx.postgres:
        query = (
            "SELECT r.* FROM unnest(%s::int[], %s::bigint[]) p(channel_id, time_ms),"
            f" LATERAL (SELECT {fields} FROM reading r WHERE {match} OFFSET 0) r"
        )
        arguments = [list(column) for column in zip(*probes, strict=True)]
    else:
        listed = "SELECT json_extract(value, '$[0]') channel_id, json_extract(value, '$[1]') time_ms FROM json_each(?)"
        query = f"SELECT {fields} FROM ({listed} LIMIT -1 OFFSET 0) p CROSS JOIN reading r ON {match}"
        arguments = [json.dumps(list(probes))]
    return np.fromiter(cursor.execute(query, arguments), POINT)


def instruments_read_after(tx: Tx, site_id: int, time_ms: int) -> set[str]:
    """Those with a later reading that is not excluded."""
    query = (
        f"SELECT p.instrument FROM (SELECT id channel_id, instrument FROM channel WHERE site_id = {site_id:d}) p"
        " WHERE (SELECT n.time_ms FROM reading n WHERE n.channel_id = p.channel_id"
        f" AND n.time_ms > {time_ms:d}{_NOT_EXCLUDED}"
        " ORDER BY n.time_ms LIMIT 1) IS NOT NULL"
    )
    return {row[0] for row in _stepping(tx).execute(query)}


def _stepping(tx: Tx) -> Any:
    """A cursor that walks the key. After a large import PostgreSQL's old statistics would have it sort a channel."""
    cursor = tx.cursor()
    if tx.postgres:
        cursor.execute("SELECT set_config('jit', 'off', true), set_config('enable_bitmapscan', 'off', true)")
    return cursor
