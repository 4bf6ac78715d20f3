"""Tokens, by which loggers and scripts use the API."""

from dataclasses import dataclass
from datetime import UTC, datetime

from geomon.common.clock import DAY_MS, now_ms, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.monitor.access import grants
from geomon.monitor.access.secrets import digest_of, mark_of, new_secret
from geomon.monitor.workspace import Role, Workspace
from geomon.store import access, audit
from geomon.store.database import Tx
from geomon.store.tables.access import Credential

MOST_DAYS = 36_500


@dataclass(frozen=True)
class Token:
    id: int
    name: str
    roles: dict[str, Role]  # by site; an empty key stands for every site
    author: str
    created: datetime
    expires: datetime | None
    revoked: datetime | None


@dataclass(frozen=True)
class NewToken:
    id: int
    token: str  # known only now
    warnings: list[str]


def create_token(ws: Workspace, name: str, role: Role, site: str | None = None, *, days: int | None = None) -> NewToken:
    """Two tokens may share a name, so that a logger's can be changed without a gap."""
    ws.require(Role.ADMIN, site)
    if days is not None and not 0 < days <= MOST_DAYS:
        raise Refusal(_("{name} must be a whole number from 1 to {most}.", name="days", most=MOST_DAYS))
    secret = new_secret()
    row = Credential(
        kind="token",
        digest=digest_of(secret),
        name=grants.checked_name(name),
        roles={grants.checked_site(site): role.value},
        author=ws.actor.name,
        created_ms=now_ms(),
        expires_ms=now_ms() + days * DAY_MS if days else None,
    )
    with ws.db.write() as tx:
        access.lock(tx)
        tx.add(row)
        tx.flush()
        details = row.model_dump(include={"id", "name", "roles", "expires_ms"})
        audit.record(tx, "", ws.actor.name, "token create", **details, days=days, mark=mark_of(row.digest))
        return NewToken(row.id, secret, grants.site_warnings(tx, site))


def list_tokens(ws: Workspace) -> list[Token]:
    grants.require_some_admin(ws)
    with ws.db.read() as tx:
        return [
            Token(
                row.id,
                row.name,
                grants.administered(ws, row.roles),
                row.author,
                to_datetime(row.created_ms, UTC),
                to_datetime(row.expires_ms, UTC) if row.expires_ms else None,
                to_datetime(row.revoked_ms, UTC) if row.revoked_ms else None,
            )
            for row in _administered(ws, tx)
        ]


def revoke_token(ws: Workspace, which: int | str) -> None:
    """Revoke the token with this id, or the only one in force with this name."""
    grants.require_some_admin(ws)
    with ws.db.write() as tx:
        access.lock(tx)
        live = [row for row in _administered(ws, tx) if not row.revoked_ms]
        found = [row for row in live if str(row.id) == str(which)] or [row for row in live if row.name == which]
        if not found:
            raise NotFound(_("There is no token {name} in force.", name=repr(which)))
        if len(found) > 1:
            ids = ", ".join(str(row.id) for row in found)
            raise Refusal(_("Several tokens have that name. Give one of their numbers: {ids}.", ids=ids))
        found[0].revoked_ms = now_ms()
        audit.record(tx, "", ws.actor.name, "token revoke", id=found[0].id, name=found[0].name)


def _administered(ws: Workspace, tx: Tx) -> list[Credential]:
    return [row for row in access.credentials(tx, "token") if grants.administered(ws, row.roles)]
