"""What is costly to work out, kept until the site's data change and shared by all who may see the site."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from geomon.common.clock import MINUTE_MS, now_ms
from geomon.common.i18n import language
from geomon.monitor.sites.versions import site_revision
from geomon.monitor.verdict.status import Status, status
from geomon.monitor.workspace import Workspace

_Result = TypeVar("_Result")
_MOST = 48
_kept: OrderedDict[Hashable, tuple[Hashable, Any]] = OrderedDict()
_keeping = threading.Lock()


def period() -> int:
    """Changes every few minutes, since readings fall overdue with time alone."""
    return now_ms() // (5 * MINUTE_MS)


def cached(use_case: Callable[..., _Result], ws: Workspace, site: str, *arguments: Hashable) -> _Result:
    """Call a use case that answers every viewer of the site alike. The caller must not change the result."""
    stamp = (site_revision(ws, site), period())  # reading the revision checks the visitor's role
    key = (use_case, ws.db.target, site, arguments, language())
    with _keeping:
        kept = _kept.get(key)
    result: _Result = kept[1] if kept and kept[0] == stamp else use_case(ws, site, *arguments)
    with _keeping:
        _kept[key] = stamp, result
        _kept.move_to_end(key)
        if len(_kept) > _MOST:
            _kept.popitem(last=False)
    return result


def site_status(ws: Workspace, site: str) -> Status:
    return cached(status, ws, site)
