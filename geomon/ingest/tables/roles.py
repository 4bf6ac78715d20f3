"""From a table's headers to a plan: which columns name the readings, and which hold them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import ReadOptions
from geomon.ingest.cautions import caution
from geomon.ingest.tables.across import dated_columns
from geomon.ingest.tables.headers import Head, Role, head_of
from geomon.ingest.tables.key_columns import find_keys
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.plan import Plan, Source, sampled
from geomon.ingest.tables.segment import Table
from geomon.ingest.tables.series import under_group
from geomon.ingest.tables.titles import read_titles
from geomon.ingest.tables.value_columns import choose_settlements, completed_source, find_sources, with_axes
from geomon.ingest.tables.words import unit_of
from geomon.ingest.tables.zones import stated_zone, zone_of_line


def plan_of(table: Table, options: ReadOptions, before: Sequence[Plan] = ()) -> Plan:
    """`before` is the sheet's earlier tables, whose titles may speak for this one."""
    titles = read_titles([*table.titles, *(row for row in table.above if sum(map(bool, row.cells)) == 1)])
    if before:
        first = before[0].titles
        titles.lines = before[-1].titles.lines if titles.go_on else titles.lines
        titles.units, titles.dates = titles.units or first.units, titles.dates or first.dates
        if not (titles.quantity or titles.component or titles.upward):
            titles.quantity, titles.component, titles.upward = first.quantity, first.component, first.upward
    plan = Plan(table, titles, [_head(table, index) for index in range(table.width)])
    find_keys(plan)
    _find_zone(plan, before)
    dated = (
        {}
        if table.given or "date" in plan.keys
        else dated_columns(table, set(plan.keys.values()), options, plan.warnings)
    )
    if dated:
        levelled = any(head.quantity == "elevation" for _time, head in dated.values())
        plan.sources = [
            Source(index, head, head.quantity, head.unit, time=time, extra=levelled and head.quantity == "reading")
            for index, (time, head) in dated.items()
        ]
        _titles_from_corner(plan)
        if "instrument" not in plan.keys:
            names = [index for index in range(min(dated)) if any(row.cell(index) for row in table.body)]
            plan.keys["instrument"] = names[-1] if names else 0
    else:
        plan.heads = [
            head if index in plan.keys.values() else under_group(table, index, head)
            for index, head in enumerate(plan.heads)
        ]
        find_sources(plan, options)
        _find_date(plan, options)
    if titles.quantity == "settlement" and _look_like_elevations(plan):
        plan.titles = replace(titles, quantity=None, units={})
    plan.sources = [completed_source(plan, source, options) for source in with_axes(plan, options)]
    choose_settlements(plan)
    _doubt_millimetres(plan, options)
    return plan


def _titles_from_corner(plan: Plan) -> None:
    """Where no title says what stands under the dates, the cell over the names or the sheet's name may."""
    header = plan.table.header
    for text in (header.cell(0), plan.table.sheet.name or ""):
        own, titles = read_titles([header._replace(cells=[text])]), plan.titles
        if not (titles.quantity or titles.component) and (own.quantity or own.component or own.upward):
            plan.titles = replace(
                titles,
                quantity=own.quantity,
                component=own.component,
                upward=own.upward or titles.upward,
                units=own.units | titles.units,
                steps=own.steps or titles.steps,
            )


def _find_zone(plan: Plan, before: Sequence[Plan]) -> None:
    """From the header of the times, a column of zones, a title, or the sheet's earlier tables."""
    table = plan.table
    for index in [plan.keys[key] for key in ("date", "clock") if key in plan.keys]:
        text = " ".join(filter(None, (row.cell(index) for row in table.layers)))
        plan.zone = plan.zone or stated_zone(text, plan.where, header=True)
    for index, head in enumerate(plan.heads):
        zones = re.fullmatch(r"(?i)time ?zone|tz|часовой пояс", head.name) and set(sampled(plan, index))
        if zones and index != plan.keys.get("suffix"):
            if len(zones) > 1:
                raise Refusal(f"{plan.where}: " + _("the rows are in several time zones. Write each as UTC+4."))
            plan.zone = plan.zone or stated_zone(f"time zone: {min(zones)}", plan.where)
            plan.heads[index] = replace(head, role=Role.REMARK)
    for row in reversed(table.titles[-80:]):
        if not plan.zone and (zone := zone_of_line(", ".join(filter(None, row.cells)), table.sheet.place(row.number))):
            plan.zone, plan.zone_row = zone, row.number
    plan.zone = plan.zone or (before[-1].zone if before else None)


def _doubt_millimetres(plan: Plan, options: ReadOptions) -> None:
    """12.403 "mm" is metres, or has its thousands grouped. As it stands it would shrink each settlement to nothing."""
    own = [source for source in plan.sources if source.quantity == "elevation" and source.unit == "mm"]
    cells = [cell for source in own[:20] for cell in sampled(plan, source.index)]
    values = {cell: value for cell in cells if (value := number(cell, options.decimal))}
    fine = [cell for cell, value in values.items() if round(value, 2) != round(value, 5) == value and abs(value) < 1000]
    if 2 * len(fine) <= len(values):
        return
    if not options.unit:
        cause = _(
            "the elevations are said to be in millimetres, but {text} looks like metres. Give --unit m or --unit mm.",
            text=repr(fine[0]),
        )
        choices = Choice(_("Metres"), "unit", "m"), Choice(_("Millimetres"), "unit", "mm")
        raise Question(f"{plan.where}: {cause}", choices)
    plan.used.add("unit")
    plan.sources = [replace(source, unit=options.unit) if source in own else source for source in plan.sources]


def _head(table: Table, index: int) -> Head:
    """A column's header, with the unit or the rest of its wording from the rows under it."""
    text = table.header.cell(index)
    if table.given and text in ("", "-"):
        return Head("", "", None, Role.REMARK)
    head = head_of(text)
    if head.role is Role.REMARK and head.name in table.sheet.names:
        head = replace(head, role=Role.OTHER)
    for row in table.below:
        cell = row.cell(index)
        if not cell or cell.isdigit() or is_gap(cell):
            continue
        if table.given:
            head = replace(head, unit=head.unit or unit_of(cell) or head_of(cell).unit)
        elif unit_of(cell) or (
            (row.number in table.unit_rows or re.fullmatch(r"[(\[]\D{1,12}[)\]]", cell))
            and head.role in (Role.MEASURE, Role.OTHER)
        ):
            head = replace(head, unit=head.unit or unit_of(cell) or cell.strip("()[]"))
        elif (lower := head_of(cell)).role is not Role.OTHER and (not text or head.role in (Role.OTHER, Role.MEASURE)):
            head = replace(lower, unit=lower.unit or head.unit)
        elif (both := head_of(f"{text} {cell}")).role is Role.MEASURE:
            head = replace(both, unit=both.unit or head.unit)
    for row in table.above if head.role in (Role.MEASURE, Role.OTHER) else ():
        if (cell := row.cell(index)) and row.number in table.unit_rows and not is_gap(cell):
            head = replace(head, unit=head.unit or unit_of(cell) or cell.strip("()[]"))
    return head


def _look_like_elevations(plan: Plan) -> bool:
    """A title "Settlements, mm" may head elevations too: no level reads a thousandth of a millimetre."""
    cells = [cell for source in plan.sources[:20] if not source.quantity for cell in sampled(plan, source.index)]
    values = [value for value in map(number, cells) if value is not None]
    fine = [value for value in values if round(value, 2) != round(value, 4) == value]
    return 2 * len(fine) > len(values) and min(map(abs, values)) > 0.5


def _find_date(plan: Plan, options: ReadOptions) -> None:
    if "date" in plan.keys:
        return
    sheet = plan.table.sheet.name or ""
    stated = plan.titles.dates or read_titles([plan.table.header._replace(cells=[sheet])]).dates
    if options.date:
        plan.date = options.date.isoformat()
    elif len(stated) == 1:
        plan.date = stated[0]
        if "depth" not in plan.keys:
            text = _("the date {date} was taken from the title.", date=plan.date)
            plan.warnings.append(caution(plan.where, text, cause="date of the title"))


def unread_columns(plan: Plan) -> list[int]:
    """Columns of numbers that have no header."""
    taken = {source.index for source in plan.sources} | set(plan.keys.values())
    rows = plan.table.body[:2000]
    headless = [
        index
        for index in range(max((len(row.cells) for row in rows), default=0))
        if index not in taken and not any(layer.cell(index) for layer in plan.table.layers)
    ]
    return [index for index in headless if any(number(row.cell(index)) is not None for row in rows)]
