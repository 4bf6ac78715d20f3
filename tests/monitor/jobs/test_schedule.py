import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from geomon.monitor.jobs.alarms import heartbeat
from geomon.monitor.jobs.health import job_health
from geomon.monitor.jobs.schedule import Job, all_jobs, run_once
from tests.support.build import apply, eventually, load, recipient, school, survey
from tests.support.servers import started


def health(ws, name):
    return next(job for job in job_health(ws) if job.name == name)


@pytest.mark.slow
def test_the_worker_checks_and_delivers_by_itself(any_ws, hook):
    apply(any_ws, school(extra=recipient(hook.url)))
    load(any_ws, survey((30, 0)))
    assert health(any_ws, "check").stopped
    with started(any_ws.db.target, "worker"):
        assert "Overdue" in eventually(lambda: hook.texts)[0]
        load(any_ws, survey((0, 33)))
        assert "33.0 mm" in eventually(lambda: hook.texts[1:])[0]
        eventually(lambda: health(any_ws, "check").last_success)


def test_a_job_that_has_just_run_is_not_run_again_and_a_failure_is_kept(any_ws):
    runs = []
    job = Job("check", "", 60, lambda _ws: runs.append(1) or 1 / 0)
    assert [run_once(any_ws, job), run_once(any_ws, job), runs] == [True, False, [1]]
    state = health(any_ws, "check")
    assert (state.failing, state.stopped, state.last_success, state.error) == (True, False, None, "division by zero")


def test_the_heartbeat_beats_only_while_the_jobs_run(ws, monkeypatch):
    beats = []

    class Watcher(BaseHTTPRequestHandler):
        def do_GET(self):
            beats.append(self.path)
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Watcher) as watcher:
        threading.Thread(target=watcher.handle_request, daemon=True).start()
        monkeypatch.setenv("GEOMON_HEARTBEAT_URL", f"http://127.0.0.1:{watcher.server_port}/ping")
        heartbeat(ws)
        assert beats == []
        for job in all_jobs():
            if job.name in ("check", "deliver"):
                run_once(ws, job)
        heartbeat(ws)
        assert beats == ["/ping"]


def test_a_slow_job_keeps_its_period_but_one_that_was_cut_short_is_soon_taken_up(ws, later):
    def killed(_ws):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_once(ws, Job("trends", "", 900, killed))
    job, ran = Job("trends", "", 900, lambda _ws: None), []
    for minute in range(1, 20):
        later(job.asked_every_s / 3600)
        ran += [minute] * run_once(ws, job)
    assert ran == [1, 16]
