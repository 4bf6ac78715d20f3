"""Open a database, and bring its tables up to this release's."""

import logging
import os
from contextlib import closing

import sqlalchemy as sa

from geomon.common.environment import backup_folder, data_folder
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.store import backup, history
from geomon.store.database import Database
from geomon.store.migrate import revision_of, revisions, run, schema_at

log = logging.getLogger(__name__)


def open_database(target: str | os.PathLike[str]) -> Database:
    history.follow()
    db = Database(target)
    with db.explained():
        if db.path:
            db.path.parent.mkdir(parents=True, exist_ok=True)
        _upgrade(db)
    return db


def _upgrade(db: Database) -> None:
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


def _checked_revision(db: Database) -> str | None:
    with db.read() as tx:
        revision = revision_of(tx.connection())
    if revision and revision not in revisions():
        raise Refusal(_("The database {name} was written by a newer geomon. Upgrade geomon.", name=db.name))
    return revision


def _back_up(db: Database, revision: str) -> None:
    folder = backup_folder() or (db.path.parent if db.path else data_folder() / "backups")
    path = folder / f"{backup.stem(db)}-before-upgrade-{revision}.backup"
    backup.write(db, path)
    log.warning("%s", _("The database was backed up to {file} before its upgrade.", file=path))


def _refuse_foreign(db: Database) -> None:
    """A PostgreSQL database may hold an extension's tables, as long as their names are not ours."""
    with db.read() as tx:
        found = set(sa.inspect(tx.connection()).get_table_names()) - {"alembic_version"}
    if found and (db.path or found & {table.name for table in schema_at(revisions()[-1])}):
        raise Refusal(_("The database {name} holds another program's tables.", name=db.name))
