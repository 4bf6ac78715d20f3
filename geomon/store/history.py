"""What happens to episodes goes into a hash chain of its own, in the transaction that makes it happen.

The chain lies beside the site's audit log, which is for what people did and would drown in it.
"""

from collections import defaultdict
from typing import Any

import sqlalchemy as sa

from geomon.store import audit
from geomon.store.database import Tx
from geomon.store.tables.alarms import Episode, EpisodeEvent
from geomon.store.tables.sites import SiteRow

SUFFIX = "/alarms"  # no site's key holds a slash
_STANDING = ("check", "level", "current_level", "outcome", "closed_ms", "acknowledged_ms", "muted_until_ms")
_STEP = ("episode_id", "time_ms", "kind", "level", "value")


def facts(row: Episode | EpisodeEvent) -> list[Any]:
    """As the chain has them. An episode's values change with each reading, so only those of its steps are kept."""
    found = [getattr(row, name) for name in (_STANDING if isinstance(row, Episode) else _STEP)]
    return [None if fact != fact else fact for fact in found]  # SQLite stores NaN as NULL


def follow() -> None:
    for event, listener in (("after_flush", _gather), ("before_commit", _record)):
        if not sa.event.contains(Tx, event, listener):
            sa.event.listen(Tx, event, listener)


def _gather(tx: Tx, _context: object) -> None:
    def changed(row: object) -> bool:
        state: Any = sa.inspect(row)
        return isinstance(row, Episode) and any(state.attrs[name].history.has_changes() for name in _STANDING)

    for row in (*tx.new, *filter(changed, tx.dirty)):
        if isinstance(row, Episode | EpisodeEvent):
            tx.info.setdefault("history", {})[id(row)] = row


def _record(tx: Tx) -> None:
    tx.flush()
    found: dict[int, dict[str, Any]] = defaultdict(lambda: {"episodes": {}, "steps": {}})
    for row in tx.info.pop("history", {}).values():
        if row not in tx:  # rolled back to a savepoint
            continue
        episode = row if isinstance(row, Episode) else tx.get_one(Episode, row.episode_id)
        found[episode.site_id]["episodes" if row is episode else "steps"][str(row.id)] = facts(row)
    for site_id, details in sorted(found.items()):
        audit.record(tx, tx.get_one(SiteRow, site_id).key + SUFFIX, "geomon", "episodes", **details)
