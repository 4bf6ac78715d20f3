"""Pack readings, partition them by time on PostgreSQL, and find episodes and doubts by their instrument."""

import logging
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from alembic import op

from geomon.common.i18n import _

revision = "0005"
down_revision = "0004"

log = logging.getLogger("geomon.store.migrations")


def upgrade() -> None:
    op.create_index("ix_episode_subject", "episode", ["site_id", "subject"])
    op.create_index("ix_doubt_instrument", "doubt", ["site_id", "instrument", "until_ms"])
    op.create_table(
        "reading_pack",
        sa.Column("channel_id", sa.Integer(), nullable=False),
        sa.Column("last_ms", sa.BigInteger(), nullable=False),
        sa.Column("first_ms", sa.BigInteger(), nullable=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("channel_id", "last_ms"),
        postgresql_partition_by="RANGE (last_ms)",
    )
    op.create_index("ix_reading_pack_last_ms", "reading_pack", ["last_ms"])
    if op.get_bind().dialect.name == "postgresql":
        _partition()


def _partition() -> None:
    """The table as it stands becomes the first partition, so only readings dated far ahead are copied."""
    start = (datetime.now(UTC).replace(day=1) + timedelta(days=32)).replace(day=1, hour=0, minute=0, second=0)
    start_ms, later = int(start.timestamp()) * 1000, f"reading_from_{start:%Y_%m}"
    filled = op.get_bind().exec_driver_sql("SELECT 1 FROM reading LIMIT 1").first()
    steps = (
        "ALTER TABLE reading RENAME TO reading_first;"
        " ALTER INDEX reading_pkey RENAME TO reading_first_pkey;"
        " CREATE TABLE reading (LIKE reading_first, PRIMARY KEY (channel_id, time_ms)) PARTITION BY RANGE (time_ms);"
        f" CREATE TABLE {later} PARTITION OF reading FOR VALUES FROM ({start_ms}) TO (MAXVALUE)",
        f"WITH later AS (DELETE FROM reading_first WHERE time_ms >= {start_ms} RETURNING *)"
        f" INSERT INTO {later} TABLE later",
        f"ALTER TABLE reading ATTACH PARTITION reading_first FOR VALUES FROM (MINVALUE) TO ({start_ms});"
        f" CREATE TABLE reading_pack_first PARTITION OF reading_pack FOR VALUES FROM (MINVALUE) TO ({start_ms});"
        f" CREATE TABLE reading_pack_from_{start:%Y_%m} PARTITION OF reading_pack"
        f" FOR VALUES FROM ({start_ms}) TO (MAXVALUE)",
    )
    for number, step in enumerate(steps, 1):
        if filled:
            log.warning("%s", _("Partitioning the readings: step {step} of {count}.", step=number, count=len(steps)))
        op.get_bind().exec_driver_sql(step)
