"""Keep a DXF beside the picture that is made of it."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("drawing", sa.Column("vector", sa.JSON(), nullable=True))
