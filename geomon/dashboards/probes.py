"""`/healthz` and `/metrics`, for whatever watches the server."""

import logging
import time
from collections.abc import Iterator

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response

from geomon.common.errors import Refusal, Unavailable
from geomon.dashboards import session
from geomon.dashboards.api import intake
from geomon.dashboards.auth.guard import unavailable_text
from geomon.monitor.jobs.health import job_health, site_health
from geomon.monitor.sites.versions import list_sites
from geomon.monitor.workspace import Actor, Workspace

STARTED_S = time.monotonic()
GRACE_S = 240  # after a start, the jobs' records are as old as the pause was long
VITAL_JOBS = ("check", "deliver")

log = logging.getLogger(__name__)


def healthz(_request: Request) -> Response:
    """Open to all, so it names no site and no error."""
    try:
        jobs = job_health(session.server().acting_as(Actor("", {})))
    except Unavailable:
        return JSONResponse({"status": "down", "database": "down", "jobs": {}}, 503)
    stopped = {job.name for job in jobs if job.stopped}
    starting = time.monotonic() - STARTED_S < GRACE_S
    states = {job.name: "failing" if job.failing else "ok" for job in jobs}
    states |= dict.fromkeys(stopped, "starting" if starting else "stopped")
    down = any(states.get(name) == "stopped" for name in VITAL_JOBS)
    answer = {
        "status": "down" if down else "degraded" if {"stopped", "failing"} & set(states.values()) else "ok",
        "database": "ok",
        "jobs": {
            job.name: {"state": states[job.name], "last_success": job.last_success and job.last_success.isoformat()}
            for job in jobs
        },
    }
    return JSONResponse(answer, 503 if down else 200)


def metrics(request: Request) -> Response:
    registry, gauges = CollectorRegistry(), {}
    try:
        for name, labels, value in _samples(session.caller(request)):
            if name not in gauges:
                gauges[name] = Gauge(f"geomon_{name}", _MEANINGS[name], list(labels), registry=registry)
            (gauges[name].labels(**labels) if labels else gauges[name]).set(value)
    except Unavailable:
        return PlainTextResponse(unavailable_text(), 503)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


_MEANINGS = {
    "job_last_success_timestamp_seconds": "When the job last succeeded; 0 if never.",
    "job_stopped": "1 if the job has not run for much longer than its interval.",
    "job_failing": "1 if the job's last run failed.",
    "site_readable": "0 if the site's document cannot be read.",
    "open_alarms": "Episodes in force, by their current level.",
    "unacknowledged_alarms": "Episodes in force that nobody has acknowledged.",
    "undelivered_messages": "Messages that wait for delivery.",
    "oldest_undelivered_seconds": "How long the oldest of them has waited.",
    "trends_lag_seconds": "The longest that a logger's reading may have waited for a look at its trend.",
    "posts_in_hand": "Posts and uploads that this server has taken in and not yet answered.",
    "posts_turned_away": "Those that it has answered with 429 since it started.",
    "recipients": "Recipients of the site's messages.",
}


def _samples(ws: Workspace) -> Iterator[tuple[str, dict[str, str], float]]:
    yield "posts_in_hand", {}, intake.load.posts
    yield "posts_turned_away", {}, intake.load.turned_away
    for job in job_health(ws):
        # Prometheus keeps the label `job` for itself.
        labels = {"name": job.name}
        yield "job_last_success_timestamp_seconds", labels, job.last_success.timestamp() if job.last_success else 0
        yield "job_stopped", labels, job.stopped
        yield "job_failing", labels, job.failing
    for site in list_sites(ws):
        labels = {"site": site.key}
        try:
            health = site_health(ws, site.key)
        except Unavailable:
            raise
        except Refusal as refusal:
            log.warning("%s", refusal)
            yield "site_readable", labels, 0
            continue
        yield "site_readable", labels, 1
        for level, count in health.open_alarms.items():
            yield "open_alarms", labels | {"level": level.value}, count
        yield "unacknowledged_alarms", labels, health.unacknowledged
        yield "undelivered_messages", labels, len(health.undelivered)
        waits_s = [time.time() - message.queued.timestamp() for message in health.undelivered]
        yield "oldest_undelivered_seconds", labels, max(waits_s, default=0)
        yield "recipients", labels, health.recipients
        yield "trends_lag_seconds", labels, health.trends_lag_s
