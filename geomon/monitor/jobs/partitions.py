"""Give each month's readings a partition of their own, before the month begins."""

from geomon.common.clock import DAY_MS, now_ms
from geomon.common.errors import Unavailable
from geomon.common.i18n import N_
from geomon.monitor.jobs.schedule import Job
from geomon.monitor.workspace import Role, Workspace
from geomon.store import partitions

_AHEAD_MS = 10 * DAY_MS  # time for many tries
_WORTH_ONE_BYTES = 2**28  # each partition slows every query a little, so a small database's spans many months


def prepare_partitions(ws: Workspace) -> None:
    ws.require(Role.ADMIN, None)
    if ws.db.path:
        return
    with ws.db.read() as tx:
        since_ms = partitions.last(tx)[1]
        if since_ms >= now_ms() + _AHEAD_MS or partitions.recent_bytes(tx) < _WORTH_ONE_BYTES:
            return
    try:
        with ws.db.write() as tx:
            partitions.split(tx, partitions.month_after_ms(max(since_ms, now_ms())))
    except Unavailable:
        if since_ms < now_ms():  # until then, a table that is in use can be asked for again
            raise


JOBS = [Job("partitions", N_("Monthly tables of readings"), 3600, prepare_partitions)]
