"""Run the jobs. Every process has its own scheduler, so each run first claims its job.

A module of this package takes part by defining `JOBS`, or a `service(ws)` context manager for
work that keeps a connection open.
"""

import importlib
import logging
import pkgutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from types import ModuleType

from geomon.common import pace
from geomon.common.clock import SECOND_MS, now_ms
from geomon.common.errors import Refusal
from geomon.monitor import jobs as package
from geomon.monitor.workspace import SYSTEM, Workspace
from geomon.store import sites, state

STATE = "job "
RECORD_EVERY_S = 20  # a job that runs more often records only some of its successes
_ASKED_EVERY_S = 60  # whether a job is due, so that one cut short by a kill or an outage need not wait a whole period

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    name: str
    title: str  # marked with N_
    every_s: float
    run: Callable[[Workspace], object]  # raises where it fails

    @property
    def asked_every_s(self) -> float:
        return min(self.every_s, _ASKED_EVERY_S)


def _modules() -> list[ModuleType]:
    return [importlib.import_module(f"{package.__name__}.{m.name}") for m in pkgutil.iter_modules(package.__path__)]


def all_jobs() -> list[Job]:
    return [job for module in _modules() for job in getattr(module, "JOBS", ())]


def for_each_site(ws: Workspace, work: Callable[[Workspace, str], object]) -> None:
    """A site that fails does not stop the others, but fails the job in the end."""
    with ws.db.read() as tx:
        keys = [row.key for row in sites.rows(tx)]
    faults = []
    for key in keys:
        try:
            work(ws, key)
        except Exception as error:
            log.error("site %s: %s", key, error, exc_info=not isinstance(error, Refusal))
            faults.append(f"{key}: {error}")
    if faults:
        raise Refusal("\n".join(faults))


def run_once(ws: Workspace, job: Job) -> bool:
    """Run a job unless another process is running it or just has. Returns whether it ran."""
    name = STATE + job.name
    try:
        with ws.db.claim(name) as held:
            if not held:
                return False
            with ws.db.read() as tx:
                record = state.get(tx, name)
            started_ms = now_ms()
            age_s = (started_ms - record.get("started_ms", 0)) / SECOND_MS
            if job.every_s >= RECORD_EVERY_S and 0 <= age_s < job.every_s - 0.1 * job.asked_every_s:
                return False
            error = _attempt(ws, job)
            if error != record.get("error") or not 0 <= age_s < 0.9 * RECORD_EVERY_S:
                record |= {"started_ms": started_ms, "error": error} | ({} if error else {"succeeded_ms": now_ms()})
                with ws.db.write() as tx:
                    state.put(tx, name, record)
    except Refusal as refusal:
        log.warning("job %s: %s", job.name, refusal)
        return False
    return True


def _attempt(ws: Workspace, job: Job) -> str | None:
    try:
        job.run(ws)
    except Exception as error:
        log.error("job %s failed: %s", job.name, error, exc_info=not isinstance(error, Refusal))
        return str(error) or type(error).__name__
    return None


@contextmanager
def running(ws: Workspace) -> Iterator[None]:
    """Run every job and service in the background for as long as the block lasts."""
    from apscheduler.schedulers import SchedulerNotRunningError
    from apscheduler.schedulers.background import BackgroundScheduler

    ws = ws.acting_as(SYSTEM)
    pace.tune_for_a_long_run()
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    # However late a job is, it runs, and runs once.
    defaults = {"coalesce": True, "misfire_grace_time": None}
    threads = {"default": {"type": "threadpool", "max_workers": len(all_jobs())}}
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults=defaults, executors=threads)
    for job in all_jobs():
        scheduler.add_job(run_once, "interval", (ws, job), seconds=job.asked_every_s, next_run_time=datetime.now(UTC))
    with ExitStack() as stack:
        for module in _modules():
            if hasattr(module, "service"):
                stack.enter_context(module.service(ws))
        scheduler.start()
        try:
            yield
        finally:
            pace.stopping.set()
            with suppress(SchedulerNotRunningError):
                scheduler.shutdown()
            pace.stopping.clear()
