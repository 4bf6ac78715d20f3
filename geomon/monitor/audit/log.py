"""Read the audit log."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Any

from geomon.common import formats
from geomon.common.clock import to_datetime
from geomon.common.i18n import N_, _
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit
from geomon.store.tables.sites import AuditEntry

_LAST_MS = 10**14  # an entry that was tampered with may hold a time that no date can
_TITLES = {
    "site apply": N_("Site document saved"),
    "reset": N_("Instrument set again"),
    "reset withdrawn": N_("Reset taken back"),
    "datum": N_("New datum declared"),
    "datum withdrawn": N_("New datum taken back"),
    "rename": N_("Instrument renamed"),
    "keys changed": N_("Readings moved to new keys"),
    "level lowered": N_("Level lowered by the site document"),
    "site archive": N_("Site archived"),
    "site reopen": N_("Site reopened"),
    "import": N_("File imported"),
    "undo": N_("Import undone"),
    "exclude": N_("Readings excluded"),
    "restore readings": N_("Exclusion taken back"),
    "doubt settled": N_("Doubt settled"),
    "doubt unsettled": N_("Act on a doubt taken back"),
    "alarm acknowledged": N_("Alarm acknowledged"),
    "alarm measure": N_("Measure recorded"),
    "alarm muted": N_("Alarm muted"),
    "drawing placed": N_("Drawing placed"),
    "drawing removed": N_("Drawing removed"),
    "diary entry": N_("Diary entry written"),
    "diary entry withdrawn": N_("Diary entry withdrawn"),
    "answers forget": N_("Remembered answers cleared"),
    "refused dismiss": N_("Refused file dismissed"),
    "gap dismiss": N_("Gap in readings dealt with"),
    "report issued": N_("Report issued"),
    "sign in": N_("Signed in"),
    "user add": N_("User added"),
    "user role": N_("Role changed"),
    "user password": N_("Password changed"),
    "user disable": N_("User disabled"),
    "user enable": N_("User enabled"),
    "user sign-out": N_("Sessions ended"),
    "user remove": N_("User removed"),
    "token create": N_("Token created"),
    "token revoke": N_("Token revoked"),
    "restore": N_("Backup restored"),
}


@dataclass(frozen=True)
class Entry:
    number: int
    time: datetime
    author: str
    action: str
    details: dict[str, Any]
    hash: str

    @property
    def title(self) -> str:
        return _(_TITLES.get(self.action, self.action))

    @property
    def summary(self) -> str:
        """The details on one line, with only the start of a hash."""
        shown = {name: value for name, value in self.details.items() if value not in (None, "", {}, [])}
        shown.pop("mark", None)  # only `verify` has a use for it
        return "; ".join(self._detail(name, value) for name, value in shown.items())

    def _detail(self, name: str, value: Any) -> str:
        if name.endswith("_ms") and isinstance(value, int) and 0 < value < _LAST_MS:
            name, value = name.removesuffix("_ms"), formats.instant(to_datetime(value, self.time.tzinfo or UTC))
        elif isinstance(value, list):
            value = ", ".join(map(str, value))
        return f"{name}: {str(value)[:12] if name == 'sha256' else value}"


def audit_log(
    ws: Workspace, site: str | None, *, limit: int | None = None, before: int | None = None, words: str = ""
) -> list[Entry]:
    """A site's entries or, for None, those on users and tokens; newest first. Each holds all of `words`."""
    if site is None:
        ws.require(Role.ADMIN, None)
        with ws.db.read() as tx:
            return [_entry(row, UTC) for row in audit.newest(tx, "", limit, before=before, words=words)]
    with ws.reading(site) as (tx, stored):
        return [_entry(row, stored.doc.zone) for row in audit.newest(tx, site, limit, before=before, words=words)]


def details_of(row: AuditEntry) -> dict[str, Any]:
    """Even of an entry that was tampered with."""
    try:
        return dict(json.loads(row.details))
    except (ValueError, TypeError):
        return {"text": row.details}


def _entry(row: AuditEntry, zone: tzinfo) -> Entry:
    return Entry(row.number, to_datetime(row.time_ms, zone), row.author, row.action, details_of(row), row.hash)
