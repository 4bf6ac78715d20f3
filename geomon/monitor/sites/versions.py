"""Site documents: apply, export, list, and the limits that follow from them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from geomon.common.clock import to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.ingest.text import decode
from geomon.monitor.alarms.judge import judge_readings
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.alarms.rejudge import judge_document
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.messages.recipients import address_faults
from geomon.monitor.rounds.again import readjust
from geomon.monitor.sites import lowering, reach, secrets
from geomon.monitor.sites.stored import check_stored, new_keys
from geomon.monitor.workspace import Role, Workspace
from geomon.norms.limits import Limit
from geomon.site.cautions import site_warnings
from geomon.site.derived import difference
from geomon.site.document import Site
from geomon.site.toml import Parsed, parse, with_change
from geomon.site.typography import straightened
from geomon.site.unwatched import unwatched
from geomon.store import audit, documents, renames, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.sites import SiteRow


@dataclass(frozen=True)
class Applied:
    site: str
    version: int
    changed: bool
    alerts: list[str]  # what the change did to the site's alarms
    warnings: list[str]


@dataclass(frozen=True)
class SiteSummary:
    key: str
    name: str
    version: int
    revision: int  # grows with every change to the site or its data
    archived: bool = False


@dataclass(frozen=True)
class Version:
    version: int
    author: str
    time: datetime


@dataclass(frozen=True)
class SiteLimits:
    structures: dict[str, dict[str, Limit]]  # in force now
    warnings: list[str]
    by_stage: dict[str, dict[str, dict[str, Limit]]]  # by structure, the checks that each stage changes


def apply_site(
    ws: Workspace, file: File, *, dry_run: bool = False, based_on: int | None = None, site: str | None = None
) -> Applied:
    """Validate a site document, store it as a new version, and judge the site by it.

    `based_on` is the version that was edited: if another has been saved since, the change is refused.
    `site` is the key that the document must have.
    """
    text, doc = read_document(file)
    ws.require(Role.SUPERVISOR, doc.key)
    if site not in (None, doc.key):
        raise Refusal(_("This document is of another site. Its key must be {key}.", key=repr(site)))
    with ws.db.write(dry_run=dry_run) as tx:
        sites.lock(tx, doc.key)
        row = sites.row(tx, doc.key)
        before = sites.load(tx, row, like=Parsed(text, doc)) if row else None
        if based_on is not None and based_on != (before.version if before else 0):
            raise Refusal(_("Someone else has saved this site meanwhile. Load it again and repeat the change."))
        if (restored := secrets.restored(ws, tx, before, doc, text, file.name)) != text:
            text, doc = restored, parse(restored, file.name, Parsed(text, doc))
        kept = _archived_as_before(text, doc, before.doc) if before else text
        if overruled := kept != text:
            text, doc = kept, parse(kept, file.name, Parsed(text, doc))
        reach.require_grants(ws, before.doc if before else None, doc, file.name)
        if row and before and not any(difference(before.doc, doc)) and row.digest == sites.digest_of(text):
            return Applied(doc.key, before.version, False, [], _cautions(doc, overruled=overruled))
        warnings = _cautions(doc, overruled=overruled) + address_faults(doc, before)
        warnings += check_stored(tx, doc, before, file.name)
        saved, news = save_version(ws, tx, before, doc, text)
        announce(tx, saved, news)
        return Applied(doc.key, saved.version, True, news_lines(doc, news), warnings)


def read_document(file: File) -> Parsed:
    text = straightened(decode(file))
    return Parsed(text, documents.parsed(text, file.name))


def save_version(
    ws: Workspace, tx: Tx, before: StoredSite | None, doc: Site, text: str
) -> tuple[StoredSite, list[News]]:
    """Store a validated document inside a transaction that holds the site. The caller announces the news."""
    verdict = lowering.verdict_at_stake(tx, before, doc)
    renamed = new_keys(tx, doc, before) if before else {}
    digest = sites.digest_of(text)
    site = sites.add_version(tx, before, Parsed(text, doc), digest, ws.actor.name)
    reach.note_grants(ws, tx, before.doc if before else None, site)
    audit.record(tx, doc.key, ws.actor.name, "site apply", version=site.version, sha256=digest)
    if before is None:
        return site, []
    if renamed:
        renames.rename(tx, site.id, site.version, renamed)
        audit.record(tx, doc.key, ws.actor.name, "keys changed", keys=renamed)
    readjusted_ms = readjust(tx, site, before.doc)
    news = judge_document(tx, site, before.doc)
    news += judge_readings(tx, site, readjusted_ms, Step.REJUDGED) if readjusted_ms else []
    if verdict:
        lowered = lowering.record_lowered(tx, ws.actor.name, before.doc, verdict, site, renamed)
        news += lowering.as_news(tx, site, ws.actor.name, lowered, news)
    return site, news


def export_site(ws: Workspace, site: str, *, version: int | None = None, with_secrets: bool = False) -> str:
    """A site's document as its author wrote it. Secrets are hidden, in a form that `apply_site` takes back."""
    with ws.reading(site, Role.ADMIN if with_secrets else Role.VIEWER) as (tx, stored):
        if version is not None and not 1 <= version <= stored.version:
            raise NotFound(_("Site {site} has versions 1 to {last}.", site=site, last=stored.version))
        text = sites.text_of(tx, stored.id, version or stored.version)
    return text if with_secrets else secrets.hidden(ws, site, text, version or stored.version)


def list_sites(ws: Workspace) -> list[SiteSummary]:
    """The sites that the user may see."""
    with ws.db.read() as tx:
        rows = [row for row in sites.rows(tx) if ws.actor.may(Role.VIEWER, row.key)]
        return [_summary(tx, row) for row in rows]


def site_document(ws: Workspace, site: str) -> Site:
    with ws.reading(site) as (_tx, stored):
        return stored.doc


def site_revision(ws: Workspace, site: str) -> int:
    with ws.reading(site) as (_tx, stored):
        return stored.revision


def site_versions(ws: Workspace, site: str) -> list[Version]:
    with ws.reading(site) as (tx, stored):
        rows = sites.versions(tx, stored.id)
    return [Version(number, author, to_datetime(time_ms, stored.doc.zone)) for number, author, time_ms in rows]


def site_limits(ws: Workspace, site: str) -> SiteLimits:
    """Each structure's limits and their sources."""
    doc = site_document(ws, site)
    warnings = [f"{s.title}: {text}" for s in doc.structure for text in doc.limits(s.key).warnings]
    stages = {start_ms: key for key, start_ms in doc.stage_starts_ms.items()}
    by_stage: dict[str, dict[str, dict[str, Limit]]] = {}
    for key in doc.structures:
        for check, steps in doc.limit_steps(key).items():
            for from_ms, limit in (step for step in steps if step.from_ms in stages):
                by_stage.setdefault(key, {}).setdefault(stages[from_ms], {})[check] = limit
    return SiteLimits({key: dict(doc.limits(key).checks) for key in doc.structures}, warnings, by_stage)


def _summary(tx: Tx, row: SiteRow) -> SiteSummary:
    """One site whose document does not load must not hide the others."""
    try:
        doc = sites.load(tx, row).doc
    except Refusal:
        return SiteSummary(row.key, row.key, row.version, row.revision)
    return SiteSummary(row.key, doc.title, row.version, row.revision, bool(doc.site.archived))


def _archived_as_before(text: str, doc: Site, before: Site) -> str:
    """Archiving and reopening are acts of their own, which the recipients are told of. No file does either."""
    if doc.site.archived == before.site.archived:
        return text

    def change(data: dict[str, Any]) -> None:
        data["site"].pop("archived", None)
        if archived := before.site.archived:
            data["site"]["archived"] = archived.model_dump(exclude_none=True)

    return with_change(text, change)


def _cautions(doc: Site, *, overruled: bool) -> list[str]:
    kept = _("The site stays as it was, archived or not. That is changed by site archive and site reopen.")
    return site_warnings(doc) + unwatched(doc) + [kept] * overruled
