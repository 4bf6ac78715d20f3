"""The audit log. Each entry's hash covers the one before, so none can be changed or dropped unseen."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence

import sqlalchemy as sa
from sqlmodel import col, or_, select

from geomon.common.clock import now_ms
from geomon.store import state
from geomon.store.database import Tx
from geomon.store.lists import insert
from geomon.store.tables.sites import AuditEntry

_HEAD = "audit head "


def entry_hash(entry: AuditEntry, previous: str) -> str:
    return _hash([previous, entry.site, entry.number, entry.time_ms, entry.author, entry.action, entry.details])


def _hash(fields: list[object]) -> str:
    return hashlib.sha256(json.dumps(fields).encode()).hexdigest()


def record(tx: Tx, site: str, author: str, action: str, **details: object) -> None:
    """Append to a site's chain; an empty `site` is the installation's own."""
    record_all(tx, site, [(author, action, details)])


def record_all(tx: Tx, site: str, acts: Sequence[tuple[str, str, Mapping[str, object]]]) -> None:
    """Append several entries, each given by its author, action and details."""
    tx.serialise(f"audit {site}")
    mark, name = "%s" if tx.postgres else "?", _HEAD + site
    noted = f"SELECT CAST(value AS TEXT) FROM state WHERE name = {mark}"
    last = f"SELECT number, hash FROM audit WHERE site = {mark} ORDER BY number DESC LIMIT 1"
    query = f"SELECT ({noted}), last.number, last.hash FROM (SELECT 1) one LEFT JOIN ({last}) last ON true"
    text, last_number, last_hash = tx.cursor().execute(query, [name, site]).fetchone()
    # The chain goes on from the end that was noted, so a later entry does not heal a tail that was cut off.
    head = json.loads(text or "{}")
    number, previous = head.get("number", 0), head.get("hash", "")
    if last_number and last_number > number:
        number, previous = last_number, last_hash
    rows = []
    for author, action, details in acts:
        number += 1
        fields = [site, number, now_ms(), author, action, json.dumps(details, sort_keys=True, default=str)]
        rows.append([*fields, previous := _hash([previous, *fields])])
    insert(tx, "audit", ("site", "number", "time_ms", "author", "action", "details", "hash"), rows)
    moved = [(name, json.dumps({"number": number, "hash": previous}))]
    insert(tx, "state", ("name", "value"), moved, "ON CONFLICT (name) DO UPDATE SET value = excluded.value")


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
