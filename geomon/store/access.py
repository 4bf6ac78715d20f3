"""Queries on users, credentials and attempts to sign in."""

import json

from sqlmodel import col, delete, select

from geomon.store.database import Database, Tx
from geomon.store.tables.access import Account, Attempt, Credential


def lock(tx: Tx) -> None:
    """Let no other transaction change who may do what until this one ends."""
    tx.serialise("access")


def accounts(tx: Tx) -> list[Account]:
    return list(tx.exec(select(Account).order_by(Account.key)))


def account(tx: Tx, key: str) -> Account | None:
    return tx.exec(select(Account).where(Account.key == key)).first()


def credential(tx: Tx, digest: str) -> tuple[Credential, Account | None] | None:
    query = select(Credential, Account).outerjoin(Account).where(Credential.digest == digest)
    return tx.exec(query).first()


def token(db: Database, digest: str, at_ms: int) -> tuple[str, dict[str, str]] | None:
    """The name and roles of a token in force. In plain SQL, since every post asks."""
    query = (
        "SELECT name, CAST(roles AS TEXT) FROM credential WHERE digest = ?"
        f" AND kind = 'token' AND revoked_ms IS NULL AND (expires_ms IS NULL OR expires_ms > {at_ms:d})"
    )
    found = db.glance(query, digest)
    return (found[0], json.loads(found[1])) if found else None


def credentials(tx: Tx, kind: str) -> list[Credential]:
    return list(tx.exec(select(Credential).where(Credential.kind == kind).order_by(col(Credential.id))))


def end_sessions(tx: Tx, account_id: int, *, but: str = "") -> None:
    tx.exec(delete(Credential).where(col(Credential.account_id) == account_id, col(Credential.digest) != but))


def drop_expired(tx: Tx, time_ms: int) -> None:
    """Tokens stay, as a record of who could once write."""
    tx.exec(delete(Credential).where(col(Credential.kind) != "token", col(Credential.expires_ms) <= time_ms))


def attempts(tx: Tx, since_ms: int, name_digest: str, address: str) -> list[Attempt]:
    """The attempts on this name or from this address, newest first."""
    related = (col(Attempt.name_digest) == name_digest) | (col(Attempt.address) == address)
    return list(tx.exec(select(Attempt).where(Attempt.time_ms > since_ms, related).order_by(-col(Attempt.time_ms))))


def drop_old_attempts(tx: Tx, until_ms: int) -> None:
    tx.exec(delete(Attempt).where(col(Attempt.time_ms) <= until_ms))


def drop_attempts(tx: Tx, name_digest: str, address: str | None = None) -> None:
    query = delete(Attempt).where(col(Attempt.name_digest) == name_digest)
    tx.exec(query if address is None else query.where(col(Attempt.address) == address))
