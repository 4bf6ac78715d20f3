"""The structures and instruments that the files hold."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from geomon.common import units
from geomon.common.errors import Choice, Question
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Batch, Column
from geomon.ingest.batch import place
from geomon.ingest.tables.words import plain
from geomon.monitor.imports.draft.subjects import BENCHMARKS, Subject, subjects_of
from geomon.monitor.imports.histories import History, histories

SURVEYED = ("marker", "prism")
_BENCHMARK = re.compile(r"(?i)(?:[rр][pпр]|t?bm|репер|reper|гр\.? ?рп|ст\.? ?рп)[ .№_-]*\d")
_SAME_MARKER_M = 0.05
_ADDRESSING = ("по", "на", "адресу", "ул", "улице", "д", "стр", "the", "of", "no", "küç", "saylı")
_SENSORS = (
    ("crackmeter", "length", r"crack|щелемер|трещин|маяк|\bcat"),
    ("piezometer", "pressure", r"piez|pore|пьез|поров|pyez"),
    ("load-cell", "force", ""),
)


@dataclass(eq=False)
class Thing:
    """A structure."""

    subject: Subject | None
    sort: str | None
    where: str
    key: str = ""
    name: str = ""
    lines: list[str] = field(default_factory=list)  # over and under its tables
    points: list["Point"] = field(default_factory=list)


@dataclass(eq=False)
class Point:
    """An instrument."""

    history: History
    thing: Thing | None
    columns: list[Column]  # one for each table that it is in
    kind: str = ""
    key: str = ""

    @property
    def in_plan(self) -> bool:
        return self.kind == "prism"

    @property
    def settles(self) -> bool:
        return self.kind == "marker" or (self.in_plan and bool(self.history.units.keys() & {"elevation", "settlement"}))


def parts_of(batches: Sequence[Batch], *, verbatim: bool) -> tuple[list[Thing], list[Point]]:
    """With `verbatim`, structures are named in the very words of their titles."""
    found = [own for batch in batches for own in histories(batch) if not own.column.optional]
    places = list(dict.fromkeys((own.column.sheet, own.column.heading) for own in found))
    subjects = dict(zip(places, subjects_of(places, _periods(found)), strict=True))
    things: dict[object, Thing] = {}
    points: dict[tuple[Thing | None, str], Point] = {}
    by_name: dict[str, list[Point]] = {}
    mixed = {(own.column.sheet, own.column.heading) for own in found if not _BENCHMARK.match(own.name)}
    for history in found:
        column, name = history.column, fold(history.name)
        subject, sort = subjects[column.sheet, column.heading]
        if column.in_structure:
            subject, sort = (own := Subject(column.heading or "")), own.sort
        thing = None
        # A structure whose every point is named like a benchmark is watched by those points.
        watched = sort not in (None, "ground") and (column.sheet, column.heading) not in mixed
        if sort != BENCHMARKS and (watched or not _BENCHMARK.match(history.name)):
            where = place(history.file, sheet=column.sheet)
            thing = things.setdefault(subject.stems if subject else None, Thing(subject, sort, where))
        # A prism's heights and its coordinates may stand under different titles, and a table may have no title.
        twins = [p for p in by_name.get(name, []) if not p.history.units.keys() & history.units.keys() or not subject]
        if point := points.get((thing, name)) or (
            twins[0] if len(twins) == 1 and _may_join(twins[0], history) else None
        ):
            point.history.take(history)
            point.columns.append(column)
        else:
            point = points[thing, name] = Point(history, thing, [column])
            by_name.setdefault(name, []).append(point)
    for point in points.values():
        point.kind = _kind(point)
        if point.thing:
            point.thing.points.append(point)
    shared = {name for name, own in by_name.items() if len(own) > 1}
    kept = [t for t in things.values() if any(p.kind in SURVEYED or fold(p.history.name) in shared for p in t.points)]
    _name_things(kept, batches, verbatim=verbatim)
    for point in points.values():
        point.thing = point.thing if point.thing in kept else None
        twice = fold(point.history.name) in shared and point.thing
        point.key = f"{point.thing.key}-{point.history.name}" if twice and point.thing else point.history.name
    return kept, list(points.values())


def _periods(found: list[History]) -> set[str | None]:
    """The sheets whose markers mostly go on, later and at much the same heights, on another sheet."""
    by_name: dict[str, list[History]] = {}
    for history in found:
        by_name.setdefault(fold(history.name), []).extend([history] if history.days else [])
    going_on: set[History] = set()
    for own in by_name.values():
        for one, later in pairwise(sorted(own, key=lambda history: min(history.days))):
            heights_m = [history.first.get("elevation", (None, 0.0))[1] for history in (one, later)]
            follows = min(one.days) < min(later.days) >= max(one.days) and one.column.sheet != later.column.sheet
            going_on |= {one, later} if follows and abs(heights_m[0] - heights_m[1]) < _SAME_MARKER_M else set()
    counts, sizes = (Counter(history.column.sheet for history in own) for own in (going_on, found))
    return {sheet for sheet, count in counts.items() if 2 * count > sizes[sheet]}


def _may_join(point: Point, history: History) -> bool:
    surveyed = {"elevation", "settlement", "easting", "northing"}
    own, other = (set(one.units) for one in (point.history, history))
    return own == other or (own | other <= surveyed and bool((own | other) & {"easting", "northing"}))


def _kind(point: Point) -> str:
    history = point.history
    quantities, unit = history.units.keys(), next(iter(history.units.values()), None)
    if any((quantity or "").startswith("A0@") for quantity in quantities):
        return "inclinometer"
    if quantities & {"easting", "northing"}:
        return "prism"
    heights = unit == "m" and None in history.first and abs(history.first[None][1]) > 0.5
    if quantities & {"elevation", "settlement"} or heights:
        return "marker" if point.thing else "benchmark"
    words = plain(f"{history.column.heading or ''} {history.column.sheet or ''}") + plain(f" {[*quantities]}")
    for kind, dimension, pattern in _SENSORS:
        if unit and units.dimension(unit) == dimension and re.search(pattern, words):
            return kind
    # Unnamed millimetres may be settlements, and as a plain sensor's they would be held against no norm.
    if not unit or (None in quantities and units.convertible(unit, "mm")):
        text = _(
            "say what {name} measures, with --quantity or --unit, so that it can be added.", name=repr(history.name)
        )
        choices = Choice(_("Elevations"), "quantity", "elevation"), Choice(_("Settlements"), "quantity", "settlement")
        other = Choice(_("Quantity"), "quantity", "") if unit else Choice(_("Unit"), "unit", "")
        raise Question(f"{place(history.file, history.row, history.column.sheet)}: {text}", (*choices, other))
    return "sensor"


def _key_words(name: str, without: Container[str]) -> list[str]:
    words = re.findall(r"[^\W_]+", name.replace("İ", "i").lower())
    return [word for word in words if word not in without] or ["structure"]


def _name_things(things: list[Thing], batches: Sequence[Batch], *, verbatim: bool) -> None:
    for thing in things:
        subject = thing.subject
        thing.name = (subject.text if verbatim else subject.name) if subject else _("Structure")
        tables = {(column.sheet, column.heading) for point in thing.points for column in point.columns}
        uses = [
            use
            for use in (use for batch in batches for use in batch.tables)
            if any(
                sheet == use.sheet and f"{heading or ''}\n".startswith(f"{use.heading or ''}\n")
                for sheet, heading in tables
            )
        ]
        thing.lines = [line.text for use in uses for line in use.lines]
    words = {thing: _key_words(thing.name, () if verbatim else _ADDRESSING) for thing in things}
    # As few words as tell them apart, up to the house's number where there is one.
    for thing, own in words.items():
        count = next((at + 1 for at, word in enumerate(own[:4]) if re.search(r"\d", word)), 2)
        while count < len(own) and (
            verbatim or any(other[:count] == own[:count] for other in words.values() if other is not own)
        ):
            count += 1
        thing.key = "-".join(own[:count])[:80]
    counts, seen = Counter(thing.key for thing in things), Counter[str]()
    for thing in things:
        seen[thing.key] += 1
        thing.key += f"-{seen[thing.key]}" if counts[thing.key] > 1 else ""
