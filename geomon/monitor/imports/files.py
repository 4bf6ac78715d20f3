"""Import files as people bring them, with the answers that were given for the same layout before."""

import dataclasses
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from geomon import ingest
from geomon.common.errors import Question
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Batch, File, ReadOptions
from geomon.ingest.account import TableUse
from geomon.ingest.cautions import caution, grouped
from geomon.ingest.tables.means import joined
from geomon.ingest.tables.preview import Preview, layout_of, preview
from geomon.monitor.imports.load import import_batches
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.mixups import doubts, has_variants, unsettled
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.readings.summarise import summarise_import
from geomon.monitor.workspace import Role, Workspace
from geomon.store import audit, readings, state

Answers = dict[str, str | bool]

# These only fill what a layout never says. The others are used only when the file raises their question.
_STANDING = ("columns", "unit", "quantity", "settlement_sign", "axes", "means", "hidden")
_REMEMBERED = (*_STANDING, "day_first", "decimal")
_MOST_NAMES = 200


def import_files(ws: Workspace, site: str, given: Sequence[File], options: ImportOptions | None = None) -> ImportResult:
    """Load files, judge what they change and queue the alerts: all of it, or on a refusal nothing."""
    options = options or ImportOptions()
    ws.require(Role.ENGINEER, site)
    with ws.reading(site) as (tx, stored):
        known = state.under(tx, _prefix(site))
    answers: Answers = {name: value for name in _REMEMBERED if (value := getattr(options.read, name)) is not None}
    layouts = [layout_of(file) if known or answers else None for file in given]
    batches = [
        _read(file, options.read, known.get(layout or "", {}), matcher_of(stored.doc))
        for file, layout in zip(given, layouts, strict=True)
    ]
    surveyed = set[str]()
    if any(batch.openings or has_variants(batch) for batch in batches):
        with ws.db.read() as tx:
            surveyed = {channel.instrument for channel in readings.channels(tx, stored.id)}
    for batch in batches:
        warnings = unsettled(batch.warnings, stored.doc, options.structure)
        batch.warnings = grouped(warnings + doubts(batch, stored.doc, options.structure, surveyed), batch.file)
    longest = sum(int(np.bincount(batch.column).max(initial=0)) for batch in batches)
    result = import_batches(ws, site, list(zip(given, batches, strict=True)), options)
    if not options.dry_run:
        summarise_import(ws, site, longest)
    result.warnings.sort(key=lambda text: getattr(text, "minor", False))
    if answers and not options.dry_run:
        with ws.db.write() as tx:
            for layout, batch in zip(layouts, batches, strict=True):
                if layout and batch.format in ("table", "parquet"):
                    name = _prefix(site) + layout
                    kept = state.get(tx, name).get("answers", {})
                    kept = {
                        option: value
                        for option, value in kept.items()
                        if option not in _STANDING or option in batch.remembered
                    }
                    used = {
                        option: value
                        for option, value in answers.items()
                        if option not in _STANDING or option in batch.answered
                    }
                    if "means" in kept:
                        used.pop("means", None)
                        kept["means"] = batch.remembered["means"]
                    state.put(
                        tx, name, {"answers": kept | used, "file": batch.file, "names": _names(batch)[:_MOST_NAMES]}
                    )
    return result


def preview_file(ws: Workspace, site: str, file: File, sheet: str | None = None) -> Preview:
    """A table's first rows and a proposal for its columns, for a person to correct."""
    ws.require(Role.ENGINEER, site)
    return preview(file, sheet)


def table_uses(ws: Workspace, site: str, file: File, options: ReadOptions) -> list[TableUse]:
    """What an import would make of each column and line of a file."""
    with ws.reading(site, Role.ENGINEER) as (tx, stored):
        known = state.under(tx, _prefix(site))
    entry = known.get(layout_of(file) or "", {}) if known else {}
    return _read(file, options, entry, matcher_of(stored.doc)).tables


def remembered_answers(ws: Workspace, site: str) -> list[dict[str, Any]]:
    """For each layout, the file that it was last answered for, and the answers."""
    with ws.reading(site) as (tx, _stored):
        known = state.under(tx, _prefix(site)).values()
    return [{"file": entry["file"], "answers": entry["answers"]} for entry in known if entry.get("answers")]


def forget_answers(ws: Workspace, site: str) -> int:
    """Have every question asked again. Returns the number of layouts forgotten."""
    with ws.changing(site, Role.ENGINEER) as (tx, _stored):
        layouts = [layout for layout, entry in state.under(tx, _prefix(site)).items() if entry.get("answers")]
        for layout in layouts:
            state.put(tx, _prefix(site) + layout, {})
        audit.record(tx, site, ws.actor.name, "answers forget", layouts=len(layouts))
    return len(layouts)


def flags(answers: Answers) -> str:
    """Answers as they are written on the command line."""
    return " ".join(
        ("--day-first" if value else "--month-first") if name == "day_first" else f"--{name.replace('_', '-')} {value}"
        for name, value in answers.items()
    )


def _prefix(site: str) -> str:
    return f"answers {site!r} "


def _names(batch: Batch) -> list[str]:
    return list(dict.fromkeys(fold(column.instrument) for column in batch.columns))


def _read(file: File, given: ReadOptions, entry: dict[str, Any], names: Container[str]) -> Batch:
    answers = {name: value for name, value in entry.get("answers", {}).items() if getattr(given, name) is None}
    taken = {name: value for name, value in answers.items() if name in _STANDING}
    if given.means and (earlier := entry.get("answers", {}).get("means")):
        taken["means"] = joined(earlier, given.means)
    while True:
        try:
            batch = ingest.read(file, dataclasses.replace(given, **taken), names)
        except Question as question:
            asked = {choice.option for choice in question.choices} & answers.keys() - taken.keys()
            if not asked:
                raise
            taken |= {name: answers[name] for name in asked}
            continue
        # Other instruments in the same form may well be in other units.
        if not taken.keys() & {"unit", "quantity"} or set(_names(batch)) & set(entry["names"]):
            break
        taken = {name: value for name, value in taken.items() if name not in ("unit", "quantity")}
        answers = {name: value for name, value in answers.items() if name not in ("unit", "quantity")}
    batch.remembered = {name: value for name, value in taken.items() if name not in _STANDING or name in batch.answered}
    if batch.remembered:
        text = _(
            "read with {options}, as was answered for {earlier}. Give the option to answer otherwise.",
            options=flags(batch.remembered),
            earlier=entry["file"],
        )
        batch.warnings.append(caution(file.name, text, minor=True))
    return batch
