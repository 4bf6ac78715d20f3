"""Rows of a text table whose cells have moved: one is missing, or a comma has cut a number in two."""

import re

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.tables.cells import BLANKS, Row
from geomon.ingest.tables.headers import Role
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.plan import Plan
from geomon.ingest.tables.segment import is_numberish

_WHOLE = re.compile(r"[-+−]?\d+")
_REST = re.compile(r"\d+|\d{3}\.\d+")
_PADDED = re.compile(r"0\d\d(?:\.\d+)?")


def refuse_shifted(plan: Plan, rows: list[Row]) -> None:
    sheet = plan.table.sheet
    if sheet.delimiter == BLANKS:
        _between_blanks(plan, rows)
        return
    if sheet.delimiter == ",":
        _spilt(plan, rows)
    if sheet.widths and not plan.table.start:
        _uneven(plan, rows)


def is_spare(plan: Plan) -> bool:
    """Whether the cell after the last value is one where no number is expected."""
    after = max((source.index for source in plan.sources), default=0) + 1
    if after >= plan.table.width:
        return True
    named = plan.table.given or plan.heads[after].text in plan.table.sheet.renamed
    return plan.heads[after].role is Role.REMARK and not named


def _between_blanks(plan: Plan, rows: list[Row]) -> None:
    columns = [source.index for source in plan.sources]
    for row in rows:
        beyond = any(map(is_numberish, row.cells[plan.table.width :])) and not plan.table.given
        if beyond or (len(columns) > 1 and min(columns) < len(row.cells) <= max(columns)):
            cause = _("the cells do not line up with the header. Part them with semicolons or tabs.")
            raise Refusal(f"{plan.table.sheet.place(row.number)}: {cause}")


def _spilt(plan: Plan, rows: list[Row]) -> None:
    columns = [source.index for source in plan.sources]
    after, spare = max(columns, default=0) + 1, is_spare(plan)
    pointed = {index for index in columns if any("." in row.cell(index) for row in rows[:200])}
    # A column of codes has a number in most rows.
    coded = 2 * sum(number(row.cell(after)) is not None for row in rows[:200]) > len(rows[:200]) and len(rows) > 2
    for row in rows:
        over = spare and number(row.cell(after)) is not None
        for index in columns if over else pointed:
            left, right = row.cell(index), row.cell(index + 1)
            if "." in left or not (_WHOLE.fullmatch(left) and _REST.fullmatch(right)):
                continue
            longer = len(row.cells) > plan.table.width or (len(right) > 2 and not coded) or not (pointed or coded)
            if (over and (longer or (index in pointed and not coded))) or (
                index + 1 in columns and index in pointed and _PADDED.fullmatch(right)
            ):
                cause = _(
                    "{text} looks like a number with a decimal comma or a thousands mark, in a file whose cells are "
                    "parted by commas too. Save it with semicolons, or with plain decimal points.",
                    text=repr(f"{left},{right}"),
                )
                raise Refusal(f"{plan.table.sheet.place(row.number)}: {cause}")


def _uneven(plan: Plan, rows: list[Row]) -> None:
    """Many writers leave out the empty cells at a row's end, so a short row is judged by where its values fit."""
    table, widths = plan.table, plan.table.sheet.widths
    columns = sorted(source.index for source in plan.sources)
    # Where the dates go across, one marker's values are no measure of another's.
    if len(columns) < 2 or any(source.time for source in plan.sources):
        return

    def series(row: Row) -> str:
        return row.cell(plan.keys.get("instrument"))

    def surplus(row: Row) -> int:
        own = widths[row.number]
        if own <= columns[-1]:
            return own - table.width
        return len(row.cells) - table.width if len(row.cells) > table.width and number(row.cells[-1]) else 0

    odd = {row.number: more for row in rows if (more := surplus(row))}
    whole = {series(row): row for row in reversed(rows) if row.number not in odd} if odd else {}
    for row in rows if odd else ():
        if row.number not in odd:
            whole[series(row)] = row
        elif series(row) in whole and _fits_shifted(row, whole[series(row)], columns, odd[row.number]):
            cause = _(
                "the row has {count} cells where the header has {width}, and its values seem to belong to other "
                "columns. Give these rows a header of their own.",
                count=table.width + odd[row.number],
                width=table.width,
            )
            raise Refusal(f"{table.sheet.place(row.number)}: {cause}")
    if odd and not whole and max(odd.values()) < 0 and "instrument" not in plan.keys:
        text = _("every row is shorter than the header. The cells were taken to be missing at the end.")
        plan.warnings.append(f"{plan.where}: {text}")


def _fits_shifted(row: Row, other: Row, columns: list[int], surplus: int) -> bool:
    """Whether the row's last value is nearer to that of the column that it would come from than to its own."""
    at = max((i for i in columns if number(row.cell(i)) is not None), default=None)
    if at is None:
        return False
    value, own = number(row.cell(at)) or 0.0, number(other.cell(at))
    moved = [number(other.cell(at - by)) for by in range(min(surplus, 0), max(surplus, 0) + 1) if at - by in columns]
    return own is not None and any(abs(value - them) < abs(value - own) for them in moved if them is not None)
