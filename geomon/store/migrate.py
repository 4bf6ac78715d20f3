"""The schema versions, and the migrations between them."""

import threading
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa

from geomon.store import audit

if TYPE_CHECKING:
    from alembic.config import Config

FOLDER = Path(__file__).parent / "migrations"

_alembic = threading.Lock()  # it keeps the migration in hand in a global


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
