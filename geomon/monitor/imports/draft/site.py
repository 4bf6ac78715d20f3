"""Draft a site from a firm's files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _, language
from geomon.common.names import suggestion
from geomon.ingest import Batch, File
from geomon.ingest.account import TableUse
from geomon.ingest.batch import place
from geomon.ingest.cautions import caution, grouped
from geomon.ingest.drawings.dxf import is_drawing
from geomon.monitor.imports.draft.asking import Answers, Ask, Asker
from geomon.monitor.imports.draft.drawings import add_drawn
from geomon.monitor.imports.draft.instruments import figures_for, instrument_entries
from geomon.monitor.imports.draft.parts import Point, parts_of
from geomon.monitor.imports.draft.structures import CHECKS, structure_entry
from geomon.monitor.imports.draft.subjects import site_name
from geomon.monitor.imports.draft.text import Entry, written
from geomon.monitor.imports.instruments import lists_places
from geomon.monitor.imports.match import Matcher
from geomon.monitor.imports.mixups import unsettled
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.prepare import prepare
from geomon.site.document import Site
from geomon.site.toml import parse

_FILE = "site.toml"
# What an undescribed structure is tried with, to check the rest of the draft.
_STAND_IN = {"role": "ground", "limits": [{"check": "settlement_max", "value": 1, "reason": "-"}]}


@dataclass(frozen=True)
class Found:
    """A structure, or with no key the instruments outside any."""

    key: str | None
    name: str
    kinds: dict[str, int]  # how many instruments of each
    retired: list[str]
    reset: list[str]
    placed: int  # how many have coordinates


@dataclass(frozen=True)
class Draft:
    text: str  # the site document
    found: list[Found]
    questions: list[Ask]  # the answered ones too, so that a page can show them
    warnings: list[str]
    tables: list[tuple[str, TableUse]]  # how each was read, with its file's name

    @property
    def open(self) -> list[Ask]:
        """Until these are answered, the document cannot be applied."""
        return [ask for ask in self.questions if ask.answer is None]


def draft_site(files: Sequence[File], answers: Answers) -> Draft:
    """Needs no database. A file that can be read in two ways raises its Question, as on import."""
    for check, value in answers.limits.items():
        if check not in CHECKS:
            cause = _("{name} is not one of {known}.", name=repr(check), known=", ".join(CHECKS))
            raise Refusal(f"--limit: {cause}{suggestion(check, CHECKS)}")
        if not 0 < value < 1e15:
            raise Refusal(f"--limit {check}: " + _("{text} is not a number above zero.", text=f"{value:g}"))
    tables, drawing, lists = sorted_out(files)
    batches = [ingest.read(file, answers.read) for file in tables]
    draft, doc, astray = _drafted(batches, drawing, answers, verbatim=False)
    if astray:
        draft, doc, astray = _drafted(batches, drawing, answers, verbatim=True)
    aside = _("it gives places and no dates, so it was set aside. Once the site exists, add it with instruments load.")
    warnings = [f"{file.name}: {aside}" for file in lists]
    if astray:
        text = _(
            "the titles do not tell whose markers these are: {names}. Import each table with --sheet and --structure.",
            names=listing([point.key for point in astray]),
        )
        warnings.append(f"{astray[0].history.file}: {text}")
    for batch in batches:
        tried = batch.warnings if astray else _tried(batch, doc, answers)
        warnings += grouped(unsettled(tried, doc, None), batch.file)
    warnings = sorted(draft.warnings + warnings, key=lambda text: getattr(text, "minor", False))
    return replace(draft, warnings=warnings)


def sorted_out(files: Sequence[File]) -> tuple[list[File], File | None, list[File]]:
    """The files of readings, the drawing, and the lists of places that came with them."""
    drawings = [file for file in files if is_drawing(file)]
    if len(drawings) > 1:
        raise Refusal(_("{names}: give one drawing, not several.", names=listing([file.name for file in drawings])))
    if len(drawings) == len(files) == 1:
        raise Refusal(_("{file}: a drawing holds no readings. Give the workbook with it.", file=drawings[0].name))
    tables = [file for file in files if not is_drawing(file)]
    lists = [file for file in tables if lists_places(file)] if len(tables) > 1 else []
    lists = lists if len(lists) < len(tables) else []
    return [file for file in tables if file not in lists], next(iter(drawings), None), lists


def _drafted(
    batches: list[Batch], drawing: File | None, answers: Answers, *, verbatim: bool
) -> tuple[Draft, Site, list[Point]]:
    """The draft, a document to try it with, and the instruments that an import would not find in that."""
    things, points = parts_of(batches, verbatim=verbatim)
    files = listing([batch.file for batch in batches])
    if not points:
        raise Refusal(_("{file}: no table of markers or other instruments was found to draft from.", file=files))
    asker, figures = Asker(answers.own), {point: figures_for(point) for point in points}
    whole: set[tuple[object, bool]] = set()
    site = Entry("[site]")
    site.put("key", answers.key)
    site.put("name", answers.name or site_name(line.text for b in batches for use in b.tables for line in use.lines))
    site.put("timezone", answers.timezone or "Asia/Baku")
    site.put("language", language())
    structures = [structure_entry(thing, figures, whole, answers, asker) for thing in things]
    instruments = instrument_entries(points, figures, whole, answers, asker)
    trial = [
        replace(own, values={"key": own.values["key"], "name": own.values["name"]} | _STAND_IN) if own.lacking else own
        for own in structures
    ]
    doc = parse(written([], [site, *trial, *instruments]), _FILE)
    astray = _astray(points, doc)
    final = verbatim or not astray
    undrawn = add_drawn(drawing, doc, structures, instruments, asker) if drawing and final else []
    if answers.strict and final:
        asker.refuse_strays()
    opening = [
        _("Drafted from {files}. Check it, and store it with: geomon site apply", files=files),
        _("Add a [[recipient]] to have alarms sent, and each marker's x_m and y_m to have uneven settlement judged."),
    ]
    found = []
    for thing in [*things, None]:
        if own := [entry.values for point, entry in zip(points, instruments, strict=True) if point.thing is thing]:
            kinds = dict(Counter(str(values["kind"]) for values in own))
            lost, reset = ([str(values["key"]) for values in own if key in values] for key in ("retired", "resets"))
            key, name = (thing.key, thing.name) if thing else (None, _("In no structure"))
            found.append(Found(key, name, kinds, lost, reset, sum("x_m" in values for values in own)))
    unread = [
        caution(
            place(point.history.file, fact.row, fact.column.sheet),
            _(
                "{text} under {header} is not a plain figure, and was not taken.",
                text=repr(fact.text),
                header=repr(fact.header),
            ),
            cause="figure",
        )
        for point in points
        for fact in figures[point].unread
    ]
    tables = [(batch.file, use) for batch in batches for use in batch.tables]
    text = written(opening, [site, *structures, *instruments])
    return Draft(text, found, asker.asked, undrawn + grouped(unread, batches[0].file), tables), doc, astray


def _astray(points: list[Point], doc: Site) -> list[Point]:
    matcher = Matcher(doc)

    def is_found(point: Point) -> bool:
        try:
            return all([t.instrument.key for t in matcher.targets(c, None)] == [point.key] for c in point.columns)
        except Question:
            return False

    return [point for point in points if not is_found(point)]


def _tried(batch: Batch, doc: Site, answers: Answers) -> list[str]:
    """What an import would ask is asked now; what it would refuse or pass over is told."""
    if batch.levelling:
        return [f"{batch.file}: " + _("the points of a levelling are not drafted. Add them with instruments load.")]
    try:
        return prepare(batch, doc, ImportOptions(answers.read)).warnings
    except Refusal as refusal:
        if isinstance(refusal, Question) and all(hasattr(answers.read, choice.option) for choice in refusal.choices):
            raise
        return [str(refusal), *batch.warnings]
