"""Each test causes a fault, and shows that nothing is lost or half stored."""

import random
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from geomon.monitor.audit.backups import back_up
from geomon.monitor.audit.verify import verify
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.jobs.health import job_health, site_health
from geomon.monitor.jobs.schedule import Job, run_once, running
from geomon.monitor.workspace import connect
from geomon.store.database import Tx
from tests.support import build, signin
from tests.support.build import eventually
from tests.support.cluster import own_cluster
from tests.support.databases import contents, sql
from tests.support.servers import GEOMON, environment, geomon, started

KILLED_AT_COMMIT = """
import os, signal
from geomon.cli.main import main
from geomon.store.database import Tx

def die(tx):
    tx.flush()
    os.kill(os.getpid(), signal.SIGKILL)

Tx.commit = die
main()
"""
SENSOR = '[[instrument]]\nkey = "P{}"\nkind = "sensor"\nunit = "kPa"\nabove = {{ warning = 80, alarm = 100 }}\n'
LONG = 400_000  # more than SQLite's cache holds, so that the readings reach the disk before their commit


def sensors(ws, hook):
    build.apply(ws, build.HEAD + "".join(map(SENSOR.format, range(8))) + build.recipient(hook.url))


def rising(sensor, rows=1):
    """A reading a minute until about now, of which the last is an alarm. Their last digits do not compress."""
    end = datetime.now(ZoneInfo("Asia/Baku")).replace(microsecond=0, tzinfo=None)
    noise = random.Random(sensor)
    values = ((n, 50 + n % 7 + noise.random() / 1000 if n else 120) for n in reversed(range(rows)))
    lines = (f"{(end - timedelta(minutes=n)).isoformat()},{value}" for n, value in values)
    return f"time,P{sensor}\n" + "\n".join(lines) + "\n"


def count(ws, table):
    packed = " + (SELECT COALESCE(sum(size), 0) FROM reading_pack)" * (table == "reading")
    return sql(ws, f"SELECT count(*){packed} FROM {table}")[0][0]


def delivered(ws):
    return not site_health(ws, "s").undelivered


@pytest.fixture(scope="module")
def long_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "logger.csv"
    path.write_text(rising(0, LONG))
    return path


def test_kill_9_during_an_import(any_ws, hook, long_file):
    sensors(any_ws, hook)
    before = contents(any_ws)
    command = [sys.executable, "-c", KILLED_AT_COMMIT, "import", "s", long_file]
    assert subprocess.run(command, env=environment(any_ws.db.target)).returncode == -signal.SIGKILL
    assert (contents(any_ws), hook.calls) == (before, 0)
    assert build.load(any_ws, long_file.read_bytes()).added == LONG
    assert (count(any_ws, "episode"), count(any_ws, "message")) == (1, 1)


def test_kill_9_during_a_delivery(any_ws, hook):
    sensors(any_ws, hook)
    build.load(any_ws, rising(3))
    hook.up = False  # the call that is cut off never counts as received
    hook.answering.clear()
    with started(any_ws.db.target, "worker", stdout=subprocess.DEVNULL):
        eventually(lambda: hook.calls, 240)
    assert not delivered(any_ws)
    hook.up = True
    hook.answering.set()
    calls = hook.calls
    with running(any_ws):
        eventually(lambda: delivered(any_ws))
    assert hook.calls == calls + 1
    assert "P3" in hook.texts[-1]


def test_a_crash_and_restart_of_the_database(hook, monkeypatch):
    with own_cluster() as cluster, closing(connect(cluster.url)) as ws, signin.client(ws) as http:
        sensors(ws, hook)
        headers = signin.bearer(ws, "engineer", "s")

        def upload(sensor):
            return http.post("/api/v1/sites/s/files", files={"file": ("a.csv", rising(sensor, 50))}, headers=headers)

        assert upload(0).status_code == 200
        with monkeypatch.context() as patch:
            commit = Tx.commit
            patch.setattr(Tx, "commit", lambda tx: (tx.flush(), cluster.crash(), commit(tx)))
            assert upload(1).status_code == 503
        with running(ws):
            answers = [http.get(path, headers=headers) for path in ("/healthz", "/metrics", "/site", "/login")]
            assert [answer.status_code for answer in answers] == [503] * 4
            assert not [answer.text for answer in answers if "postgres" in answer.text]
            refused = geomon(cluster.url, "site", "list")
            assert (refused.returncode, "cannot be used" in refused.stderr) == (2, True)
            cluster.start()
            assert count(ws, "reading") == 50
            assert upload(1).json()["added"] == 50
            eventually(lambda: delivered(ws))
        assert [("P0" in text, "P1" in text) for text in hook.texts] == [(True, False), (False, True)]
        health = http.get("/healthz").json()
        assert (health["database"], health["jobs"]["deliver"]["state"]) == ("ok", "ok")
        assert verify(ws).ok


def on_a_full_disk(ws, room_bytes, *arguments):
    """No file may grow past `room_bytes`."""
    return subprocess.run(
        [*GEOMON, *arguments],
        env=environment(ws.db.target, PYTHONDONTWRITEBYTECODE="1"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
        capture_output=True,
        text=True,
    )


def test_a_full_disk(ws, hook, long_file, tmp_path):
    sensors(ws, hook)
    before, file = contents(ws), back_up(ws, tmp_path / "backups" / "last.backup").file
    refused = on_a_full_disk(ws, 1_000_000, "import", "s", long_file)
    assert (refused.returncode, "cannot be used" in refused.stderr) == (2, True)
    assert (contents(ws), sql(ws, "PRAGMA integrity_check")) == (before, [("ok",)])
    assert build.load(ws, long_file.read_bytes()).added == LONG

    earlier = file.read_bytes()
    refused = on_a_full_disk(ws, 100_000, "backup", file)
    assert (refused.returncode, "cannot be written" in refused.stderr) == (2, True)
    assert (list(file.parent.iterdir()), file.read_bytes()) == ([file], earlier)


def test_eight_uploads_at_once_during_a_check_on_sqlite(ws, hook):
    sensors(ws, hook)
    headers, together = signin.bearer(ws, "engineer", "s"), threading.Barrier(9)

    def upload(sensor):
        file = {"file": (f"{sensor}.csv", rising(sensor, 2000))}
        together.wait()
        return http.post("/api/v1/sites/s/files", files=file, headers=headers)

    with signin.client(ws) as http, ThreadPoolExecutor(8) as pool, closing(connect(ws.db.target)) as worker:
        uploads = [pool.submit(upload, sensor) for sensor in range(8)]
        together.wait()
        checks = [check_sites(worker)]
        eventually(lambda: checks.append(check_sites(worker)) or all(upload.done() for upload in uploads))
    assert [upload.result().json().get("added") for upload in uploads] == [2000] * 8
    assert not [check.warnings for check in checks if check.failed_sites]
    assert sorted(sql(ws, "SELECT subject FROM episode WHERE level = 'alarm'")) == [(f"P{n}",) for n in range(8)]
    found = verify(ws)
    assert (found.faults, found.readings) == ([], 16_000)


def test_a_job_that_many_want_runs_once(any_ws):
    runs, together = [], threading.Barrier(6)
    job = Job("count", "Count", 3600, runs.append)

    def want(_number):
        with closing(connect(any_ws.db.target)) as own:
            together.wait()
            return [run_once(own, job) for _again in range(3)]

    with ThreadPoolExecutor(6) as pool:
        assert sum(map(sum, pool.map(want, range(6)))) == len(runs) == 1


def test_several_workers_send_each_message_once(postgres_url, hook, tmp_path):
    with closing(connect(postgres_url)) as ws, ExitStack() as stack:
        sensors(ws, hook)
        settings = {"stdout": subprocess.PIPE, "GEOMON_BACKUP_DIR": str(tmp_path / "backups")}
        workers = [stack.enter_context(started(postgres_url, "worker", **settings)) for _worker in range(3)]
        assert all(b"running" in worker.stdout.readline() for worker in workers)
        hook.answering.clear()  # the first delivery lasts while the others look for work
        for sensor in range(8):
            build.load(ws, rising(sensor))
        eventually(lambda: hook.calls and sql(ws, "SELECT 1 FROM state WHERE name = 'job backup'"))
        hook.answering.set()
        eventually(lambda: delivered(ws))
        for worker in workers:
            worker.terminate()
        assert [worker.wait(120) for worker in workers] == [0, 0, 0]
        assert not [job.error for job in job_health(ws) if job.failing]
        assert hook.calls == len(set(hook.texts)) == count(ws, "message") == 8
    assert len(list((tmp_path / "backups").iterdir())) == 1
