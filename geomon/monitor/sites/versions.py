"""Site documents: apply, export, list, and the limits that follow from them."""

from dataclasses import dataclass
from datetime import datetime

from geomon.common import units
from geomon.common.clock import to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.ingest.text import decode
from geomon.monitor.alarms.judge import judge_document, judge_readings
from geomon.monitor.alarms.news import News, Step
from geomon.monitor.messages.outbox import announce, news_lines
from geomon.monitor.messages.recipients import address_faults
from geomon.monitor.rounds.again import readjust
from geomon.monitor.sites import reach, secrets
from geomon.monitor.workspace import Role, Workspace
from geomon.norms.limits import Limit
from geomon.site.document import Site
from geomon.site.toml import parse
from geomon.site.typography import straightened
from geomon.store import audit, readings, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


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


@dataclass(frozen=True)
class Version:
    version: int
    author: str
    time: datetime


@dataclass(frozen=True)
class SiteLimits:
    structures: dict[str, dict[str, Limit]]
    warnings: list[str]


def apply_site(
    ws: Workspace, file: File, *, dry_run: bool = False, based_on: int | None = None, site: str | None = None
) -> Applied:
    """Validate a site document, store it as a new version, and judge the site by it.

    `based_on` is the version that was edited: if another has been saved since, the change is refused.
    `site` is the key that the document must have.
    """
    text = straightened(decode(file))
    doc = parse(text, file.name)
    ws.require(Role.SUPERVISOR, doc.key)
    if site not in (None, doc.key):
        raise Refusal(_("This document is of another site. Its key must be {key}.", key=repr(site)))
    with ws.db.write(dry_run=dry_run) as tx:
        sites.lock(tx, doc.key)
        row = sites.row(tx, doc.key)
        before = sites.load(tx, row) if row else None
        if based_on is not None and based_on != (before.version if before else 0):
            raise Refusal(_("Someone else has saved this site meanwhile. Load it again and repeat the change."))
        if (restored := secrets.restored(ws, tx, before, doc, text, file.name)) != text:
            text, doc = restored, parse(restored, file.name)
        reach.require_grants(ws, before.doc if before else None, doc, file.name)
        if row and before and row.digest == sites.digest_of(text):
            return Applied(doc.key, before.version, False, [], doc.warnings())
        warnings = doc.warnings() + address_faults(doc, before) + _check_stored_readings(tx, doc, before, file.name)
        saved, news = save_version(ws, tx, before, doc, text)
        announce(tx, saved, news)
        return Applied(doc.key, saved.version, True, news_lines(doc, news), warnings)


def save_version(
    ws: Workspace, tx: Tx, before: StoredSite | None, doc: Site, text: str
) -> tuple[StoredSite, list[News]]:
    """Store a validated document inside a transaction that holds the site. The caller announces the news."""
    site = sites.add_version(tx, doc, text, ws.actor.name)
    reach.note_grants(ws, tx, before.doc if before else None, site)
    audit.record(tx, doc.key, ws.actor.name, "site apply", version=site.version, sha256=sites.digest_of(text))
    if before is None:
        return site, []
    readjusted_ms = readjust(tx, site, before.doc)
    news = judge_document(tx, site, before.doc)
    return site, news + (judge_readings(tx, site, readjusted_ms, Step.REJUDGED) if readjusted_ms else [])


def export_site(ws: Workspace, site: str, *, version: int | None = None, with_secrets: bool = False) -> str:
    """A site's document as its author wrote it. Secrets are hidden, in a form that `apply_site` takes back."""
    with ws.reading(site, Role.ADMIN if with_secrets else Role.VIEWER) as (tx, stored):
        if version is not None and not 1 <= version <= stored.version:
            raise NotFound(_("Site {site} has versions 1 to {last}.", site=site, last=stored.version))
        text = sites.version_of(tx, stored.id, version or stored.version).document
    return text if with_secrets else secrets.hidden(ws, site, text, version or stored.version)


def list_sites(ws: Workspace) -> list[SiteSummary]:
    """The sites that the user may see."""
    with ws.db.read() as tx:
        rows = [row for row in sites.rows(tx) if ws.actor.may(Role.VIEWER, row.key)]
        return [SiteSummary(row.key, _title(tx, row.key), row.version, row.revision) for row in rows]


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
    return SiteLimits({key: dict(doc.limits(key).checks) for key in doc.structures}, warnings)


def _title(tx: Tx, key: str) -> str:
    """One site whose document does not load must not hide the others."""
    row = sites.row(tx, key)
    try:
        return sites.load(tx, row).doc.title if row else key
    except Refusal:
        return key


def _check_stored_readings(tx: Tx, doc: Site, before: StoredSite | None, file: str) -> list[str]:
    """Refuse a document under which stored readings would be misread; warn of those it no longer judges."""
    dropped = []
    for channel in readings.channels(tx, before.id) if before else []:
        instrument = doc.instruments.get(channel.instrument)
        unit = instrument.unit_of(channel.quantity, channel.unit) if instrument else None
        if unit is None:
            dropped.append(channel.instrument)
        elif not units.convertible(channel.unit, unit):
            raise Refusal(
                _(
                    "{file}: instrument {key} has readings in {stored}, which cannot be converted to {unit}. "
                    "Undo their imports, or give the new instrument another key.",
                    file=file,
                    key=repr(channel.instrument),
                    stored=channel.unit,
                    unit=unit,
                )
            )
    if not dropped:
        return []
    names = listing(list(dict.fromkeys(dropped)))
    return [
        _(
            "Readings of {names} are kept but no longer judged. For a lost instrument, set retired instead.",
            names=names,
        )
    ]
