"""From a batch in a file's own terms to readings in the site's: its instruments, units and instants."""

from dataclasses import dataclass, field, replace

import numpy as np

from geomon.common import units
from geomon.common.arrays import Floats, Ints, runs
from geomon.common.clock import to_ms
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.names import fold, suggestion
from geomon.common.zones import zone_named
from geomon.ingest import Batch, Column
from geomon.ingest.loggers.codes import is_code, may_hold_codes
from geomon.ingest.readers import uplinks
from geomon.monitor.imports.match import Target, matcher_of
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.times import instants_ms
from geomon.site.document import Site
from geomon.site.scalar import Scalar

LARGEST_VALUE = 1e15


@dataclass(slots=True)
class Feed:
    """One column of a file on its way into one channel."""

    instrument: str
    quantity: str
    unit: str  # the channel's
    file_unit: str
    index: Ints | slice  # its readings in the batch


@dataclass(frozen=True)
class PlacedNote:
    instrument: str
    time_ms: int | None
    text: str
    row: int


@dataclass
class Prepared:
    batch: Batch
    time_ms: Ints
    feeds: list[Feed] = field(default_factory=list)
    notes: list[PlacedNote] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def unknown_columns(batch: Batch, doc: Site, options: ImportOptions) -> list[Column]:
    """The columns that no instrument takes and that are not a logger's."""
    targets = _targets(batch, doc, options)
    if any(target.by_source for found in targets for target in found):
        return []
    return [column for column, found in zip(batch.columns, targets, strict=True) if not (found or column.optional)]


def prepare(batch: Batch, doc: Site, options: ImportOptions) -> Prepared:
    """Match, convert and localise a batch, or refuse it. A pure function of its arguments."""
    if doc.site.archived:
        raise Refusal(_("Site {site} is archived, and takes no readings until it is reopened.", site=doc.key))
    zone = zone_named(options.timezone) if options.timezone else doc.zone
    targets = _targets(batch, doc, options)
    unused = [column for column, found in zip(batch.columns, targets, strict=True) if not found]
    # A table in which some instrument's `source` is found is a logger's, whatever its format.
    if not any(target.by_source for found in targets for target in found):
        _refuse_unknown(batch, doc, [column for column in unused if not column.optional])
    prepared = Prepared(batch, instants_ms(batch, zone), warnings=list(batch.warnings))
    if len(batch) and max(batch.value.max(), -batch.value.min()) > LARGEST_VALUE:
        worst = int(np.abs(batch.value).argmax())
        raise Refusal(f"{batch.place(worst)}: " + _("{value} is too large for a reading.", value=batch.value[worst]))
    sourced = {target.instrument.key for found in targets for target in found if target.by_source}
    coded = may_hold_codes(batch.value)
    for number, index in _by_column(batch):
        column = batch.columns[number]
        for target in targets[number]:
            if not _stray(column, target, sourced) and (feed := _feed(batch, column, target, index, coded=coded)):
                prepared.feeds.append(feed)
            else:
                unused.append(column)
    matcher = matcher_of(doc)
    for note in batch.notes:
        time_ms = to_ms(note.time.replace(tzinfo=note.time.tzinfo or zone)) if note.time else None
        for key in {target.instrument.key for target in matcher.targets(note.column, options.structure)}:
            prepared.notes.append(PlacedNote(key, time_ms, note.text, note.row))
    names = listing(list(dict.fromkeys(_name(column) for column in unused)))
    # A logger whose sensors gave only gaps has sent a good file.
    only_gaps = any(target.by_source or not target.quantity for found in targets for target in found)
    if not (prepared.feeds or prepared.notes or only_gaps):
        text = _(
            "{file}: no instrument of the site uses anything in it. It holds: {names}.",
            file=batch.file,
            names=names,
        )
        raise Refusal(text)
    if unused:
        prepared.warnings.append(_("{file}: not used by any instrument: {names}.", file=batch.file, names=names))
    return prepared


def _targets(batch: Batch, doc: Site, options: ImportOptions) -> list[list[Target]]:
    if options.structure:
        doc.find_structure(options.structure)
    matcher = matcher_of(doc)
    try:
        targets = [matcher.targets(column, options.structure) for column in batch.columns]
    except Question as question:
        raise Question(f"{batch.file}: {question}", question.choices) from None
    return _of_their_devices(batch, targets) if batch.format == uplinks.FORMAT else targets


def _of_their_devices(batch: Batch, targets: list[list[Target]]) -> list[list[Target]]:
    """Devices of one make all send the same names, so a bare name must not gather several into one instrument."""
    kept, devices = [], dict[str, str]()
    for column, found in zip(batch.columns, targets, strict=True):
        device, own = fold(column.instrument), []
        for target in found:
            instrument = target.instrument
            named = device in map(fold, (instrument.key, instrument.label or ""))
            if named and not target.by_source and isinstance(instrument, Scalar):
                # A decoder states no units, so only a field's name can say that it is the reading.
                own.append(
                    replace(target, quantity=instrument.quantity_named(target.quantity or "") or target.quantity)
                )
            elif named or any(fold(source).startswith(f"{device}/") for source in instrument.source.values()):
                own.append(target)
        bare = [target for target in found if target.by_source]
        if not own and (len(bare) > 1 or any(devices.setdefault(t.instrument.key, device) != device for t in bare)):
            text = _(
                "{name} could be that of several devices. In source, put the device first: {example}",
                name=repr(column.quantity),
                example=f'"{column.instrument}/{column.quantity}"',
            )
            raise Refusal(f"{batch.file}: {text}")
        kept.append(own or found)
    return kept


def _by_column(batch: Batch) -> list[tuple[int, Ints | slice]]:
    if (batch.column[1:] >= batch.column[:-1]).all():
        return list(runs(batch.column))
    order = np.argsort(batch.column, kind="stable")
    return [(number, order[part]) for number, part in runs(batch.column[order])]


def _stray(column: Column, target: Target, sourced: set[str]) -> bool:
    """A logger may bear an instrument's name. Its battery and counters are still not that instrument's readings."""
    if not column.optional or target.by_source or not target.quantity:
        return False
    named = fold(target.quantity) in map(fold, target.instrument.inputs())
    return not named and (target.instrument.key in sourced or not column.unit)


def _feed(batch: Batch, column: Column, target: Target, index: Ints | slice, *, coded: bool) -> Feed | None:
    instrument = target.instrument
    values: Floats = batch.value[index]
    if coded and instrument.logged and may_hold_codes(values):
        # A dead thermistor's 7999 must not make its column look like ohms.
        values = np.zeros(1) if (codes := is_code(values)).all() else values[~codes]
    try:
        channel, file_unit = instrument.input_for(target.quantity, column.unit, values)
        if not units.convertible(file_unit, channel.unit):
            raise Refusal(
                _(
                    "{key} is read in {unit}, and {given} cannot be converted to that.",
                    key=instrument.key,
                    unit=channel.unit,
                    given=file_unit,
                )
            )
    except Refusal as refusal:
        if column.optional and target.quantity and not target.by_source and target.quantity not in instrument.inputs():
            return None
        text = f"{batch.place(index.start if isinstance(index, slice) else int(index[0]))}: {refusal}"
        raise (Question(text, refusal.choices) if isinstance(refusal, Question) else Refusal(text)) from None
    return Feed(instrument.key, channel.quantity, channel.unit, file_unit, index)


def _refuse_unknown(batch: Batch, doc: Site, columns: list[Column]) -> None:
    if not columns:
        return
    names = list(dict.fromkeys(column.instrument for column in columns))
    first = np.flatnonzero(batch.column == batch.columns.index(columns[0]))
    where = batch.place(int(first[0])) if len(first) else batch.file
    text = _("site {site} has no instrument {name}.", site=doc.key, name=repr(names[0]))
    text += suggestion(names[0], matcher_of(doc).names)
    if len(names) > 1:
        text += " " + _("Also unknown: {names}.", names=listing(names[1:]))
    text += " " + _("Correct the name, or give --create to add it.")
    raise Question(f"{where}: {text}", (Choice(_("Add them to the site as new instruments"), "create", True),))


def _name(column: Column) -> str:
    return column.quantity if column.optional and column.quantity else column.instrument
