"""A database together with who is using it. Every use case takes one, and asks it for the role it needs."""

import getpass
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum

from geomon.common.environment import data_folder as data_folder
from geomon.common.errors import Forbidden, NotFound
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.store import sites
from geomon.store.database import Database, Tx
from geomon.store.opening import open_database
from geomon.store.sites import StoredSite


class Role(StrEnum):
    """Each may do all that the one before may."""

    VIEWER = "viewer"
    ENGINEER = "engineer"
    SUPERVISOR = "supervisor"
    ADMIN = "admin"

    @property
    def word(self) -> str:
        return {"viewer": _("viewer"), "engineer": _("engineer"), "supervisor": _("supervisor"), "admin": _("admin")}[
            self
        ]


@dataclass(frozen=True)
class Actor:
    name: str
    roles: Mapping[str | None, Role]  # by site; None stands for every site, and the installation itself

    def may(self, role: Role, site: str | None) -> bool:
        order = list(Role)
        return any(key in self.roles and order.index(self.roles[key]) >= order.index(role) for key in (site, None))


SYSTEM = Actor("geomon", {None: Role.ADMIN})


@dataclass(frozen=True)
class Workspace:
    db: Database
    actor: Actor
    _rehearsal: bool = field(default=False, kw_only=True)

    def acting_as(self, actor: Actor) -> "Workspace":
        return Workspace(self.db, actor, _rehearsal=self._rehearsal)

    def rehearsing(self) -> "Workspace":
        """In it, a use case that is one `changing` transaction gives its result and stores nothing."""
        return Workspace(self.db, self.actor, _rehearsal=True)

    def require(self, role: Role, site: str | None) -> None:
        if not self.actor.may(role, site):
            raise Forbidden(
                _("This needs the role {role}, which {user} lacks here.", role=role.word, user=self.actor.name)
            )

    @contextmanager
    def reading(self, site: str, role: Role = Role.VIEWER) -> Iterator[tuple[Tx, StoredSite]]:
        self.require(role, site)
        with self.db.read() as tx:
            yield tx, self._load(tx, site)

    @contextmanager
    def changing(self, site: str, role: Role, *, dry_run: bool = False) -> Iterator[tuple[Tx, StoredSite]]:
        """One transaction, alone on its site."""
        self.require(role, site)
        with self.db.write(dry_run=dry_run or self._rehearsal) as tx:
            sites.lock(tx, site)
            yield tx, self._load(tx, site)

    @contextmanager
    def sharing(self, site: str, role: Role) -> Iterator[tuple[Tx, StoredSite]]:
        """One transaction beside the site's posts. It must hold the channels of the instruments that it works on."""
        self.require(role, site)
        with self.db.write(dry_run=self._rehearsal) as tx:
            sites.lock(tx, site, shared=True)
            yield tx, self._load(tx, site)

    def _load(self, tx: Tx, key: str) -> StoredSite:
        if row := sites.row(tx, key):
            return sites.load(tx, row)
        visible = [row.key for row in sites.rows(tx) if self.actor.may(Role.VIEWER, row.key)]
        raise NotFound(_("There is no site {key}.", key=repr(key)) + suggestion(key, visible))

    def close(self) -> None:
        self.db.close()


def connect(db: str | os.PathLike[str] | None = None) -> Workspace:
    """Open a SQLite path or a PostgreSQL URL; by default `GEOMON_DB`, or a file in the user's data folder.

    Whoever can open the database itself may do everything, under their account's name.
    """
    try:
        name = getpass.getuser()
    except (OSError, KeyError):
        name = "local"
    database = open_database(db or os.environ.get("GEOMON_DB") or data_folder() / "geomon.db")
    return Workspace(database, Actor(name, {None: Role.ADMIN}))
