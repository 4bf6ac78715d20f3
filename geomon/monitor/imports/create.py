"""`--create`: add a file's unknown instruments to the site document."""

from typing import Any

from geomon.common import units
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Batch, Column
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.prepare import unknown_columns
from geomon.site.document import Site

_KINDS = {"elevation": "marker", "settlement": "marker", "easting": "prism", "northing": "prism"}


def new_instruments(batch: Batch, doc: Site, options: ImportOptions) -> list[dict[str, Any]]:
    """A table for each instrument that the file has and the site lacks."""
    only = doc.structure[0].key if len(doc.structure) == 1 else None
    groups: dict[tuple[str | None, str], list[Column]] = {}
    for column in unknown_columns(batch, doc, options):
        structure = options.structure or matcher_of(doc).structure_of(column)
        groups.setdefault((structure, fold(column.instrument)), []).append(column)
    numbers: dict[tuple[str | None, str], list[int]] = {}
    for number, column in enumerate(batch.columns):
        numbers.setdefault((column.heading, column.instrument), []).append(number)
    tables, taken = [], set(doc.instruments)
    for (structure, _folded), columns in groups.items():
        name = columns[0].instrument
        own = {batch.columns[number].quantity or "": number for number in numbers[columns[0].heading, name]}
        kinds = {"inclinometer" if quantity.startswith("A0@") else _KINDS.get(quantity) for quantity in own}
        kind = next((kind for kind in ("inclinometer", "prism", "marker") if kind in kinds), "sensor")
        x_m, y_m = (_first_m(batch, own.get(quantity)) for quantity in ("easting", "northing"))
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
                "structure": structure or (only if kind in ("marker", "prism") else None),
                "unit": columns[0].unit if kind == "sensor" else None,
            }
            | ({} if x_m is None or y_m is None else {"x_m": x_m, "y_m": y_m})
        )
    return tables


def _first_m(batch: Batch, number: int | None) -> float | None:
    """A coordinate's earliest value."""
    if number is None:
        return None
    own, unit = batch.column == number, batch.columns[number].unit or "m"
    if not (own.any() and units.convertible(unit, "m")):
        return None
    return round(units.convert(float(batch.value[own][batch.wall_ms[own].argmin()]), unit, "m"), 3)
