"""How far the scheduled look at a site's trends has come in its round of all subjects, whichever process took it."""

from geomon.common.clock import now_ms
from geomon.monitor.forecast.trend.subjects import Subject, all_subjects
from geomon.site.derived import derived
from geomon.store import sites, state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def subjects(site: StoredSite) -> list[Subject]:
    return derived(site.doc, all_subjects)


def remaining(tx: Tx, site: StoredSite) -> list[Subject]:
    return subjects(site)[state.get(tx, _name(site)).get("done", 0) :] or subjects(site)


def advance(tx: Tx, site: StoredSite, count: int, started_ms: int, *, whole: bool) -> bool:
    """Note that a look which began at a time has seen so many more subjects, or all. Returns whether any are left."""
    record, total = state.get(tx, _name(site)), len(subjects(site))
    if whole or not 0 < record.get("done", 0) < total:
        record |= {"done": 0, "started_ms": started_ms}
    record["done"] += count
    unfinished: bool = record["done"] < total
    state.put(tx, _name(site), record if unfinished else {"seen_ms": record["started_ms"]})
    return unfinished


def lag_ms(tx: Tx, site: StoredSite) -> int:
    """Since the start of the last round that was finished, or else of the site."""
    seen_ms: int = state.get(tx, _name(site)).get("seen_ms") or sites.versions(tx, site.id)[0][2]
    return max(now_ms() - seen_ms, 0)


def _name(site: StoredSite) -> str:
    return f"trends seen {site.id}"
