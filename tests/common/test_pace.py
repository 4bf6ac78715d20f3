import threading

from geomon.common import pace


def test_a_job_waits_for_the_posts_in_hand(monkeypatch):
    monkeypatch.setattr(pace, "_LONGEST_WAIT_S", 600)
    job = threading.Thread(target=pace.Budget(600).goes_on)
    with pace.urgent():
        job.start()
        job.join(0.1)
        assert job.is_alive()
    job.join(30)
    assert not job.is_alive()


def test_a_server_that_is_never_idle_still_runs_its_jobs():
    with pace.urgent():
        assert pace.Budget(600).goes_on()


def test_a_job_stops_with_its_process(monkeypatch):
    budget, stopped = pace.Budget(600), threading.Event()
    stopped.set()
    monkeypatch.setattr(pace, "stopping", stopped)
    assert not budget.goes_on()
