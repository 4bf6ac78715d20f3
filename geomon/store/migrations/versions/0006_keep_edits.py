"""Keep a small change to a large site document as an edit of the version before."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("site_version", sa.Column("edit_start", sa.Integer(), nullable=True))
    op.add_column("site_version", sa.Column("edit_end", sa.Integer(), nullable=True))
