import os
import shutil
import time
import uuid
from contextlib import closing, contextmanager

import psycopg
import pytest
from hypothesis import HealthCheck, settings

from geomon.common.i18n import set_language
from geomon.monitor.workspace import connect
from tests.support import needs
from tests.support.servers import Webhook

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="Leave out pages, servers, PostgreSQL and tests marked slow.")


def pytest_collection_modifyitems(config, items):
    def is_quick(item):
        folders = set(item.path.relative_to(needs.ROOT).parts) & {"dashboards", "faults", "cli", "sources"}
        served = {"browser", "postgres_url"} & set(item.fixturenames) or "postgresql" in item.name
        return not (folders or served or item.get_closest_marker("slow"))

    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[item for item in items if not is_quick(item)])
        items[:] = filter(is_quick, items)


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path):
    """No test may see or touch the user's own data."""
    for name in [name for name in os.environ if name.startswith("GEOMON_") and "_TEST_" not in name]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data-home"))
    set_language("en")


@pytest.fixture(scope="session")
def empty_sqlite(tmp_path_factory):
    path = tmp_path_factory.mktemp("empty") / "empty.db"
    connect(path).close()
    return path


@contextmanager
def _postgres_database():
    try:
        admin = psycopg.connect(needs.POSTGRES, autocommit=True, connect_timeout=10)
    except psycopg.OperationalError:
        needs.missing("PostgreSQL")
    name = f"geomon_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{needs.POSTGRES.rpartition('/')[0]}/{name}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def postgres_url():
    """A new, empty PostgreSQL database."""
    with _postgres_database() as url:
        yield url


@pytest.fixture
def ws(empty_sqlite, tmp_path):
    """A workspace on a new SQLite database."""
    with closing(connect(shutil.copy(empty_sqlite, tmp_path / "geomon.db"))) as workspace:
        yield workspace


@pytest.fixture(params=["sqlite", "postgresql"])
def any_ws(request):
    """A workspace on each kind of database in turn."""
    if request.param == "sqlite":
        yield request.getfixturevalue("ws")
    else:
        with closing(connect(request.getfixturevalue("postgres_url"))) as workspace:
            yield workspace


@pytest.fixture
def hook():
    with Webhook() as webhook:
        yield webhook


@pytest.fixture
def browser():
    """The system's Chromium, kept off the network."""
    from playwright.sync_api import sync_playwright

    path = needs.program("chromium", "chromium-browser", "google-chrome")
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)


@pytest.fixture
def later(monkeypatch):
    """Moves the wall clock on by some hours."""
    real, ahead_ns = time.time_ns, [0]
    monkeypatch.setattr(time, "time_ns", lambda: real() + ahead_ns[0])

    def move(hours):
        ahead_ns[0] += round(hours * 3600e9)

    return move
