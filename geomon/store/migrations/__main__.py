"""Draft the next migration from the tables: `python -m geomon.store.migrations "Add the diary"`."""

import sys

import sqlalchemy as sa
from alembic import command

from geomon.store.migrate import configuration, revisions

with sa.create_engine("sqlite://").begin() as connection:
    config = configuration(connection)
    command.upgrade(config, "head")
    command.revision(config, sys.argv[1], autogenerate=True, rev_id=f"{len(revisions()) + 1:04}")
