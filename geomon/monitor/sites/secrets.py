"""A site document without its secrets, in a form that can be applied again."""

from geomon.monitor.workspace import Role, Workspace
from geomon.site import addresses, comments
from geomon.site.document import Site
from geomon.store import sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def hidden(ws: Workspace, site: str, text: str, version: int) -> str:
    """No rule knows a password from any other word, so whoever cannot edit the document sees no comment at all."""
    ws.require(Role.VIEWER, site)
    every = not ws.actor.may(Role.SUPERVISOR, site)
    return addresses.hide(comments.hide(text, version, addresses.SECTIONS, every=every))


def restored(ws: Workspace, tx: Tx, before: StoredSite | None, doc: Site, text: str, file: str) -> str:
    def text_of(version: int) -> str:
        return sites.text_of(tx, before.id, version) if before and 1 <= version <= before.version else ""

    text = addresses.restore(text, doc, before.doc if before else None, file)
    return comments.restore(text, addresses.SECTIONS, text_of, trusted=ws.actor.may(Role.ADMIN, doc.key))
