"""Headers that hold dates: markers down with dates across, and the surveyor's cycle sheet."""

import re
from dataclasses import replace

from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.account import letter_of
from geomon.ingest.batch import ReadOptions
from geomon.ingest.cautions import caution
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.headers import Head, Role, head_of, label_of, tags_of
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.segment import Table, is_numberish, is_serial
from geomon.ingest.tables.series import under_group
from geomon.ingest.tables.times import is_clock
from geomon.ingest.tables.titles import MOVEMENT, dates_of
from geomon.ingest.tables.words import plain, split_unit, unit_of

_BLANK = Head("", "", None, Role.OTHER)
_LIKE_A_DATE = re.compile(r"\d[./-]\w+[./-]\w|^\d\d?[./ -]\w+\.?$|\b(?:19|20)\d\d\b")


def dated_columns(
    table: Table, keys: set[int], options: ReadOptions, warnings: list[str]
) -> dict[int, tuple[str, Head]]:
    """Each column of values with its date and what it holds; nothing where the header has no dates."""
    columns = [index for index in range(table.width) if index not in keys]
    found = [{index: date for index in columns if (date := _date_in(row.cell(index)))} for row in table.layers]
    depth = max(reversed(range(len(found))), key=lambda at: len(found[at]))
    layer, dates = table.layers[depth], found[depth]
    cycles = {index for row in table.layers for index in columns if _is_cycle(row.cell(index))}
    lone_title = len(dates) == 1 and layer in table.above and sum(map(bool, layer.cells)) == 1 and len(cycles) < 2
    if lone_title or not (dates or len(cycles) > 1):
        return {}
    for row in table.below:
        dates |= {index: f"{date} {row.cell(index)}" for index, date in dates.items() if is_clock(row.cell(index))}
    heads = {index: _label(table, index, layer, keys) for index in columns}
    heads = {
        i: under_group(table, i, head) if head.quantity != "settlement" and "letter" in head.tags else head
        for i, head in heads.items()
    }
    times = _by_pattern(heads, dates) or _to_the_right(table, layer, heads, dates, cycles)
    filled = [index for index in columns if any(is_numberish(row.cell(index)) for row in table.body)]
    # The formulas of a cycle that is still to come show zeros.
    undated = [i for i in filled if i not in times and any(number(row.cell(i) or "0") != 0 for row in table.body)]
    lacking = [i for i in undated if not table.is_hidden(i) and _needs_date(table, layer, i, heads[i], cycles, dates)]
    if lacking:
        starts = [index for index in lacking if layer.cell(index) or index in cycles] or lacking[:1]
        text = " ".join(" ".join(row.cell(starts[0]) for row in table.layers).split())
        cause = _(
            "column {number}, {header}, has readings but no date that can be read.",
            number=starts[0] + 1,
            header=repr(text),
        )
        message = f"{table.sheet.place(layer.number)}: {cause}"
        if len(starts) > 1 or _LIKE_A_DATE.search(text):
            raise Refusal(message)
        if not options.date:
            raise Question(f"{message} " + _("Give it with --date."), (Choice(_("Date of the readings"), "date", ""),))
        times |= dict.fromkeys(lacking, options.date.isoformat())
        heads |= {i: own for i in lacking if "letter" in (own := _label(table, i, layer, keys)).tags}
    _find_elevations(table, heads, times)
    # Under a date, one column without a known label is the reading itself; more are its companions.
    for index in times:
        if heads[index].tags - {"filler", "cycle", "instrument"} == {"earlier", "elevation"} and index == min(times):
            heads[index] = replace(heads[index], role=Role.MEASURE, quantity="elevation")
    labelled = {times[i] for i in times if heads[i].role is Role.MEASURE and heads[i].quantity != "settlement"}
    chosen = {
        index: (time, heads[index])
        for index, time in sorted(times.items())
        if heads[index].role is Role.MEASURE
        or (not heads[index].tags and time not in labelled and (index in dates or index in lacking))
    }
    # A cycle whose elevations are headed in an unknown way must not drop out of the record.
    for index in filled if labelled else []:
        if (
            index in times
            and times[index] not in labelled
            and index not in chosen
            and "derived" not in heads[index].tags
            and heads[index].role is not Role.REMARK
            and not (table.is_hidden(index) or MOVEMENT.search(plain(heads[index].text)))
        ):
            cause = _("it is not clear what the column {column} holds.", column=repr(heads[index].text))
            raise Refusal(f"{table.sheet.place(table.layers[-1].number)}: {cause}")
    quiet = {"derived", "settlement", "number", "serial", "letter", "easting", "northing"}
    left = [i for i in filled if i not in chosen and heads[i].role is not Role.REMARK and heads[i].text]
    if left := [i for i in left if not (heads[i].tags & quiet or MOVEMENT.search(plain(heads[i].text)))]:
        names = listing(list(dict.fromkeys(heads[index].text for index in left)))
        text = _("these columns were not read: {names}.", names=names)
        warnings.append(caution(table.sheet.place(layer.number), text, cause="columns", minor=True))
    if folded := [letter_of(table.origin(i)) for i in undated if table.is_hidden(i) and heads[i].role is Role.MEASURE]:
        text = _("hidden columns have no date that can be read, and were left out: {names}.", names=listing(folded))
        warnings.append(caution(table.sheet.place(layer.number), text, cause="hidden and undated"))
    return chosen


def _find_elevations(table: Table, heads: dict[int, Head], times: dict[int, str]) -> None:
    """Beside millimetres, the one column of a cycle that is in metres and far from zero is its elevation."""
    groups: dict[str, list[int]] = {}
    for index, time in times.items():
        groups.setdefault(time, []).append(index)
    if not any(heads[i].unit == "mm" for i in times) or any(heads[i].quantity == "elevation" for i in times):
        return
    for group in groups.values():
        metres = [index for index in group if heads[index].unit == "m"]
        if len(metres) == 1 and not (head := heads[metres[0]]).quantity and "derived" not in head.tags:
            values = [number(row.cell(metres[0])) for row in table.body]
            if all(value is None or abs(value) > 0.5 for value in values):
                heads[metres[0]] = replace(head, role=Role.MEASURE, quantity="elevation")


def _date_in(text: str) -> str | None:
    found = [text] if is_serial(text) else dates_of(text)
    return found[0] if len(found) == 1 else None


def _is_cycle(text: str) -> bool:
    tags = tags_of(text)
    # "Elevation in the previous cycle" and "in the current cycle" head the columns of one survey.
    if "elevation" in tags and {"earlier", "step"} & set(tags):
        return False
    return "cycle" in tags and "settlement" not in tags and head_of(text).role is not Role.CYCLE


def _label(table: Table, index: int, dated: Row, keys: set[int]) -> Head:
    """What the header's rows say that a column holds. A merged cell has its text in its first column only."""
    head, unit = _BLANK, None
    for row in table.layers:
        text = row.cell(index)
        if not text and row is not table.layers[-1] and row is not dated:
            start = next((at for at in reversed(range(min(index, len(row.cells)))) if row.cells[at]), None)
            text = "" if start in keys else row.cell(start)
            text = text if head_of(text).role is Role.MEASURE and "letter" not in head_of(text).tags else ""
        if dates := dates_of(text):
            # Beside a date, only a quantity and its unit count: the rest is the cycle's name.
            rest = text.lower().replace(dates[0], " ").strip()
            tags = tags_of(rest)
            unit = unit_of(rest.strip(" ,")) or split_unit(rest)[1] or unit
            quantity = next((tag for tag in ("elevation", "settlement") if tag in tags), None)
            if quantity:
                head = Head(text, text, None, Role.MEASURE, quantity, frozenset(tags) - {"cycle"})
        elif unit_of(text):
            unit = unit_of(text)
        elif text and not (is_numberish(text) or is_clock(text) or _is_cycle(text)):
            own = label_of(text)
            both = head_of(f"{head.name} {own.name}")
            if (
                own.role is Role.OTHER
                and head.role is Role.MEASURE
                and both.role is Role.MEASURE
                and "?" not in own.tags
            ):
                own = replace(both, unit=own.unit)
            elif (own.role is Role.OTHER and own.tags - {"filler"} in ({"total"}, {"step"}, {"cycle"})) or (
                own.role is Role.CYCLE and row.number > dated.number
            ):
                own = replace(own, role=Role.MEASURE, quantity="settlement")
            unit = own.unit or unit
            if own.role is Role.MEASURE or row.number > dated.number or row is dated:
                head = own
    return replace(head, unit=unit)


def _by_pattern(heads: dict[int, Head], dates: dict[int, str]) -> dict[int, str]:
    """Where the labels repeat once for each date, a date may stand anywhere over its group."""
    measures = [index for index, head in heads.items() if head.role is Role.MEASURE]
    if not measures or len(dates) < 2:
        return {}
    starts = [index for index in measures if heads[index].text == heads[measures[0]].text]
    groups = list(
        zip(starts, [*starts[1:], starts[-1] + (starts[-1] - starts[-2] if len(starts) > 1 else 0)], strict=True)
    )
    if len(groups) != len(dates) or not all(start <= at < end for (start, end), at in zip(groups, dates, strict=True)):
        return {}
    return {
        i: date for (start, end), date in zip(groups, dates.values(), strict=True) for i in heads if start <= i < end
    }


def _to_the_right(
    table: Table, layer: Row, heads: dict[int, Head], dates: dict[int, str], cycles: set[int]
) -> dict[int, str]:
    times: dict[int, str] = {}
    date, seen = None, set[str]()
    for index, head in heads.items():
        if layer.cell(index) or index in cycles:
            date, seen = dates.get(index), set()
        elif head.text in seen or not any(row.cell(index) for row in table.layers):
            date = None
        seen.add(head.text)
        if date:
            times[index] = date
    return times


def _needs_date(table: Table, layer: Row, index: int, head: Head, cycles: set[int], dates: dict[int, str]) -> bool:
    """Whether a column without a date is a survey, which must not be passed over."""
    text = layer.cell(index)
    if head.tags & {"derived", "settlement"} and index not in cycles:
        return False
    if index in cycles or _LIKE_A_DATE.search(text):
        return True
    # Settlement counts from the initial elevations, unless the first cycle only repeats them.
    if dates and index < min(dates) and head.tags - {"filler", "instrument"} == {"earlier", "elevation"}:
        return any(number(row.cell(index)) != number(row.cell(min(dates))) for row in table.body)
    if dates and index < min(dates) and "earlier" in head.tags and head.tags & {"x", "y", "easting", "northing"}:
        own = [number(row.cell(index)) for row in table.body]
        return all(own != [number(row.cell(at)) for row in table.body] for at in range(min(dates), min(dates) + 3))
    return (
        not text
        and bool(dates)
        and (head.quantity == "elevation" or (not head.text and min(dates) < index < max(dates)))
    )
