"""Pack the readings that came a few at a time, a few channels to a transaction."""

import time

from geomon.common.i18n import N_
from geomon.common.pace import Budget
from geomon.monitor.jobs.schedule import Job
from geomon.monitor.workspace import Role, Workspace
from geomon.store import readings, sites
from geomon.store.readings import ChannelInfo

_LOOKED_AT_ONCE = 2000
_PACKED_AT_ONCE = 50  # their posts wait meanwhile
_PAUSE_S = 0.1  # SQLite's writers look for their turn this often
_LONGEST_S = 120  # the rest waits for the next round


def pack_readings(ws: Workspace) -> int:
    """Returns how many were packed."""
    ws.require(Role.ADMIN, None)
    budget, moved = Budget(_LONGEST_S), 0
    with ws.db.read() as tx:
        listed = [(site.id, site.key) for site in sites.rows(tx)]
    for site_id, key in listed:
        with ws.db.read() as tx:
            every = readings.channels(tx, site_id)
        for start in range(0, len(every), _LOOKED_AT_ONCE):
            due = every[start : start + _LOOKED_AT_ONCE]
            while due := _due(ws, due):
                for at in range(0, len(due), _PACKED_AT_ONCE):
                    if not budget.goes_on():
                        return moved
                    moved += _pack(ws, key, due[at : at + _PACKED_AT_ONCE])
                    time.sleep(_PAUSE_S if ws.db.path else 0)
    return moved


def _due(ws: Workspace, channels: list[ChannelInfo]) -> list[ChannelInfo]:
    with ws.db.read() as tx:
        due = set(readings.worth_packing(tx, [channel.id for channel in channels]))
    return [channel for channel in channels if channel.id in due]


def _pack(ws: Workspace, key: str, channels: list[ChannelInfo]) -> int:
    with ws.sharing(key, Role.ADMIN) as (tx, site):
        held = readings.channels(tx, site.id, {channel.instrument for channel in channels}, hold=True)
        return readings.pack(tx, [channel.id for channel in channels if channel in held])


JOBS = [Job("packing", N_("Packing of readings"), 900, pack_readings)]
