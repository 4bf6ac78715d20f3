"""Bring a database's tables up to this release's."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from geomon.common.errors import Refusal
from geomon.common.i18n import _

if TYPE_CHECKING:
    from alembic.config import Config

    from geomon.monitor.store.database import Database

FOLDER = Path(__file__).parent / "migrations"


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


def upgrade(db: "Database") -> None:
    if _is_current(db):
        return
    from alembic import command

    with db.claim("migrate", wait=True):
        if _is_current(db):
            return
        if db.path:
            with closing(db.engine.raw_connection()) as connection:
                connection.cursor().execute("PRAGMA journal_mode = WAL")
        with db.write() as tx:
            command.upgrade(configuration(tx.connection()), "head")


def _is_current(db: "Database") -> bool:
    with db.read() as tx:
        revision = revision_of(tx.connection())
    if revision and revision not in revisions():
        raise Refusal(_("The database {name} was written by a newer geomon. Upgrade geomon.", name=db.name))
    return revision == revisions()[-1]
