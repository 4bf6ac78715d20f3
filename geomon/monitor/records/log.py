"""Read the audit log."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

from geomon.common.clock import to_datetime
from geomon.monitor.store import audit
from geomon.monitor.store.tables.sites import AuditEntry
from geomon.monitor.workspace import Role, Workspace


@dataclass(frozen=True)
class Entry:
    number: int
    time: datetime
    author: str
    action: str
    details: dict[str, Any]
    hash: str

    @property
    def summary(self) -> str:
        return "; ".join(f"{name}: {value}" for name, value in self.details.items() if value not in (None, "", {}, []))


def audit_log(
    ws: Workspace, site: str | None, *, limit: int | None = None, before: int | None = None, words: str = ""
) -> list[Entry]:
    """A site's entries or, for None, those on users and tokens; newest first. Each holds all of `words`."""
    if site is None:
        ws.require(Role.ADMIN, None)
        with ws.db.read() as tx:
            return [_entry(row, UTC) for row in audit.newest(tx, "", limit, before=before, words=words)]
    with ws.reading(site) as (tx, stored):
        return [_entry(row, stored.doc.zone) for row in audit.newest(tx, site, limit, before=before, words=words)]


def details_of(row: AuditEntry) -> dict[str, Any]:
    """Even of an entry that was tampered with."""
    try:
        return dict(json.loads(row.details))
    except (ValueError, TypeError):
        return {"text": row.details}


def _entry(row: AuditEntry, zone: tzinfo) -> Entry:
    return Entry(row.number, to_datetime(row.time_ms, zone), row.author, row.action, details_of(row), row.hash)
