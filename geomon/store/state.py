"""Small named values: a job's last success, the server's address, a remembered answer."""

import json
from typing import Any

from sqlmodel import col, select

from geomon.store.database import Tx
from geomon.store.tables.sites import State


def get(tx: Tx, name: str) -> dict[str, Any]:
    """In plain SQL, since every post asks."""
    query = f"SELECT CAST(value AS TEXT) FROM state WHERE name = {'%s' if tx.postgres else '?'}"
    row = tx.cursor().execute(query, [name]).fetchone()
    return dict(json.loads(row[0])) if row else {}


def put(tx: Tx, name: str, value: dict[str, Any]) -> None:
    tx.serialise(f"state {name}")
    tx.merge(State(name=name, value=value))


def under(tx: Tx, prefix: str) -> dict[str, dict[str, Any]]:
    """The values whose names start with `prefix`, by the rest of the name."""
    rows = tx.exec(select(State).where(col(State.name).startswith(prefix, autoescape=True)))
    return {row.name.removeprefix(prefix): dict(row.value) for row in rows if row.name.startswith(prefix)}
