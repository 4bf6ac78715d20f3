"""`--create`: add a file's unknown instruments to the site document."""

from typing import Any

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Batch, Column
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.prepare import unknown_columns
from geomon.monitor.site.document import Site

_KINDS = {"elevation": "marker", "settlement": "marker", "easting": "prism", "northing": "prism"}


def new_instruments(batch: Batch, doc: Site, options: ImportOptions) -> list[dict[str, Any]]:
    """A table for each instrument that the file has and the site lacks."""
    only = doc.structure[0].key if len(doc.structure) == 1 else None
    groups: dict[tuple[str | None, str], list[Column]] = {}
    for column in unknown_columns(batch, doc, options):
        structure = options.structure or matcher_of(doc).structure_of(column)
        groups.setdefault((structure, fold(column.instrument)), []).append(column)
    tables, taken = [], set(doc.instruments)
    for (structure, _folded), columns in groups.items():
        name = columns[0].instrument
        kinds = {_KINDS.get(column.quantity or "") for column in columns}
        kind = next((kind for kind in ("prism", "marker") if kind in kinds), "sensor")
        if kind == "sensor" and not columns[0].unit:
            text = _(
                "say what {name} measures, with --quantity or --unit, so that it can be added.",
                name=repr(name),
            )
            raise Refusal(f"{batch.file}: {text}")
        key = f"{structure}-{name}" if name in taken else name
        taken.add(key)
        tables.append(
            {
                "key": key,
                "label": name if key != name else None,
                "kind": kind,
                "structure": structure or (only if kind != "sensor" else None),
                "unit": columns[0].unit if kind == "sensor" else None,
            }
        )
    return tables
