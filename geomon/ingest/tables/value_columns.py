"""Which of a table's columns hold its readings, and of what."""

import re
from dataclasses import replace

from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import ReadOptions
from geomon.ingest.tables.headers import Head, Role, head_of, is_total
from geomon.ingest.tables.numbers import is_gap
from geomon.ingest.tables.plan import SURVEYED, Plan, Source
from geomon.ingest.tables.segment import Table, is_numberish
from geomon.ingest.tables.series import gauge_pressure
from geomon.ingest.tables.times import is_time
from geomon.ingest.tables.titles import MOVEMENT
from geomon.ingest.tables.words import plain

_BOUND = re.compile(r"\b(?:limit|allow|alarm|alert|trigger|forecast|design|предел|допус|прогноз|проектн|hedd|proqnoz)")


def find_sources(plan: Plan, options: ReadOptions) -> None:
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
        nameless = "quantity" in keys or any(h.quantity in SURVEYED or h.name.lower() == "value" for h in measured)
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
        elif quantity in ("depth", "reading") and options.quantity in SURVEYED and len(main) == 1:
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


def with_axes(plan: Plan, options: ReadOptions) -> list[Source]:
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


def completed_source(plan: Plan, source: Source, options: ReadOptions) -> Source:
    """Fill what a header leaves out from the titles, and then from the options."""
    quantity, unit = source.quantity, source.unit
    if source.instrument and is_total(source.instrument) and source.instrument not in plan.table.sheet.names:
        return replace(source, extra=True)
    if quantity is None and plan.titles.component:
        quantity, source = plan.titles.component, replace(source, extra=source.extra or options.quantity in SURVEYED)
    if quantity is None:
        quantity = plan.titles.quantity or options.quantity
        if options.quantity and quantity != options.quantity and not plan.titles.unit_for(quantity):
            quantity = options.quantity
        plan.used |= {"quantity"} if options.quantity and quantity == options.quantity else set()
    if unit is None and not (source.extra and quantity not in SURVEYED):
        unit = plan.titles.unit_for(quantity)
        beside = quantity == "settlement" and any(other.quantity == "elevation" for other in plan.sources)
        if beside and "settlement" not in plan.titles.units:
            unit = None
        elif unit is None and options.unit:
            unit = options.unit
            plan.used.add("unit")
    return replace(source, quantity=quantity, unit=unit)


def choose_settlements(plan: Plan) -> None:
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
