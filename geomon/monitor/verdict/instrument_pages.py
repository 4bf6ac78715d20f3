"""A site's instruments, searched and a page at a time. Only those on the page, and the troubled, are judged in full."""

from dataclasses import dataclass

from geomon.common.clock import now_ms
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.monitor.verdict.overview import not_calm
from geomon.monitor.verdict.status import InstrumentStatus, Part, status_of
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site


@dataclass(frozen=True)
class InstrumentsPage:
    instruments: dict[str, InstrumentStatus]
    total: int  # that match
    next: str | None  # give it as `after` for the following page; None on the last


def matching(doc: Site, words: str) -> list[str]:
    """The instruments that have all the words in their key, name, kind or structure."""
    if not (wanted := [fold(word) for word in words.split()]):
        return list(doc.instruments)
    shared: dict[tuple[str, str | None], list[str]] = {}  # the words that a kind and a structure leave to be found
    found = []
    for own in doc.instrument:
        if (own.title, own.structure) not in shared:
            about = fold(f"{_(own.title)} {doc.structures[own.structure].title if own.structure else ''}")
            shared[own.title, own.structure] = [word for word in wanted if word not in about]
        name = fold(f"{own.key} {own.name}" if own.name else own.key)
        found += [own.key] if all(word in name for word in shared[own.title, own.structure]) else []
    return found


def instruments_page(
    ws: Workspace, site: str, words: str = "", *, after: str | None = None, limit: int = 100
) -> InstrumentsPage:
    """In the order of the site document."""
    with ws.reading(site) as (tx, stored):
        keys = matching(stored.doc, words)
        start = 0
        if after is not None:
            order = {key: at for at, key in enumerate(stored.doc.instruments)}
            last = order[stored.doc.find_instrument(after).key]
            start = sum(order[key] <= last for key in keys)
        page = keys[start : start + limit]
        found = status_of(tx, stored, now_ms(), Part(page, ())).instruments
    return InstrumentsPage({key: found[key] for key in page}, len(keys), page[-1] if keys[start + limit :] else None)


def worst_first(ws: Workspace, site: str) -> list[str]:
    """Every instrument by its level, then the overdue; those out of use last."""
    with ws.reading(site) as (tx, stored):
        at_ms = now_ms()
        found = status_of(tx, stored, at_ms, Part(not_calm(tx, stored, at_ms), ())).instruments
    ranks = {key: (not own.in_use, -own.level.rank, not own.overdue) for key, own in found.items()}
    return sorted(stored.doc.instruments, key=lambda key: ranks.get(key, (False, 0, True)))
