"""Keys that make the server read, connect to or reveal something outside the site.

A key declares itself, as in `folder: Annotated[Text | None, Outside("path")]`. Who may write it, and whether an export
masks it, follows from that.
"""

import os
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

Path = tuple[str, ...]


@dataclass(frozen=True)
class Outside:
    """`path` is read on the server; a `host` is connected to, and so is an Apprise `service`; a `link` is only shown.

    A host or a service is a URL or `env:NAME`.
    """

    kind: Literal["path", "host", "service", "link"]
    secret: bool = False
    scope: tuple[str, ...] = ()  # keys of the same table that say how much of it is reached


@dataclass(frozen=True)
class Reach:
    """One such key's value. It equals another that reaches just the same, whichever entry holds it."""

    path: Path
    key: Outside
    value: str
    scope: tuple[object, ...]


def resolved(url: str) -> str:
    """A host's or a service's address in this process. Empty where its variable is not set here."""
    return os.environ.get(url.removeprefix("env:"), "") if url.startswith("env:") else url


def reaches(doc: BaseModel) -> list[Reach]:
    return [
        Reach(path, key, str(value), tuple(getattr(table, name) for name in key.scope))
        for path, key in declared(type(doc)).items()
        for table in tables_at(doc, path[:-1])
        if (value := getattr(table, path[-1], None))
    ]


def tables_at(node: Any, path: Path) -> Iterator[Any]:
    """Of a model, or of the same as TOML gives it."""
    if isinstance(node, list | tuple):
        for entry in node:
            yield from tables_at(entry, path)
    elif node is not None and not path:
        yield node
    elif node is not None:
        yield from tables_at(node.get(path[0]) if isinstance(node, Mapping) else getattr(node, path[0], None), path[1:])


@cache
def declared(model: type[BaseModel]) -> dict[Path, Outside]:
    found: dict[Path, Outside] = {}
    for name, info in model.model_fields.items():
        for part in (*info.metadata, *_parts(info.annotation)):
            if isinstance(part, Outside):
                found[name,] = part
            elif isinstance(part, type) and issubclass(part, BaseModel):
                found |= {(name, *path): key for path, key in declared(part).items()}
    return found


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in typing.get_args(annotation):
        yield from _parts(argument)
