"""Single readings found by their place in time, each by one step down the key."""

import json
from collections.abc import Collection

import numpy as np

from geomon.store.database import Tx
from geomon.store.lists import array
from geomon.store.readings import POINT, Rows, channels, distinct, fetched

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
        f"FROM reading n WHERE n.channel_id = p.channel_id AND n.time_ms {'>' if after else '<='}"
        f" p.time_ms{_NOT_EXCLUDED if included_only else ''}"
        f" ORDER BY n.time_ms {'ASC' if after else 'DESC'} LIMIT 1 OFFSET {skip:d}"
    )
    if tx.postgres:
        query = f"SELECT p.channel_id, r.* FROM {_given(tx)}, LATERAL (SELECT n.time_ms, n.value {found}) r"
    else:
        match = f"r.channel_id = p.channel_id AND r.time_ms = (SELECT n.time_ms {found})"
        query = f"SELECT r.channel_id, r.time_ms, r.value FROM {_given(tx)} CROSS JOIN reading r ON {match}"
    return _found(tx, query, probes)


def instruments_read_after(tx: Tx, site_id: int, time_ms: int, among: Collection[str] | None = None) -> set[str]:
    """Those with a later reading that is not excluded."""
    owners = {channel.id: channel.instrument for channel in channels(tx, site_id, among)}
    later = nearest(tx, [(number, time_ms) for number in owners], after=True, included_only=True)
    return {owners[number] for number in later["channel_id"].tolist()}


def ends(tx: Tx, probes: Collection[Probe], *, lead: int, most: int) -> Rows:
    """For each probe, the `lead` readings before its time and the first `most` from it on; sorted."""
    if not probes:
        return np.empty(0, POINT)
    own = "FROM reading n WHERE n.channel_id = p.channel_id AND n.time_ms"
    sides = [f"{own} >= p.time_ms ORDER BY n.time_ms LIMIT {most:d}"]
    sides += [f"{own} < p.time_ms ORDER BY n.time_ms DESC LIMIT {lead:d}"] if lead else []
    if tx.postgres:
        found = " UNION ALL ".join(f"(SELECT n.time_ms, n.value {side})" for side in sides)
        query = f"SELECT p.channel_id, r.* FROM {_given(tx)}, LATERAL ({found}) r"
    else:
        match = "r.channel_id = p.channel_id AND r.time_ms IN"
        start = f"SELECT r.channel_id, r.time_ms, r.value FROM {_given(tx)} CROSS JOIN reading r ON {match}"
        query = " UNION ALL ".join(f"{start} (SELECT n.time_ms {side})" for side in sides)
    return distinct(_found(tx, query, probes))


def _given(tx: Tx) -> str:
    """The probes as a table `p`."""
    if tx.postgres:
        return "unnest(%s::int[], %s::bigint[]) p(channel_id, time_ms)"
    listed = "SELECT json_extract(value, '$[0]') channel_id, json_extract(value, '$[1]') time_ms FROM json_each(:p)"
    return f"({listed} LIMIT -1 OFFSET 0) p"


def _found(tx: Tx, query: str, probes: Collection[Probe]) -> Rows:
    cursor = tx.stepping()
    if tx.postgres:
        cursor.execute(query, [array(column) for column in zip(*probes, strict=True)], binary=True)
    else:
        cursor.execute(query, {"p": json.dumps(list(probes))})
    return fetched(cursor, POINT)
