"""Tables in delimited text or a workbook: long, wide, dates across, cycle sheets and inclinometer surveys."""

from collections.abc import Container
from dataclasses import replace

from geomon.common import progress
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.account import LineUse, TableUse
from geomon.ingest.batch import Batch, File, NoReadings, ReadOptions
from geomon.ingest.cautions import caution
from geomon.ingest.readers import differences, level_book
from geomon.ingest.tables import fast
from geomon.ingest.tables.body import body_of
from geomon.ingest.tables.cells import Sheet, is_delimited, sheets
from geomon.ingest.tables.collect import Collector
from geomon.ingest.tables.given import given_table
from geomon.ingest.tables.headers import Role, head_of
from geomon.ingest.tables.means import corrected
from geomon.ingest.tables.mixed import has_numbers, unread_sheets
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.plan import Plan
from geomon.ingest.tables.preview import unknown_layout
from geomon.ingest.tables.roles import plan_of, unread_columns
from geomon.ingest.tables.segment import tables_in
from geomon.ingest.tables.times import is_time, no_date
from geomon.ingest.tables.uses import line_of, use_of

_NAMING = (Role.TIME, Role.INSTRUMENT)


def sniff(file: File) -> bool:
    return True


def read(file: File, options: ReadOptions, names: Container[str] = ()) -> Batch:
    progress.report(_("Reading the file"))
    batch = _read_clean(file, options, names) or _read_any(file, options, names)
    batch.answered |= {name for name in ("columns", "means", "hidden") if getattr(options, name)}
    return batch


def _read_clean(file: File, options: ReadOptions, names: Container[str]) -> Batch | None:
    """A large file with one table and nothing else in it. Any doubt or fault leaves it to `_read_any`."""
    if len(file.data) < fast.LEAST_BYTES or not is_delimited(file):
        return None
    data, collector = fast.as_utf8(file), Collector(file.name, options)
    try:
        plans = _plans(corrected(replace(fast.first_lines(file.name, data), names=names), options), options, collector)
        body = fast.fast_body(data, plans[0], options) if len(plans) == 1 else None
        if body is None:
            return None
        collector.add(plans[0], body)
        return collector.batch()
    except Refusal as refusal:
        # A question is the same either way, and too large a file could not be asked it again.
        if getattr(refusal, "choices", None) and len(data) > 50 * fast.LEAST_BYTES:
            raise
        return None


def _read_any(file: File, options: ReadOptions, names: Container[str]) -> Batch:
    collector = Collector(file.name, options)
    every = [corrected(replace(sheet, names=names), options) for sheet in sheets(file, options.sheet) if sheet.rows]
    levelling = [sheet for sheet in every if len(every) > 1 and (level_book.holds(sheet) or differences.holds(sheet))]
    found = [(s, [] if s.hidden or s in levelling else _plans(s, options, collector)) for s in every]
    bodies = [(plan, body_of(plan, options)) for _sheet, plans in found for plan in plans]
    bodies = [(plan, body) for plan, body in bodies if len(body.row)]
    undated = [plan for plan, body in bodies if not (plan.dated or "date" in body.keys)]
    for plan, body in bodies:
        if not any(plan is other for other in undated):
            collector.add(plan, body)
        # A list of coordinates or a summary may stand beside the surveys, but a survey must not be passed over.
        elif len(undated) == len(bodies) or {s.quantity for s in plan.sources if not s.check} == {"elevation"}:
            raise no_date(plan.where)
        else:
            collector.warnings.append(f"{plan.where}: " + _("this table has no date and was not read."))
            collector.passed.append(use_of(replace(plan, sources=[], keys={}), None))
    unread = [sheet for sheet, plans in found if not plans and has_numbers(sheet)]
    if not bodies and (shown := [sheet for sheet in unread if not sheet.hidden]) and not options.columns:
        raise unknown_layout(shown[0])
    if not any(
        head_of(cell).role in _NAMING for sheet in every for row in sheet.rows[:40] for cell in row.cells
    ) and not (bodies or options.columns):
        raise Refusal(_("{file}: the file holds no readings.", file=file.name))
    collector.warnings += unread_sheets(unread, lambda _sheet: False)
    collector.passed += [
        TableUse(sheet.name, 0, lines=[LineUse(row.number, line_of(row)) for row in sheet.rows[:20]])
        for sheet, plans in found
        if not plans and not any(use.sheet == sheet.name for use in collector.passed)
    ]
    batch = collector.batch()
    if not (len(batch) or batch.notes):
        raise NoReadings(_("{file}: the file holds no readings.", file=file.name))
    return batch


def _plans(sheet: Sheet, options: ReadOptions, collector: Collector) -> list[Plan]:
    tables, loose = ([given_table(sheet, options.columns)], []) if options.columns else tables_in(sheet)
    # Readings above the first header must not pass for its titles.
    if tables and any(len(row.cells) > 2 and _is_reading(row.cells) for row in loose):
        raise unknown_layout(sheet)
    plans: list[Plan] = []
    for table in tables:
        plan = plan_of(table, options, plans) if table.body else None
        if plan and plan.sources:
            plans.append(plan)
            if headless := unread_columns(plan):
                names = listing([str(index + 1) for index in headless])
                text = _("these columns have no header and were not read: {names}.", names=names)
                collector.warnings.append(caution(plan.where, text, cause="no header"))
        elif plan:
            collector.passed.append(use_of(replace(plan, keys={}), None))
            if has_numbers(Sheet(sheet.file, sheet.name, table.body)):
                text = _("no column of values was recognised under this header.")
                collector.warnings.append(f"{plan.where}: {text}")
    return plans


def _is_reading(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if number(cell) is not None and not cell.isdigit()]
    return bool(numbers) and any(map(is_time, cells[:2])) and sum(number(cell) is None for cell in cells) < 4
