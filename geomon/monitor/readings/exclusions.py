"""Setting readings aside. A person does it, with a reason, and it can be taken back."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

from geomon.common.clock import DAWN_MS, When, now_ms, parse_when, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.monitor.alarms.judge import judge_readings
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit, doubts, exclusions, readings, sites
from geomon.store.database import Tx
from geomon.store.rows import Rows, Span
from geomon.store.sites import StoredSite
from geomon.store.tables.quality import ExclusionRow


@dataclass(frozen=True)
class Exclusion:
    id: int
    instrument: str
    quantity: str | None  # None for all
    since: datetime
    until: datetime
    reason: str
    author: str
    time: datetime
    restored: datetime | None
    restored_by: str | None


@dataclass(frozen=True)
class Excluded:
    id: int
    readings: int  # how many were set aside, or brought back
    alerts: list[str]


def exclude(
    ws: Workspace,
    site: str,
    instrument: str,
    since: When,
    until: When = None,
    *,
    reason: str,
    quantity: str | None = None,
) -> Excluded:
    """Leave an instrument's readings at a time, on a day or in a period out of all values, and judge again.

    It covers only the span of the readings now stored, so it can never hide one that is still to come.
    """
    reason = _stated(reason)
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        key, zone = stored.doc.find_instrument(instrument).key, stored.doc.zone
        since_ms = parse_when(since, zone, default_ms=DAWN_MS, end_of_day=False)
        until_ms = parse_when(until or since, zone, default_ms=DAWN_MS)
        if not (done := set_aside(ws, tx, stored, key, since_ms, until_ms, reason, quantity)):
            raise Refusal(_("{key} has no such readings at that time.", key=key))
        return _take_effect(tx, stored, *done)


def set_aside(
    ws: Workspace,
    tx: Tx,
    site: StoredSite,
    key: str,
    since_ms: int,
    until_ms: int,
    reason: str,
    quantity: str | None = None,
) -> tuple[ExclusionRow, int] | None:
    """The exclusion and how many readings it covers, if there are any. The caller judges again."""
    time_ms = _covered(tx, site, key, quantity, since_ms, until_ms)["time_ms"]
    if not len(time_ms):
        return None
    row = ExclusionRow(
        site_id=site.id,
        instrument=key,
        quantity=quantity,
        since_ms=int(time_ms.min()),
        until_ms=int(time_ms.max()),
        reason=reason,
        author=ws.actor.name,
        time_ms=now_ms(),
    )
    tx.add(row)
    _record(ws, tx, site, row, "exclude", reason, len(time_ms))
    return row, len(time_ms)


def bring_back(ws: Workspace, tx: Tx, site: StoredSite, row: ExclusionRow, reason: str) -> int:
    """Returns how many readings count again. The caller judges again."""
    row.restored_ms, row.restored_by = now_ms(), ws.actor.name
    count = len(_covered(tx, site, row.instrument, row.quantity, row.since_ms, row.until_ms))
    _record(ws, tx, site, row, "restore readings", reason, count)
    return count


def restore(ws: Workspace, site: str, exclusion_id: int, *, reason: str) -> Excluded:
    """Take an exclusion back, and judge again."""
    reason = _stated(reason)
    with ws.changing(site, Role.SUPERVISOR) as (tx, stored):
        row = exclusions.find(tx, stored.id, exclusion_id)
        if row is None or row.restored_ms:
            raise NotFound(_("Site {site} has no exclusion {id} in force.", site=site, id=exclusion_id))
        if any(doubt.exclusion_id == row.id and not doubt.act_id for doubt in doubts.reaching(tx, stored.id)):
            raise Refusal(_("These readings are held back for their date. Settle them among the readings in doubt."))
        return _take_effect(tx, stored, row, bring_back(ws, tx, stored, row, reason))


def list_exclusions(ws: Workspace, site: str, instrument: str | None = None) -> list[Exclusion]:
    """Oldest first, with those that were taken back."""
    with ws.reading(site) as (tx, stored):
        key = instrument and stored.doc.find_instrument(instrument).key
        return [described(row, stored.doc.zone) for row in exclusions.history(tx, stored.id, key)]


def described(row: ExclusionRow, zone: tzinfo) -> Exclusion:
    return Exclusion(
        **row.model_dump(include=set(Exclusion.__dataclass_fields__)),
        since=to_datetime(row.since_ms, zone),
        until=to_datetime(row.until_ms, zone),
        time=to_datetime(row.time_ms, zone),
        restored=to_datetime(row.restored_ms, zone) if row.restored_ms else None,
    )


def _stated(reason: str) -> str:
    if not reason.strip() or len(reason) > 2000 or "\0" in reason:
        raise Refusal(_("Give the reason, in at most 2000 characters."))
    return reason.strip().encode(errors="replace").decode()


def _covered(tx: Tx, site: StoredSite, key: str, quantity: str | None, since_ms: int, until_ms: int) -> Rows:
    channels = [c for c in readings.channels(tx, site.id, [key]) if quantity in (None, c.quantity)]
    return readings.read(tx, [Span(channel.id, since_ms, until_ms) for channel in channels])


def _record(ws: Workspace, tx: Tx, site: StoredSite, row: ExclusionRow, action: str, reason: str, count: int) -> None:
    tx.flush()
    details = row.model_dump(include={"id", "instrument", "quantity", "since_ms", "until_ms"})
    audit.record(tx, site.doc.key, ws.actor.name, action, reason=reason, readings=count, **details)


def _take_effect(tx: Tx, site: StoredSite, row: ExclusionRow, count: int) -> Excluded:
    news = judge_readings(tx, site, {row.instrument: row.since_ms})
    announce(tx, site, news)
    sites.touch(tx, site.id)
    return Excluded(row.id, count, news_lines(site.doc, news))
