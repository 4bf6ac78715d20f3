import re
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from geomon.common.errors import Refusal
from geomon.monitor.audit.backups import back_up, restore
from geomon.monitor.audit.verify import verify
from geomon.monitor.workspace import connect
from geomon.store import migrate
from geomon.store.tables import metadata
from tests.support import build
from tests.support.databases import contents, sql

# On SQLite this rebuilds a table that others refer to.
NEXT = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9999", "{last}"

def upgrade():
    with op.batch_alter_table("site") as site:
        site.add_column(sa.Column("made_up", sa.String()))
    op.execute("UPDATE site SET made_up = 'was ' || key")
    with op.batch_alter_table("site") as site:
        site.alter_column("made_up", nullable=False)
    {more}
"""


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Call it to install a release with one more migration, or to go `back`."""
    this = migrate.FOLDER

    def install(more="", *, back=False):
        folder = this if back else shutil.copytree(this, tmp_path / "migrations")
        if not back:
            (folder / "versions" / "9999_made_up.py").write_text(NEXT.format(last=migrate.revisions()[-1], more=more))
        monkeypatch.setattr(migrate, "FOLDER", folder)

    return install


def fill(ws):
    build.apply(ws, build.school())
    build.load(ws, build.survey((9, 0), (2, 1)))


def test_the_migrations_give_the_tables(any_ws):
    with any_ws.db.read() as tx:
        declared = {
            "include_name": lambda name, _kind, _parents: not re.match("reading_(pack_)?(first|from)", name or "")
        }
        assert compare_metadata(MigrationContext.configure(tx.connection(), opts=declared), metadata()) == []


def test_an_older_database_is_backed_up_then_migrated_and_a_newer_one_refused(any_ws, next_release, tmp_path):
    fill(any_ws)
    before = contents(any_ws)
    next_release()
    with closing(connect(any_ws.db.target)) as upgraded, closing(connect(tmp_path / "new.db")) as new:
        assert sql(upgraded, "SELECT made_up FROM site") == [("was s",)]
        assert contents(upgraded) == before
        [older] = tmp_path.rglob("*before-upgrade*.backup")
        restore(new, older)
        assert sql(new, "SELECT made_up FROM site") == [("was s",)]
        assert verify(new).readings == 12
        newer = back_up(upgraded, tmp_path / "newer.backup").file
    next_release(back=True)
    with pytest.raises(Refusal, match="newer geomon"):
        connect(any_ws.db.target)
    with closing(connect(tmp_path / "old.db")) as old:
        with pytest.raises(Refusal, match="newer geomon"):
            restore(old, newer)
        restore(old, older)
        assert contents(old)["reading"] == before["reading"]


def test_a_migration_that_fails_changes_nothing(any_ws, next_release):
    fill(any_ws)
    version = sql(any_ws, "SELECT * FROM alembic_version"), sql(any_ws, "SELECT * FROM site")
    next_release("raise RuntimeError('midway')")
    with pytest.raises(RuntimeError, match="midway"):
        connect(any_ws.db.target)
    assert (sql(any_ws, "SELECT * FROM alembic_version"), sql(any_ws, "SELECT * FROM site")) == version


def test_there_is_no_migration_without_its_backup(ws, next_release, monkeypatch):
    monkeypatch.setenv("GEOMON_BACKUP_DIR", f"{ws.db.path}/no folder")
    next_release()
    with pytest.raises(Refusal, match="cannot be written"):
        connect(ws.db.target)
    assert sql(ws, "SELECT * FROM alembic_version") != [("9999",)]


def test_servers_that_start_together_create_the_tables_once(postgres_url, tmp_path):
    for target in (postgres_url, tmp_path / "new.db"):
        with ThreadPoolExecutor(4) as pool:
            for started in list(pool.map(connect, [target] * 4)):
                with closing(started):
                    assert sql(started, "SELECT * FROM alembic_version") == [(migrate.revisions()[-1],)]


def test_another_programs_file_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE invoice (id)")
    (tmp_path / "readings.csv").write_text(build.survey((9, 0)))
    for path, cause in ((tmp_path / "other.db", "another program"), (tmp_path / "readings.csv", "not a database")):
        before = path.read_bytes()
        with pytest.raises(Refusal, match=cause):
            connect(path)
        assert path.read_bytes() == before
