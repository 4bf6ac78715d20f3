"""A site's verdict, worked out once for each revision of its data and shared by all who may see it."""

from geomon.common.clock import MINUTE_MS, now_ms
from geomon.common.i18n import language
from geomon.monitor.sites import site_revision
from geomon.monitor.status import Status, status
from geomon.monitor.workspace import Workspace

_kept: dict[tuple[str, str, str], tuple[tuple[int, int], Status]] = {}


def site_status(ws: Workspace, site: str) -> Status:
    # Reading the revision checks the visitor's role. Readings fall overdue with time alone.
    stamp = (site_revision(ws, site), now_ms() // (5 * MINUTE_MS))
    key = (ws.db.target, site, language())
    if key not in _kept or _kept[key][0] != stamp:
        _kept[key] = stamp, status(ws, site)
    return _kept[key][1]
