"""Whether each source works, and telling the recipients once when it does not."""

from dataclasses import dataclass
from typing import Any

from geomon.common.clock import MINUTE_MS, now_ms
from geomon.common.i18n import _, speaking
from geomon.engineering.levels import Level
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.messages import links
from geomon.monitor.messages.outbox import MOST_LINES, queue
from geomon.monitor.workspace import Role, Workspace
from geomon.site.sources import Source
from geomon.store import sites, sources, state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.sources import RefusedRow

PATIENCE_MS = 2 * MINUTE_MS  # a restart of a broker or a file server is no news
NOTE_EVERY_MS = MINUTE_MS
_MOST_REPORTED = 1000


def record_of(tx: Tx, site: StoredSite, source: Source) -> dict[str, Any]:
    """seen_ms, error, failing_ms, and whether the failure was reported. Empty until it is first looked at."""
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


@dataclass
class Pulse:
    """Notes now and then that a connection still stands, once it has been made."""

    intake: Intake
    beat_ms: int | None = None

    def beat(self) -> None:
        note(self.intake, None)
        self.beat_ms = now_ms()

    def keep_up(self) -> None:
        if self.beat_ms is not None and now_ms() - self.beat_ms >= NOTE_EVERY_MS:
            self.beat()


def report(ws: Workspace, key: str) -> None:
    """One message for all that is new: refused files and messages, sources that fail, sources that work again."""
    with ws.reading(key) as (tx, site):
        if not any(_news(tx, site)):
            return
    with ws.changing(key, Role.ADMIN) as (tx, site):
        refused, turned = _news(tx, site)
        for row in refused:
            row.to_report = False
        for source, record in turned:
            state.put(tx, _name(site, source), record | {"reported": bool(record["error"])})
        level = Level.WARNING if refused or any(record["error"] for _source, record in turned) else Level.OK
        # Lost readings are a warning, and concern whoever is told of those; failing such, whoever is told of alarms.
        told = [r for r in site.doc.recipient if r.level != "none" and not r.after_hours]
        told = [r for r in told if r.level != "alarm"] or told
        for recipient in {r.url: r for r in told if refused or turned}.values():
            with speaking(recipient.language or site.doc.site.language):
                title = _("Sources of readings – {site}", site=site.doc.title)
                link = links.base_url(tx, site.doc) + links.page_path("site", key)
                queue(tx, site, recipient, title, "\n".join([*_lines(refused, turned), "", link]), level)


def _news(tx: Tx, site: StoredSite) -> tuple[list[RefusedRow], list[tuple[Source, dict[str, Any]]]]:
    turned = []
    for source in site.doc.source:
        record = record_of(tx, site, source)
        lasting = bool(record.get("error")) and now_ms() - record["failing_ms"] >= PATIENCE_MS
        if not record.get("error") if record.get("reported") else lasting:
            turned.append((source, record))
    return sources.refused(tx, site.id, _MOST_REPORTED, to_report=True)[::-1], turned


def _lines(refused: list[RefusedRow], turned: list[tuple[Source, dict[str, Any]]]) -> list[str]:
    lines = [
        _("Source {source} is failing. {cause}", source=source.key, cause=record["error"])
        if record["error"]
        else _("Source {source} works again.", source=source.key)
        for source, record in turned
    ]
    lines += [_("Refused from source {source}: {cause}", source=r.source, cause=r.reason[:400]) for r in refused]
    if len(lines) > MOST_LINES:
        lines[MOST_LINES:] = [_("… and {count} more.", count=len(lines) - MOST_LINES)]
    return lines


def _name(site: StoredSite, source: Source) -> str:
    return f"source {site.id} {source.key}"
