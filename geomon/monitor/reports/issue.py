"""Make a report, keep it, and hand out those that were issued."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import cast

from geomon.common import progress
from geomon.common.clock import DAWN_MS, When, day_start_ms, now_ms, parse_when, to_datetime
from geomon.common.errors import NotFound, Refusal, TooLarge, Unavailable
from geomon.common.i18n import LANGUAGES, N_, Language, _, speaking
from geomon.engineering.levels import Level
from geomon.monitor.reports.model import Verdict
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.store import audit, files, reports, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.reports import ReportRow

KINDS = {
    "programme": N_("Monitoring programme"),
    "initial": N_("Initial monitoring report"),
    "interim": N_("Interim monitoring report"),
    "final": N_("Final monitoring report"),
}
FORMATS = ("pdf", "docx")
MOST_CHARACTERS = 50_000  # of the conclusions


@dataclass(frozen=True)
class Issued:
    number: int | None  # None for a draft
    kind: str
    language: str
    file: str
    since: datetime | None
    at: datetime
    site_version: int
    level: Level
    author: str
    time: datetime
    sha256: str | None


@dataclass(frozen=True)
class Report:
    about: Issued
    data: bytes = field(repr=False)
    verdict: tuple[str, ...] = ()  # its opening lines; only of one just made


def make_report(
    ws: Workspace,
    site: str,
    kind: str,
    *,
    format: str = "pdf",
    language: str | None = None,
    at: When = None,
    since: When = None,
    conclusions: str = "",
    draft: bool = False,
) -> Report:
    """The programme or a report, as of now or of a time, in the site's language unless another is given.

    It is numbered and kept, unless it is a draft, which a viewer may make too. An interim report's period
    starts at `since`; by default after the last interim report of an earlier day.
    """
    ws.require(Role.VIEWER if draft else Role.ENGINEER, site)
    for name, known in ((kind, KINDS), (format, FORMATS), (language or "en", LANGUAGES)):
        if name not in known:
            raise Refusal(_("{name} is not one of {known}.", name=repr(name), known=", ".join(known)))
    if len(conclusions) > MOST_CHARACTERS:
        raise TooLarge(_("The conclusions may have at most {count} characters.", count=MOST_CHARACTERS))
    with _turn(ws, site, draft):
        with ws.reading(site) as (tx, stored):
            history, time_ms = reports.history(tx, stored.id), now_ms()
            since_ms, at_ms = _period(stored.doc, kind, history, since, at, time_ms)
            row = ReportRow(
                site_id=stored.id,
                number=0 if draft else len(history) + 1,
                kind=kind,
                language=language or stored.doc.site.language,
                format=format,
                since_ms=since_ms,
                at_ms=at_ms,
                author=ws.actor.name,
                time_ms=time_ms,
                site_version=stored.version,
                level=Level.NO_DATA,
                sha256="",
            )
            data, verdict = _render(ws, tx, stored, row, conclusions)
        if draft:
            return Report(_view(stored.doc, row), data, verdict)
        with ws.changing(site, Role.ENGINEER) as (tx, stored):
            row.sha256 = files.keep(tx, data)
            tx.add(row)
            audit.record(tx, site, ws.actor.name, "report issued", number=row.number, kind=kind, sha256=row.sha256)
            sites.touch(tx, stored.id)
            return Report(_view(stored.doc, row), data, verdict)


def list_reports(ws: Workspace, site: str) -> list[Issued]:
    """Oldest first."""
    with ws.reading(site) as (tx, stored):
        return [_view(stored.doc, row) for row in reports.history(tx, stored.id)]


def fetch_report(ws: Workspace, site: str, number: int) -> Report:
    """An issued report, byte for byte as it was issued."""
    with ws.reading(site) as (tx, stored):
        for row in reports.history(tx, stored.id):
            if row.number == number:
                return Report(_view(stored.doc, row), files.fetch(tx, row.sha256))
    raise NotFound(_("Site {site} has no report {number}.", site=site, number=number))


@contextmanager
def _turn(ws: Workspace, site: str, draft: bool) -> Iterator[None]:
    """A report prints its number, so a site issues one at a time. Imports and alarms do not wait for it."""
    if draft:
        yield
        return
    with ws.db.claim(f"report {site}", wait=True) as held:
        if not held:
            raise Unavailable(_("Another report on this site is being made. Try again in a minute."))
        yield


def _period(
    doc: Site, kind: str, history: list[ReportRow], since: When, at: When, time_ms: int
) -> tuple[int | None, int]:
    def day_of(moment_ms: int) -> int:
        return day_start_ms(to_datetime(moment_ms, doc.zone).date(), doc.zone)

    at_ms = parse_when(at, doc.zone, default_ms=time_ms)
    if day_of(at_ms) == day_of(time_ms):
        at_ms = min(at_ms, time_ms)  # the rest of today would make every logger overdue
    if since is not None:
        if kind != "interim":
            raise Refusal(_("Only an interim report has a period; the others cover all the readings."))
        if (since_ms := parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)) > at_ms:
            raise Refusal(_("The period must not start after the report's date."))
        return since_ms, at_ms
    earlier = [row.at_ms + 1 for row in history if row.kind == kind == "interim" and row.at_ms < day_of(at_ms)]
    return max(earlier, default=None), at_ms


def _render(
    ws: Workspace, tx: Tx, current: StoredSite, row: ReportRow, conclusions: str
) -> tuple[bytes, tuple[str, ...]]:
    """Draw the report that `row` describes, and note in it the version used and the level found."""
    # Matplotlib and Typst are slow to load, and a server that makes no report never needs them.
    from geomon.monitor.reports.compose import compose
    from geomon.monitor.reports.facts import Facts, Snapshot, version_at

    version = version_at(tx, current.id, row.at_ms)
    stored = sites.load(tx, sites.row(tx, current.doc.key), version.number)  # type: ignore[arg-type]
    since_ms = DAWN_MS if row.since_ms is None else row.since_ms
    snapshot = Snapshot(ws.db, ws.actor, tx=tx, stored=stored)
    facts = Facts(snapshot, version, row.at_ms, since_ms, row.at_ms < row.time_ms, conclusions)
    with speaking(cast(Language, row.language)):
        progress.report(_("Readings"))
        label = _("No. {number}", number=row.number) if row.number else _("Draft")
        document = compose(facts, row.kind, _(KINDS[row.kind]), label)
        row.site_version, row.level = version.number, facts.status.level
        progress.report(row.format.upper())
        opening = next(block for block in document.blocks if isinstance(block, Verdict))
        if row.format == "pdf":
            from geomon.monitor.reports.pdf import render
        else:
            from geomon.monitor.reports.word import render
        return render(document), (opening.title, *opening.lines)


def _view(doc: Site, row: ReportRow) -> Issued:
    at = to_datetime(row.at_ms, doc.zone)
    stem = re.sub(r"[^\w.-]+", "_", doc.key)[:60]
    return Issued(
        number=row.number or None,
        kind=row.kind,
        language=row.language,
        file=f"{stem}-{row.number or 'draft'}-{row.kind}-{at.date()}-{row.language}.{row.format}",
        since=None if row.since_ms is None else to_datetime(row.since_ms, doc.zone),
        at=at,
        site_version=row.site_version,
        level=Level(row.level),
        author=row.author,
        time=to_datetime(row.time_ms, doc.zone),
        sha256=row.sha256 or None,
    )
