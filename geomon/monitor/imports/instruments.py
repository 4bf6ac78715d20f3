"""Add instruments to a site, or change their keys, from a table or a drawing."""

import tomllib
import typing
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, get_args

from geomon import ingest
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import LANGUAGES, _, speaking
from geomon.common.names import fold, suggestion
from geomon.ingest import File, ReadOptions
from geomon.ingest.drawings.dxf import is_drawing
from geomon.ingest.tables.instruments import Listed, read_instruments
from geomon.monitor.imports.drawn_instruments import drawn_listing
from geomon.monitor.imports.listed_owners import cautions, under_titles
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.workspace import Role, Workspace
from geomon.site.changes import Change, changes
from geomon.site.document import Site
from geomon.site.instrument import Instrument
from geomon.site.kinds import kinds
from geomon.site.toml import Parsed, parse, with_tables
from geomon.store import sites

_KIND_WORDS = {"марка": "marker", "marka": "marker", "репер": "benchmark", "reper": "benchmark"}


@dataclass(frozen=True)
class Loaded:
    added: list[str]
    changed: list[str]
    version: int
    alerts: list[str]
    warnings: list[str]
    dry_run: bool
    changes: list[Change]


def load_instruments(
    ws: Workspace,
    site: str,
    file: File,
    *,
    kind: str | None = None,
    structure: str | None = None,
    columns: str | None = None,
    sheet: str | None = None,
    unit: str | None = None,
    dry_run: bool = False,
) -> Loaded:
    """Save a new version of the site document. `kind` and `structure` are for the rows that state none.

    An empty cell leaves a key as it is, and no instrument is ever removed. A drawing, whose `unit` may be given,
    also gives outlines to the structures that have none.
    """
    with ws.reading(site, Role.SUPERVISOR) as (tx, stored):
        doc, version = stored.doc, stored.version
        text = old = sites.text_of(tx, stored.id, version)
    if is_drawing(file):
        listing, outlines = drawn_listing(file, doc, unit, structure)
    else:
        listing, outlines = read_instruments(file, _keys_of(str), _keys_of(float), columns=columns, sheet=sheet), []
    tables: dict[str, dict[str, Any]] = {}
    names = {listed.keys["key"] for listed in listing.instruments}
    for listed, titled in under_titles(listing.instruments, doc):
        if titled and structure and titled != _named(listed, structure, _titles(doc)):
            cause = _("the title over this row names {title}, not the structure that was chosen.")
            raise Refusal(f"{listed.place}: " + cause.format(title=doc.structures[titled].title))
        table = _table(listed, doc, tables, kind, titled or structure, names)
        if tables.setdefault(table["key"], table) != table:
            raise Refusal(
                f"{listed.place}: " + _("{name} is listed twice, with different values.", name=repr(table["key"]))
            )
    before = doc.instruments
    added = [key for key in tables if key not in before]
    changed = [
        key
        for key, table in tables.items()
        if key in before and any(getattr(before[key], n, None) != v for n, v in table.items())
    ]
    text = with_tables(text, "instrument", [tables[key] for key in added + changed]) if added or changed else text
    text = with_tables(text, "structure", outlines) if outlines else text
    parse(text, file.name, Parsed(old, doc))
    applied = apply_site(ws, File(file.name, text.encode()), dry_run=dry_run, based_on=version)
    differences = changes(tomllib.loads(old), tomllib.loads(text))
    warnings = cautions(doc, tables) + listing.warnings + applied.warnings
    return Loaded(added, changed, applied.version, applied.alerts, warnings, dry_run, differences)


def holds_readings(file: File) -> bool:
    """Whether a file is one to import, and no list of instruments: it has dated values, and gives no places."""
    if is_drawing(file):
        return False
    try:
        listed = read_instruments(file, _keys_of(str), _keys_of(float)).instruments
    except Refusal:
        listed = []
    try:
        ingest.read(file, ReadOptions())
    except Refusal as refusal:
        return not listed and isinstance(refusal, Question) and refusal.choices[0].option != "columns"
    names = [row.keys["key"] for row in listed if "x_m" in row.keys]
    return not names or len(set(names)) < len(names)


def lists_places(file: File) -> bool:
    """Whether it gives coordinates and no date: taken for a survey, its markers would become prisms."""
    try:
        ingest.read(file, ReadOptions())
    except Question as question:
        with suppress(Refusal):
            listed = read_instruments(file, _keys_of(str), _keys_of(float)).instruments
            return question.choices[0].option == "date" and any("x_m" in row.keys for row in listed)
    except Refusal:
        pass  # whoever reads it will say why
    return False


def _keys_of(wanted: type) -> set[str]:
    """The keys of any kind that take one text, or one number."""

    def takes(annotation: Any) -> bool:
        if typing.get_origin(annotation) in (dict, list, tuple):
            return False
        return annotation is wanted or type(annotation) is wanted or any(map(takes, get_args(annotation)))

    return {name for model in kinds().values() for name, info in model.model_fields.items() if takes(info.annotation)}


def _table(
    listed: Listed,
    doc: Site,
    taken: dict[str, dict[str, Any]],
    kind: str | None,
    structure: str | None,
    names: Collection[object],
) -> dict[str, Any]:
    table: dict[str, Any] = dict(listed.keys)
    table |= {name: date.fromisoformat(table[name]) for name in ("zero", "retired") if name in table}
    titles = _titles(doc)
    if "structure" in table:
        table["structure"] = _named(listed, table["structure"], titles)
    if "kind" in table:
        table["kind"] = _named(listed, table["kind"], _kind_names())
    name = table["key"]
    owner = table.get("structure") or (structure and _named(listed, structure, titles))
    own = [i for i in doc.instrument if not owner or i.structure in (owner, None)]
    rules: tuple[Callable[[Instrument], bool], ...] = (
        # One building's key may be another's label. That one is not meant only if the list has it under its own key.
        lambda i: i.key == name or (not owner and fold(i.label or "") == fold(name) and i.key not in names),
        lambda i: i.label == name,
        lambda i: fold(name) in (fold(i.key), fold(i.label or i.key)),
    )
    for same in rules:
        if len(found := [i.key for i in own if same(i)]) > 1:
            text = _(
                "{name} could be any of {keys}. Name the structure with --structure, or write the name exactly.",
                name=repr(name),
                keys=", ".join(found),
            )
            owners = dict.fromkeys(filter(None, (doc.instruments[key].structure for key in found)))
            choices = tuple(Choice(doc.structures[key].title, "structure", key) for key in owners)
            raise Question(f"{listed.place}: {text}", choices)
        if found and not (found[0] in taken and taken[found[0]].get("structure", owner) != owner):
            return table | {"key": found[0]}
    table.setdefault("kind", _named(listed, kind or "marker", _kind_names()))
    if owner or (table["kind"] in ("marker", "prism") and len(doc.structure) == 1):
        table["structure"] = owner or doc.structure[0].key
    # Two buildings may both have a marker "1".
    if owner and (name in doc.instruments or (name in taken and taken[name].get("structure") != owner)):
        table |= {"key": f"{owner}-{name}", "label": table.get("label", name)}
    return table


def _titles(doc: Site) -> dict[str, str]:
    return {text: s.key for s in doc.structure for text in (s.title, s.key)}


def _kind_names() -> dict[str, str]:
    names = dict(_KIND_WORDS)
    for code in LANGUAGES:
        with speaking(code):
            names |= {_(model.title): kind for kind, model in kinds().items()}
    return names | {kind.replace("-", gap): kind for kind in kinds() for gap in "- "}


def _named(listed: Listed, text: str, keys: dict[str, str]) -> str:
    if key := keys.get(text) or next((key for name, key in keys.items() if fold(name) == fold(text)), None):
        return key
    cause = _("{name} is none of: {known}.", name=repr(text), known=", ".join(sorted(set(keys.values()))))
    raise Refusal(f"{listed.place}: {cause}{suggestion(text, keys)}")
