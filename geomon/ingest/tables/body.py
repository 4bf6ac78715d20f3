"""A table's body as columns: the rows that hold readings, without the totals, sections and signatures."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from geomon.common.arrays import Floats, SmallInts
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import ReadOptions
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.headers import Role, head_of, is_total, tags_of
from geomon.ingest.tables.numbers import decimal_mark, is_gap, is_lost, number
from geomon.ingest.tables.plan import Plan, Source
from geomon.ingest.tables.segment import is_numberish, is_serial
from geomon.ingest.tables.times import is_time
from geomon.ingest.tables.titles import dates_of
from geomon.ingest.tables.widths import refuse_shifted


class Coded(NamedTuple):
    """A column of text in which each distinct text is kept once."""

    codes: SmallInts
    texts: list[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Coded":
        seen: dict[str, int] = {}
        return cls(np.array([seen.setdefault(cell, len(seen)) for cell in cells], np.int32), list(seen))


@dataclass
class Body:
    row: SmallInts
    keys: dict[str, Coded]  # as in `Plan.keys`, and "section" for the lines that part the rows
    values: dict[int, Floats]  # by column; NaN where a cell holds no number
    odd: dict[int, list[tuple[int, str]]] = field(default_factory=dict)  # by column: each cell that is no number or gap
    decimal: str | None = None
    lost: dict[int, list[int]] = field(default_factory=dict)  # by column: the cells that say NAN or INF
    struck: dict[int, list[tuple[int, str]]] = field(default_factory=dict)  # by column


def body_of(plan: Plan, options: ReadOptions) -> Body:
    rows, sections = data_rows(plan)
    sheet = plan.table.sheet
    keys = {key: [row.cell(index) for row in rows] for key, index in plan.keys.items()}
    _fill_down(plan, rows, keys)
    if any(sections):
        keys["section"] = sections
        # A line with a date may start each survey of a table that has no column of dates.
        # The first such line, right under the header, has been taken for a part of it.
        headed = {source.time for source in plan.sources}
        if "date" not in keys and not options.date and len(headed) == 1:
            first = headed.pop()
            dates = {text: (dates_of(text) or [first or plan.date or ""])[0] for text in set(sections)}
            if all(dates.values()) and any(_starts_survey(text) if first else dates_of(text) for text in dates):
                keys["date"] = [dates[text] for text in sections]
                plan.sources = [replace(source, time=None) for source in plan.sources]
    body = Body(
        np.array([row.number for row in rows], np.int32), {key: Coded.of(cells) for key, cells in keys.items()}, {}
    )
    for source in plan.sources:
        codes, texts = Coded.of(row.cell(source.index) for row in rows)
        body.decimal = _decimal(plan, source, rows, texts, options)
        parsed = [number(text, body.decimal) for text in texts]
        body.values[source.index] = np.array([np.nan if value is None else value for value in parsed], float)[codes]
        if None not in parsed:
            body.odd[source.index] = []
            continue
        odd = [code for code, value in enumerate(parsed) if value is None and not is_gap(texts[code])]
        lost = [code for code, value in enumerate(parsed) if value is None and is_lost(texts[code])]
        body.lost[source.index] = np.flatnonzero(np.isin(codes, lost)).tolist()
        body.odd[source.index] = [(at, texts[codes[at]]) for at in np.flatnonzero(np.isin(codes, odd)).tolist()]
    if sheet.looks.struck:
        _strike_out(plan, rows, body)
    refuse_shifted(plan, rows)
    return body


def _strike_out(plan: Plan, rows: list[Row], body: Body) -> None:
    """Whoever strikes a value out says that it does not count."""
    struck = plan.table.sheet.looks.struck
    for source in plan.sources:
        origin = plan.table.origin(source.index)
        own = {
            at: text
            for at, row in enumerate(rows)
            if (row.number, origin) in struck and is_numberish(text := row.cell(source.index))
        }
        body.values[source.index][list(own)] = np.nan
        body.odd[source.index] = [(at, text) for at, text in body.odd[source.index] if at not in own]
        body.struck[source.index] = list(own.items())


def _decimal(plan: Plan, source: Source, rows: list[Row], texts: list[str], options: ReadOptions) -> str | None:
    sheet = plan.table.sheet
    if options.decimal:
        # A workbook's own numbers have a point whatever its text cells have.
        return options.decimal if sheet.delimiter or options.decimal == "point" else None
    if not any("," in text for text in texts):
        return None
    others = (row.cell(other.index) for row in rows[:50] for other in plan.sources[:20])
    evidence = [*texts, *(text for text in others if "," in text and sheet.delimiter == ",")]
    return decimal_mark(evidence, sheet.delimiter, plan.where)


def data_rows(plan: Plan) -> tuple[list[Row], list[str]]:
    """The rows that hold readings or notes, and the section that each is in."""
    date, name, depth = (plan.keys.get(key) for key in ("date", "instrument", "depth"))
    columns = [source.index for source in plan.sources]
    rows, sections, section = [], [], ""
    stamps: dict[str, bool] = {}
    known = plan.table.sheet.names if depth is None else ()
    across = any(source.time for source in plan.sources)
    for row in plan.table.body:
        stamp, label = row.cell(date), row.cell(name if depth is None else depth)
        if stamp not in stamps:
            stamps[stamp] = bool(stamp) and (is_time(stamp) or is_serial(stamp))
        cells = [cell for cell in row.cells if cell]
        if stamps[stamp] and (len(cells) > 1 or name is None) and not cells[0].endswith(":"):
            keep = bool(label) or name is None or any(is_numberish(row.cell(index)) for index in columns)
        elif date is None and len(cells) == 2 and is_time(cells[1]) and _starts_survey(" ".join(cells)):
            keep, cells = False, [" ".join(cells)]
        elif (_is_footer(cells[0]) or _is_footer(label) or (across and _is_about_cycles(label))) and label not in known:
            keep = False
        else:
            keep = any(is_numberish(row.cell(index)) for index in columns) and (
                len(cells) > 1 or not dates_of(cells[0])
            )
            worded = any(row.cell(index) for index in columns) and not any(map(is_time, cells))
            if worded and not (keep or stamp) and depth is None:
                keep = bool(re.search(r"\d", label)) or 0 < len(label) < 4 or label in known
        if keep:
            rows.append(row)
            sections.append(section)
        elif len(cells) == 1 and re.search(r"[^\W\d]{3}|\d\d[./-]\d\d", cells[0]) and not is_total(cells[0]):
            section = cells[0]
    while rows and not any(rows[-1].cell(index) for index in plan.keys.values()) and name is not None:
        plan.warnings.append(
            f"{plan.table.sheet.place(rows.pop().number)}: " + _("the row has no name and was not read.")
        )
        sections.pop()
    return rows, sections


def _starts_survey(text: str) -> bool:
    return bool(dates_of(text) and {"time", "cycle"} & set(tags_of(text)))


def _is_about_cycles(label: str) -> bool:
    """Whether a row under the dates gives each cycle's number or temperature."""
    head = head_of(label)
    return head.role is Role.CYCLE or (head.unit == "°C" and not re.search(r"\d", head.name))


def _is_footer(text: str) -> bool:
    if not text or text[0].isdigit():
        return False
    return (
        is_total(text)
        or bool(re.match(r"[^\d:]{3,}:$|#\s\D|(?i:page|страница|səhifə)\b", text))
        or set(tags_of(text)) == {"remark"}
    )


def _fill_down(plan: Plan, rows: list[Row], keys: dict[str, list[str]]) -> None:
    """A name or a date that is written once for several rows, as in a merged cell, holds for them all."""
    for key, cells in keys.items():
        blank = [at for at, cell in enumerate(cells) if cell in ("", '"', "-//-", "〃")]
        if not blank or key not in ("instrument", "date", "structure", "depth"):
            continue
        stated = [cell for cell in cells if cell]
        once = blank[0] > 0 and len(blank) >= len(cells) / 3 and all(map(str.__ne__, stated, stated[1:]))
        # In export's form, an instrument with no structure has an empty cell.
        if key == "structure" and (not once or "quantity" in keys):
            continue
        if once:
            for at in blank:
                cells[at] = cells[at - 1]
        naming = [
            keys[other] for other in ("structure", "instrument", "date", "clock", "quantity", "depth") if other in keys
        ]
        if key != "structure" and (not once or len(set(zip(*naming, strict=True))) < len(cells)):
            column = plan.heads[plan.keys[key]].text or plan.keys[key] + 1
            cause = _("the row has a value but nothing in the column {column}.", column=repr(column))
            raise Refusal(f"{plan.table.sheet.place(rows[blank[0]].number)}: {cause}")
