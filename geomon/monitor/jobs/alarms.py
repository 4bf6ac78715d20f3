"""The scheduled check, the delivery of its messages, and the digests."""

import os
import urllib.request
from http.client import HTTPException

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.jobs.health import job_health
from geomon.monitor.jobs.schedule import Job, for_each_site
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.messages.digest import queue_digests
from geomon.monitor.workspace import Workspace


def _check(ws: Workspace, *, trends: bool = False) -> None:
    result = check_sites(ws, trends=trends)
    if result.failed_sites:
        raise Refusal("\n".join(result.warnings))


def heartbeat(ws: Workspace) -> None:
    """Call `GEOMON_HEARTBEAT_URL` while checks and deliveries run, so that an outside service sees them stop."""
    url = os.environ.get("GEOMON_HEARTBEAT_URL")
    if not url or any(job.stopped or job.failing for job in job_health(ws) if job.name in ("check", "deliver")):
        return
    try:
        if not url.startswith(("http://", "https://")):
            raise ValueError
        urllib.request.urlopen(url, timeout=10).close()
    except (OSError, ValueError, HTTPException):
        # The address is a secret, and the library's own words would repeat it.
        raise Refusal(_("GEOMON_HEARTBEAT_URL is not a web address that answers.")) from None


JOBS = [
    Job("check", N_("Check of all sites"), 60, _check),
    Job("trends", N_("Check of trends and forecasts"), 900, lambda ws: _check(ws, trends=True)),
    Job("deliver", N_("Delivery of messages"), 0.5, lambda ws: deliver(ws, wait=False)),
    Job("digest", N_("Digests"), 300, lambda ws: for_each_site(ws, queue_digests)),
    Job("heartbeat", N_("Heartbeat"), 60, heartbeat),
]
