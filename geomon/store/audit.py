"""The audit log. Each entry's hash covers the one before, so none can be changed or dropped unseen."""

import hashlib
import json
from collections.abc import Iterator

import sqlalchemy as sa
from sqlmodel import col, or_, select

from geomon.common.clock import now_ms
from geomon.store import state
from geomon.store.database import Tx
from geomon.store.tables.sites import AuditEntry

_HEAD = "audit head "


def entry_hash(entry: AuditEntry, previous: str) -> str:
    fields = [previous, entry.site, entry.number, entry.time_ms, entry.author, entry.action, entry.details]
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()


def record(tx: Tx, site: str, author: str, action: str, **details: object) -> None:
    """Append to a site's chain; an empty `site` is the installation's own."""
    tx.serialise(f"audit {site}")
    # The chain goes on from the end that was noted, so a later entry does not heal a tail that was cut off.
    head = state.get(tx, _HEAD + site)
    last = next(iter(newest(tx, site, 1)), None)
    if last and last.number > head.get("number", 0):
        head = {"number": last.number, "hash": last.hash}
    entry = AuditEntry(
        site=site,
        number=head.get("number", 0) + 1,
        time_ms=now_ms(),
        author=author,
        action=action,
        details=json.dumps(details, sort_keys=True, default=str),
        hash="",
    )
    entry.hash = entry_hash(entry, head.get("hash", ""))
    tx.add(entry)
    state.put(tx, _HEAD + site, {"number": entry.number, "hash": entry.hash})


def heads(tx: Tx) -> dict[str, tuple[int, str]]:
    """The number and hash at which each chain should end."""
    return {site: (head.get("number", 0), head.get("hash", "")) for site, head in state.under(tx, _HEAD).items()}


def chains(tx: Tx) -> list[str]:
    return list(tx.exec(select(AuditEntry.site).distinct()))


def entries(tx: Tx, site: str, action: str = "") -> Iterator[AuditEntry]:
    """A whole chain, or those of its entries whose action starts so; oldest first."""
    query = select(AuditEntry).where(AuditEntry.site == site).order_by(col(AuditEntry.number))
    query = query.where(col(AuditEntry.action).startswith(action)) if action else query
    yield from tx.exec(query.execution_options(yield_per=2000))


def newest(tx: Tx, site: str, limit: int | None, *, before: int | None = None, words: str = "") -> list[AuditEntry]:
    query = select(AuditEntry).where(AuditEntry.site == site).order_by(col(AuditEntry.number).desc())
    if before is not None:
        query = query.where(AuditEntry.number < min(max(before, 0), 2**31 - 1))
    for word in words.replace("\0", " ").split():
        texts = ((AuditEntry.author, word), (AuditEntry.action, word), (AuditEntry.details, json.dumps(word)[1:-1]))
        query = query.where(or_(*(col(column).icontains(text, autoescape=True) for column, text in texts)))
    return list(tx.exec(query.limit(limit)))


def protect(connection: sa.Connection) -> None:
    """Have the database itself refuse to change or delete an entry."""
    run, text = connection.exec_driver_sql, "the audit log is append-only"
    if connection.dialect.name == "sqlite":
        for change in ("update", "delete"):
            trigger = f"audit_no_{change} BEFORE {change} ON audit"
            run(f"CREATE TRIGGER IF NOT EXISTS {trigger} BEGIN SELECT RAISE(ABORT, '{text}'); END")
        return
    body = f"BEGIN RAISE EXCEPTION '{text}'; END"
    run(f"CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS $${body}$$")
    run("DROP TRIGGER IF EXISTS audit_no_change ON audit")
    run("CREATE TRIGGER audit_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON audit EXECUTE FUNCTION audit_refuse()")
