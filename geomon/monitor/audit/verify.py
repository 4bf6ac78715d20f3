"""Check the audit log's chains, and hold the stored records against them."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.monitor.audit import records
from geomon.monitor.audit.log import details_of
from geomon.monitor.audit.replay import Replay
from geomon.monitor.workspace import Role, Workspace
from geomon.store import alarms, audit, evidence, exclusions, history, sites
from geomon.store.database import Tx
from geomon.store.tables.readings import ImportRow
from geomon.store.tables.sites import AuditEntry, SiteRow

_SEAL_DIGITS = 32
_EXCLUSION = ("instrument", "quantity", "since_ms", "until_ms", "reason")


@dataclass
class Verified:
    ok: bool = True
    faults: list[str] = field(default_factory=list)
    entries: int = 0
    imports: int = 0
    readings: int = 0
    seals: list[str] = field(default_factory=list)  # the chains' ends, to keep outside the database

    @property
    def summary(self) -> str:
        counts = {"entries": self.entries, "imports": self.imports, "readings": self.readings}
        return _("Audit entries: {entries}. Imports: {imports}. Readings: {readings}.", **counts)


@dataclass
class _Logged:
    """What a site's chain says has happened."""

    versions: dict[Any, tuple[str, Any]] = field(default_factory=dict)  # author and hash
    imports: dict[Any, tuple[Any, ...]] = field(default_factory=dict)  # author, file, hash and options
    undone: set[Any] = field(default_factory=set)
    exclusions: dict[Any, tuple[Any, ...]] = field(default_factory=dict)  # author, then `_EXCLUSION`
    restored: set[Any] = field(default_factory=set)
    notes: Counter[tuple[Any, ...]] = field(default_factory=Counter)  # alarm, action, author and note

    def add(self, entry: AuditEntry) -> None:
        # A value that was tampered with may be a list, which is no key.
        details = {n: json.dumps(v) if isinstance(v, list | dict) else v for n, v in details_of(entry).items()}
        number = details.get("id")
        if entry.action == "site apply":
            self.versions[details.get("version")] = entry.author, details.get("sha256")
        elif entry.action == "import":
            self.imports[number] = entry.author, *map(details.get, ("file", "sha256", "options"))
        elif entry.action == "undo":
            self.undone.add(number)
        elif entry.action == "exclude":
            self.exclusions[number] = entry.author, *map(details.get, _EXCLUSION)
        elif entry.action == "keys changed" and isinstance(keys := details_of(entry).get("keys"), dict):
            self.exclusions = {n: (by, keys.get(key, key), *rest) for n, (by, key, *rest) in self.exclusions.items()}
        elif entry.action == "restore readings":
            self.restored.add(number)
        elif "alarm" in details and "note" in details:
            self.notes[details["alarm"], entry.action, entry.author, details["note"]] += 1


def verify(ws: Workspace, site: str | None = None, *, seals: Sequence[str] = ()) -> Verified:
    """Check one site or everything, at one instant. `seals` come from earlier runs, and must still be in the chains."""
    ws.require(Role.ADMIN, site)
    sealed = [_parsed(seal) for seal in seals]
    result = Verified()
    with ws.db.read() as tx:
        rows, heads = {row.key: row for row in sites.rows(tx)}, audit.heads(tx)
        keys = {"", *rows, *heads, *audit.chains(tx), *(key for key, _number, _hash in sealed)}
        own = [site, site + history.SUFFIX] if site else [""]
        if site is not None and (site not in keys or any(key not in own for key, _number, _hash in sealed)):
            raise Refusal(_("There is no site {key}, or a seal is another site's.", key=repr(site)))
        seen: set[str] = set()
        for key in sorted(keys) if site is None else own:
            ends = [(number, start) for chain, number, start in sealed if chain == key]
            logged = _Logged()
            faults = list(_chain(tx, key, heads.get(key), ends, logged, result))
            if key in rows:
                faults += [*_versions(tx, rows[key], logged), *_imports(tx, rows[key], logged, seen, result)]
                faults += [*_decisions(tx, rows[key], logged), *records.episode_faults(tx, rows[key])]
                faults += records.diary_faults(tx, rows[key], seen)
            elif not key:
                faults += records.access_faults(tx)
            elif logged.versions:
                faults.append(_("The site is in the audit log, but no longer stored."))
            result.faults += [f"{key or _('users and tokens')}: {fault}" for fault in faults]
        for sha256 in sorted(set(evidence.file_hashes(tx)) - seen) if site is None else ():
            if evidence.intact_file(tx, sha256) is None:
                result.faults.append(_("The kept file {name} is missing or was changed.", name=sha256))
    result.ok = not result.faults
    return result


def _parsed(seal: str) -> tuple[str, int, str]:
    if not (found := re.fullmatch(rf"(.*):([0-9]{{1,9}}):([0-9a-f]{{{_SEAL_DIGITS}}})", seal.strip())):
        raise Refusal(_("{text} is not a seal as `geomon verify` prints them.", text=repr(seal)))
    return found[1], int(found[2]), found[3]


def _chain(
    tx: Tx, key: str, head: tuple[int, str] | None, seals: list[tuple[int, str]], logged: _Logged, result: Verified
) -> Iterator[str]:
    number, previous, unmet = 0, "", set(seals)
    for entry in audit.entries(tx, key):
        if entry.number != number + 1:
            yield _missing(number + 1, entry.number - 1)
        elif entry.hash != audit.entry_hash(entry, previous):
            yield _("Audit entry {number}, or the one before it, was changed.", number=entry.number)
        number, previous = entry.number, entry.hash
        unmet.discard((number, previous[:_SEAL_DIGITS]))
        result.entries += 1
        logged.add(entry)
    if head and head[0] > number:
        yield _missing(number + 1, head[0])
    elif (head or (0, "")) != (number, previous):
        yield _("The audit log does not end where it was noted to end.")
    for sealed_number, _start in sorted(unmet):
        yield _("The audit log up to entry {number} is not as it was when sealed.", number=sealed_number)
    if number:
        result.seals.append(f"{key}:{number}:{previous[:_SEAL_DIGITS]}")


def _missing(first: int, last: int) -> str:
    return _("Audit entries {first} to {last} are missing.", first=first, last=last)


def _versions(tx: Tx, site: SiteRow, logged: _Logged) -> Iterator[str]:
    stored, sound = {number: author for number, author, _time_ms in sites.versions(tx, site.id)}, True
    for number in sorted(stored.keys() | logged.versions.keys(), key=str):
        digest = sites.stored_digest(tx, site.id, number) if number in stored else None
        intact = digest and digest == sites.digest_of(sites.text_of(tx, site.id, number))
        if not (intact and logged.versions.get(number) == (stored[number], digest)):
            sound = False
            yield _("Version {number} of the site document is not as the audit log has it.", number=number)
    newest = max(stored, default=0)
    if sound and (site.version, site.digest) != (newest, logged.versions.get(newest, ("", ""))[1]):
        yield _("The site document in force is not its newest version.")


def _imports(tx: Tx, site: SiteRow, logged: _Logged, seen: set[str], result: Verified) -> Iterator[str]:
    replay = Replay(tx, site)
    for record in evidence.imports_of(tx, site.id):
        result.imports += 1
        options = json.dumps(record.options, sort_keys=True)
        as_logged = logged.imports.pop(record.id, None) == (record.author, record.file, record.sha256, options)
        if not as_logged or bool(record.undone_ms) != (record.id in logged.undone):
            yield _not_as_logged(record.id)
        seen.add(record.sha256)
        yield from _named(record, replay.check(record))
    yield from map(_not_as_logged, logged.imports)
    yield from replay.strays()
    result.readings += replay.readings


def _decisions(tx: Tx, site: SiteRow, logged: _Logged) -> Iterator[str]:
    """Exclusions, acknowledgements, measures and mutes, as the pages and reports show them."""
    wrong = [
        row.id
        for row in exclusions.history(tx, site.id)
        if logged.exclusions.pop(row.id, None) != (row.author, *(getattr(row, name) for name in _EXCLUSION))
        or bool(row.restored_ms) != (row.id in logged.restored)
    ]
    for number in [*wrong, *logged.exclusions]:
        yield _("Exclusion {id} is not as the audit log has it.", id=number)
    events = alarms.events(tx, site.id, closed=True)
    notes = Counter((e.episode_id, f"alarm {e.kind}", e.author, e.note) for e in events if e.author)
    for number in dict.fromkeys(note[0] for note in (notes - logged.notes) + (logged.notes - notes)):
        yield _("The notes on alarm {id} are not as the audit log has them.", id=number)


def _named(record: ImportRow, faults: Iterator[str]) -> Iterator[str]:
    return (_("Import {id} ({file}): {fault}", id=record.id, file=record.file, fault=fault) for fault in faults)


def _not_as_logged(import_id: object) -> str:
    return _("Import {id} is not as the audit log has it.", id=import_id)
