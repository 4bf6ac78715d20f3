"""What differs between two site documents, key by key. Secret addresses are masked."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from geomon.site.addresses import secret_keys
from geomon.site.recipient import masked


@dataclass(frozen=True)
class Change:
    """One value. None stands for a key that is absent."""

    place: tuple[tuple[str, str | None], ...]  # the tables around it, each with the entry's name if it is repeated
    key: str
    before: Any
    after: Any


def is_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def changes(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[Change]:
    """Between two documents as `tomllib` reads them."""
    return list(_between((), before, after))


def named(tables: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Repeated tables by their key or name, or failing those by their number."""
    found: dict[str, dict[str, Any]] = {}
    for number, table in enumerate(tables, 1):
        name = str(table.get("key", table.get("name", f"№{number}")))
        while name in found:
            name += f" №{number}"
        found[name] = table
    return found


def _between(
    place: tuple[tuple[str, str | None], ...], before: Mapping[str, Any], after: Mapping[str, Any]
) -> Iterator[Change]:
    for key in {**before, **after}:
        old, new = before.get(key), after.get(key)
        if old == new:
            continue
        if all(value is None or isinstance(value, dict) for value in (old, new)):
            yield from _between((*place, (key, None)), old or {}, new or {})
        elif all(not value or isinstance(value, dict) or is_tables(value) for value in (old, new)) and (old or new):
            olds, news = (named([value] if isinstance(value, dict) else value or []) for value in (old, new))
            for name in olds | news:
                yield from _between((*place, (key, name)), olds.get(name, {}), news.get(name, {}))
        elif (*(table for table, _entry in place), key) in secret_keys():
            yield Change(place, key, *(url if not url or "://hidden-" in url else masked(url) for url in (old, new)))
        else:
            yield Change(place, key, old, new)
