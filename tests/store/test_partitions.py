"""PostgreSQL's partitions of the readings, and the migration to them."""

import subprocess
from contextlib import closing

import psycopg

from geomon.common.clock import DAY_MS, now_ms
from geomon.monitor.audit.backups import back_up, restore
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs import partitions as job
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import connect
from geomon.store import migrate
from geomon.store.database import Database
from tests.support import build
from tests.support.databases import contents, sql
from tests.support.servers import started

SITE = '[site]\nkey = "s"\n[[instrument]]\nkey = "P"\nkind = "sensor"\nunit = "kPa"\n'
BY_PARTITION = "SELECT count(*) FROM reading GROUP BY tableoid::regclass::text ORDER BY tableoid::regclass::text"


def test_a_migration_that_is_killed_midway_loses_nothing_and_is_done_again(postgres_url, tmp_path):
    with closing(Database(postgres_url)) as db, db.write() as tx:
        migrate.run(tx.connection(), "0001")
        # One reading is dated far ahead, and must move.
        tx.cursor().execute("INSERT INTO reading SELECT 1, n, n, 1, 1 FROM generate_series(1, 99) n")
        tx.cursor().execute("INSERT INTO reading VALUES (1, 7e12, 5, 1, 1)")
    halted = "SELECT 1 FROM pg_locks WHERE relation = 'reading'::regclass AND NOT granted"
    with psycopg.connect(postgres_url) as reader:
        before = reader.execute("SELECT * FROM reading ORDER BY time_ms").fetchall()
        with started(postgres_url, "site", "list", stdout=subprocess.DEVNULL):
            build.eventually(lambda: reader.execute(halted).fetchall(), 240)
        assert reader.execute("SELECT * FROM alembic_version").fetchall() == [("0001",)]
    with closing(connect(postgres_url)) as ws:
        assert sql(ws, "SELECT * FROM reading ORDER BY time_ms") == before
        assert sql(ws, BY_PARTITION) == [(99,), (1,)]


def test_each_month_gets_its_partition_and_a_backup_holds_them_all(postgres_url, ws, later, monkeypatch, tmp_path):
    with closing(connect(postgres_url)) as large:
        build.apply(large, SITE)
        import_readings(large, "s", [{"instrument": "P", "time": now_ms() + 900 * DAY_MS, "value": 9}])
        later(31 * 24)
        job.prepare_partitions(large)
        assert sql(large, "SELECT count(*) FROM pg_inherits WHERE inhparent = 'reading'::regclass") == [(2,)]
        monkeypatch.setattr(job, "_WORTH_ONE_BYTES", 0)
        for value in range(3):
            job.prepare_partitions(large)
            import_readings(large, "s", [{"instrument": "P", "time": now_ms(), "value": value}])
            later(31 * 24)
        assert sql(large, BY_PARTITION) == [(1,)] * 4
        assert status(large, "s").instruments["P"].value == 2
        restore(ws, back_up(large, tmp_path / "all.backup").file)
        assert contents(ws)["reading"] == contents(large)["reading"]
        assert verify(large).faults == []
