"""Users and their roles. An admin of one site manages that site's roles, and users who have no others."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from geomon.common.clock import now_ms
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import Language, _
from geomon.monitor.access import grants
from geomon.monitor.access.secrets import digest_of, hash_password, mark_of
from geomon.monitor.workspace import Role, Workspace
from geomon.store import access, audit
from geomon.store.database import Tx
from geomon.store.tables.access import Account


@dataclass(frozen=True)
class User:
    name: str
    roles: dict[str, Role]  # by site; an empty key stands for every site
    language: str | None
    disabled: bool
    sessions: int


def list_users(ws: Workspace) -> list[User]:
    grants.require_some_admin(ws)
    with ws.db.read() as tx:
        live = Counter(row.account_id for row in access.credentials(tx, "session") if (row.expires_ms or 0) > now_ms())
        return [
            User(row.name, roles, row.language, row.disabled, live[row.id])
            for row in access.accounts(tx)
            if row.key and ((roles := grants.administered(ws, row.roles)) or ws.actor.may(Role.ADMIN, None))
        ]


def add_user(
    ws: Workspace, name: str, password: str, role: Role, site: str | None = None, *, language: Language | None = None
) -> list[str]:
    """Add a user with a role on one site, or on all. Returns warnings."""
    ws.require(Role.ADMIN, site)
    account = new_account(name, password, role, site, language)
    with ws.db.write() as tx:
        access.lock(tx)
        store_account(tx, account, ws.actor.name)
        return grants.site_warnings(tx, site)


def set_role(ws: Workspace, name: str, role: Role | None, site: str | None = None) -> list[str]:
    """Give a user a role on one site or on all; None takes it away. Returns warnings."""
    ws.require(Role.ADMIN, site)
    key = grants.checked_site(site)
    with _changing(ws, name, "user role", whole=False, role=role, on=key) as (tx, account):
        if role is None and key not in account.roles:
            held = ", ".join(place or _("all sites") for place in grants.administered(ws, account.roles))
            raise Refusal(_("{name} has no such role to lose. Their roles are on: {sites}.", name=name, sites=held))
        others = {place: held for place, held in account.roles.items() if place != key}
        account.roles = others | ({key: role.value} if role else {})
        return grants.site_warnings(tx, site) if role else []


def set_password(ws: Workspace, name: str, password: str) -> None:
    """Give a user a new password, end their sessions and forgive their failed attempts."""
    grants.require_some_admin(ws)
    password_hash = hash_password(password)
    with _changing(ws, name, "user password", mark=mark_of(password_hash)) as (tx, account):
        account.password_hash = password_hash
        access.end_sessions(tx, account.id)
        access.drop_attempts(tx, digest_of(account.key))


def set_disabled(ws: Workspace, name: str, disabled: bool) -> None:
    with _changing(ws, name, "user disable" if disabled else "user enable") as (tx, account):
        account.disabled = disabled
        if disabled:
            access.end_sessions(tx, account.id)


def end_sessions(ws: Workspace, name: str) -> None:
    """Sign a user out on every device."""
    with _changing(ws, name, "user sign-out") as (tx, account):
        access.end_sessions(tx, account.id)


def remove_user(ws: Workspace, name: str) -> None:
    """The audit log keeps the name."""
    with _changing(ws, name, "user remove") as (tx, account):
        access.end_sessions(tx, account.id)
        tx.delete(account)


def new_account(name: str, password: str, role: Role, site: str | None, language: Language | None) -> Account:
    name, roles = grants.checked_name(name), {grants.checked_site(site): role.value}
    return Account(
        key=grants.key_of(name), name=name, password_hash=hash_password(password), roles=roles, language=language
    )


def store_account(tx: Tx, account: Account, author: str) -> None:
    if access.account(tx, account.key):
        raise Refusal(_("The name {name} is taken.", name=account.name))
    tx.add(account)
    audit.record(
        tx, "", author, "user add", user=account.name, roles=account.roles, mark=mark_of(account.password_hash)
    )


def has_admin(tx: Tx) -> bool:
    """Whether somebody can sign in and manage the whole installation."""
    return any(
        row.password_hash and not row.disabled and row.roles.get(grants.EVERY_SITE) == Role.ADMIN
        for row in access.accounts(tx)
    )


@contextmanager
def _changing(
    ws: Workspace, name: str, action: str, *, whole: bool = True, **details: object
) -> Iterator[tuple[Tx, Account]]:
    """With `whole`, the actor must be admin wherever the user has a role: a password opens all of them."""
    grants.require_some_admin(ws)
    with ws.db.write() as tx:
        access.lock(tx)
        account = access.account(tx, grants.key_of(name))
        if account is None or not account.key:
            raise NotFound(_("There is no user {name}.", name=repr(name)))
        for site in (account.roles or [grants.EVERY_SITE]) if whole else ():
            ws.require(Role.ADMIN, site or None)
        had_admin = has_admin(tx)
        yield tx, account
        if had_admin and not has_admin(tx):
            raise Refusal(_("{name} is the only admin of all sites. Add another first.", name=account.name))
        audit.record(tx, "", ws.actor.name, action, user=account.name, **details)
