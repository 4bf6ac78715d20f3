"""Site documents and their versions."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

from sqlmodel import col, insert, select

from geomon.common.clock import now_ms
from geomon.site.derived import difference
from geomon.site.document import Site
from geomon.site.toml import Parsed
from geomon.store import documents, renames
from geomon.store.database import Tx
from geomon.store.tables.sites import SiteRow, SiteVersion

# The default takes a third of a second over a large document.
_QUICK_COMPRESSION = (
    "SELECT set_config(name, 'lz4', true) FROM pg_settings"
    " WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
)
_LONG_TEXT = 2**20


@dataclass(frozen=True)
class StoredSite:
    id: int
    version: int
    revision: int
    doc: Site
    stored_as: dict[str, str] = field(default_factory=dict, compare=False)  # of an earlier version: keys changed since


def rows(tx: Tx) -> list[SiteRow]:
    return list(tx.exec(select(SiteRow).order_by(SiteRow.key)))


def row(tx: Tx, key: str) -> SiteRow | None:
    return tx.exec(select(SiteRow).where(SiteRow.key == key.replace("\0", "\ufffd"))).first()


def lock(tx: Tx, key: str, *, shared: bool = False) -> None:
    """Let no other transaction change this site until this one ends.

    Those who hold it `shared` go on side by side. They hold their instruments too, and `take_turn` for all else.
    """
    tx.serialise(f"site {key}", shared=shared)


def take_turn(tx: Tx, key: str) -> None:
    """Among those who share a site, be alone from here to the commit."""
    tx.serialise(f"turn {key}")
    tx.expire_all()


def touch(tx: Tx, site_id: int) -> None:
    """Note that something on the site changed."""
    tx.cursor().execute(f"UPDATE site SET revision = revision + 1 WHERE id = {site_id:d}")
    if known := tx.identity_map.get(tx.identity_key(SiteRow, site_id)):
        tx.expire(known, ["revision"])


def load(tx: Tx, site: SiteRow, version: int | None = None, *, like: Parsed | None = None) -> StoredSite:
    """The site with its current document, or with an earlier version. One `like` it is read the quicker."""
    digest = site.digest if version is None else _field(tx, site.id, version, SiteVersion.digest)
    version = version or site.version
    doc = documents.stored(site.key, site.digest, digest, lambda: text_of(tx, site.id, version), like)
    stored_as = renames.since(tx, site.id, version) if version < site.version else {}
    return StoredSite(site.id, version, site.revision, doc, stored_as)


def declared_ms(tx: Tx, site: StoredSite) -> dict[str, int]:
    """When each instrument first appeared."""
    return dict(_field(tx, site.id, site.version, SiteVersion.declared_ms))


def text_of(tx: Tx, site_id: int, version: int) -> str:
    return str(_field(tx, site_id, version, SiteVersion.document))


def version_of(tx: Tx, site_id: int, version: int) -> SiteVersion:
    return tx.get_one(SiteVersion, (site_id, version))


def _field(tx: Tx, site_id: int, version: int, column: Any) -> Any:
    return tx.exec(_select(site_id, version, column)).one()


def _select(site_id: int, version: int, column: Any) -> Any:
    return select(column).where(SiteVersion.site_id == site_id, SiteVersion.version == version)


def versions(tx: Tx, site_id: int) -> list[tuple[int, str, int]]:
    """The number, author and time of each version, oldest first."""
    query = select(SiteVersion.version, SiteVersion.author, SiteVersion.time_ms)
    return list(tx.exec(query.where(SiteVersion.site_id == site_id).order_by(col(SiteVersion.version))))


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def add_version(tx: Tx, before: StoredSite | None, new: Parsed, digest: str, author: str) -> StoredSite:
    site, time_ms = row(tx, new.doc.key) or SiteRow(key=new.doc.key), now_ms()
    declared = _declared(tx, before, new.doc, time_ms)
    site.version, site.digest, site.revision = site.version + 1, digest, site.revision + 1
    tx.add(site)
    tx.flush()
    if tx.postgres and len(new.text) > _LONG_TEXT:
        tx.cursor().execute(_QUICK_COMPRESSION)
    fields = {"digest": digest, "document": new.text, "declared_ms": declared, "author": author, "time_ms": time_ms}
    tx.exec(insert(SiteVersion).values(site_id=site.id, version=site.version, **fields))
    documents.remember(digest, new)
    return StoredSite(site.id, site.version, site.revision, new.doc)


def _declared(tx: Tx, before: StoredSite | None, doc: Site, time_ms: int) -> object:
    """When each instrument first appeared. Where all are as before, the database copies that itself."""
    if before:
        changed, gone = difference(before.doc, doc)
        if not gone and all(key in before.doc.instruments for key in changed):
            return _select(before.id, before.version, SiteVersion.declared_ms).scalar_subquery()
    earlier = declared_ms(tx, before) if before else {}
    return {i.key: min(earlier.get(key, time_ms) for key in (i.key, *i.formerly)) for i in doc.instrument}
