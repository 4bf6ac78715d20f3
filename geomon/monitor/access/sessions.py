"""From a password or a secret to an identity. These take the database, since nobody is known yet."""

import ipaddress
import math
from dataclasses import dataclass
from typing import cast

from geomon.common.clock import DAY_MS, HOUR_MS, MINUTE_MS, now_ms
from geomon.common.environment import whole_number
from geomon.common.errors import Forbidden, Refusal
from geomon.common.i18n import Language, _
from geomon.monitor.access import grants, users
from geomon.monitor.access.secrets import digest_of, hash_password, mark_of, new_secret, password_fits
from geomon.monitor.workspace import Actor, Role
from geomon.store import access, audit
from geomon.store.database import Database, Tx
from geomon.store.tables.access import Account, Attempt, Credential

WINDOW_MS = 15 * MINUTE_MS
# The limit on a name alone is high, or anybody could lock a supervisor out from one address.
MOST_FOR_BOTH, MOST_FOR_ADDRESS, MOST_FOR_NAME = 5, 30, 50
_DEMO_KEY = ""  # no name folds to it


class Throttled(Refusal):
    """Too many wrong passwords; none is looked at for a while."""

    def __init__(self, wait_ms: int) -> None:
        minutes = math.ceil(wait_ms / MINUTE_MS)
        super().__init__(_("Too many wrong passwords. Try again in {minutes} min.", minutes=minutes))
        self.wait_s = minutes * 60


@dataclass(frozen=True)
class Identity:
    actor: Actor
    digest: str  # of the secret that was shown
    language: Language | None = None
    kind: str = "user"  # or token, or demo


def session_ms() -> int:
    return whole_number("GEOMON_SESSION_HOURS", 14 * 24) * HOUR_MS


def identify(db: Database, digest: str) -> Identity | None:
    """Whom a session or a token stands for at this moment."""
    if token := access.token(db, digest, now_ms()):
        return Identity(grants.actor_of(grants.TOKEN_PREFIX + token[0], token[1]), digest, kind="token")
    with db.read() as tx:
        account = _in_force(tx, digest)[1]
    if account is None or account.disabled:
        return None
    kind = "demo" if account.key == _DEMO_KEY else "user"
    return Identity(grants.actor_of(account.name, account.roles), digest, cast(Language, account.language), kind)


def sign_in(db: Database, name: str, password: str, address: str, language: Language | None = None) -> str:
    """Returns a new session's secret. A `language` becomes the user's own."""
    checked = _proven(db, grants.key_of(name), password, address)
    with db.write() as tx:
        account = _still(tx, checked, address)
        account.language = language or account.language
        audit.record(tx, "", account.name, "sign in", address=address)
        return _open_session(tx, account, address)


def sign_out(db: Database, digest: str) -> None:
    with db.write() as tx:
        access.lock(tx)
        row, account = _in_force(tx, digest)
        if row and account:
            tx.delete(row)


def change_password(db: Database, who: Identity, old: str, new: str) -> None:
    """A user's own change. Their other sessions end."""
    with db.read() as tx:
        row, own = _in_force(tx, who.digest)
    if row is None or own is None:
        raise Forbidden(_("Sign in first."))
    password_hash = hash_password(new)
    checked = _proven(db, own.key, old, row.name)
    with db.write() as tx:
        account = _still(tx, checked, row.name)
        account.password_hash = password_hash
        access.end_sessions(tx, account.id, but=who.digest)
        audit.record(tx, "", account.name, "user password", user=account.name, mark=mark_of(password_hash))


def choose_language(db: Database, who: Identity, language: Language) -> None:
    with db.write() as tx:
        if account := _in_force(tx, who.digest)[1]:
            account.language = language


def invite_first_admin(db: Database) -> str | None:
    """The secret of a link that makes one admin, within a day; None if there is an admin."""
    with db.write() as tx:
        if users.has_admin(tx):
            return None
        secret = new_secret()
        tx.add(Credential(kind="setup", digest=digest_of(secret), created_ms=now_ms(), expires_ms=now_ms() + DAY_MS))
        return secret


def awaits_first_admin(db: Database, secret: str | None = None) -> bool:
    """Whether there is no admin yet and, if one is given, `secret` may make one."""
    with db.read() as tx:
        return not users.has_admin(tx) if secret is None else _invited(tx, secret)


def add_first_admin(
    db: Database, secret: str, name: str, password: str, address: str, language: Language | None = None
) -> str:
    """Use the link up. Returns the secret of the new admin's session."""
    with db.write() as tx:
        access.lock(tx)
        if not _invited(tx, secret):
            raise Forbidden(_("This link has been used or has expired."))
        for link in access.credentials(tx, "setup"):
            tx.delete(link)
        account = users.new_account(name, password, Role.ADMIN, None, language)
        users.store_account(tx, account, account.name)
        return _open_session(tx, account, address)


def sign_in_demo(db: Database) -> str:
    """A session of the demo's admin, who has no password. The caller sees to it that the visitor is local."""
    with db.write() as tx:
        access.lock(tx)
        roles = {grants.EVERY_SITE: Role.ADMIN.value}
        account = access.account(tx, _DEMO_KEY) or Account(key=_DEMO_KEY, name="demo", password_hash="", roles=roles)
        tx.add(account)
        return _open_session(tx, account, "")


def _in_force(tx: Tx, digest: str) -> tuple[Credential | None, Account | None]:
    found = access.credential(tx, digest)
    if found is None or found[0].revoked_ms or (found[0].expires_ms or math.inf) <= now_ms():
        return None, None
    return found


def _invited(tx: Tx, secret: str) -> bool:
    row = _in_force(tx, digest_of(secret))[0]
    return row is not None and row.kind == "setup" and not users.has_admin(tx)


def _open_session(tx: Tx, account: Account, address: str) -> str:
    secret, time_ms = new_secret(), now_ms()
    tx.flush()
    access.drop_expired(tx, time_ms)
    tx.add(
        Credential(
            kind="session",
            digest=digest_of(secret),
            account_id=account.id,
            name=address,
            created_ms=time_ms,
            expires_ms=time_ms + session_ms(),
        )
    )
    return secret


def _proven(db: Database, key: str, password: str, address: str) -> Account:
    """The attempt is counted before it is looked at, so attempts made at once gain nothing."""
    name, network, time_ms = digest_of(key), _network(address), now_ms()
    with db.write() as tx:
        access.lock(tx)
        recent = access.attempts(tx, time_ms - WINDOW_MS, name, network)
        counted = (
            (MOST_FOR_BOTH, [one for one in recent if (one.name_digest, one.address) == (name, network)]),
            (MOST_FOR_ADDRESS, [one for one in recent if one.address == network]),
            (MOST_FOR_NAME, [one for one in recent if one.name_digest == name]),
        )
        if blocking := [found[most - 1].time_ms for most, found in counted if len(found) >= most]:
            raise Throttled(max(blocking) + WINDOW_MS - time_ms)
        access.drop_old_attempts(tx, time_ms - WINDOW_MS)
        tx.add(Attempt(name_digest=name, address=network, time_ms=time_ms))
        account = access.account(tx, key)
    if not password_fits(password, account.password_hash if account else None) or account is None or account.disabled:
        raise _wrong()
    return account


def _still(tx: Tx, checked: Account, address: str) -> Account:
    """The account, unless it was changed while its password was being checked."""
    access.lock(tx)
    account = access.account(tx, checked.key)
    if account is None or account.disabled or account.password_hash != checked.password_hash:
        raise _wrong()
    access.drop_attempts(tx, digest_of(account.key), _network(address))
    return account


def _wrong() -> Forbidden:
    return Forbidden(_("The name or the password is wrong."))


def _network(address: str) -> str:
    """One IPv6 client has a whole /64 to choose from."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))
