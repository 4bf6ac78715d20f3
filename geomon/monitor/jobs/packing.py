"""Pack the readings that came a few at a time, a few channels to a transaction."""

import math
import time
from collections.abc import Iterator

from geomon.common.i18n import N_
from geomon.common.pace import Budget, give_way, stopping
from geomon.monitor.jobs.schedule import Job
from geomon.monitor.workspace import Role, Workspace
from geomon.store import readings, sites, state
from geomon.store.readings import ChannelInfo

_LOOKED_AT_ONCE = 2000
_PACKED_AT_ONCE = 50  # their posts wait meanwhile
_PAUSE_S = 0.1  # SQLite's writers look for their turn this often
_LONGEST_S = 120  # the rest waits for the next round
_PLACE = "packing"


def pack_readings(ws: Workspace) -> int:
    """Go on where the last round stopped, so that one site's backlog starves no other. Returns how many were packed."""
    ws.require(Role.ADMIN, None)
    budget, moved = Budget(_LONGEST_S), 0
    for site_id, key, due in _lots(ws):
        while due := _due(ws, due):
            for at in range(0, len(due), _PACKED_AT_ONCE):
                moved += _pack(ws, key, due[at : at + _PACKED_AT_ONCE])
                time.sleep(_PAUSE_S if ws.db.path else 0)
                if not budget.goes_on():
                    with ws.db.write() as tx:
                        state.put(tx, _PLACE, {"after": [site_id, due[: at + _PACKED_AT_ONCE][-1].id]})
                    return moved
    return moved


def _lots(ws: Workspace) -> Iterator[tuple[int, str, list[ChannelInfo]]]:
    """Every channel once, with its site's id and key."""
    with ws.db.read() as tx:
        listed = sorted((site.id, site.key) for site in sites.rows(tx))
        last_site, last_channel = state.get(tx, _PLACE).get("after", (0, 0))
    turns = [(own, last_channel * (own[0] == last_site), math.inf) for own in listed if own[0] >= last_site]
    turns += [(own, 0, last_channel if own[0] == last_site else math.inf) for own in listed if own[0] <= last_site]
    for (site_id, key), after, until in turns:
        with ws.db.read() as tx:
            every = [channel for channel in readings.channels(tx, site_id) if after < channel.id <= until]
        for start in range(0, len(every), _LOOKED_AT_ONCE):
            if stopping.is_set():
                return
            give_way()
            yield site_id, key, every[start : start + _LOOKED_AT_ONCE]


def _due(ws: Workspace, channels: list[ChannelInfo]) -> list[ChannelInfo]:
    with ws.db.read() as tx:
        due = set(readings.worth_packing(tx, [channel.id for channel in channels]))
    return [channel for channel in channels if channel.id in due]


def _pack(ws: Workspace, key: str, channels: list[ChannelInfo]) -> int:
    with ws.sharing(key, Role.ADMIN) as (tx, site):
        held = readings.channels(tx, site.id, {channel.instrument for channel in channels}, hold=True)
        return readings.pack(tx, [channel.id for channel in channels if channel in held])


JOBS = [Job("packing", N_("Packing of readings"), 900, pack_readings)]
