"""What stands against some instruments, read without making an object of each row."""

from collections.abc import Collection

from geomon.common.clock import END_MS
from geomon.store.database import Tx
from geomon.store.lists import named


def episodes(tx: Tx, site_id: int, keys: Collection[str], since_ms: int) -> dict[str, int]:
    """Until when each of these subjects has an episode, if that is a time or later."""
    last = f"COALESCE(t.closed_ms, {END_MS:d})"
    own = f"t.site_id = {site_id:d} AND t.subject = given.value AND {last} >= {since_ms:d}"
    return dict(sorted(named(tx, keys, f"t.subject, {last}", "episode", own)))


def doubts(tx: Tx, site_id: int, keys: Collection[str], since_ms: int) -> list[tuple[str, str, int, int, bool, bool]]:
    """Instrument, cause, start, end, `hides` and `blinds` of their doubts that last to a time or beyond."""
    own = f"t.site_id = {site_id:d} AND t.instrument = given.value AND t.until_ms >= {since_ms:d}"
    return named(tx, keys, "t.instrument, t.cause, t.since_ms, t.until_ms, t.hides, t.blinds", "doubt", own)


def excluded(tx: Tx, site_id: int) -> set[str]:
    """The instruments that have an exclusion in force."""
    query = f"SELECT DISTINCT instrument FROM exclusion WHERE site_id = {site_id:d} AND restored_ms IS NULL"
    return {row[0] for row in tx.cursor().execute(query)}
