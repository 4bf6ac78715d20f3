"""Site documents and their versions."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sqlmodel import col, insert, select

from geomon.common.clock import now_ms
from geomon.site.derived import difference
from geomon.site.document import Site
from geomon.site.toml import Parsed
from geomon.store import documents, renames
from geomon.store.database import Tx
from geomon.store.edits import Edit, edit_between
from geomon.store.tables.sites import SiteRow, SiteVersion

# The default takes a third of a second over a large document.
_QUICK_COMPRESSION = (
    "SELECT set_config(name, 'lz4', true) FROM pg_settings"
    " WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)"
)
LONG_TEXT = 2**18  # characters
WHOLE_EVERY = 32  # versions, so that none takes long to put together
_MANY = 5000  # instruments

_declared_lately: dict[object, dict[str, int]] = {}  # a large site's, which takes long to read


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
    digest = site.digest if version is None else stored_digest(tx, site.id, version)
    version = version or site.version
    doc = documents.stored(site.key, site.digest, digest, lambda: text_of(tx, site.id, version), like)
    stored_as = renames.since(tx, site.id, version) if version < site.version else {}
    return StoredSite(site.id, version, site.revision, doc, stored_as)


def declared_ms(tx: Tx, site: StoredSite) -> Mapping[str, int]:
    """When each instrument first appeared."""
    whole = _last_whole(tx, site.id, site.version)
    name = (tx.get_bind().engine.url, site.id, whole)
    if (found := _declared_lately.get(name)) is None:
        found = _field(tx, site.id, whole[0], SiteVersion.declared_ms)
        if len(found) > _MANY:
            _declared_lately.clear()
            _declared_lately[name] = found
    return found


def text_of(tx: Tx, site_id: int, version: int) -> str:
    """From the last version that is stored whole, and the edits since."""
    number, text = col(SiteVersion.version), ""
    query = select(SiteVersion.edit_start, SiteVersion.edit_end, SiteVersion.document).order_by(number)
    query = query.where(SiteVersion.site_id == site_id, number.between(_last_whole(tx, site_id, version)[0], version))
    for start, end, own in tx.exec(query):
        text = str(own) if start is None or end is None else Edit(start, end, str(own)).of(text)
    return text


def stored_digest(tx: Tx, site_id: int, version: int) -> str:
    return str(_field(tx, site_id, version, SiteVersion.digest))


def _field(tx: Tx, site_id: int, version: int, column: Any) -> Any:
    return tx.exec(select(column).where(SiteVersion.site_id == site_id, SiteVersion.version == version)).one()


def _last_whole(tx: Tx, site_id: int, version: int) -> tuple[int, int, str]:
    """The number, time and digest of the last version up to this one that is no edit."""
    query = select(SiteVersion.version, SiteVersion.time_ms, SiteVersion.digest).where(
        SiteVersion.site_id == site_id, SiteVersion.version <= version, col(SiteVersion.edit_end).is_(None)
    )
    number, time_ms, digest = tx.exec(query.order_by(col(SiteVersion.version).desc()).limit(1)).first() or (0, 0, "")
    return number, time_ms, digest


def versions(tx: Tx, site_id: int) -> list[tuple[int, str, int]]:
    """The number, author and time of each version, oldest first."""
    query = select(SiteVersion.version, SiteVersion.author, SiteVersion.time_ms)
    return list(tx.exec(query.where(SiteVersion.site_id == site_id).order_by(col(SiteVersion.version))))


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def add_version(tx: Tx, before: StoredSite | None, new: Parsed, digest: str, author: str) -> StoredSite:
    site, time_ms = row(tx, new.doc.key) or SiteRow(key=new.doc.key), now_ms()
    fields: dict[str, object]
    if edit := before and _as_an_edit(tx, before, site.digest, new):
        fields = {"document": edit.text, "edit_start": edit.start, "edit_end": edit.end, "declared_ms": {}}
    else:
        earlier = declared_ms(tx, before) if before else {}
        declared = {i.key: min(earlier.get(key, time_ms) for key in (i.key, *i.formerly)) for i in new.doc.instrument}
        fields = {"document": new.text, "declared_ms": declared}
        if tx.postgres and len(new.text) > LONG_TEXT:
            tx.cursor().execute(_QUICK_COMPRESSION)
    site.version, site.digest, site.revision = site.version + 1, digest, site.revision + 1
    tx.add(site)
    tx.flush()
    fields |= {"digest": digest, "author": author, "time_ms": time_ms}
    tx.exec(insert(SiteVersion).values(site_id=site.id, version=site.version, **fields))
    documents.remember(digest, new)
    return StoredSite(site.id, site.version, site.revision, new.doc)


def _as_an_edit(tx: Tx, before: StoredSite, digest: str, new: Parsed) -> Edit | None:
    """Where the document is long, the change is short, and the instruments have the keys that they had."""
    if len(new.text) <= LONG_TEXT or before.version % WHOLE_EVERY == 0:
        return None
    changed, gone = difference(before.doc, new.doc)
    if gone or any(key not in before.doc.instruments for key in changed):
        return None
    edit = edit_between(documents.text_with(digest) or text_of(tx, before.id, before.version), new.text)
    return edit if 2 * len(edit.text) < len(new.text) else None
