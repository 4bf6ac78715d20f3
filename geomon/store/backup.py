"""The backup file, which is alike for both databases and is written and read in bounded memory.

It is one Zstandard frame of JSON lines: a header; for each table its name and columns, then its rows in lots;
and last the SHA-256 of all the lines before.
"""

import base64
import hashlib
import io
import json
import os
import re
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import sqlalchemy as sa
import zstandard

from geomon.common.clock import now_ms
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.store import migrate
from geomon.store.database import Database, Tx

FORMAT = 1
PARTIAL = ".partial"
_OPENING = b'{"geomon backup":'
_LOT_BYTES, _LOT_ROWS, _LOT_BLOBS = 4_000_000, 20_000, 32
_INCIDENTAL = {"state", "credential", "attempt"}  # a server fills these merely by running


def stem(db: Database) -> str:
    """A start for file names, so that two databases can share a folder of backups."""
    name = db.path.stem if db.path else db.engine.url.database or ""
    return re.sub(r"\W+", "-", f"{name[:40]}-{hashlib.sha256(db.name.encode()).hexdigest()[:6]}")


def write(db: Database, path: Path) -> dict[str, int]:
    """Write one instant of the database, blocking nobody. Returns the number of rows by table."""
    counts: Counter[str] = Counter()
    digest = hashlib.sha256()
    packer = zstandard.ZstdCompressor(3, write_checksum=True).compressobj()
    with _replacing(path) as file, db.read() as tx:
        for line in _dump(tx, counts):
            digest.update(line)
            file.write(packer.compress(line))
        file.write(packer.compress(_line({"sha256": digest.hexdigest()})) + packer.flush())
    return dict(counts)


@contextmanager
def restoring(db: Database, path: Path) -> Iterator[tuple[Tx, dict[str, int], int]]:
    """Fill an empty database. Yields the transaction, the rows by table and when the backup was made."""
    for _text in _lines(path):  # nothing of a damaged file is to reach the database
        pass
    items = map(json.loads, _lines(path))
    header = next(items)
    if header["geomon backup"] != FORMAT or header["revision"] not in migrate.revisions():
        raise Refusal(_("{file}: this backup was made by a newer geomon. Upgrade geomon.", file=path))
    present = migrate.schema_at(migrate.revisions()[-1])
    tables = {table.name: table for table in migrate.schema_at(header["revision"])}
    counts: Counter[str] = Counter()
    with db.reshape() as tx:
        link = tx.connection()
        _clear(db, tx, present)
        migrate.run(link, header["revision"])
        try:
            for item in items:
                if isinstance(item, dict):
                    table = tables[item["table"]]
                    columns = [table.columns[name] for name in item["columns"]]
                else:
                    _insert(tx, table, columns, item)
                    _count(counts, table, item)
        except Exception as error:
            # Such as a NUL in a text, which SQLite keeps and PostgreSQL cannot.
            if not {"KeyError", "DataError", "IntegrityError"} & {kind.__name__ for kind in type(error).__mro__}:
                raise
            cause = str(error).partition("\n")[0]
            raise Refusal(_("{file}: does not fit this database: {cause}", file=path, cause=cause)) from None
        if tx.postgres:
            _advance_sequences(tx, list(tables.values()))
        migrate.run(link)
        yield tx, dict(counts), header["time_ms"]


def _count(counts: Counter[str], table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    """Packed readings count as readings."""
    counts[table.name] += len(rows)
    if table.name == "reading_pack":
        at = table.columns.keys().index("size")
        counts["reading"] += sum(row[at] for row in rows)


def _line(item: object) -> bytes:
    return json.dumps(item, separators=(",", ":"), default=_encoded).encode() + b"\n"


def _encoded(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes) else str(value)


def _dump(tx: Tx, counts: Counter[str]) -> Iterator[bytes]:
    revision = migrate.revision_of(tx.connection())
    if revision is None or revision not in migrate.revisions():
        raise Refusal(_("The database was upgraded meanwhile. Restart geomon."))
    yield _line({"geomon backup": FORMAT, "revision": revision, "time_ms": now_ms()})
    for table in migrate.schema_at(revision):
        yield _line({"table": table.name, "columns": table.columns.keys()})
        fields = [f'CAST("{c.name}" AS TEXT)' if isinstance(c.type, sa.JSON) else f'"{c.name}"' for c in table.columns]
        order = ", ".join(f'"{column.name}"' for column in table.primary_key) or "1"
        most = _LOT_BLOBS if any(isinstance(c.type, sa.LargeBinary) for c in table.columns) else _LOT_ROWS
        driver: Any = tx.connection().connection
        # A named cursor leaves the rows on the server until they are fetched.
        cursor = driver.cursor(name="backup", binary=True) if tx.postgres else driver.cursor()
        cursor.execute(f'SELECT {", ".join(fields)} FROM "{table.name}" ORDER BY {order}')
        size = 1
        while rows := cursor.fetchmany(size):
            yield (line := _line(rows))
            _count(counts, table, rows)
            size = max(1, min(4 * size, most, size * _LOT_BYTES // len(line)))
        cursor.close()


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes its name only once it is whole and on the disk. Only its owner may read it."""
    try:
        if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or _is_backup(path))):
            raise Refusal(_("{file}: exists and is not a backup, so it is left alone.", file=path))
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, partial = tempfile.mkstemp(PARTIAL, f"{path.name}.", path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                yield file
                file.flush()
                os.fsync(handle)
            _rename(Path(partial), path)
        finally:
            Path(partial).unlink(missing_ok=True)
    except OSError as error:
        raise Refusal(_("{file}: cannot be written: {cause}", file=path, cause=error.strerror)) from None
    with suppress(OSError):  # Windows cannot open a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _rename(old: Path, new: Path) -> None:
    """Windows renames no file that is open, and a virus scanner opens each new one for a moment."""
    for pause_s in (0.1, 0.5, 2, 5):
        with suppress(PermissionError):
            old.replace(new)
            return
        time.sleep(pause_s)
    old.replace(new)


def _is_backup(path: Path) -> bool:
    with path.open("rb") as file, suppress(zstandard.ZstdError):
        return zstandard.ZstdDecompressor().stream_reader(file).read(len(_OPENING)) == _OPENING
    return False


def _lines(path: Path) -> Iterator[bytes]:
    """All but the last, which must be their hash."""
    digest, last = hashlib.sha256(), b""
    try:
        if not _is_backup(path):
            raise Refusal(_("{file}: this is not a backup made by `geomon backup`, or it is damaged.", file=path))
        with path.open("rb") as file:
            unpacked: Any = zstandard.ZstdDecompressor().stream_reader(file)
            for line in io.BufferedReader(unpacked, 2**20):
                if last:
                    digest.update(last)
                    yield last
                last = line
    except OSError as error:
        raise Refusal(_("{file}: cannot be read: {cause}", file=path, cause=error.strerror)) from None
    except zstandard.ZstdError:
        last = b""
    if last != _line({"sha256": digest.hexdigest()}):
        raise Refusal(_("{file}: this is not a backup made by `geomon backup`, or it is damaged.", file=path))


def _clear(db: Database, tx: Tx, tables: list[sa.Table]) -> None:
    """Drop the tables of a database that holds nothing."""
    run = tx.connection().exec_driver_sql

    def refuse_unless_empty() -> None:
        if any(run(f'SELECT 1 FROM "{t.name}" LIMIT 1').first() for t in tables if t.name not in _INCIDENTAL):
            raise Refusal(_("The database {name} is not empty. Restore into a new one, with --db.", name=db.name))

    refuse_unless_empty()
    if tx.postgres:  # only now, since the lock would halt a database that is in use
        run("LOCK TABLE " + ", ".join(f'"{table.name}"' for table in tables))
        refuse_unless_empty()
    for name in [*(table.name for table in reversed(tables)), "alembic_version"]:
        run(f'DROP TABLE "{name}"')


def _insert(tx: Tx, table: sa.Table, columns: Sequence[sa.Column[Any]], rows: list[list[Any]]) -> None:
    for at in [at for at, column in enumerate(columns) if isinstance(column.type, sa.LargeBinary)]:
        for row in rows:
            row[at] = None if row[at] is None else base64.b64decode(row[at])
    into = f'"{table.name}" (' + ", ".join(f'"{column.name}"' for column in columns) + ")"
    if tx.postgres:
        with tx.cursor().copy(f"COPY {into} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    else:
        tx.cursor().executemany(f"INSERT INTO {into} VALUES ({', '.join('?' * len(columns))})", rows)


def _advance_sequences(tx: Tx, tables: list[sa.Table]) -> None:
    """`setval` passes over a column that has no sequence, and over an empty table."""
    for table in tables:
        if (column := table.autoincrement_column) is not None:
            sequence = f"pg_get_serial_sequence('\"{table.name}\"', '{column.name}')"
            tx.connection().exec_driver_sql(f'SELECT setval({sequence}, max("{column.name}")) FROM "{table.name}"')
