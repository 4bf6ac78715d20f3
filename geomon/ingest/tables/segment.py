"""Finding the tables on a sheet: each one's titles, its rows of headers, and its body."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from geomon.ingest.tables.cells import Row, Sheet
from geomon.ingest.tables.headers import Role, head_of, label_of, tags_of
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.times import is_clock, is_time, parse_time
from geomon.ingest.tables.titles import dates_of
from geomon.ingest.tables.words import unit_of

_MOST_LAYERS = 4
_NAMING = {Role.TIME, Role.INSTRUMENT, Role.INDEX}
_NUMBERISH = re.compile(r"[-+−–<>~≈(' ]*[.,]?\d|\S*\d[.,]\S*\d|\S[.,]\d|=")


@dataclass
class Table:
    sheet: Sheet
    titles: list[Row]
    header: Row
    above: list[Row] = field(default_factory=list)  # further rows of the header
    below: list[Row] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    given: bool = False  # the header is the user's `--columns`
    shared: int = 0  # beside another table: the columns that both have, and where in the sheet its own start
    start: int = 0

    @property
    def layers(self) -> list[Row]:
        return [*self.above, self.header, *self.below]

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in self.layers)

    @cached_property
    def unit_rows(self) -> set[int]:
        """The numbers of the header's rows in which some cell is a unit."""
        return {row.number for row in self.layers if any(map(unit_of, row.cells))}

    def origin(self, index: int) -> int:
        """Which column of the sheet this one is."""
        return index if index < self.shared else index - self.shared + self.start

    def is_hidden(self, index: int) -> bool:
        return self.origin(index) in self.sheet.looks.hidden_columns

    def written(self, index: int) -> str:
        """The cell that names a column, as the file has it: the lowest that is more than a unit or a number."""
        cells = [cell for row in reversed(self.layers) if (cell := row.cell(index))]
        text = next((cell for cell in cells if not (cell.isdigit() or unit_of(cell))), cells[-1] if cells else "")
        return " ".join(self.sheet.renamed.get(text, text).split())

    def group(self, index: int) -> str:
        """The cell that is merged over this column and its neighbours."""
        lowest = max((at for at, row in enumerate(self.layers) if row.cell(index)), default=0)
        for at in reversed(range(lowest)):
            row, under = self.layers[at], self.layers[lowest]
            start = next((left for left in range(index, 0, -1) if row.cell(left) or not under.cell(left)), 0)
            if start and row.cell(start) and not (row.cell(start + 1) or unit_of(row.cell(start))):
                return row.cell(start)
        return ""


def is_numberish(text: str) -> bool:
    """Whether a cell is a number, or was meant to be one."""
    return _NUMBERISH.match(text[:40]) is not None and not is_time(text) and not is_clock(text)


def tables_in(sheet: Sheet) -> tuple[list[Table], list[Row]]:
    """The sheet's tables, and the rows before the first that were taken as its titles."""
    rows, tables, at = _with_cycle_dates(sheet.rows), list[Table](), 0
    loose: list[Row] = []
    dated: int | None = None  # the open table's column of dates
    while at < len(rows):
        row = rows[at]
        before = tables[-1].body if tables else loose
        key = (
            None
            if dated is not None and row.cell(dated)[:1].isdigit() and is_time(row.cell(dated))
            else _key_of(rows, at, bool(tables), dated)
        )
        at += 1
        if key is None:
            before.append(row)
            if dated is None and tables and len(before) <= 3:
                dated = next((index for index, cell in enumerate(row.cells) if is_time(cell)), None)
            continue
        table = Table(sheet, [], row)
        if spread := _over_names(row, rows[at], key):
            table.above, table.header, at = [rows[at]], spread, at + 1
        while before and len(table.above) < _MOST_LAYERS - 1 and _is_upper(before[-1], key):
            table.above.insert(0, before.pop())
        while (
            at < len(rows)
            and len(table.below) < _MOST_LAYERS
            and (_is_lower(rows[at], table, key) or _is_between(rows[at : at + 2], key))
        ):
            table.below.append(rows[at])
            at += 1
        start = len(before) if tables else 0
        while start and not _has_values(before[start - 1]):
            start -= 1
        table.titles = before[start:]
        if tables:
            del before[start:]
            if not before:
                empty = tables.pop()
                table.titles = [*empty.titles, *empty.layers, *table.titles][-200:]
        tables.append(table)
        dated = None
    return [part for table in tables if table.body for part in _side_by_side(table)], loose


def _has_values(row: Row) -> bool:
    cells = list(filter(None, row.cells))
    return len(cells) > 1 and (any(map(is_numberish, cells[1:])) or is_time(cells[0]) or _is_named(cells[0]))


def _is_named(text: str) -> bool:
    return len(text) <= 8 and re.fullmatch(r"[^\W\d]{0,3}[-_ ]?[\d.]+\w?", text) is not None


def is_serial(text: str) -> bool:
    return number(text) is not None and (moment := parse_time(text)) is not None and 1990 < moment.year < 2100


def _key_of(rows: list[Row], at: int, inside: bool, dated: int | None) -> int | None:
    """If this row heads a table, the column that names its rows."""
    row = rows[at]
    cells = {index: cell for index, cell in enumerate(row.cells) if cell}
    first = next(iter(cells))
    following = rows[at + 1 : at + 4]
    if not following or (len(cells) < 2 and first == 0) or cells[first].endswith(":"):
        return None
    heads = {index: head_of(cell) for index, cell in cells.items() if not cell[0].isdigit() and number(cell) is None}
    by_role = {head.role: index for index, head in reversed(heads.items())}
    if not by_role.keys() & _NAMING and any(number(cell) is not None for cell in cells.values()):
        return 0 if not inside and first == 1 and all(map(is_serial, cells.values())) else None
    numbers = [cell for cell in cells.values() if number(cell) is not None]
    dates = [index for index, cell in cells.items() if dates_of(cell) or is_serial(cell)]
    plain_numbers = len([cell for cell in numbers if not is_serial(cell)])
    if Role.TIME in by_role and not dates and len(cells) > 1:
        return by_role[Role.TIME]
    if (
        Role.TIME in by_role
        and len(dates) == len(numbers)
        and any(is_time(r.cell(by_role[Role.TIME])) for r in following)
    ):
        return by_role[Role.TIME]
    if any(head.quantity == "A0" for head in heads.values()) and not numbers:
        return first
    key = by_role.get(Role.INSTRUMENT, by_role.get(Role.INDEX))
    if key is not None and len(cells) > 1:
        cycles = bool(numbers) and all(cell.isdigit() for cell in numbers) and _is_dates(following[0])
        if cycles or (not plain_numbers and (dates or Role.MEASURE in by_role or any(map(_is_dates, following[:2])))):
            return key
        under = following[0]
        if not numbers and not under.cell(key) and any(head_of(cell).role is Role.MEASURE for cell in under.cells):
            return key
    if numbers:
        return None
    # The corner over the names may be empty or say anything.
    if dates and dates[0] > 0 and (len(dates) > 1 or (len(cells) <= 2 and not inside and Role.TIME not in by_role)):
        named_below = any(_names_rows(other) for other in following[:2])
        if not named_below and any(is_numberish(r.cell(index)) for r in following for index in dates):
            return next((index for index in reversed(range(dates[0])) if any(r.cell(index) for r in following)), 0)
    if dates or (len(cells) < 2 and (inside or (Role.MEASURE in by_role and len(following[0].cells) != 2))):
        return None
    # An unknown header is told by what is under it.
    under = next((r for r in following[:2] if _has_values(r)), following[0])
    if under is not following[0] and not any(map(unit_of, following[0].cells)):
        return None
    stamp = next((index for index, cell in enumerate(under.cells) if is_time(cell)), None)
    covers = all(index in cells for index, cell in enumerate(under.cells) if index and is_numberish(cell))
    if stamp is not None and covers and _has_values(under) and any(map(is_numberish, under.cells)):
        return (
            stamp
            if not inside or (dated is not None and dated in cells and not any(map(is_numberish, cells.values())))
            else None
        )
    if not inside and covers and Role.MEASURE in by_role and _has_values(under) and len(cells) > 1:
        return first if not any(map(unit_of, cells.values())) else None
    return None


def _over_names(header: Row, under: Row, key: int) -> Row | None:
    """Where "Elevations, m" is merged over a row of names, the header with it in each of their columns."""
    named = [index for index, cell in enumerate(under.cells) if cell]
    if head_of(header.cell(key)).role is not Role.TIME or named[0] <= key or len(named) < 2:
        return None
    cells, text = header.cells + [""] * (len(under.cells) - len(header.cells)), ""
    for index in named:
        cells[index] = text = cells[index] or text
        name = under.cells[index]
        if head_of(text).role is not Role.MEASURE or head_of(name).role is not Role.OTHER or unit_of(name):
            return None
        if not re.search(r"\d", name) or (number(name) is not None and not name.isdigit()):
            return None
    return Row(header.number, cells) if cells != header.cells else None


def _names_rows(row: Row) -> bool:
    roles = [head_of(cell).role for cell in row.cells[:6] if cell]
    return len(roles) > 1 and (Role.INSTRUMENT in roles or (Role.TIME in roles and not _is_dates(row)))


def _is_dates(row: Row) -> bool:
    rest = [cell for cell in row.cells[1:] if cell]
    dates = [cell for cell in rest if dates_of(cell) or is_serial(cell)]
    lead = head_of(row.cell(0)).role if row.cell(0) else None
    if lead is Role.TIME and len(dates) < 2:
        return False  # "Date, 14.03.2026" is a line of a preamble
    return bool(dates) and lead in (None, Role.TIME, Role.CYCLE) and all(number(c) is None or c in dates for c in rest)


def _is_upper(row: Row, key: int) -> bool:
    """A row over the header that says something of single columns: cycles, dates, instruments."""
    left, right = [cell for cell in row.cells[: key + 1] if cell], [cell for cell in row.cells[key + 1 :] if cell]
    if right and all(map(unit_of, right)) and (len(right) > 1 or not left):
        return True
    if not left:
        return bool(right) and not any(is_numberish(cell) and not cell.isdigit() for cell in right)
    return (
        len(right) > 1
        and not any(map(is_clock, right))
        and all(head_of(cell).role in (Role.TIME, Role.CYCLE) for cell in left)
    )


def _is_lower(row: Row, table: Table, key: int) -> bool:
    """A row under the header with dates, quantities, units, or the columns' numbers."""
    cells = [cell for cell in row.cells if cell]
    if any("face" in head_of(cell).tags for cell in cells[:10]):
        return False
    if len(cells) > 2 and cells == [str(n) for n in range(1, len(cells) + 1)]:
        return (
            len(cells) > 3
            or head_of(table.header.cell(key)).role is Role.TIME
            or Role.TIME in [head_of(c).role for c in table.header.cells]
        )
    lead = row.cell(key)
    if any(number(cell) is not None and not is_serial(cell) for cell in cells) or is_time(lead) or is_serial(lead):
        return False
    if (
        any(map(unit_of, cells))
        and not any(map(is_time, cells))
        and not _is_named(lead)
        and not any(map(is_serial, cells))
    ):
        return len(cells) > 1 or not lead
    same = lead == table.header.cell(key)
    if (
        lead
        and not is_gap(lead)
        and not (len(cells) > 1 and "?" not in tags_of(lead) and not (same and row.cells == table.header.cells))
    ):
        return False
    if head_of(table.header.cell(key)).role is Role.TIME and not any(map(dates_of, table.header.cells)):
        return not lead and len(cells) > 1 and not any(map(is_numberish, cells))
    if lead and not same and head_of(lead).role is Role.INSTRUMENT:
        return False
    return any(
        dates_of(cell) or is_serial(cell) or label_of(cell).role is Role.MEASURE or "cycle" in tags_of(cell)
        for cell in cells
    )


def _is_between(rows: list[Row], key: int) -> bool:
    """Whether the first of two rows, whatever it says of each cycle, stands over the labels of their columns."""
    labels = [cell for cell in rows[-1].cells if cell and head_of(cell).role is Role.MEASURE]
    return len(rows) == 2 and len(labels) > 1 and not any(cell for row in rows for cell in row.cells[: key + 1])


def _with_cycle_dates(rows: list[Row]) -> list[Row]:
    """Under a header "Cycle", a cell such as "Cycle 3 of 14.03.2026" is its row's date."""
    for at, row in enumerate(rows[:40]):
        for index, cell in enumerate(row.cells[:5]):
            if head_of(cell).role is Role.CYCLE and any(dates_of(r.cell(index)) for r in rows[at + 1 : at + 3]):
                return rows[: at + 1] + [
                    Row(r.number, [*r.cells[:index], dates[0], *r.cells[index + 1 :]])
                    if len(dates := dates_of(r.cell(index))) == 1 and len(r.cells) > index + 1
                    else r
                    for r in rows[at + 1 :]
                ]
    return rows


def _side_by_side(table: Table) -> Iterator[Table]:
    """Where the header of the names or of the dates comes again, another table starts."""
    for layer, role in ((layer, role) for role in (Role.INSTRUMENT, Role.TIME) for layer in table.layers):
        found = [index for index, cell in enumerate(layer.cells) if cell and head_of(cell).role is role]
        # "Date:" beside each cycle's date starts no table.
        found = [index for index in found if role is Role.INSTRUMENT or not is_time(layer.cell(index + 1))]
        starts = [index for index in found if layer.cells[index] == layer.cells[found[0]]]
        if 1 < len(starts) <= 500 and all(b - a > 1 for a, b in pairwise(starts)):
            break
    else:
        yield table
        return
    # Columns before the first are shared, unless they come again too.
    lead = 0
    while (
        lead < starts[0]
        and layer.cell(starts[0] - lead - 1)
        and layer.cell(starts[0] - lead - 1) == layer.cell(starts[1] - lead - 1)
    ):
        lead += 1
    shared = starts[0] - lead
    for start, end in pairwise([*(index - lead for index in starts), table.width + 1]):

        def cut(rows: list[Row], start: int = start, end: int = end) -> list[Row]:
            return [Row(r.number, r.cells[:shared] + r.cells[start:end]) for r in rows if any(r.cells[start:end])]

        titles = [own for row in table.titles for own in (cut([row]) if sum(map(bool, row.cells)) > 1 else [row])]
        header = Row(table.header.number, table.header.cells[:shared] + table.header.cells[start:end])
        if body := cut(table.body):
            yield Table(table.sheet, titles, header, cut(table.above), cut(table.below), body, False, shared, start)
