"""Declare what happened on a site: an instrument was set again or renamed, or the height datum changed.

Each act edits the site document, keeping its comments, and judges the past again. The functions that take a
transaction leave it to their caller to check the role, and to announce the news with the site that they return.
"""

import math
from collections.abc import Callable
from datetime import date, datetime, tzinfo
from typing import Any

from geomon.common.clock import DAY_MS, now_ms, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.monitor.alarms.news import News
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.sites.lowering import Lowered, lowerings
from geomon.monitor.sites.versions import Applied, save_version
from geomon.monitor.workspace import Role, Workspace
from geomon.site.events import Survey, as_moment, span_ms
from geomon.site.renaming import rename_in
from geomon.site.toml import table_of, with_change
from geomon.store import audit, documents, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

Amended = tuple[StoredSite, list[News]]
_Table = dict[str, Any]


def list_lowered(ws: Workspace, site: str) -> list[tuple[datetime, str, Lowered]]:
    """Each level that a change of the document lowered, with its time and author."""
    with ws.reading(site) as (tx, stored):
        return [(to_datetime(ms, stored.doc.zone), author, lowered) for ms, author, lowered in lowerings(tx, site)]


def declare_reset(ws: Workspace, site: str, instrument: str, at: str | date, reason: str) -> Applied:
    """Say that an instrument was set again or swapped, so that its value carries on across the step."""
    return act(ws, site, lambda tx, stored: add_reset(ws, tx, stored, instrument, at, reason))


def withdraw_reset(ws: Workspace, site: str, instrument: str, at: str | date, reason: str) -> Applied:
    """Take a reset back: the step counts as movement again."""
    return act(ws, site, lambda tx, stored: remove_reset(ws, tx, stored, instrument, at, reason))


def declare_datum(
    ws: Workspace, site: str, since: str | date, shift_m: float, reason: str, only: Survey | None = None
) -> Applied:
    """Say that elevations from a date or time on read `shift_m` higher."""
    return act(ws, site, lambda tx, stored: add_datum(ws, tx, stored, since, shift_m, reason, only))


def withdraw_datum(ws: Workspace, site: str, since: str | date, reason: str) -> Applied:
    """Take a change of datum back."""
    return act(ws, site, lambda tx, stored: remove_datum(ws, tx, stored, since, reason))


def rename_instrument(ws: Workspace, site: str, instrument: str, key: str, reason: str) -> Applied:
    """Give an instrument a new key. Its readings and episodes follow it, and files under the old one still load."""
    key, reason = key.strip(), stated(reason)

    def rename(tx: Tx, stored: StoredSite) -> Amended:
        old = stored.doc.find_instrument(instrument).key
        if not key or key in stored.doc.instruments:
            raise Refusal(_("Give a new name that no instrument has."))
        details = {"instrument": old, "key": key, "reason": reason}
        return amend(ws, tx, stored, lambda data: rename_in(data, stored.doc, old, key), "rename", **details)

    return act(ws, site, rename)


def add_reset(ws: Workspace, tx: Tx, site: StoredSite, instrument: str, at: str | date, reason: str) -> Amended:
    own, zone = site.doc.find_instrument(instrument), site.doc.zone
    moment, reason = _past(at, zone), stated(reason)
    if any(span_ms(reset.at, zone)[0] == span_ms(moment, zone)[0] for reset in own.resets):
        raise Refusal(_("{key} already has a reset at that time.", key=own.key))

    def change(data: _Table) -> None:
        table_of(data, "instrument", own.key).setdefault("resets", []).append({"at": moment, "reason": reason})

    return amend(ws, tx, site, change, "reset", instrument=own.key, at=moment.isoformat(), reason=reason)


def remove_reset(ws: Workspace, tx: Tx, site: StoredSite, instrument: str, at: str | date, reason: str) -> Amended:
    key, moment = site.doc.find_instrument(instrument).key, _moment(at)

    def change(data: _Table) -> None:
        if not _remove(table_of(data, "instrument", key), "resets", "at", moment, site.doc.zone):
            raise NotFound(_("{key} has no reset at that time.", key=key))

    return amend(ws, tx, site, change, "reset withdrawn", instrument=key, at=moment.isoformat(), reason=stated(reason))


def add_datum(
    ws: Workspace, tx: Tx, site: StoredSite, since: str | date, shift_m: float, reason: str, only: Survey | None = None
) -> Amended:
    moment, reason, zone = _moment(since), stated(reason), site.doc.zone
    if not (math.isfinite(shift_m) and round(shift_m, 6)):
        raise Refusal(_("Give the shift of the datum in metres, other than nought."))
    if any(span_ms(shift.since, zone)[0] == span_ms(moment, zone)[0] for shift in site.doc.site.datum):
        raise Refusal(_("The datum already changes at that time."))
    fields = {"shift_m": round(float(shift_m), 6), **({"only": only} if only else {}), "reason": reason}

    def change(data: _Table) -> None:
        data["site"].setdefault("datum", []).append({"from": moment, **fields})

    return amend(ws, tx, site, change, "datum", since=moment.isoformat(), **fields)


def remove_datum(ws: Workspace, tx: Tx, site: StoredSite, since: str | date, reason: str) -> Amended:
    moment = _moment(since)

    def change(data: _Table) -> None:
        if not _remove(data["site"], "datum", "from", moment, site.doc.zone):
            raise NotFound(_("The datum does not change at that time."))

    return amend(ws, tx, site, change, "datum withdrawn", since=moment.isoformat(), reason=stated(reason))


def act(ws: Workspace, site: str, inner: Callable[[Tx, StoredSite], Amended]) -> Applied:
    """One amendment in a transaction of its own, with its news sent."""
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        stored, news = inner(tx, stored)
        announce(tx, stored, news)
        return Applied(site, stored.version, True, news_lines(stored.doc, news), [])


def amend(
    ws: Workspace, tx: Tx, site: StoredSite, change: Callable[[_Table], object], action: str, **details: Any
) -> Amended:
    """Store the site's document as `change` leaves it, with the act in the audit log.

    Of the instruments, `change` sees the one that `details` name and those that use it.
    """
    keys = [key, *site.doc.users.get(key, ())] if (key := details.get("instrument")) else []
    text = with_change(sites.text_of(tx, site.id, site.version), change, keys)
    audit.record(tx, site.doc.key, ws.actor.name, action, **details)
    return save_version(ws, tx, site, documents.parsed(text, site.doc.key), text)


def stated(reason: str) -> str:
    if not reason.strip() or len(reason) > 2000 or "\0" in reason:
        raise Refusal(_("Give the reason, in at most 2000 characters."))
    return reason.strip().encode(errors="replace").decode()


def _moment(given: str | date) -> date:
    try:
        moment = as_moment(given)
    except ValueError:
        text = _("{text} is not a time. Write it as 2026-03-14 or 2026-03-14T09:30.", text=repr(str(given)))
        raise Refusal(text) from None
    # TOML has offsets, not zones.
    return datetime.fromisoformat(moment.isoformat()) if isinstance(moment, datetime) else moment


def _past(given: str | date, zone: tzinfo) -> date:
    moment = _moment(given)
    if span_ms(moment, zone)[0] > now_ms() + DAY_MS:
        raise Refusal(_("A reset cannot be declared ahead: it would hide whatever moves on that day."))
    return moment


def _remove(table: _Table, name: str, time_key: str, moment: date, zone: tzinfo) -> bool:
    """Drop the entry at that time or, given a date alone, those of that day."""
    since_ms, until_ms = span_ms(moment, zone)
    entries = table.get(name, [])
    kept = [e for e in entries if not since_ms <= span_ms(as_moment(e[time_key]), zone)[0] <= until_ms]
    table[name] = kept
    if not kept:
        del table[name]
    return len(kept) < len(entries)
