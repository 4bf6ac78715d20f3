"""Whose instruments a list names. Every building numbers its markers from 1, so a name alone settles nothing."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from geomon.common import formats
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Column
from geomon.ingest.tables.instruments import Listed
from geomon.monitor.imports.match import Matcher
from geomon.site.document import Site

_FAR_M = 2.0  # more than a better survey of the same marker moves it


def under_titles(rows: list[Listed], doc: Site) -> Iterator[tuple[Listed, str | None]]:
    """Each row with the structure that the title over it names. A row that holds only such a title is no instrument."""
    matcher, titles = Matcher(doc), {fold(s.title): s.key for s in doc.structure}
    above, owner = None, None
    for row in rows:
        if above != (column := Column("", sheet=row.sheet, heading=row.heading)):
            above, owner = column, matcher.structure_of(column)
        name = str(row.keys["key"])
        if len(row.keys) == 1 and fold(name) in titles and name not in matcher:
            owner = titles[fold(name)]
        else:
            yield row, None if "structure" in row.keys else owner


def cautions(doc: Site, tables: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """What would follow if the list were taken for the wrong structure's."""
    moved: dict[str | None, dict[str, float]] = defaultdict(dict)
    namesakes: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key, table in tables.items():
        if (old := doc.instruments.get(key)) and old.x_m is not None and old.y_m is not None:
            apart_m = math.dist((old.x_m, old.y_m), (table.get("x_m", old.x_m), table.get("y_m", old.y_m)))
            if apart_m > _FAR_M:
                moved[old.structure][key] = apart_m
        other = None if old else doc.instruments.get(table.get("label", ""))
        if other and other.structure and table.get("structure") not in (None, other.structure):
            namesakes[other.structure, table["structure"]].append(other.key)
    found = [
        _(
            "{names} of {structure} already had places, and move by up to {distance}. "
            "If the list is another structure's, name that one.",
            names=formats.listing(list(own)),
            structure=doc.structures[structure].title if structure else doc.title,
            distance=formats.quantity(max(own.values()), "m"),
        )
        for structure, own in moved.items()
    ]
    return found + [
        _(
            "{names} of {other} stay as they are. {structure} gets instruments of its own under the same names.",
            names=formats.listing(keys),
            other=doc.structures[other].title,
            structure=doc.structures[structure].title,
        )
        for (other, structure), keys in namesakes.items()
    ]
