"""`adjust`: reduce and adjust levelling files, with no site and no database."""

import math
from collections.abc import Mapping, Sequence

from geomon import ingest
from geomon.common import formats, units
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.names import fold, suggestion
from geomon.engineering.network import one_in_each_part
from geomon.ingest import Batch, File, ReadOptions
from geomon.ingest.tables.cells import sheets
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.words import split_unit
from geomon.monitor.imports.levelling.classes import LevellingClass
from geomon.monitor.imports.levelling.points import Observation, number_points
from geomon.monitor.imports.levelling.survey import Adjustment, Survey

SURVEY_DAYS = 3  # the longest that one survey takes


def adjust_files(
    files: Sequence[File],
    heights_m: Mapping[str, float] | None = None,
    *,
    free: bool = False,
    hold_all: bool = False,
    levelling_class: str = "II",
    same: Sequence[str] = (),
    options: ReadOptions | None = None,
) -> Adjustment:
    """Adjust the files as one survey. A loop that fails is reported, not refused.

    Args:
        files: Leica GSI, Trimble M5, or tables of height differences.
        heights_m: The known heights. Without any, the first point is given height 0.
        free: Hold no point: the corrections to the known heights, or else to all, sum to zero.
        hold_all: Hold even a benchmark that the others show to have moved.
        levelling_class: I to IV.
        same: Numbers that mean one point in every line, and are no change points.
        options: How to read the files. Their `date` picks one survey from a table of several.
    """
    options, heights_m = options or ReadOptions(), heights_m or {}
    batches = [(file, ingest.read(file, options)) for file in files]
    for file, batch in batches:
        if not batch.levelling:
            text = _("the file holds no levelling. A table needs the columns from, to and dh_m.")
            raise Refusal(f"{file.name}: {text}")
    observations = _one_survey(observations_of(batches), options)
    keys = {fold(name): name for name in (*same, *heights_m)}
    # GSI drops leading zeros. Where the survey has the very name, 001 and 1 are two points.
    read = {fold(name) for o in observations for name in (o.difference.start, o.difference.end)}
    unpadded = {folded.lstrip("0"): name for folded, name in keys.items() if folded not in read}
    points = number_points(observations, lambda name: keys.get(fold(name), unpadded.get(fold(name).lstrip("0"))))
    survey = Survey(observations, points, LevellingClass.named(levelling_class))
    warnings = [warning for _file, batch in batches for warning in batch.warnings]
    for name in (name for name in keys.values() if name not in points.known):
        text = f"{survey.files}: " + _("the survey has no point {name}.", name=repr(name))
        warnings.append(text + suggestion(name, points.names))
        if not heights_m.keys() & points.known.keys() and name in heights_m:
            raise Refusal(warnings[-1])
    known_m = {points.known[name]: _height_m(name, heights_m[name]) for name in heights_m if name in points.known}
    if not known_m:
        known_m = one_in_each_part(survey.network, dict.fromkeys(reversed(range(len(points.names))), 0.0))
        if free:
            known_m = dict.fromkeys(range(len(points.names)), 0.0)
        else:
            warnings.append(
                _("No height was given with --fix, so these are 0: {names}.", names=survey.named([*known_m]))
            )
    if untied := survey.untied(known_m):
        raise Refusal(untied_text(survey, untied) + " " + _("Give one of them a height with --fix."))
    if points.reused:
        text = _(
            "Each line has its own change points under these numbers: {names}. Name any that is one point with --same.",
            names=listing(points.reused),
        )
        warnings.append(text)
    result = survey.adjust(known_m, free=free, hold_all=hold_all)
    result.benchmarks = result.benchmarks if heights_m else {}
    result.warnings = warnings + result.warnings
    return result


def observations_of(batches: Sequence[tuple[File, Batch]]) -> list[Observation]:
    """The levelling in these files. A file that is given twice was still measured once."""
    first = {file.data: source for source, (file, batch) in reversed(list(enumerate(batches))) if batch.levelling}
    return [
        Observation(source, file.name, difference)
        for source, (file, batch) in enumerate(batches)
        if batch.levelling and first[file.data] == source
        for difference in batch.levelling.differences
    ]


def untied_text(survey: Survey, points: Sequence[int]) -> str:
    text = _("no levelling joins these points to a benchmark of known height: {names}.", names=survey.named(points))
    return f"{survey.files}: {text}"


def parse_heights(pairs: Sequence[str], table: File | None = None) -> dict[str, float]:
    """Known heights from texts such as "R1=12.0", and from a table whose two columns are name and height."""
    given = [("--fix", *pair.rpartition("=")[::2], "m") for pair in pairs]
    for sheet in sheets(table)[:1] if table else []:
        unit, started = "m", False
        for row in sheet.rows:
            if started := started or number(row.cell(1)) is not None:
                given += [(sheet.place(row.number), row.cell(0), row.cell(1), unit)] if row.cell(1) else []
            else:
                stated = split_unit(row.cell(1))[1]
                unit = stated if stated and units.convertible(stated, "m") else unit
            if started and len(row.cells) > 2 and number(row.cell(2)) is not None:
                raise Refusal(f"{sheet.place(row.number)}: " + _("give only a name and a height in each row."))
    if table and len(given) == len(pairs):
        raise Refusal(f"{table.name}: " + _("give only a name and a height in each row."))
    heights_m: dict[str, float] = {}
    for where, name, text, unit in given:
        if not name.strip() or (value := number(text)) is None:
            cause = _(
                "{text} is not a name with a height in metres, as in R1=12.5.", text=repr(f"{name}={text}".strip("="))
            )
            raise Refusal(f"{where}: {cause}")
        height_m = units.convert(value, unit, "m")
        known = next((other for other in heights_m if fold(other) == fold(name)), name.strip())
        if heights_m.setdefault(known, height_m) != height_m:
            raise Refusal(f"{where}: " + _("{name} is given two heights.", name=repr(name)))
    return heights_m


def _height_m(name: str, height_m: float) -> float:
    if not (math.isfinite(height_m) and abs(height_m) <= 1e5):
        raise Refusal(_("{name} must lie between {least} and {most}.", name=name, least=-100_000, most="100000 m"))
    return height_m


def _one_survey(observations: list[Observation], options: ReadOptions) -> list[Observation]:
    days = sorted({o.difference.day for o in observations if o.difference.day})
    if options.date in days:
        return [o for o in observations if o.difference.day in (options.date, None)]
    if days and (days[-1] - days[0]).days > SURVEY_DAYS:
        text = _(
            "there are surveys of several dates: {dates}. Choose one with --date.", dates=listing([*map(str, days)])
        )
        choices = tuple(Choice(formats.day(day), "date", day.isoformat()) for day in days)
        raise Question(f"{observations[0].file}: {text}", choices)
    return observations
