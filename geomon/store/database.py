"""Connections, transactions and locks, alike on SQLite and PostgreSQL."""

import hashlib
import itertools
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import filelock
import sqlalchemy as sa
from sqlmodel import Session

from geomon.common.errors import Refusal, Unavailable
from geomon.common.i18n import _

SPARE_IDS = "spare ids"  # in the `info` of a dry run on PostgreSQL
WRITER_PATIENCE_S = 600  # a writer waits its turn behind the longest import
# A machine that loses power closes no connection. By the system's defaults its claims would stand for two hours.
_KEPT_CONNECTIONS = 12  # opening one costs more than a post does
_KEEPALIVES = {"idle": 30, "interval": 10, "count": 3}


class Tx(Session):
    """One transaction."""

    @property
    def postgres(self) -> bool:
        return self.get_bind().dialect.name == "postgresql"

    def cursor(self) -> Any:
        """The driver's own cursor inside this transaction, for bulk work."""
        self.flush()
        return self.connection().connection.cursor()

    def stepping(self) -> Any:
        """A cursor that walks a key. After a large import PostgreSQL's old statistics would have it sort instead."""
        cursor = self.cursor()
        if self.postgres and self.info.get("stepping") is not self._innermost():
            cursor.execute("SET LOCAL jit = off; SET LOCAL enable_bitmapscan = off")
            self.info["stepping"] = self._innermost()
        return cursor

    def serialise(self, name: str, *, shared: bool = False) -> None:
        """Hold `name` until the transaction ends. On SQLite a writer already holds everything.

        Those who hold it `shared` keep out only those who do not.
        """
        if self.postgres:
            self.cursor().execute(f"SELECT pg_advisory_xact_lock{'_shared' * shared}({_lock_number(name):d})")

    def _innermost(self) -> object:
        return self.get_nested_transaction() or self.get_transaction()


class Database:
    """A SQLite file or a PostgreSQL database."""

    def __init__(self, target: str | os.PathLike[str]) -> None:
        self.target = os.fspath(target)
        self.path: Path | None = None
        if self.target.startswith(("postgresql://", "postgres://", "postgresql+psycopg://")):
            self.engine = _postgres_engine(self.target)
            self.name = self.engine.url.set(drivername="postgresql", query={}).render_as_string()
        elif "://" in self.target.removeprefix("sqlite:///"):
            raise Refusal(_("The database must be the path of a SQLite file or a postgresql:// URL."))
        else:
            self.path = Path(self.target.removeprefix("sqlite:///")).expanduser().resolve()
            self.target = self.name = str(self.path)
            self.engine = _sqlite_engine(self.path)
        self._writer = self.engine.execution_options(writing=True)
        self._reader = self.engine if self.path else self.engine.execution_options(isolation_level="REPEATABLE READ")

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def read(self) -> Iterator[Tx]:
        """A consistent view that blocks no writer."""
        with self.explained(), Tx(self._reader, expire_on_commit=False) as tx:
            yield tx

    def glance(self, query: str, *given: object) -> Any:
        """The first row of one query with `?` for each value, without the round trips of a transaction."""
        with self.explained(), closing(self.engine.raw_connection()) as link:
            driver: Any = link.driver_connection
            if self.path:
                return next(iter(driver.execute(query, given).fetchall()), None)
            driver.autocommit = True
            try:
                return driver.execute(query.replace("?", "%s"), given).fetchone()
            finally:
                if driver.closed:
                    link.invalidate()
                else:
                    driver.autocommit = False

    @contextmanager
    def write(self, *, dry_run: bool = False) -> Iterator[Tx]:
        """Commit on leaving, unless there was an error or this is a dry run."""
        with self.explained(), Tx(self._writer, expire_on_commit=False) as tx:
            if dry_run and tx.postgres:
                _spare_sequences(tx)
            yield tx
            if not dry_run:
                tx.commit()

    @contextmanager
    def reshape(self) -> Iterator[Tx]:
        """A write that may rebuild tables. SQLite can do that only if foreign keys are checked at the end."""
        if not self.path:
            with self.write() as tx:
                yield tx
            return
        with self.explained(), self._writer.connect() as link:
            link.detach()
            link.connection.cursor().execute("PRAGMA foreign_keys = OFF")
            with link.begin(), Tx(link) as tx:
                yield tx
                tx.flush()
                if broken := link.exec_driver_sql("PRAGMA foreign_key_check").first():
                    raise sqlite3.DatabaseError(f"table {broken[0]} refers to a missing row of {broken[2]}")
                tx.commit()

    @contextmanager
    def claim(self, name: str, *, wait: bool = False) -> Iterator[bool]:
        """Whether this thread alone, among all processes, holds `name`. A claim dies with its process."""
        number = _lock_number(name)
        if self.path:
            with self.explained():
                folder = self.path.with_name(self.path.name + ".locks")
                folder.mkdir(exist_ok=True)
                lock = filelock.FileLock(folder / f"{number:x}")
                try:
                    lock.acquire(timeout=WRITER_PATIENCE_S if wait else 0)
                except filelock.Timeout:
                    held = False
                else:
                    held = True
            try:
                yield held
            finally:
                lock.release()
            return
        with self.explained(), self.engine.execution_options(isolation_level="AUTOCOMMIT").connect() as link:
            take = sa.func.pg_advisory_lock if wait else sa.func.pg_try_advisory_lock
            held = link.execute(sa.select(take(number))).scalar() is not False
            try:
                yield held
            finally:
                if held:
                    link.execute(sa.select(sa.func.pg_advisory_unlock(number)))

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn a full disk, a lost connection or a foreign file into a plain refusal."""
        try:
            yield
        except Exception as error:
            cause = error.orig if isinstance(error, sa.exc.DBAPIError) else error
            ours = (
                isinstance(error, OSError)
                and self.path is not None
                and self.path.is_relative_to(str(error.filename).partition(".locks")[0])
            )
            # The drivers name these alike (PEP 249), and psycopg is imported only where it is used.
            # PostgreSQL calls it an internal error when a quota or a limit on size stops a write.
            trouble = {"OperationalError", "InterfaceError", "InsufficientPrivilege", "InternalError_"}
            if ours or type(cause) is sqlite3.DatabaseError or trouble & {t.__name__ for t in type(cause).__mro__}:
                text = _(
                    "The database {name} cannot be used: {cause}",
                    name=self.name,
                    cause=str(cause).partition("\n")[0],
                )
                raise Unavailable(text) from error
            raise


def _lock_number(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


def _postgres_engine(target: str) -> sa.Engine:
    try:
        url = sa.make_url(target).set(drivername="postgresql+psycopg")
    except (sa.exc.ArgumentError, ValueError):
        raise Refusal(_("The database URL must look like postgresql://user@host:5432/name.")) from None
    defaults = {"connect_timeout": 10} | {f"keepalives_{name}": value for name, value in _KEEPALIVES.items()}
    given: dict[str, int | None] = {name: value for name, value in defaults.items() if name not in url.query}
    # A prepared plan tests every row against every name of a list, which is slow on a site with thousands of channels.
    given["prepare_threshold"] = None
    engine = sa.create_engine(
        url, pool_pre_ping=True, pool_size=_KEPT_CONNECTIONS, max_overflow=-1, hide_parameters=True, connect_args=given
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: object) -> None:
        connection.execute("; ".join(f"SET tcp_keepalives_{name} = {value}" for name, value in _KEEPALIVES.items()))
        connection.commit()

    return engine


def _sqlite_engine(path: Path) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path)),
        max_overflow=-1,
        hide_parameters=True,
        connect_args={"timeout": WRITER_PATIENCE_S, "check_same_thread": False, "isolation_level": None},
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: object) -> None:
        for pragma in ("foreign_keys = ON", "synchronous = FULL", "journal_size_limit = 67108864"):
            connection.execute(f"PRAGMA {pragma}")

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        # A writer that began as a reader could not wait for its turn: SQLite would fail it at once.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writing") else "BEGIN")

    return engine


def _spare_sequences(tx: Tx) -> None:
    """Give a dry run's rows ids from a range of their own: PostgreSQL takes no used id back."""
    ids = tx.info[SPARE_IDS] = itertools.count(2**31 - 2**24)

    @sa.event.listens_for(tx, "transient_to_pending")
    def number(_tx: Tx, row: Any) -> None:
        if getattr(row, "id", 0) is None:
            row.id = next(ids)
