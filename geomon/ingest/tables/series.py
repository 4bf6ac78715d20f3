"""Telling apart series that would otherwise pass for one."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from geomon.common import units
from geomon.ingest.tables.headers import Head, Role, head_of, tags_of
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.segment import Table, is_numberish
from geomon.ingest.tables.times import is_clock, is_time
from geomon.ingest.tables.titles import MOVEMENT
from geomon.ingest.tables.words import plain

_POSITIONS = ("elevation", "easting", "northing", "x", "y")
_WATER = re.compile(r"h2o|water|piez|gwl|\bвод|пьез|угв|\bsu(?:yun)?\b")
_AIR = re.compile(r"baro|atm|air\b|атм|баро|воздух|hava")
_DEVICE = re.compile(r"logger|device|node|gateway|serial|site|project|model|version|логгер|регистратор|объект")
_SAMPLE_ROWS = 400


def under_group(table: Table, index: int, head: Head) -> Head:
    """An "Easting" under "Difference" or "Initial" is no reading of the easting; any column takes its group's unit."""
    if head.role not in (Role.MEASURE, Role.OTHER) or not head.text or not (text := table.group(index)):
        return head
    group, tags = head_of(text), set(tags_of(text))
    moved = "derived" in tags or bool(MOVEMENT.search(plain(text))) or tags - {"filler"} == {"settlement"}
    if head.quantity in _POSITIONS and (moved or ("earlier" in tags and not re.search(r"\d", text))):
        name = f"{group.name} {head.name}"
        meant = head.tags - {"letter"} | {"derived" if moved else "earlier", head.quantity or ""}
        return Head(name, name, head.unit or group.unit, Role.OTHER, None, meant)
    return head if head.quantity == "temperature" else replace(head, unit=head.unit or group.unit)


def names_column(table: Table, heads: Sequence[Head], free: Sequence[int], date: int) -> int | None:
    """Under a header that says nothing, the column that tells whose each row is."""
    rows = [row for row in table.body[:_SAMPLE_ROWS] if row.cell(date)]

    def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

    columns = {index: [row.cell(index) for row in rows] for index in free}
    valued = [index for index, cells in columns.items() if any(map(is_numberish, cells))]
    for index, cells in columns.items():
        values = [other for other in valued if other > index]
        if heads[index].unit or heads[index].tags & {"digits"} or not values or any(map(is_gap, cells[:1])):
            continue
        cells = [cell for cell in cells if cell]
        times = Counter((row.cell(date), *(c for c in row.cells if is_clock(c))) for row in rows)
        pairs = {(row.cell(date), *(c for c in row.cells if is_clock(c)), row.cell(index)) for row in rows}
        # Rows of one time that only this column tells apart.
        telling = len(pairs) == len(rows) >= 1.5 * len(times)
        if mostly(cells, lambda cell: number(cell) is not None):
            days = {(row.cell(date).partition(" ")[0], row.cell(index)) for row in rows}
            daily = len(days) == len(rows) >= 2 * len({day for day, _name in days}) and len(values) == 1
            if (telling or (daily and all(map(str.isdigit, cells)))) and 2 * len(set(cells)) <= len(cells):
                return index
        elif not mostly(cells, lambda cell: is_time(cell) or is_clock(cell) or is_numberish(cell)):
            named = mostly(cells, lambda cell: re.search(r"\d", cell) or cell in table.sheet.names)
            # A logger's name stands in every row too, but its columns are then named after their sensors.
            alone = not any(re.search(r"\d", heads[other].name) for other in values) and (
                len(values) == 1 or not _DEVICE.search(plain(heads[index].name))
            )
            if (telling and len(set(cells)) > 1) or (named and (len(set(cells)) > 1 or alone)):
                return index
    return None


def gauge_pressure(free: dict[int, Head]) -> int | None:
    """The column of pressures from which the elevations and levels beside it were worked out."""
    pressures = [
        index
        for index, head in free.items()
        if head.role is Role.OTHER
        and units.dimension(head.unit or "") == "pressure"
        and not (_AIR.search(plain(head.name)) or head.tags & {"derived", "earlier"})
    ]
    if not pressures or any(head.quantity in ("settlement", "reading", "easting") for head in free.values()):
        return None
    levels = [index for index, head in free.items() if units.dimension(head.unit or "") == "length"]
    return pressures[0] if any(i > pressures[0] or _WATER.search(plain(free[i].name)) for i in levels) else None
