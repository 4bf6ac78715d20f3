"""What users and tokens share: a name, and roles by site."""

import unicodedata
from collections.abc import Mapping

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.workspace import SYSTEM, Actor, Role, Workspace
from geomon.store import sites
from geomon.store.database import Tx

LONGEST_NAME = 64
TOKEN_PREFIX = "token:"  # no name has a colon, so the audit log cannot take a user for a token
EVERY_SITE = ""


def checked_name(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFKC", name).split())
    if not (0 < len(name) <= LONGEST_NAME and all(sign.isalnum() or sign in " .-_@+'" for sign in name)):
        raise Refusal(_("A name takes up to {most} letters, digits, blanks and . - _ @ + '", most=LONGEST_NAME))
    if key_of(name) == SYSTEM.name:
        raise Refusal(_("The name {name} is taken.", name=name))
    return name


def key_of(name: str) -> str:
    """Alike for İlqar, Ilqar and ılqar: the capital of i depends on the keyboard's language."""
    folded = unicodedata.normalize("NFKC", name).replace("İ", "i").replace("ı", "i").casefold()
    return "".join(sign if sign.isprintable() else "\ufffd" for sign in " ".join(folded.split()))


def checked_site(site: str | None) -> str:
    """The key under which a role on `site` is stored. An empty one must not widen it to every site."""
    if site is not None and not (site.strip() and site.isprintable()):
        raise Refusal(_("There is no site {key}.", key=repr(site)))
    return site or EVERY_SITE


def actor_of(name: str, roles: Mapping[str, str]) -> Actor:
    return Actor(name, {site or None: Role(role) for site, role in roles.items()})


def require_some_admin(ws: Workspace) -> None:
    if Role.ADMIN not in ws.actor.roles.values():
        ws.require(Role.ADMIN, None)


def administered(ws: Workspace, roles: Mapping[str, str]) -> dict[str, Role]:
    """Those of the roles that the actor may see and change."""
    return {site: Role(role) for site, role in roles.items() if ws.actor.may(Role.ADMIN, site or None)}


def site_warnings(tx: Tx, site: str | None) -> list[str]:
    """A role may come before its site, but more often the key is mistyped."""
    if site is None or sites.row(tx, site):
        return []
    return [_("There is no site {key}.", key=repr(site)) + " " + _("The role applies once there is.")]
