"""Site documents and their versions."""

import gc
import hashlib
import threading
from collections import OrderedDict
from dataclasses import dataclass, field

from sqlmodel import col, select

from geomon.common.clock import now_ms
from geomon.site.derived import forget_derived
from geomon.site.document import Site
from geomon.site.toml import parse
from geomon.store import renames
from geomon.store.database import Tx
from geomon.store.tables.sites import SiteRow, SiteVersion

_MOST_PARSED, _MOST_INSTRUMENTS = 256, 150_000  # kept in memory; a site's current document stays beyond the latter
_LARGE = 5000  # instruments
_parsed: OrderedDict[str, Site] = OrderedDict()  # by digest: a large document takes a second to parse
_current: dict[str, str] = {}  # each site's newest digest, by its key
_parsing, _reading = threading.Lock(), threading.Lock()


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


def load(tx: Tx, site: SiteRow, version: int | None = None) -> StoredSite:
    """The site with its current document, or with an earlier version."""
    digest = site.digest if version is None else version_of(tx, site.id, version).digest
    version = version or site.version
    if _current.get(site.key) != site.digest:
        _current[site.key] = site.digest
        _make_room(site.digest, 0 if site.digest in _parsed else _MOST_INSTRUMENTS // 2)
    if (doc := _recalled(digest)) is None:
        with _reading:  # or twenty posts would each parse it
            if (doc := _recalled(digest)) is None:
                _remember(digest, doc := parse(version_of(tx, site.id, version).document, site.key))
    stored_as = renames.since(tx, site.id, version) if version < site.version else {}
    return StoredSite(site.id, version, site.revision, doc, stored_as)


def declared_ms(tx: Tx, site: StoredSite) -> dict[str, int]:
    """When each instrument first appeared."""
    return _declared_ms(tx, site.id, site.version)


def _declared_ms(tx: Tx, site_id: int, version: int) -> dict[str, int]:
    own = (SiteVersion.site_id == site_id, SiteVersion.version == version)
    return dict(tx.exec(select(SiteVersion.declared_ms).where(*own)).one())


def version_of(tx: Tx, site_id: int, version: int) -> SiteVersion:
    return tx.get_one(SiteVersion, (site_id, version))


def versions(tx: Tx, site_id: int) -> list[tuple[int, str, int]]:
    """The number, author and time of each version, oldest first."""
    query = select(SiteVersion.version, SiteVersion.author, SiteVersion.time_ms)
    return list(tx.exec(query.where(SiteVersion.site_id == site_id).order_by(col(SiteVersion.version))))


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def add_version(tx: Tx, doc: Site, text: str, author: str) -> StoredSite:
    site = row(tx, doc.key) or SiteRow(key=doc.key)
    earlier = _declared_ms(tx, site.id, site.version) if site.version else {}
    site.version, site.digest, site.revision = site.version + 1, digest_of(text), site.revision + 1
    tx.add(site)
    tx.flush()
    time_ms = now_ms()
    tx.add(
        SiteVersion(
            site_id=site.id,
            version=site.version,
            digest=site.digest,
            document=text,
            declared_ms={i.key: min(earlier.get(key, time_ms) for key in (i.key, *i.formerly)) for i in doc.instrument},
            author=author,
            time_ms=time_ms,
        )
    )
    _remember(site.digest, doc)
    return StoredSite(site.id, site.version, site.revision, doc)


def _recalled(digest: str) -> Site | None:
    with _parsing:
        if digest in _parsed:
            _parsed.move_to_end(digest)
        return _parsed.get(digest)


def _remember(digest: str, doc: Site) -> None:
    with _parsing:
        _parsed[digest] = doc
        _parsed.move_to_end(digest)
        if len(_parsed) > _MOST_PARSED:
            _parsed.popitem(last=False)
    _make_room(digest, 0)
    if len(doc.instrument) >= _LARGE:
        # Each full collection would walk the document's million objects, and halt every thread meanwhile.
        gc.unfreeze()
        gc.collect()
        gc.freeze()


def _make_room(kept: str, instruments: int) -> None:
    """Forget earlier versions, the least lately used first, until so many more instruments fit."""
    with _parsing:
        held = sum(len(doc.instrument) for doc in _parsed.values())
        for digest in [digest for digest, doc in _parsed.items() if digest not in (kept, _current.get(doc.key))]:
            if held + instruments > _MOST_INSTRUMENTS:
                doc = _parsed.pop(digest)
                held -= len(doc.instrument)
                forget_derived(doc)
