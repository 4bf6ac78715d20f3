"""One column of one table on its way into a batch, and what stands beside and around it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from geomon.common import units
from geomon.common.arrays import Bools, Floats, SmallInts
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.account import letter_of
from geomon.ingest.batch import Column, Fact
from geomon.ingest.cautions import caution
from geomon.ingest.tables.headers import Role, head_of
from geomon.ingest.tables.hidden import Survey, foreign
from geomon.ingest.tables.numbers import is_gap
from geomon.ingest.tables.plan import Plan, Source
from geomon.ingest.tables.stamps import Stamps
from geomon.ingest.tables.words import unit_of


@dataclass(eq=False)
class Part:
    source: Source
    columns: list[Column]
    codes: SmallInts  # for each row, which of `columns`
    stamps: Stamps
    values: Floats
    row: SmallInts
    words: list[tuple[int, str]] = field(default_factory=list)
    by_row: bool = False  # only those rows of the column that name its quantity


def without_foreign(plan: Plan, parts: list[Part], warnings: list[str]) -> list[Part]:
    """Leave out the hidden readings that are another job's, and name those and the hidden ones that stay."""
    table, looks = plan.table, plan.table.sheet.looks
    if not (parts and (looks.hidden_rows or looks.hidden_columns)):
        return parts
    across = bool(parts[0].source.time)
    shown = {(p.source.time, p.source.quantity) for p in parts if not table.is_hidden(p.source.index)}
    rows = np.isin(parts[0].row, list(looks.hidden_rows))

    def folded(part: Part) -> Bools:
        # Hidden elevations beside their own shown settlements are no hidden cycle.
        own = {quantity for time, quantity in shown if time == part.source.time}
        whole = table.is_hidden(part.source.index) and (not own or part.source.quantity in own)
        return np.full(len(rows), whole) if across else rows

    masks = {part: folded(part) for part in parts}
    surveys: dict[tuple[int, bool], Survey] = {}
    for part in parts if any(mask.any() for mask in masks.values()) else ():
        placed = part.source.quantity in ("elevation", "easting", "northing")
        for at in np.flatnonzero(~np.isnan(part.values)).tolist() if placed or across else ():
            key, column = (_wall_ms(part, at), bool(masks[part][at])), part.columns[part.codes[at]]
            survey = surveys.setdefault(key, Survey(*key, part.source.index))
            if placed and units.convertible(unit := column.unit or "m", "m"):
                series = column.instrument, column.heading, column.quantity
                survey.positions_m[series] = units.convert(float(part.values[at]), unit, "m")
    strange = [survey.wall_ms for survey in foreign(list(surveys.values()), across=across)]
    gone = {part: masks[part] & np.isin(part.stamps.wall_ms[part.stamps.codes], strange) for part in parts}
    if dates := [part.stamps.texts[part.stamps.codes[at]] for part in parts for at in np.flatnonzero(gone[part])]:
        text = _(
            "hidden surveys do not continue the shown ones, and were left out as another job's: {dates}. "
            "If they belong here, give --hidden read.",
            dates=listing(list(dict.fromkeys(dates))),
        )
        warnings.append(caution(plan.where, text, cause="hidden and left out"))
    for part in parts:
        part.values = np.where(gone[part], np.nan, part.values)
        part.words = [(at, text) for at, text in part.words if not gone[part][at]]
    parts = [part for part in parts if not (across and gone[part].all())]
    held = {part: ~np.isnan(part.values) for part in parts if not (part.source.check or part.source.extra)}
    columns = [table.origin(p.source.index) for p, own in held.items() if own.any() and table.is_hidden(p.source.index)]
    numbers = sorted({int(number) for part, own in held.items() for number in part.row[own & rows]})
    if columns or numbers:
        text = _(
            "hidden rows or columns hold readings, which were read: {places}. To leave them out, give --hidden skip.",
            places=listing([*map(letter_of, columns), *map(str, numbers)]),
        )
        warnings.append(caution(plan.where, text, cause="hidden and read"))
    return parts


def in_metres(parts: list[Part]) -> None:
    """Three decimals can only be metres. Where only some of a table's series show them, they speak for the rest."""
    fine: dict[Column, bool] = {}
    for part in parts:
        shows = np.round(values := np.nan_to_num(part.values).clip(-1e15, 1e15), 2) != values
        counts = np.bincount(part.codes, shows, len(part.columns)).tolist()
        for column, count in zip(part.columns, counts, strict=True):
            fine[column] = fine.get(column, False) or count > 0
    if any(fine.values()) and not all(fine.values()):
        for part in parts:
            part.columns = [replace(column, unit=column.unit or "m") for column in part.columns]


def _wall_ms(part: Part, at: int) -> int:
    return int(part.stamps.wall_ms[part.stamps.codes[at]])


def facts_beside(plan: Plan, parts: list[Part]) -> Iterator[Fact]:
    """The remarks, limits and forecasts in a table's other columns: each text once for each instrument."""
    table = plan.table
    main = [part for part in parts if not (part.source.check or part.source.extra or part.source.instrument)]
    if not main or len(table.body) < len(main[0].row):
        return
    rows = {row.number: row for row in table.body}
    taken = {part.source.index for part in parts if part.source.quantity != part.source.head.name} | {
        *plan.keys.values()
    }
    headers = {i: table.written(i) for i in range(table.width) if i not in taken and not table.is_hidden(i)}
    for index, header in headers.items():
        remark, repeated = head_of(header).role is Role.REMARK, list(headers.values()).count(header) > 1
        if not header or (repeated and not remark) or any(part.source.index == index for part in main):
            continue
        cells = [table.group(index), *(row.cell(index) for row in table.layers if not row.cell(index).isdigit())]
        header = " ".join(f"({cell})" if unit_of(cell) else cell for cell in dict.fromkeys(filter(None, cells)))
        part = next((part for part in reversed(main) if part.source.index < index), main[0])
        seen = set()
        for at, number in enumerate(part.row.tolist()):
            top = (
                rows[number]
                if rows[number].cell(index)
                else rows.get(table.sheet.looks.top_of(number, table.origin(index)))
            )
            column, text = part.columns[part.codes[at]], top.cell(index) if top else ""
            if not is_gap(text) and (column, text) not in seen:
                seen.add((column, text))
                time = part.stamps.time(at) if repeated or not part.source.time else None
                yield Fact(column, " ".join(header.split()), text, time, number)
