"""The scheduled check, and the delivery of its messages."""

from geomon.common.errors import Refusal
from geomon.common.i18n import N_
from geomon.monitor.alarms.check import check_sites
from geomon.monitor.alarms.delivery import deliver
from geomon.monitor.jobs.schedule import Job
from geomon.monitor.workspace import Workspace


def _check(ws: Workspace) -> None:
    result = check_sites(ws)
    if result.failed_sites:
        raise Refusal("\n".join(result.warnings))


JOBS = [
    Job("check", N_("Check of all sites"), 60, _check),
    Job("deliver", N_("Delivery of messages"), 0.5, lambda ws: deliver(ws, wait=False)),
]
