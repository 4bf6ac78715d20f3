"""Hold episodes, the diary, users and tokens against what the audit log says of them."""

from collections.abc import Iterator
from typing import Any

from geomon.common.clock import DAWN_MS, END_MS
from geomon.common.i18n import _
from geomon.monitor.access.secrets import mark_of
from geomon.monitor.audit.log import details_of
from geomon.store import access, alarms, audit, diary, evidence, history
from geomon.store.database import Tx
from geomon.store.tables.sites import SiteRow

_DIARY = ("time_ms", "kind", "structures", "text", "crack_width_mm", "photos")

_Facts = dict[str, dict[str, Any]]  # by a record's number or name


def episode_faults(tx: Tx, site: SiteRow) -> Iterator[str]:
    logged: _Facts = {"episodes": {}, "steps": {}}
    for entry in audit.entries(tx, site.key + history.SUFFIX):
        details = details_of(entry)
        for name, known in logged.items():
            known.update(_table(details.get(name)))
    episodes = {str(row.id): history.facts(row) for row in alarms.episodes(tx, site.id, closed_since_ms=DAWN_MS)}
    wrong = [number for number, facts in logged["episodes"].items() if episodes.get(number) != facts]
    # A database from before the chain began has steps that it lacks, but none after its first.
    first = min((int(number) for number in logged["steps"] if number.isdecimal()), default=END_MS)
    for row in alarms.events(tx, site.id, closed=True):
        facts = logged["steps"].pop(str(row.id), None)
        if facts != history.facts(row) and (facts or row.id > first):
            wrong.append(str(row.episode_id))
    wrong += [str(facts[0]) if isinstance(facts, list) and facts else "?" for facts in logged["steps"].values()]
    for number in dict.fromkeys(wrong):
        yield _("Alarm {id} or its history is not as the audit log has it.", id=number)


def diary_faults(tx: Tx, site: SiteRow, seen: set[str]) -> Iterator[str]:
    logged: _Facts = {}
    for entry in audit.entries(tx, site.key, "diary entry"):
        details = details_of(entry)
        known = logged.setdefault(str(details.get("id")), {"withdrawn": None})
        if entry.action == "diary entry":
            known |= {name: details.get(name) for name in _DIARY} | {"author": entry.author}
        else:
            known["withdrawn"] = [entry.author, details.get("reason")]
    rows = diary.between(tx, site.id, -(2**63), 2**63 - 1)
    stored = {
        str(row.id): {name: getattr(row, name) for name in (*_DIARY, "author")}
        | {"withdrawn": [row.withdrawn_by, row.withdrawn_reason] if row.withdrawn_ms else None}
        for row in rows
    }
    wrong = _differing(logged, stored)
    for number in wrong:
        yield _("Diary entry {id} is not as the audit log has it.", id=number)
    photos = (photo for row in rows if str(row.id) not in wrong for photo in row.photos)
    for sha256 in sorted({photo[name] for photo in photos for name in ("sha256", "shown")} - seen):
        seen.add(sha256)
        if evidence.intact_file(tx, sha256) is None:
            yield _("The kept file {name} is missing or was changed.", name=sha256)


def access_faults(tx: Tx) -> Iterator[str]:
    users: _Facts = {}
    tokens: _Facts = {}
    for entry in audit.entries(tx, ""):
        _replay(entry.action, details_of(entry), users, tokens)
    accounts = {
        row.name: {"roles": row.roles, "disabled": row.disabled, "mark": mark_of(row.password_hash)}
        for row in access.accounts(tx)
        if row.key or row.password_hash  # not the demo's visitor
    }
    for name in _differing(users, accounts):
        yield _("User {name} is not as the audit log has them.", name=name)
    credentials = {
        str(row.id): {"name": row.name, "roles": row.roles, "revoked": bool(row.revoked_ms)}
        | {"mark": mark_of(row.digest), "expires_ms": row.expires_ms}
        for row in access.credentials(tx, "token")
    }
    for number in _differing(tokens, credentials):
        yield _("Token {id} is not as the audit log has it.", id=number)


def _replay(action: str, details: dict[str, Any], users: _Facts, tokens: _Facts) -> None:
    name, number = str(details.get("user")), str(details.get("id"))
    user = users.get(name, {})
    # Earlier releases logged neither, and what is not logged is not checked.
    optional: dict[str, Any] = {key: details[key] for key in ("mark", "expires_ms") if key in details}
    if action == "user add":
        users[name] = {"roles": _table(details.get("roles")), "disabled": False} | optional
    elif action == "user role":
        roles = user.get("roles", {}) | {str(details.get("on")): details.get("role")}
        user["roles"] = {site: role for site, role in roles.items() if role}
    elif action == "user password":
        user.pop("mark", None)
        user |= optional
    elif action in ("user disable", "user enable"):
        user["disabled"] = action == "user disable"
    elif action == "user remove":
        users.pop(name, None)
    elif action == "token create":
        tokens[number] = {"name": details.get("name"), "roles": details.get("roles"), "revoked": False} | optional
    elif action == "token revoke":
        tokens.get(number, {})["revoked"] = True


def _differing(logged: _Facts, stored: _Facts) -> list[str]:
    return [
        key
        for key in logged | stored
        if key not in logged or key not in stored or any(stored[key][n] != fact for n, fact in logged[key].items())
    ]


def _table(value: object) -> dict[str, Any]:
    """An entry that was tampered with may hold anything."""
    return value if isinstance(value, dict) else {}
