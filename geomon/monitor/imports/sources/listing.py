"""What people do with sources: see their state, and deal with what was refused."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from geomon.common.clock import now_ms, to_datetime
from geomon.common.errors import NotFound
from geomon.common.i18n import N_, _
from geomon.ingest import File
from geomon.monitor.imports.sources import faults
from geomon.monitor.imports.sources.intake import author_of
from geomon.monitor.workspace import Role, Workspace
from geomon.site.recipient import masked
from geomon.site.sources import Source
from geomon.store import audit, sites, sources
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.sources import RefusedRow

STATES = {
    "working": N_("In order"),
    "gaps": N_("Readings may be missing"),
    "failing": N_("Failing"),
    "unwatched": N_("Not watched"),
}
UNWATCHED_MS = 5 * faults.NOTE_EVERY_MS


@dataclass(frozen=True)
class Gap:
    since: datetime
    until: datetime
    text: str


@dataclass(frozen=True)
class SourceState:
    key: str
    kind: Literal["folder", "mqtt"]
    where: str
    state: str  # one of STATES; unwatched where no server or worker has looked lately
    error: str | None
    seen: datetime | None
    last_import: datetime | None
    refused: int
    waiting: list[str]  # files that are still being copied, or whose last line is unfinished
    gaps: list[Gap]  # periods whose readings may never have arrived

    @property
    def title(self) -> str:
        # A broker accepts a subscription that it will never serve, so being connected proves nothing.
        unproven = (self.kind, self.state, self.last_import) == ("mqtt", "working", None)
        return _("Connected, but nothing imported yet") if unproven else _(STATES[self.state])


@dataclass(frozen=True)
class Refused:
    id: int
    source: str
    name: str
    time: datetime
    reason: str


@dataclass(frozen=True)
class SiteSources:
    sources: list[SourceState]
    refused: list[Refused]  # newest first


def list_sources(ws: Workspace, site: str, *, limit: int = 200) -> SiteSources:
    """Each source's state, and the newest `limit` of what is set aside."""
    with ws.reading(site) as (tx, stored):
        counts = sources.refused_counts(tx, stored.id)
        return SiteSources(
            [_state(tx, stored, source, counts.get(source.key, 0)) for source in stored.doc.source],
            [
                Refused(row.id, row.source, row.name, to_datetime(row.time_ms, stored.doc.zone), row.reason)
                for row in sources.refused(tx, stored.id, limit)
            ],
        )


def refused_file(ws: Workspace, site: str, refused_id: int) -> File:
    """What was refused, byte for byte."""
    with ws.reading(site, Role.ENGINEER) as (tx, stored):
        row = _find(tx, stored, refused_id)
        return File(row.name, sources.content(row))


def retry_refused(ws: Workspace, site: str) -> int:
    """Have everything that is set aside tried again at the next look. Returns how many there are."""
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        sources.mark_untried(tx, stored.id)
        return sum(sources.refused_counts(tx, stored.id).values())


def dismiss_refused(ws: Workspace, site: str, refused_id: int) -> None:
    """Take one off the list. Its content stays in the database."""
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        row = _find(tx, stored, refused_id)
        row.dismissed_ms = now_ms()
        audit.record(tx, site, ws.actor.name, "refused dismiss", source=row.source, file=row.name, sha256=row.sha256)
        sites.touch(tx, stored.id)


def dismiss_gaps(ws: Workspace, site: str) -> int:
    """Say that the gaps of the site's sources have been dealt with. Returns how many there were."""
    with ws.changing(site, Role.ENGINEER) as (tx, stored):
        count = 0
        for source in stored.doc.source:
            for gap in faults.gaps_of(faults.record_of(tx, stored, source)):
                period = {"since_ms": gap["since_ms"], "until_ms": gap["until_ms"]}
                audit.record(tx, site, ws.actor.name, "gap dismiss", source=source.key, **period)
                count += 1
            faults.forget_gaps(tx, stored, source)
        sites.touch(tx, stored.id)
        return count


def _find(tx: Tx, site: StoredSite, refused_id: int) -> RefusedRow:
    row = sources.find(tx, site.id, id=refused_id) if 0 < refused_id < 2**31 else None
    if row is None:
        raise NotFound(_("Site {site} has nothing set aside under the number {id}.", site=site.doc.key, id=refused_id))
    return row


def _state(tx: Tx, site: StoredSite, source: Source, refused: int) -> SourceState:
    record, zone = faults.record_of(tx, site, source), site.doc.zone
    seen_ms, import_ms = record.get("seen_ms"), sources.last_import_ms(tx, site.id, author_of(source))
    watched = seen_ms is not None and now_ms() - seen_ms < UNWATCHED_MS
    files = sources.watched(tx, site.id, source.key)
    gaps = [
        Gap(to_datetime(gap["since_ms"], zone), to_datetime(gap["until_ms"], zone), faults.gap_text(site, gap))
        for gap in faults.gaps_of(record)
    ]
    return SourceState(
        key=source.key,
        kind="folder" if source.folder else "mqtt",
        where=source.folder or f"{masked(source.url or '')} {source.topic}",
        state="unwatched" if not watched else "failing" if record["error"] else "gaps" if gaps else "working",
        error=record.get("error"),
        seen=to_datetime(seen_ms, zone) if seen_ms else None,
        last_import=to_datetime(import_ms, zone) if import_ms else None,
        refused=refused,
        waiting=sorted(name for name, file in files.items() if file["waiting_ms"] or file["unfinished"]),
        gaps=gaps,
    )
