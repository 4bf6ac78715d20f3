"""Bring a database's tables up to this release's."""

import logging
import threading
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from geomon.common.environment import backup_folder, data_folder
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.store import audit

if TYPE_CHECKING:
    from alembic.config import Config

    from geomon.monitor.store.database import Database

FOLDER = Path(__file__).parent / "migrations"

_alembic = threading.Lock()  # it keeps the migration in hand in a global
log = logging.getLogger(__name__)


def revisions() -> list[str]:
    """Schema versions, oldest first. They are read off the file names, since Alembic is slow to import."""
    return sorted(path.name.partition("_")[0] for path in (FOLDER / "versions").glob("[0-9]*.py"))


def revision_of(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def configuration(connection: sa.Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    return config


def schema_at(revision: str) -> list[sa.Table]:
    """The tables of a schema version, each after those that it refers to."""
    return _schema_at(FOLDER, revision)


@cache
def _schema_at(_folder: Path, revision: str) -> list[sa.Table]:
    schema, engine = sa.MetaData(), sa.create_engine("sqlite://")
    with engine.begin() as connection:
        run(connection, revision)
        schema.reflect(connection)
    engine.dispose()
    return [table for table in schema.sorted_tables if table.name != "alembic_version"]


def run(connection: sa.Connection, revision: str = "head") -> None:
    from alembic import command

    with _alembic:
        command.upgrade(configuration(connection), revision)
    audit.protect(connection)


def upgrade(db: "Database") -> None:
    """Create the tables, or back an older database up and migrate it: wholly, or not at all."""
    if _checked_revision(db) == revisions()[-1]:
        return
    with db.claim("migrate", wait=True):
        revision = _checked_revision(db)
        if revision == revisions()[-1]:
            return
        if revision:
            _back_up(db, revision)
        else:
            _refuse_foreign(db)
        if db.path:
            with closing(db.engine.raw_connection()) as connection:
                connection.cursor().execute("PRAGMA journal_mode = WAL")
        with db.reshape() as tx:
            run(tx.connection())


def _checked_revision(db: "Database") -> str | None:
    with db.read() as tx:
        revision = revision_of(tx.connection())
    if revision and revision not in revisions():
        raise Refusal(_("The database {name} was written by a newer geomon. Upgrade geomon.", name=db.name))
    return revision


def _back_up(db: "Database", revision: str) -> None:
    from geomon.monitor.store import backup

    folder = backup_folder() or (db.path.parent if db.path else data_folder() / "backups")
    path = folder / f"{backup.stem(db)}-before-upgrade-{revision}.backup"
    backup.write(db, path)
    log.warning("%s", _("The database was backed up to {file} before its upgrade.", file=path))


def _refuse_foreign(db: "Database") -> None:
    """A PostgreSQL database may hold an extension's tables, as long as their names are not ours."""
    with db.read() as tx:
        found = set(sa.inspect(tx.connection()).get_table_names()) - {"alembic_version"}
    if found and (db.path or found & {table.name for table in schema_at(revisions()[-1])}):
        raise Refusal(_("The database {name} holds another program's tables.", name=db.name))
