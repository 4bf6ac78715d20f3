"""Who may write the keys that reach outside a site. See `geomon.site.outside` for how a key declares itself."""

from urllib.parse import urlsplit

from geomon.common.errors import Forbidden
from geomon.common.i18n import N_, _
from geomon.monitor.access import network
from geomon.monitor.workspace import Role, Workspace
from geomon.site import addresses
from geomon.site.document import Site
from geomon.site.outside import Reach, reaches
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

_PATH = N_("a folder or a file on the server")
_VARIABLE = N_("an environment variable of the server")
_NETWORK = N_("an address on the server's own network")
_SERVICE = N_("a service or an option that can act on the server itself")


def require_grants(ws: Workspace, before: Site | None, doc: Site, file: str) -> None:
    """What the current document reaches stands granted. To reach more needs an admin of all sites."""
    ws.require(Role.SUPERVISOR, doc.key)
    if before is None or addresses.guarded(before) != addresses.guarded(doc):
        ws.require(Role.ADMIN, doc.key)
    if ws.actor.may(Role.ADMIN, None):
        return
    granted = reaches(before) if before else []
    faults = [
        _(
            "{file}: {key}: only an admin of all sites can add or change {what}.",
            file=file,
            key=", ".join((*reach.path, *reach.key.scope)),
            what=_(what),
        )
        for reach in reaches(doc)
        if reach not in granted and (what := _needs_grant(reach))
    ]
    if faults:
        raise Forbidden("\n".join(dict.fromkeys(faults)))


def note_grants(ws: Workspace, tx: Tx, before: Site | None, site: StoredSite) -> None:
    """An address that came with no grant stays fenced, whoever saves the document later."""
    known, may_grant = reaches(before) if before else [], ws.actor.may(Role.ADMIN, None)
    old_values = {reach.value for reach in known}
    fenced = [
        reach.value
        for reach in reaches(site.doc)
        if reach.key.kind in ("host", "service")
        and (
            (reach.value in old_values and network.is_fenced(tx, site.id, reach.value))
            or (reach not in known and not may_grant)
        )
    ]
    network.note_fenced(tx, site.id, fenced)


def _needs_grant(reach: Reach) -> str | None:
    if reach.key.kind == "link":
        return None
    if reach.key.kind == "path":
        return _PATH
    if reach.value.startswith("env:"):
        return _VARIABLE
    if reach.key.kind == "service":
        from geomon.monitor.messages.services import hosts_of

        hosts = hosts_of(reach.value)
    else:
        try:
            hosts = [urlsplit(reach.value).hostname or ""]
        except ValueError:
            hosts = [""]
    return _SERVICE if hosts is None else _NETWORK if any(map(network.is_inside, hosts)) else None
