"""What is known of a site's benchmarks, and their stability in a table of finished elevations."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

import numpy as np

from geomon.common import formats, units
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, day_start_ms
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.engineering.network import steady
from geomon.ingest import Batch, Column
from geomon.monitor.imports.match import matcher_of
from geomon.monitor.imports.times import instants_ms
from geomon.site.document import Site
from geomon.site.events import datum_shift_m, shifts_of, span_ms
from geomon.site.kinds.benchmark import Benchmark
from geomon.site.kinds.marker import Marker
from geomon.store import readings
from geomon.store.database import Tx
from geomon.store.rows import Span
from geomon.store.sites import StoredSite

_EPOCH = date(1970, 1, 1)


def known_heights_m(
    tx: Tx, site: StoredSite, keys: Iterable[str], day: date | None = None
) -> tuple[dict[str, float], dict[str, float]]:
    """Each benchmark's height, as declared or else as first stored; and the last before `day` of any that had moved.

    They are in the datum of `day` or, without one, in the site's first.
    """
    doc, until_ms = site.doc, day_start_ms(day, site.doc.zone) - 1 if day else END_MS
    marks = [i for key in keys if isinstance(i := doc.instruments[key], Benchmark)]
    marks = [mark for mark in marks if not (day and mark.retired and mark.retired <= day)]
    known_m = {mark.key: mark.elevation_m for mark in marks if mark.elevation_m is not None}
    moved_m, shifts = {}, shifts_of(doc.site.datum, "levelling")
    starts_ms = [DAWN_MS, *(span_ms(shift.since, doc.zone)[0] for shift in shifts)]
    datums_m = datum_shift_m(shifts, np.array(starts_ms), doc.zone)
    for channel in readings.channels(tx, site.id, [mark.key for mark in marks]):
        rows = readings.read(tx, [Span(channel.id, DAWN_MS, until_ms)])
        stored = rows["value"] - datum_shift_m(shifts, rows["time_ms"], doc.zone)
        if channel.quantity == "elevation" and len(stored):
            # Its declared height may have been brought up to any of the site's datums.
            heights_m = known_m.get(channel.instrument, stored[0]) - datums_m
            height_m = known_m[channel.instrument] = float(heights_m[np.abs(heights_m - stored[0]).argmin()])
            if abs(stored[-1] - height_m) * 1000 > doc.site.survey_accuracy_mm:
                moved_m[channel.instrument] = float(stored[-1])
    shift_m = float(datum_shift_m(shifts, np.array([until_ms + 1]), doc.zone)[0]) if day else 0.0
    return {key: m + shift_m for key, m in known_m.items()}, {key: m + shift_m for key, m in moved_m.items()}


def on_stable_datum(tx: Tx, site: StoredSite, batch: Batch, structure: str | None) -> Batch:
    """Hold the benchmarks in a table against their known heights. Each finding is told for its latest date.

    A survey that was computed on one that sank is put on the others.
    """
    columns = _benchmark_columns(site.doc, batch, structure)
    if not columns:
        return batch
    known_m = known_heights_m(tx, site, set(columns.values()))[0]
    shifts_mm: dict[int, dict[str, float]] = defaultdict(dict)  # by day and benchmark
    for number, key in columns.items():
        column, own = batch.columns[number], np.flatnonzero(batch.column == number)
        own = own[np.argsort(batch.wall_ms[own])]
        metres = units.convert(batch.value[own].clip(-1e9, 1e9), column.unit or "m", "m")
        if (shifts := shifts_of(site.doc.site.datum, "levelling")) and column.quantity != "settlement":
            metres = metres - datum_shift_m(shifts, instants_ms(batch, site.doc.zone)[own], site.doc.zone)
        if len(own):
            rise_m = -metres if column.quantity == "settlement" else metres - known_m.setdefault(key, metres[0])
            for day, shift_m in zip((batch.wall_ms[own] // DAY_MS).tolist(), rise_m.tolist(), strict=True):
                shifts_mm[day][key] = shift_m * 1000
    latest: dict[tuple[str, ...], str] = {}
    lowerings, accuracy_mm = [], site.doc.site.survey_accuracy_mm
    for day in sorted(shifts_mm):
        when = _EPOCH + timedelta(day)
        lower_mm = _hidden_mm(shifts_mm[day], accuracy_mm) if batch.format == "table" else 0.0
        lowerings += [f"{when}={lower_mm}"] if lower_mm else []
        for subject, text in _findings(shifts_mm[day], accuracy_mm, lowered=bool(lower_mm)):
            latest[subject] = f"{batch.file}, {formats.day(when)}: {text}"
    batch = dataclasses.replace(batch, warnings=[*batch.warnings, *latest.values()])
    return lowered(site.doc, batch, structure, " ".join(lowerings))


def lowered(doc: Site, batch: Batch, structure: str | None, lowerings: str) -> Batch:
    """The levelled points of some days moved down. `lowerings`, as in "2026-03-14=6.0", is kept with the import."""
    if not lowerings:
        return batch
    per_mm = np.zeros(len(batch.columns))
    for number, column in _levels(batch):
        targets = matcher_of(doc).targets(column, structure)
        if targets and type(targets[0].instrument) in (Marker, Benchmark):
            per_mm[number] = units.convert(1.0 if column.quantity == "settlement" else -1.0, "mm", column.unit or "m")
    value = batch.value.copy()
    for day, size_mm in (part.split("=") for part in lowerings.split()):
        own = (batch.wall_ms // DAY_MS == (date.fromisoformat(day) - _EPOCH).days) & (per_mm[batch.column] != 0)
        value[own] = (value[own] + per_mm[batch.column[own]] * float(size_mm)).round(9)
    return dataclasses.replace(batch, value=value, remembered=batch.remembered | {"lowered_mm": lowerings})


def _hidden_mm(shifts_mm: dict[str, float], accuracy_mm: float) -> float:
    """The settlement that a survey hides: one benchmark was held at its height, and most seem to have risen alike."""
    shift_mm = np.array(list(shifts_mm.values()))
    kept = steady(shift_mm, np.full((len(shift_mm), len(shift_mm)), accuracy_mm))
    risen_mm = round(float(shift_mm[kept].mean()), 2)
    held = (np.abs(np.delete(shift_mm, kept)) <= accuracy_mm).any()
    return risen_mm if held and len(kept) > len(shift_mm) / 2 and risen_mm > accuracy_mm else 0.0


def _findings(
    shifts_mm: dict[str, float], accuracy_mm: float, *, lowered: bool
) -> Iterable[tuple[tuple[str, ...], str]]:
    keys, shift_mm = list(shifts_mm), np.array(list(shifts_mm.values()))
    kept = steady(shift_mm, np.full((len(keys), len(keys)), accuracy_mm))
    if len(kept) <= len(keys) / 2:
        text = _(
            "the benchmarks {names} disagree by {size} mm, and the survey cannot tell which has moved.",
            names=listing(keys),
            size=formats.number(float(np.ptp(shift_mm)), 1),
        )
        yield ("disagree",), text
        return
    datum_mm, others = float(shift_mm[kept].mean()), listing([keys[at] for at in kept])
    for at in sorted(set(range(len(keys))) - set(kept)):
        yield ("moved", keys[at]), moved_text(keys[at], float(shift_mm[at]) - datum_mm, others)
    if lowered:
        text = _(
            "the survey was computed on a benchmark that sank. It is put on {names} instead, "
            "which adds {size} mm to every settlement.",
            names=others,
            size=formats.number(datum_mm, 1),
        )
        yield ("lowered",), text
    elif abs(datum_mm) > accuracy_mm + 1e-6:
        text = _(
            "the elevations of {names} are {size} mm off their known heights, so every settlement of this survey may "
            "be wrong by as much. Have it computed again on the stable benchmarks, or import the level's own file.",
            names=others,
            size=formats.number(datum_mm, 1, signed=True),
        )
        yield ("datum",), text


def _levels(batch: Batch) -> list[tuple[int, Column]]:
    return [
        (number, column)
        for number, column in enumerate(batch.columns)
        if column.quantity in ("elevation", "settlement", "value", None)
        and units.convertible(column.unit or "m", "m")
        and (column.quantity == "elevation" or column.unit)
        and (column.quantity in ("elevation", "settlement") or units.canonical(column.unit or "") == "m")
    ]


def _benchmark_columns(doc: Site, batch: Batch, structure: str | None) -> dict[int, str]:
    levels = _levels(batch)
    marks = [i for i in doc.instrument if isinstance(i, Benchmark) and not i.retired] if levels else []
    names = {fold(name) for mark in marks for name in (mark.key, mark.label or mark.key)}
    found = {}
    for number, column in levels if names else []:
        try:
            targets = matcher_of(doc).targets(column, structure) if fold(column.instrument) in names else []
        except Refusal:
            continue  # the import itself asks which is meant
        if targets and isinstance(targets[0].instrument, Benchmark):
            found[number] = targets[0].instrument.key
    return found


def moved_text(name: str, shift_mm: float, others: str) -> str:
    figures = {"name": name, "size": formats.number(abs(shift_mm), 1), "others": others}
    if shift_mm < 0:
        return _("benchmark {name} has moved: it has sunk by {size} mm against {others}.", **figures)
    return _("benchmark {name} has moved: it has risen by {size} mm against {others}, unless they all sank.", **figures)
