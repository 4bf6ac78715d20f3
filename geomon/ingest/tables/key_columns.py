"""Which of a table's columns name its readings: the instrument, the time and the like."""

import re

from geomon.ingest.tables.headers import Role
from geomon.ingest.tables.plan import SURVEYED, Plan, is_mostly, sampled
from geomon.ingest.tables.segment import is_numberish, is_serial
from geomon.ingest.tables.series import names_column
from geomon.ingest.tables.stamps import HHMM
from geomon.ingest.tables.times import is_clock, is_clock_suffix, is_time
from geomon.ingest.tables.words import unit_of


def _is_constant(plan: Plan, index: int) -> bool:
    return len(set(sampled(plan, index))) < 2


def _is_time_of_day(text: str) -> bool:
    return is_clock(text) or bool(re.fullmatch(r"0(?:[.,]\d+)?|[012]?\d[.-][0-5]\d|(?:1899|1900)-\S+ \S+", text))


def _is_hhmm(plan: Plan, index: int) -> bool:
    """Times as 0800, which Excel cuts to 800. A time with a unit is an elapsed one."""
    cells = sampled(plan, index)
    clock = all(HHMM.fullmatch(cell.zfill(4)) for cell in cells) and any(len(cell) == 4 for cell in cells)
    return clock and not plan.heads[index].unit


def find_keys(plan: Plan) -> None:
    heads, keys = plan.heads, plan.keys

    def having(*roles: Role) -> list[int]:
        return [index for index, head in enumerate(heads) if head.role in roles]

    timed = having(Role.TIME)
    unknown = [
        i for i in having(Role.OTHER, Role.CYCLE)[:8] if "earlier" not in heads[i].tags and not is_time(heads[i].text)
    ]
    clocks = [i for i in timed if is_mostly(plan, i, _is_time_of_day) or _is_hhmm(plan, i)] + [
        i for i in unknown if is_mostly(plan, i, is_clock)
    ]
    dates = [i for i in timed if i not in clocks and is_mostly(plan, i, lambda text: is_time(text) or is_serial(text))]
    dates += [i for i in unknown if is_mostly(plan, i, is_time)]
    # A "Date" in the corner of a row of dates stands over the names.
    if not any(is_time(cell) or is_serial(cell) for row in plan.table.layers for cell in row.cells):
        dates += [i for i in timed if i not in clocks]
    for key, found in (("date", dates), ("clock", clocks)):
        if found:
            keys[key] = found[0]
    for role in (Role.STRUCTURE, Role.UNIT, Role.QUANTITY):
        if found := having(role):
            keys[role.value] = found[0]
    _find_by_content(plan)
    measures = [i for i in having(Role.MEASURE) if not heads[i].tags & {"letter", "face"}]
    names = sorted(
        having(Role.INSTRUMENT),
        # The level that was used, or the benchmark, is the same in every row.
        key=lambda i: ("instrument" not in heads[i].tags, is_mostly(plan, i, str.isdigit), _is_constant(plan, i)),
    )
    if not names and (measures or "date" not in keys or len(having(Role.MEASURE)) > 1):
        worded = [
            i for i in unknown if i not in keys.values() and is_mostly(plan, i, lambda text: not is_numberish(text))
        ]
        worded += [i for i in having(Role.REMARK) if heads[i].name.lower() == "location" and not _is_constant(plan, i)]
        names = [i for i in worded if i < min(having(Role.MEASURE), default=len(heads))][:1]
        counted = [i for i in having(Role.INDEX) if "serial" not in heads[i].tags]
        if "date" not in keys or any(heads[i].quantity in SURVEYED for i in measures):
            names = names or counted or [i for i in range(1) if heads[i].name.upper() == "N" and "date" not in keys]
    if not names and "date" in keys and not plan.table.given:
        free = [i for i in having(Role.OTHER, Role.MEASURE) if i not in keys.values() and heads[i].text]
        named = names_column(plan.table, heads, free, keys["date"])
        names = [] if named is None or heads[named].role is Role.MEASURE else [named]
    if names and any(i not in (*keys.values(), names[0]) for i in having(Role.MEASURE, Role.OTHER, Role.CYCLE)):
        keys["instrument"] = names[0]
    if any("face" in head.tags for head in heads):
        depths = [i for i, head in enumerate(heads) if head.tags & {"depth", "value"}]
        keys |= {"depth": depths[0]} if depths else {}


def _find_by_content(plan: Plan) -> None:
    """The units after a column of values, and AM/PM or the zone after the times, under any header or none."""
    keys, heads = plan.keys, plan.heads
    if plan.table.given or "date" not in keys:
        return
    after = keys.get("clock", keys["date"]) + 1
    if after not in keys.values() and is_mostly(plan, after, is_clock_suffix):
        keys["suffix"] = after
    values = [i for i, head in enumerate(heads) if head.role is Role.MEASURE]
    if "unit" not in keys and len(values) == 1 and not heads[values[0]].unit and values[0] + 1 not in keys.values():
        cells = sampled(plan, values[0] + 1)
        # A lone letter, such as N or C, is sooner a flag.
        if cells and all(unit_of(cell) and (len(cell) > 1 or cell in "mм") for cell in cells):
            keys["unit"] = values[0] + 1
