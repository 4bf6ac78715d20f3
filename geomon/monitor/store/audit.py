"""The audit log. Each entry's hash covers the one before, so none can be changed or dropped unseen."""

import hashlib
import json

from sqlmodel import col, select

from geomon.common.clock import now_ms
from geomon.monitor.store.database import Tx
from geomon.monitor.store.tables.sites import AuditEntry


def entry_hash(entry: AuditEntry, previous: str) -> str:
    fields = [previous, entry.site, entry.number, entry.time_ms, entry.author, entry.action, entry.details]
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()


def record(tx: Tx, site: str, author: str, action: str, **details: object) -> None:
    """Append to a site's chain; an empty `site` is the installation's own."""
    tx.serialise(f"audit {site}")
    newest = select(AuditEntry).where(AuditEntry.site == site).order_by(col(AuditEntry.number).desc())
    last = tx.exec(newest.limit(1)).first()
    entry = AuditEntry(
        site=site,
        number=last.number + 1 if last else 1,
        time_ms=now_ms(),
        author=author,
        action=action,
        details=json.dumps(details, sort_keys=True, default=str),
        hash="",
    )
    entry.hash = entry_hash(entry, last.hash if last else "")
    tx.add(entry)
