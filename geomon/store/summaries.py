"""Stored summaries of long series. An output's summaries follow one another, without a gap, from its start."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from sqlmodel import col, delete

from geomon.engineering.series import Series
from geomon.store.database import Tx
from geomon.store.lists import named
from geomon.store.tables.quality import Summary

_PACKED = np.dtype([("time_ms", "<i8"), ("value", "<f8")])


class Summarised(NamedTuple):
    since_ms: int
    until_ms: int
    size: int  # the values that it stands for
    peaks: Series
    flags: list[list[Any]]  # the newest


def pack(series: Series) -> bytes:
    return np.rec.fromarrays(list(series), dtype=_PACKED).tobytes()


def forget(tx: Tx, site_id: int, changed_ms: Mapping[str, int]) -> None:
    """Drop the summaries that these changes reach: each instrument's from its time on."""
    if not changed_ms:
        return
    recent = f"site_id = {site_id:d} AND until_ms >= {min(changed_ms.values()):d}"
    for (key,) in tx.cursor().execute(f"SELECT DISTINCT instrument FROM summary WHERE {recent}").fetchall():
        if key in changed_ms:
            own = (col(Summary.site_id) == site_id, col(Summary.instrument) == key)
            tx.exec(delete(Summary).where(*own, col(Summary.until_ms) >= changed_ms[key]))


def drop(tx: Tx, site_id: int, key: str) -> None:
    tx.exec(delete(Summary).where(col(Summary.site_id) == site_id, col(Summary.instrument) == key))


def ends(tx: Tx, site_id: int, keys: Collection[str]) -> dict[str, tuple[str, int]]:
    """For each of these instruments that has summaries, their digest and the time up to which they go."""
    own = "{0}.site_id = {1:d} AND {0}.instrument = given.value AND {0}.output = 'value'"
    last = f"t.until_ms = (SELECT max(until_ms) FROM summary u WHERE {own.format('u', site_id)})"
    rows = named(tx, keys, "t.instrument, t.digest, t.until_ms", "summary", f"{own.format('t', site_id)} AND {last}")
    return {instrument: (digest, until_ms) for instrument, digest, until_ms in rows}


def within(
    tx: Tx,
    site_id: int,
    key: str,
    output: str,
    digest: str,
    since_ms: int,
    until_ms: int,
    *,
    fewest: int,
    many: int,
    flags: int,
) -> Summarised | None:
    """The summaries that lie wholly in a period, as one, if there are `fewest`; coarse ones if there are `many`."""
    mark = "%s" if tx.postgres else "?"
    chosen = (
        f"FROM summary WHERE site_id = {site_id:d} AND instrument = {mark} AND output = {mark} AND digest = {mark}"
        f" AND since_ms >= {since_ms:d} AND until_ms <= {until_ms:d} ORDER BY until_ms"
    )
    cursor, names = tx.cursor(), (key, output, digest)
    rows = cursor.execute(f"SELECT since_ms, until_ms, count, CAST(flags AS TEXT), coarse {chosen}", names).fetchall()
    if len(rows) < fewest:
        return None
    packed = [row[-1] for row in (rows if len(rows) >= many else cursor.execute(f"SELECT fine {chosen}", names))]
    points = np.frombuffer(b"".join(packed), _PACKED)
    peaks = Series(points["time_ms"], points["value"])
    return Summarised(
        rows[0][0], rows[-1][1], sum(row[2] for row in rows), peaks, _newest([row[3] for row in rows], flags)
    )


def _newest(lists: list[str], most: int) -> list[list[Any]]:
    """The last entries of JSON lists, of which only those needed are parsed."""
    kept, count = [], 0
    for own in (own[1:-1] for own in reversed(lists) if own != "[]"):
        kept.append(own)
        if (count := count + own.count("[")) >= most:
            break
    found: list[list[Any]] = json.loads(f"[{','.join(reversed(kept))}]")
    return found[-most:]
