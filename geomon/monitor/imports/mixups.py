"""Signs that a table's rows went to the wrong markers, which only the site can show."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from geomon.common import formats
from geomon.common.clock import to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.ingest import Batch, Note
from geomon.ingest.batch import place
from geomon.ingest.cautions import caution, singly
from geomon.ingest.tables.remarks import forerunner
from geomon.monitor.imports.histories import histories
from geomon.monitor.imports.match import matcher_of
from geomon.site.document import Site

_MOST_WARNINGS = 5


def doubts(batch: Batch, doc: Site, structure: str | None, surveyed: set[str]) -> list[str]:
    """Warnings for a table. `surveyed` is the instruments that have readings already."""
    if batch.format != "table":
        return []
    try:
        return [
            *_of_structures(batch, doc, structure)[:_MOST_WARNINGS],
            *_of_openings(batch, doc, structure, surveyed),
            *_of_remarks(batch, doc, structure),
            *_of_variants(batch, doc, structure, surveyed),
        ]
    except Refusal:
        return []  # it is raised again, with its place, when the batch is prepared


def unsettled(warnings: list[str], doc: Site, structure: str | None) -> list[str]:
    """Without those on steps that the document declares as resets: the workbook brings them again each month."""

    def is_declared(step: object) -> bool:
        if not (isinstance(step, Note) and step.time):
            return False
        with suppress(Refusal):
            resets = [
                own for t in matcher_of(doc).targets(step.column, structure) for own in t.instrument.resets_ms(doc.zone)
            ]
            return any(to_datetime(since_ms, doc.zone).date() == step.time.date() for since_ms, _until in resets)
        return False

    return [text for text in singly(warnings) if not is_declared(getattr(text, "subject", None))]


def _of_openings(batch: Batch, doc: Site, structure: str | None, surveyed: set[str]) -> list[str]:
    return [
        caution(
            place(batch.file, note.row, note.column.sheet),
            _(
                "{name} has already settled {stated} at its first elevation. "
                "That counts only if the earlier cycles are imported too.",
                name=target.instrument.key,
                stated=note.text,
            ),
            cause="opening",
            about=f"{target.instrument.key}, {note.text}",
        )
        for note in batch.openings
        for target in matcher_of(doc).targets(note.column, structure)
        if target.instrument.key not in surveyed and not (target.instrument.zero or target.instrument.replaces)
    ]


def _of_remarks(batch: Batch, doc: Site, structure: str | None) -> Iterator[str]:
    """What the sheet says has happened to a marker, and the site document does not."""
    for history in histories(batch) if batch.notes or batch.facts else ():
        resets, loss = history.resets(), history.loss()
        where = place(batch.file, history.row, history.column.sheet)
        for target in matcher_of(doc).targets(history.column, structure) if resets or loss else ():
            instrument = target.instrument
            declared = {to_datetime(ms, doc.zone).date() for ms, _until in instrument.resets_ms(doc.zone)}
            for day, remark in resets.items():
                before = max(own for own in history.days if own < day)
                if not any(before < own <= day for own in declared):
                    text = _(
                        "{name} is noted as {remark} on {date}. Its step counts as movement until a reset is declared.",
                        name=instrument.key,
                        remark=repr(remark[:40]),
                        date=formats.day(day),
                    )
                    yield caution(where, text, cause="reset", about=f"{instrument.key}, {formats.day(day)}")
            if loss and not (instrument.retired or instrument.key in doc.successors):
                text = _(
                    "{name} is noted as {remark}, and will be overdue until it is retired.",
                    name=instrument.key,
                    remark=repr(loss[1][:40]),
                )
                yield caution(where, text, cause="lost", about=instrument.key)


def has_variants(batch: Batch) -> bool:
    return any(c.quantity in ("elevation", "settlement") and forerunner(c.instrument) for c in batch.columns)


def _of_variants(batch: Batch, doc: Site, structure: str | None, surveyed: set[str]) -> Iterator[str]:
    """М-3а, read for the first time, when М-3 is no longer."""
    found = histories(batch) if has_variants(batch) else []
    days = {(own.column.heading, fold(own.name)): own.days for own in found}
    for history in found:
        name, matcher = forerunner(history.name), matcher_of(doc)
        new = [target.instrument for target in matcher.targets(history.column, structure)]
        if not (name and history.days) or any(own.replaces or own.key in surveyed for own in new):
            continue
        old = [target.instrument.key for target in matcher.targets(replace(history.column, instrument=name), structure)]
        earlier = days.get((history.column.heading, fold(name)), set())
        if (
            (earlier or surveyed & {*old})
            and all(day <= min(history.days) for day in earlier)
            and earlier != history.days
        ):
            text = _(
                '{name} starts from zero. If it stands in for {old}, give it replaces = "{old}".',
                name=history.name,
                old=(old or [name])[0],
            )
            yield caution(
                place(batch.file, history.row, history.column.sheet), text, cause="variant", about=history.name
            )


def _of_structures(batch: Batch, doc: Site, given: str | None) -> list[str]:
    warnings = []
    for column in {(column.heading, column.sheet): column for column in batch.columns}.values():
        named = matcher_of(doc).structure_of(column)
        if given and named not in (None, given):
            warnings.append(_("the file names {named}, but was read as {given}.", named=repr(named), given=repr(given)))
        elif column.in_structure and not (given or named):
            try:
                doc.find_structure(column.heading or "")
            except Refusal as unknown:
                warnings.append(str(unknown))
    return [f"{batch.file}: {text}" for text in dict.fromkeys(warnings)]
