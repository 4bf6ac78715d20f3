"""Long lists as parameters of one statement, alike on SQLite and PostgreSQL."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

from sqlmodel import or_

from geomon.store.database import Tx


def array(numbers: Iterable[int]) -> str:
    """For PostgreSQL. The driver takes ten times as long over a list."""
    return "{" + ",".join(map(str, numbers)) + "}"


def named(tx: Tx, names: Iterable[str], fields: str, table: str, condition: str, *, hold: bool = False) -> list[Any]:
    """The rows `t` of a table that meet a condition on `given.value`, which is each of the names in turn.

    It steps down an index once for each name, whatever the statistics say. With `hold` it locks them in that order.
    """
    if tx.postgres:
        found = f"SELECT {fields} FROM {table} t WHERE {condition} OFFSET 0{' FOR UPDATE' * hold}"
        query = f"SELECT f.* FROM json_array_elements_text(%s::json) given(value), LATERAL ({found}) f"
    else:
        query = f"SELECT {fields} FROM json_each(?) given CROSS JOIN {table} t ON {condition}"
    # No stored name holds a NUL, and PostgreSQL would refuse one.
    rows: list[Any] = tx.cursor().execute(query, [json.dumps([name for name in names if "\0" not in name])]).fetchall()
    return rows


def insert(tx: Tx, table: str, columns: Sequence[str], rows: Sequence[Sequence[object]], more: str = "") -> Any:
    """Add a few rows by one statement. Returns its cursor."""
    marks = "(" + ",".join(["%s" if tx.postgres else "?"] * len(columns)) + ")"
    query = f'INSERT INTO "{table}" ({", ".join(columns)}) VALUES {",".join([marks] * len(rows))} {more}'
    return tx.cursor().execute(query, [value for row in rows for value in row])


def with_words(words: str, *columns: Any) -> list[Any]:
    """Conditions that each word is in one of the columns."""
    each = words.replace("\0", " ").split()[:20]
    return [or_(*(column.icontains(word, autoescape=True) for column in columns)) for word in each]
