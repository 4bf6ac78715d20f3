"""From a table's headers to a plan: which columns name the readings, and which hold them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import ReadOptions
from geomon.ingest.cautions import caution
from geomon.ingest.tables.across import dated_columns
from geomon.ingest.tables.headers import Head, Role, head_of, is_total
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.segment import Table, is_numberish, is_serial
from geomon.ingest.tables.series import gauge_pressure, names_column, under_group
from geomon.ingest.tables.stamps import HHMM
from geomon.ingest.tables.times import is_clock, is_clock_suffix, is_time
from geomon.ingest.tables.titles import MOVEMENT, Titles, read_titles
from geomon.ingest.tables.words import plain, unit_of
from geomon.ingest.tables.zones import stated_zone, zone_of_line

_SURVEYED = ("elevation", "settlement", "easting", "northing")
_SAMPLE_ROWS = 60
_BOUND = re.compile(r"\b(?:limit|allow|alarm|alert|trigger|forecast|design|предел|допус|прогноз|проектн|hedd|proqnoz)")


@dataclass(frozen=True)
class Source:
    """A column of values, with what its header says of all of them."""

    index: int
    head: Head
    quantity: str | None = None
    unit: str | None = None
    instrument: str | None = None
    time: str | None = None
    check: bool = False  # a settlement beside elevations, which is only compared with them
    extra: bool = False  # see `Column.extra`


@dataclass
class Plan:
    table: Table
    titles: Titles
    heads: list[Head]
    # instrument, structure, date, clock, suffix (of the clock), unit, quantity, depth
    keys: dict[str, int] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    instrument: str | None = None  # of the whole table
    date: str | None = None
    zone: tzinfo | None = None
    zone_row: int | None = None  # the title that states it
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the options that decided something

    @property
    def where(self) -> str:
        return self.table.sheet.place(self.table.header.number)

    @property
    def dated(self) -> bool:
        return "date" in self.keys or bool(self.date) or any(source.time for source in self.sources)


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
    _find_keys(plan)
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
        _find_sources(plan, options)
        _find_date(plan, options)
    if titles.quantity == "settlement" and _look_like_elevations(plan):
        plan.titles = replace(titles, quantity=None, units={})
    plan.sources = [_completed(plan, source, options) for source in _with_axes(plan, options)]
    _choose_settlements(plan)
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
        zones = re.fullmatch(r"(?i)time ?zone|tz|часовой пояс", head.name) and set(_sample(plan, index))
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
    cells = [cell for source in own[:20] for cell in _sample(plan, source.index)]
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


def _sample(plan: Plan, index: int) -> list[str]:
    rows = [row for row in plan.table.body[:_SAMPLE_ROWS] if sum(map(bool, row.cells[: index + 3])) > 1 or index == 0]
    return [row.cell(index) for row in rows if not is_gap(row.cell(index))]


def _mostly(plan: Plan, index: int, test: Callable[[str], bool]) -> bool:
    cells = _sample(plan, index)
    return bool(cells) and 2 * sum(map(test, cells)) >= len(cells)


def _is_constant(plan: Plan, index: int) -> bool:
    return len(set(_sample(plan, index))) < 2


def _look_like_elevations(plan: Plan) -> bool:
    """A title "Settlements, mm" may head elevations too: no level reads a thousandth of a millimetre."""
    cells = [cell for source in plan.sources[:20] if not source.quantity for cell in _sample(plan, source.index)]
    values = [value for value in map(number, cells) if value is not None]
    fine = [value for value in values if round(value, 2) != round(value, 4) == value]
    return 2 * len(fine) > len(values) and min(map(abs, values)) > 0.5


def _is_time_of_day(text: str) -> bool:
    return is_clock(text) or bool(re.fullmatch(r"0(?:[.,]\d+)?|[012]?\d[.-][0-5]\d|(?:1899|1900)-\S+ \S+", text))


def _is_hhmm(plan: Plan, index: int) -> bool:
    """Times as 0800, which Excel cuts to 800. A time with a unit is an elapsed one."""
    cells = _sample(plan, index)
    clock = all(HHMM.fullmatch(cell.zfill(4)) for cell in cells) and any(len(cell) == 4 for cell in cells)
    return clock and not plan.heads[index].unit


def _find_keys(plan: Plan) -> None:
    heads, keys = plan.heads, plan.keys

    def having(*roles: Role) -> list[int]:
        return [index for index, head in enumerate(heads) if head.role in roles]

    timed = having(Role.TIME)
    unknown = [
        i for i in having(Role.OTHER, Role.CYCLE)[:8] if "earlier" not in heads[i].tags and not is_time(heads[i].text)
    ]
    clocks = [i for i in timed if _mostly(plan, i, _is_time_of_day) or _is_hhmm(plan, i)] + [
        i for i in unknown if _mostly(plan, i, is_clock)
    ]
    dates = [i for i in timed if i not in clocks and _mostly(plan, i, lambda text: is_time(text) or is_serial(text))]
    dates += [i for i in unknown if _mostly(plan, i, is_time)]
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
        key=lambda i: ("instrument" not in heads[i].tags, _mostly(plan, i, str.isdigit), _is_constant(plan, i)),
    )
    if not names and (measures or "date" not in keys or len(having(Role.MEASURE)) > 1):
        worded = [
            i for i in unknown if i not in keys.values() and _mostly(plan, i, lambda text: not is_numberish(text))
        ]
        worded += [i for i in having(Role.REMARK) if heads[i].name.lower() == "location" and not _is_constant(plan, i)]
        names = [i for i in worded if i < min(having(Role.MEASURE), default=len(heads))][:1]
        counted = [i for i in having(Role.INDEX) if "serial" not in heads[i].tags]
        if "date" not in keys or any(heads[i].quantity in _SURVEYED for i in measures):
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
    if after not in keys.values() and _mostly(plan, after, is_clock_suffix):
        keys["suffix"] = after
    values = [i for i, head in enumerate(heads) if head.role is Role.MEASURE]
    if "unit" not in keys and len(values) == 1 and not heads[values[0]].unit and values[0] + 1 not in keys.values():
        cells = _sample(plan, values[0] + 1)
        # A lone letter, such as N or C, is sooner a flag.
        if cells and all(unit_of(cell) and (len(cell) > 1 or cell in "mм") for cell in cells):
            keys["unit"] = values[0] + 1


def _find_sources(plan: Plan, options: ReadOptions) -> None:
    table, keys = plan.table, plan.keys
    roles = (Role.MEASURE, Role.OTHER) if "instrument" in keys else (Role.MEASURE, Role.OTHER, Role.INSTRUMENT)
    free = {i: head for i, head in enumerate(plan.heads) if head.role in roles and head.text and i not in keys.values()}
    free = {i: head for i, head in free.items() if head.role is Role.MEASURE or _may_hold_values(table, i)}
    if "depth" in keys:
        free = {i: head for i, head in free.items() if "face" in head.tags}
    elif "instrument" not in keys:
        names = _names_over(plan, free)
        if names:
            plan.sources = [Source(i, free[i], free[i].quantity, free[i].unit, name) for i, name in names.items()]
            return
        measured = [h for h in free.values() if h.role is Role.MEASURE and not h.tags & {"?", "face", "letter"}]
        nameless = "quantity" in keys or any(h.quantity in _SURVEYED or h.name.lower() == "value" for h in measured)
        named = any(head.role is Role.OTHER for head in free.values())
        if not options.instrument and (named or not (nameless or (measured and plan.titles.instrument))):
            plan.sources = [_wide_source(index, head) for index, head in free.items()]
            return
    if "instrument" not in keys:
        plan.instrument = _sole_instrument(plan, options)
    _long_sources(plan, free, options)


def _wide_source(index: int, head: Head) -> Source:
    """A column that is headed by its instrument. "M1 settlement" must be known here, for its sign to be settled."""
    named = re.fullmatch(r"(.*?)[ _]?\b([^\W\d_]{1,3}-?\d+)\b[ _]?(.*)", head.name)
    rest = head_of(f"{named[1]} {named[3]}".strip()) if named else head
    if named and rest.quantity == "settlement" and not rest.tags & {"?", "letter"}:
        return Source(index, replace(rest, text=head.text, name=named[2]), "settlement", head.unit, named[2])
    return Source(index, head, None, head.unit, head.name)


def _may_hold_values(table: Table, index: int) -> bool:
    """Not a column of words alone."""
    cells = (row.cell(index) for row in table.body)
    return any(map(is_numberish, cells)) or all(
        is_gap(row.cell(index)) or row.cell(index).lower() == "dry" for row in table.body
    )


def _names_over(plan: Plan, free: dict[int, Head]) -> dict[int, str]:
    """The instruments of a wide table whose header has a row of names and a row of quantities."""
    if plan.table.given or not free or any(head.role is not Role.MEASURE for head in free.values()):
        return {}
    for layer in reversed([*plan.table.above, plan.table.header]):
        cells = [layer.cell(index) for index in free]
        if cells[0] and all(head_of(cell).role is Role.OTHER for cell in cells if cell):
            names, name = {}, ""
            for index, cell in zip(free, cells, strict=True):
                names[index] = name = head_of(cell).name if cell else name
            return names
    return {}


def _long_sources(plan: Plan, free: dict[int, Head], options: ReadOptions) -> None:
    if not any(head.quantity == "easting" for head in free.values()):
        free = {
            i: head
            for i, head in free.items()
            if not (head.quantity == "northing" and head.name.upper() == "N" and not head.unit)
        }
    else:
        free = {i: replace(h, quantity="elevation") if plain(h.name) == "level" else h for i, h in free.items()}
    known = {head.quantity for head in free.values() if head.role is Role.MEASURE}
    others = [head for head in free.values() if head.role is not Role.MEASURE]
    if known >= {"x", "y"} or known >= {"easting", "northing"}:
        others = [h for h in others if not (h.tags & {"derived", "earlier"} or MOVEMENT.search(plain(h.name)))]
    main = known - {"temperature", "x", "y", "easting", "northing"} or (
        {"other"} if others else known - {"temperature"}
    )
    pressure = gauge_pressure(free)
    for index, head in free.items():
        quantity = head.quantity if head.role is Role.MEASURE else head.name
        # "Ground elevation" or "Benchmark elevation" beside "Elevation" is not the reading.
        alike = [other.tags for other in free.values() if other.quantity == head.quantity]
        loose = ("?" in head.tags and len(alike) > 1) or (
            {"instrument", "elevation"} <= head.tags and any(not tags & {"?", "instrument"} for tags in alike)
        )
        extra = bool(main) and (quantity if head.role is Role.MEASURE else "other") not in main
        if pressure is not None:
            extra = index != pressure
        elif head.role is Role.OTHER and (
            (head.tags & {"derived", "earlier"} and known - {"temperature"})
            or (len(others) > 1 and _BOUND.search(plain(head.name)))
        ):
            extra = True
        elif head.role is Role.MEASURE and loose:
            quantity, extra = head.name, True
        elif head.role is not Role.MEASURE and not extra and len(others) == 1 and options.quantity:
            quantity = None
        elif (
            quantity in ("depth", "reading") and known & {None, "elevation", "settlement"} and "depth" not in plan.keys
        ):
            extra = True
        elif quantity in ("depth", "reading") and options.quantity in _SURVEYED and len(main) == 1:
            quantity = None
        plan.sources.append(Source(index, head, quantity, head.unit, extra=extra))


def _sole_instrument(plan: Plan, options: ReadOptions) -> str:
    sheet = plan.table.sheet.name
    titled = plan.titles.instrument
    if sheet and re.fullmatch(r"(?i)(?:sheet|лист|vərəq|səhifə|sayfa|data|readings) ?\d*", sheet):
        sheet = None
    if name := options.instrument or titled or (None if sheet and is_time(sheet) else sheet):
        return name
    cause = _("the file does not name its instrument. Give it with --instrument, or name the columns with --columns.")
    raise Question(f"{plan.where}: {cause}", (Choice(_("Instrument"), "instrument", ""),))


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


def _with_axes(plan: Plan, options: ReadOptions) -> list[Source]:
    letters = list(dict.fromkeys(source.quantity for source in plan.sources if source.quantity in ("x", "y")))
    if not letters:
        return plan.sources
    east = {"x-east": "x", "x-north": "y"}.get(options.axes or "", letters[0] if len(letters) > 1 else "x")
    if options.axes:
        plan.used.add("axes")
    else:
        text = _(
            "{letter} was taken as the easting. If it is not, give --axes x-east or --axes x-north.",
            letter=str(east).upper(),
        )
        plan.warnings.append(f"{plan.where}: {text}")
    return [
        replace(source, quantity="easting" if source.quantity == east else "northing")
        if source.quantity in letters
        else source
        for source in plan.sources
    ]


def _completed(plan: Plan, source: Source, options: ReadOptions) -> Source:
    """Fill what a header leaves out from the titles, and then from the options."""
    quantity, unit = source.quantity, source.unit
    if source.instrument and is_total(source.instrument) and source.instrument not in plan.table.sheet.names:
        return replace(source, extra=True)
    if quantity is None and plan.titles.component:
        quantity, source = plan.titles.component, replace(source, extra=source.extra or options.quantity in _SURVEYED)
    if quantity is None:
        quantity = plan.titles.quantity or options.quantity
        if options.quantity and quantity != options.quantity and not plan.titles.unit_for(quantity):
            quantity = options.quantity
        plan.used |= {"quantity"} if options.quantity and quantity == options.quantity else set()
    if unit is None and not (source.extra and quantity not in _SURVEYED):
        unit = plan.titles.unit_for(quantity)
        beside = quantity == "settlement" and any(other.quantity == "elevation" for other in plan.sources)
        if beside and "settlement" not in plan.titles.units:
            unit = None
        elif unit is None and options.unit:
            unit = options.unit
            plan.used.add("unit")
    return replace(source, quantity=quantity, unit=unit)


def _choose_settlements(plan: Plan) -> None:
    """Elevations come before total settlements, and those before the settlements of single cycles."""
    best: dict[str | None, int] = {}

    def rank(source: Source) -> int:
        if source.quantity != "settlement":
            return 3 if source.quantity == "elevation" else 2 if source.quantity is None and source.time else -1
        tags = source.head.tags
        step = tags & {"step", "cycle"} or source.head.name.startswith(("Δ", "∆")) or plan.titles.steps
        return 2 if "total" in tags else 0 if step else 1

    for source in plan.sources:
        best[source.instrument] = max(best.get(source.instrument, -1), rank(source))
    chosen = []
    for source in plan.sources:
        top = best[source.instrument]
        if source.quantity != "settlement" or rank(source) == top > 0:
            chosen.append(source)
        elif top == 3:
            chosen.append(replace(source, check=True))
        elif top == 0:
            cause = _(
                "{names} gives only the settlement since the cycle before. Add the elevations or the total settlement.",
                names=listing([repr(source.head.text or "".join(plan.titles.lines[-1:]))]),
            )
            raise Refusal(f"{plan.where}: {cause}")
    plan.sources = chosen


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
