"""The site document as TOML text. Edits keep the author's comments and order."""

import tomllib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count, takewhile
from typing import Any, NamedTuple

from pydantic import ValidationError

from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.site.changes import is_tables
from geomon.site.document import Site
from geomon.site.excerpt import Excerpt, as_key, edit_excerpt, pieces
from geomon.site.faults import explain
from geomon.site.instrument import Instrument
from geomon.site.selections import NEW, Inherited


class Parsed(NamedTuple):
    text: str
    doc: Site


def parse(text: str, file: str, like: Parsed | None = None) -> Site:
    """Validate a document, or refuse it with every fault found.

    The instruments that are written just as in a document `like` it are taken from there.
    """
    if like and (doc := _as_a_change(text, like)):
        return doc
    try:
        data = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise Refusal(_("{file}: not valid TOML: {cause}", file=file, cause=error)) from None
    if isinstance(data.get("format"), int) and data["format"] > 1:
        raise Refusal(_("{file}: written for a newer geomon. Upgrade geomon to read it.", file=file))
    try:
        return Site.model_validate(data)
    except ValidationError as error:
        raise Refusal("\n".join(f"{file}: {line}" for line in explain(error, Site, data))) from None


def _as_a_change(text: str, like: Parsed) -> Site | None:
    """None where the text has a fault: only reading it whole names the place."""
    written = pieces(like.text)[1:]
    if len(written) != len(like.doc.instrument):
        return None
    known = dict(zip(written, count()))
    if placed := {id(own) for own in like.doc.those(_follows_its_structure)}:
        known = {piece: at for piece, at in known.items() if id(like.doc.instrument[at]) not in placed}
    excerpt = Excerpt(text, known.__contains__)
    with suppress(ValueError, RecursionError):
        data = tomllib.loads(excerpt.text)
        if not excerpt.runs:
            return Site.model_validate(data)
        places: list[int] = []
        for table in data["instrument"]:
            places += map(known.__getitem__, excerpt.runs[table[excerpt.mark]]) if excerpt.mark in table else [NEW]
        data["instrument"] = [table for table in data["instrument"] if excerpt.mark not in table]
        return Site.model_validate(data, context=Inherited(like.doc.selections, places))
    return None


def _follows_its_structure(instrument: Instrument) -> bool:
    return not instrument.stands_as_written()


def with_tables(text: str, section: str, tables: Sequence[Mapping[str, Any]]) -> str:
    """Add `[[section]]` tables to a document; one whose key is already there is updated instead."""
    keys = [str(table.get("key")) for table in tables]
    return edit_excerpt(text, keys, lambda excerpt: _with_tables(excerpt, section, tables))


def _with_tables(text: str, section: str, tables: Sequence[Mapping[str, Any]]) -> str:
    import tomlkit

    document = tomlkit.parse(text)
    entries: Any = document.setdefault(section, tomlkit.aot())
    known = {str(entry.get("key")): entry for entry in entries}
    for table in tables:
        given = {name: value for name, value in table.items() if value is not None}
        if table.get("key") in known:
            known[table["key"]].update(given)
        else:
            entries.append(given)
    return tomlkit.dumps(document)


def with_change(text: str, change: Callable[[dict[str, Any]], object], keys: Collection[str] = ()) -> str:
    """The document as `change` leaves its data, in which instruments other than `keys` may be missing."""

    def edit(excerpt: str) -> str:
        change(data := tomllib.loads(excerpt))
        return _with_data(excerpt, tomllib.loads(excerpt), data)

    return edit_excerpt(text, keys, edit)


def table_of(data: Mapping[str, Any], section: str, key: str) -> dict[str, Any]:
    for table in data.get(section, ()):
        if isinstance(table, dict) and "key" in table and as_key(table["key"]) == key:
            return table
    raise NotFound(_("{key} is not declared there.", key=repr(key)))


def with_data(text: str, data: Mapping[str, Any]) -> str:
    """The document changed so that it reads as `data`. What is the same in both stays as it was written."""
    old = tomllib.loads(text)
    if "instrument" not in old or old["instrument"] != data.get("instrument"):
        return _with_data(text, old, data)

    def edit(excerpt: str) -> str:
        own = tomllib.loads(excerpt)
        return _with_data(excerpt, own, {**data, "instrument": own["instrument"]})

    return edit_excerpt(text, (), edit)


def _with_data(text: str, old: Mapping[str, Any], data: Mapping[str, Any]) -> str:
    import tomlkit
    from tomlkit.exceptions import TOMLKitError

    if old == data:
        return text
    # tomlkit garbles a few layouts, such as a table in several pieces. There the comments give way, never a value.
    with suppress(TOMLKitError, ValueError, LookupError, TypeError):
        document = tomlkit.parse(text)
        _change_table(document, old, data, depth=0)
        if tomllib.loads(edited := tomlkit.dumps(document)) == data:
            return edited
    return tomlkit.dumps(data)


def _change_table(node: Any, old: Mapping[str, Any], new: Mapping[str, Any], depth: int) -> None:
    for name in old.keys() - new.keys():
        del node[name]
    for name, value in new.items():
        was = old.get(name)
        if name in old and was == value:
            continue
        if isinstance(was, dict) and isinstance(value, dict):
            _change_table(node[name], was, value, depth + 1)
        elif is_tables(was) and is_tables(value):
            _change_tables(node[name], was or [], value, depth)
        else:
            node[name] = _item(value, headed=depth == 0 or name == "stratum")


def _change_tables(node: Any, old: list[Any], new: list[Any], depth: int) -> None:
    from tomlkit.items import AoT

    def same(one: Iterable[Any], other: Iterable[Any]) -> int:
        return sum(1 for _pair in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))

    start = same(old, new)
    alike = same(reversed(old[start:]), reversed(new[start:]))
    old_end, new_end = len(old) - alike, len(new) - alike
    for index in range(start, min(old_end, new_end)):
        _change_table(node[index], old[index], new[index], depth + 1)
    for index in reversed(range(new_end, old_end)):
        del node[index]
    for index in range(old_end, new_end):
        node.insert(index, _item(new[index], headed=isinstance(node, AoT)))


def _item(value: Any, *, headed: bool) -> Any:
    """A value as tomlkit holds it: tables under `[headers]` of their own, or on one line."""
    import tomlkit

    if isinstance(value, dict):
        table: Any = tomlkit.table() if headed else tomlkit.inline_table()
        for name, inner in value.items():
            table[name] = _item(inner, headed=headed and name == "stratum")
        return table.add(tomlkit.nl()) if headed else table
    if is_tables(value):
        tables: Any = tomlkit.aot() if headed else tomlkit.array()
        for inner in value:
            tables.append(_item(inner, headed=headed))
        return tables
    return value
