"""Whether each source works, and telling the recipients once when it does not."""

from typing import Any

from geomon.common import formats
from geomon.common.clock import DAY_MS, MINUTE_MS, now_ms, to_datetime
from geomon.common.i18n import N_, _
from geomon.engineering.levels import Level
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.messages import notices
from geomon.monitor.messages.outbox import MOST_LINES
from geomon.monitor.workspace import Role, Workspace
from geomon.site.sources import Source
from geomon.store import sites, sources, state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.sources import RefusedRow

PATIENCE_MS = 2 * MINUTE_MS  # a restart of a broker or a file server is no news
NOTE_EVERY_MS = MINUTE_MS
GAP_SHOWN_MS = 30 * DAY_MS
GAPS = {"session": N_("the broker did not keep geomon's subscription"), "silence": N_("the broker sent nothing")}
_MOST_GAPS = 20
_MOST_REPORTED = 1000

_BySource = list[tuple[Source, dict[str, Any]]]


def record_of(tx: Tx, site: StoredSite, source: Source) -> dict[str, Any]:
    """seen_ms, error, failing_ms, gaps, and whether the failure was reported. Empty until it is first looked at."""
    return state.get(tx, _name(site, source))


def note(intake: Intake, error: str | None) -> None:
    """Record that a source was looked at, and what is wrong with it, if anything."""
    site, source, time_ms = intake.site, intake.source, now_ms()
    with intake.ws.db.read() as tx:
        record = record_of(tx, site, source)
    if record.get("error") == error and 0 <= time_ms - record.get("seen_ms", 0) < NOTE_EVERY_MS:
        return
    with intake.ws.db.write() as tx:
        sites.lock(tx, site.doc.key)
        record = record_of(tx, site, source)
        if record.get("error") != error:
            sites.touch(tx, site.id)
        failing_ms = (record.get("failing_ms") or time_ms) if error else None
        state.put(tx, _name(site, source), record | {"seen_ms": time_ms, "error": error, "failing_ms": failing_ms})


def note_gap(intake: Intake, since_ms: int, cause: str) -> None:
    """Record that what was sent from then until now may never arrive."""
    site, source = intake.site, intake.source
    with intake.ws.db.write() as tx:
        sites.lock(tx, site.doc.key)
        record = record_of(tx, site, source)
        # One that starts where the last did is the same, grown. It is told again once a day at most.
        gaps = [gap for gap in gaps_of(record) if gap["since_ms"] != since_ms][-_MOST_GAPS:]
        told_ms = next((gap["told_ms"] for gap in gaps_of(record) if gap["since_ms"] == since_ms), None)
        told_ms = told_ms if told_ms and now_ms() - told_ms < DAY_MS else None
        gaps.append({"since_ms": since_ms, "until_ms": now_ms(), "cause": cause, "told_ms": told_ms})
        state.put(tx, _name(site, source), record | {"gaps": gaps})
        sites.touch(tx, site.id)


def gaps_of(record: dict[str, Any]) -> list[dict[str, Any]]:
    return [gap for gap in record.get("gaps", ()) if not gap["told_ms"] or now_ms() - gap["until_ms"] < GAP_SHOWN_MS]


def forget_gaps(tx: Tx, site: StoredSite, source: Source) -> None:
    state.put(tx, _name(site, source), record_of(tx, site, source) | {"gaps": []})


def gap_text(site: StoredSite, gap: dict[str, Any]) -> str:
    since, until = (formats.instant(to_datetime(gap[end], site.doc.zone)) for end in ("since_ms", "until_ms"))
    return _(
        "Readings from {since} to {until} may be missing: {cause}. Fetch them from the loggers and import them.",
        since=since,
        until=until,
        cause=_(GAPS[gap["cause"]]),
    )


def report(ws: Workspace, key: str) -> None:
    """One message for all that is new: refused files and messages, gaps, sources that fail or work again."""
    with ws.reading(key) as (tx, site):
        if not any(_news(tx, site)):
            return
    with ws.changing(key, Role.ADMIN) as (tx, site):
        refused, turned, gaps = news = _news(tx, site)
        for row in refused:
            row.to_report = False
        for source, record in turned:
            state.put(tx, _name(site, source), record | {"reported": bool(record["error"])})
        for source, _gap in gaps:
            record = record_of(tx, site, source)
            marked = [gap | {"told_ms": gap["told_ms"] or now_ms()} for gap in gaps_of(record)]
            state.put(tx, _name(site, source), record | {"gaps": marked})
        bad = refused or gaps or any(record["error"] for _source, record in turned)
        # Lost readings are a warning, and concern whoever is told of those; failing such, whoever is told of alarms.
        told = notices.first_line(site.doc.recipient) if any(news) else []
        told = [r for r in told if r.level != "alarm"] or told
        notices.tell(tx, site, told, Level.WARNING if bad else Level.OK, "sources", lambda: _words(site, *news))


def _news(tx: Tx, site: StoredSite) -> tuple[list[RefusedRow], _BySource, _BySource]:
    turned, gaps = [], []
    for source in site.doc.source:
        record = record_of(tx, site, source)
        lasting = bool(record.get("error")) and now_ms() - record["failing_ms"] >= PATIENCE_MS
        if not record.get("error") if record.get("reported") else lasting:
            turned.append((source, record))
        gaps += [(source, gap) for gap in gaps_of(record) if not gap["told_ms"]]
    return sources.refused(tx, site.id, _MOST_REPORTED, to_report=True)[::-1], turned, gaps


def _words(site: StoredSite, refused: list[RefusedRow], turned: _BySource, gaps: _BySource) -> tuple[str, list[str]]:
    lines = [f"{source.key}: {gap_text(site, gap)}" for source, gap in gaps]
    lines += [
        _("Source {source} is failing. {cause}", source=source.key, cause=record["error"])
        if record["error"]
        else _("Source {source} works again.", source=source.key)
        for source, record in turned
    ]
    lines += [_("Refused from source {source}: {cause}", source=r.source, cause=r.reason[:400]) for r in refused]
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [_("… and {count} more.", count=len(lines) - MOST_LINES)]
    return _("Sources of readings – {site}", site=site.doc.title), lines


def _name(site: StoredSite, source: Source) -> str:
    return f"source {site.id} {source.key}"
