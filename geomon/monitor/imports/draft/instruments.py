"""Each instrument's table: its place, its limits, and what has happened to it."""

from geomon.common import formats
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest.tables.remarks import forerunner, replaced_in
from geomon.ingest.tables.titles import DIRECTIONS
from geomon.monitor.imports.draft.asking import Answers, Asker
from geomon.monitor.imports.draft.figures import Figures, figures_of
from geomon.monitor.imports.draft.parts import SURVEYED, Point, Thing
from geomon.monitor.imports.draft.text import Entry

WARNING_SHARE = 0.8  # of a limit, as for a structure's


def figures_for(point: Point) -> Figures:
    unit = "mm" if point.kind in (*SURVEYED, "benchmark") else next(iter(point.history.units.values())) or ""
    return figures_of(point.history.facts, unit, sideways=point.in_plan and not point.settles)


def instrument_entries(
    points: list[Point], figures: dict[Point, Figures], whole: set[tuple[object, bool]], answers: Answers, asker: Asker
) -> list[Entry]:
    """`whole` is the structures, each with a direction, whose one limit already stands for all their markers."""
    named = {(point.thing, fold(point.history.name)): point for point in points}
    replaced: dict[Point, Point] = {}
    entries = []
    for point in points:
        history, entry = point.history, Entry("[[instrument]]")
        entry.put("key", point.key)
        entry.put("label", history.name if history.name != point.key else None)
        entry.put("kind", point.kind)
        entry.put("structure", point.thing.key if point.thing else None)
        if point.kind not in (*SURVEYED, "benchmark", "inclinometer"):
            entry.put("unit", next(iter(history.units.values())))
        entry.put("plan_only", True if point.in_plan and not point.settles else None)
        _place(entry, point, figures[point], answers)
        _limits(entry, point, figures[point], whole, answers)
        _resets(entry, point, asker)
        if old := _forerunner(point, named, replaced, asker):
            replaced[old] = point
            entry.put("replaces", old.key, _("It carries on that marker's last settlement."))
        if loss := history.loss():
            entry.put("retired", loss[0], _("The file says: {text}", text=loss[1]))
        entries.append(entry)
    return entries


def _place(entry: Entry, point: Point, figures: Figures, answers: Answers) -> None:
    first, beside = point.history.first, figures.place_m
    if point.kind == "benchmark" and "elevation" in first:
        entry.put("elevation_m", round(first["elevation"][1], 5), _("Its first elevation in the file."))
    known = beside | {quantity: round(value, 3) for quantity, (_day, value) in first.items() if quantity}
    for east, north in (("easting", "northing"), ("y", "x") if answers.read.axes == "x-north" else ("x", "y")):
        if east in known and north in known and "x_m" not in entry.values:
            entry.put("x_m", known[east])
            entry.put("y_m", known[north])


def _limits(entry: Entry, point: Point, figures: Figures, whole: set[tuple[object, bool]], answers: Answers) -> None:
    if point.kind == "benchmark":
        return
    if point.settles and (forecast := figures.sizes.get(("forecast", False))):
        entry.put("forecast_mm", forecast[0], forecast[1])
    # A table of horizontal displacements alone has no prisms for the structure's check to take.
    sways = point.kind == "sensor" and entry.values.get("unit") == "mm" and point.history.column.quantity in DIRECTIONS
    for sideways in (False, True):
        limit, warning = (figures.sizes.get((kind, sideways)) for kind in ("limit", "warning"))
        if sways and not (figures.sizes or sideways) and "horizontal" in answers.limits:
            limit = answers.limits["horizontal"], _("Given with the draft")
        if not (warning or (limit and (point.thing, sideways) not in whole)):
            continue
        if sideways and not (point.in_plan or sways):
            continue
        thresholds = {"warning": warning[0]} if warning else {}
        if limit:
            thresholds = {
                "warning": min(thresholds.get("warning", WARNING_SHARE * limit[0]), limit[0]),
                "alarm": limit[0],
            }
        source = "; ".join(own[1] for own in (warning, limit) if own)
        entry.put("horizontal" if sideways and point.in_plan else "above", thresholds, source)
        if sways:
            entry.put("below", {level: -value for level, value in thresholds.items()})


def _resets(entry: Entry, point: Point, asker: Asker) -> None:
    history, structure = point.history, point.thing.key if point.thing else None
    reasons = {day: _("The file says: {text}", text=text) for day, text in history.resets().items()}
    for day, step in sorted(history.breaks.items()):
        question = _(
            "The elevation of {name} steps by {step} on {date}, which the file's own settlements leave out. "
            "Was it set again?",
            name=history.name,
            step=step,
            date=formats.day(day),
        )
        if day not in reasons and asker.agrees(f"{point.key}.reset.{day}", "reset", structure, question):
            reasons[day] = _("The file's own settlements leave out a step of {step}", step=step)
    entry.put("resets", [{"at": day, "reason": reasons[day]} for day in sorted(reasons)] or None)


def _forerunner(
    point: Point, named: dict[tuple[Thing | None, str], Point], replaced: dict[Point, Point], asker: Asker
) -> Point | None:
    """The marker that stopped when this one started, and that its name or a remark points to."""
    history = point.history
    names = [*(replaced_in(text) for _day, text in history.remarks), forerunner(history.name)]
    old = next(filter(None, (named.get((point.thing, fold(name))) for name in names if name)), None)
    while old in replaced:  # М-3б follows М-3а
        old = replaced[old]
    if not (old and history.days and old.history.days and point.kind in SURVEYED):
        return None
    start = min(history.days)
    if (old.kind, old.settles) != (point.kind, point.settles) or not min(old.history.days) < start >= max(
        old.history.days
    ):
        return None
    question = _(
        "{new} is first read on {date}, and {old} never after that. Does it replace {old}?",
        new=history.name,
        old=old.history.name,
        date=formats.day(start),
    )
    # Settlements that do not start from nought have been carried on by the firm already.
    carried = "elevation" not in history.first and abs(history.first.get("settlement", (start, 0))[1]) > 1e-4
    structure = point.thing.key if point.thing else None
    return old if asker.agrees(f"{point.key}.replaces", "replaces", structure, question, proposal=not carried) else None
