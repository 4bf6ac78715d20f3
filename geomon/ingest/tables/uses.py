"""The account of a table: every column and every line, used or passed over."""

from collections.abc import Collection, Container

from geomon.ingest.account import PASSED, ColumnUse, LineUse, TableUse
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.plan import Plan
from geomon.ingest.tables.titles import dates_of, read_titles

_SHOWN_CELLS = 3


def use_of(plan: Plan, read: Container[int] | None, dropped: Collection[int] = ()) -> TableUse:
    """`read` is the numbers of the rows that were; `dropped` the columns that were planned but left out."""
    table = plan.table
    use = TableUse(table.sheet.name, table.header.number, "\n".join(plan.titles.lines[-6:]) or None)
    keys = {index: key for key, index in plan.keys.items()}
    sources = {source.index: source for source in plan.sources if source.index not in dropped}
    sample = [row for row in table.body[:20] if read is None or row.number in read][:_SHOWN_CELLS]
    for index in range(max(table.width, *(len(row.cells) for row in table.body), 0)):
        header, source = table.written(index), sources.get(index)
        if not (header or source or index in keys or any(row.cell(index) for row in table.body)):
            continue
        role = keys.get(index, PASSED)
        if source:
            role = "check" if source.check else "extra" if source.extra else "value"
        said = (source.quantity, source.unit, source.time) if source else (None, None, None)
        cells = tuple(row.cell(index) for row in sample)
        use.columns.append(ColumnUse(table.origin(index), header, role, *said, table.is_hidden(index), cells))
    use.lines = [LineUse(row.number, line_of(row), _roles(plan, row)) for row in table.titles]
    if read is not None:
        use.lines += [LineUse(row.number, line_of(row)) for row in table.body if row.number not in read]
    return use


def line_of(row: Row) -> str:
    return " | ".join(filter(None, row.cells[:40]))[:300]


def _roles(plan: Plan, row: Row) -> tuple[str, ...]:
    own = read_titles([row])
    said = {
        "unit": any(source.unit in own.units.values() and not source.head.unit for source in plan.sources),
        "quantity": bool(own.quantity) and any(s.quantity == own.quantity != s.head.quantity for s in plan.sources),
        "date": plan.date in dates_of(own.lines[0]),
        "zone": bool(plan.zone) and row.number == plan.zone_row,
        "instrument": bool(own.instrument) and own.instrument == plan.instrument,
        "title": own.lines[0] in plan.titles.lines[-6:] and sum(map(bool, row.cells)) == 1,
    }
    return tuple(role for role, used in said.items() if used) or (PASSED,)
