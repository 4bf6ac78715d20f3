"""Each check of a structure or an instrument as a value in time, with the scale that judges it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geomon.common.arrays import Ints
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.engineering.deformation import Measure, Movement, Track
from geomon.engineering.levels import LEVELS, Level, Scale
from geomon.engineering.series import EMPTY, Series
from geomon.norms.limits import Limit
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.site.structure import Structure

_NOTHING = (EMPTY.time_ms, Measure(EMPTY.value, lambda _index: []))


@dataclass(frozen=True)
class Trace:
    check: str
    unit: str
    source: str
    scale: Scale
    time_ms: Ints
    measure: Measure
    in_a_row: int = 1
    emergency: bool = False
    warning: str | None = None  # about the newest value

    @cached_property
    def raised(self) -> Ints:
        """The rank that each value reaches."""
        measure = self.measure
        ranks = self.scale.ranks(measure.value if measure.raising is None else measure.raising)
        if self.in_a_row > 1 and len(ranks):
            padded = np.concatenate([np.zeros(self.in_a_row - 1, np.int64), ranks])
            ranks = np.lib.stride_tricks.sliding_window_view(padded, self.in_a_row).min(axis=1)
        return ranks

    @property
    def holding(self) -> Ints:
        """The rank that each value has not yet left by the deadband."""
        measure = self.measure
        return self.scale.ranks(measure.value if measure.holding is None else measure.holding, self.scale.deadband)

    @cached_property
    def shown(self) -> Series:
        """The value that governs: the one beyond the survey's accuracy wherever that raises a level."""
        value, raising = self.measure.value, self.measure.raising
        return Series(self.time_ms, value if raising is None else np.where(self.raised > 0, raising, value))

    def level(self, index: int = -1) -> Level:
        return LEVELS[self.raised[index]] if len(self.time_ms) else Level.NO_DATA

    def instruments(self, index: int = -1) -> list[str]:
        if not len(self.time_ms):
            return []
        return ((self.raised[index] > 0 and self.measure.raising_markers) or self.measure.markers)(index)


def scale_of(doc: Site, limit: Limit) -> Scale:
    if not limit.graded:
        return Scale.of_limit(limit.limit, None, None)
    return Scale.of_limit(limit.limit, doc.site.watch_fraction, doc.site.warning_fraction)


def feeders(doc: Site, structure: str) -> list[Instrument]:
    """The instruments whose readings can change a structure's checks."""
    checks = doc.limits(structure).checks.keys()
    return [i for i in doc.members[structure] if i.settles or i.feeds(checks)]


def instrument_traces(instrument: Instrument, values: Values, doc: Site) -> list[Trace]:
    traces = []
    for rule in doc.rules(instrument):
        series = values.get(rule.output, EMPTY)
        measure = Measure(series.value, lambda _index: [instrument.key])
        traces.append(
            Trace(
                rule.check,
                rule.unit,
                rule.source,
                rule.scale,
                series.time_ms,
                measure,
                rule.in_a_row,
                rule.emergency,
            )
        )
    return traces


def without_faults(trace: Trace, instrument: Instrument, values: Values) -> Trace:
    """With gaps where the instrument is out of its range and raises nothing: a broken sensor must not end an alarm."""
    if not instrument.range:
        return trace
    (low, high), (time_ms, value) = instrument.range, values["value"]
    faulty = np.isin(trace.time_ms, time_ms[(value < low) | (value > high)])
    faulty &= trace.scale.ranks(trace.measure.value) < Level.WARNING.rank
    return replace(trace, measure=replace(trace.measure, value=np.where(faulty, np.nan, trace.measure.value)))


def structure_traces(
    doc: Site, structure: Structure, values: Mapping[str, Values], *, since_ms: int | None = None
) -> list[Trace]:
    """One trace per limit: after each survey from `since_ms` on or, without it, at least at the newest reading."""
    tracks = tracks_of(doc, structure.key, values)
    movement = Movement(tracks, since_ms=since_ms) if tracks else None
    checks = doc.limits(structure.key).checks
    sensors = [i for i in feeders(doc, structure.key) if len(values[i.key]) > 1 or not i.settles]
    fed = [(check, i, output) for i in sensors for check, output in i.feeds(checks).items()]
    traces = []
    for check, limit in checks.items():
        scale = scale_of(doc, limit)
        measure = movement and _measure(doc, structure, movement, check, scale.deadband)
        parts = [(movement.time_ms, measure)] if movement and measure else []
        own = [(i.key, values[i.key].get(output, EMPTY)) for name, i, output in fed if name == check]
        parts += [_fed(key, series, values.get(doc.successors.get(key, ""), {})) for key, series in own if series.size]
        time_ms, worst = _worst_of(parts) if parts else _NOTHING
        warning = _warning(check, movement, worst)
        traces.append(Trace(check, limit.unit, limit.source, scale, time_ms, worst, warning=warning))
    return traces


def tracks_of(doc: Site, structure: str, values: Mapping[str, Values]) -> list[Track]:
    """The structure's places that have readings, each marker joined to those that it replaced."""
    tracks = []
    for newest in doc.members[structure]:
        if not newest.settles or newest.key in doc.successors:
            continue
        chain = [newest]
        while chain[0].replaces:
            chain.insert(0, doc.instruments[chain[0].replaces])
        read = sorted(
            (i for i in chain if values[i.key]["value"].size), key=lambda i: values[i.key]["value"].time_ms[0]
        )
        if read:
            places = ((i.x_m, i.y_m or 0.0) for i in reversed(chain + read) if i.x_m is not None)
            x_m, y_m = next(places, (np.nan, np.nan))
            parts = tuple(values[i.key]["value"] for i in read)
            tracks.append(Track(tuple(i.key for i in read), parts, x_m, y_m, doc.retired_ms(newest)))
    return tracks


def wall_rows(doc: Site, keys: tuple[str, ...], tracks: list[Track] | tuple[Track, ...]) -> list[int]:
    """The tracks along a wall, whichever of a place's markers the wall names."""

    def newest(key: str) -> str:
        return newest(doc.successors[key]) if key in doc.successors else key

    rows = {newest(track.names[0]): row for row, track in enumerate(tracks)}
    return list(dict.fromkeys(rows[newest(key)] for key in keys if newest(key) in rows))


def _measure(doc: Site, structure: Structure, movement: Movement, check: str, deadband: float) -> Measure | None:
    accuracy_mm = doc.site.survey_accuracy_mm
    match check:
        case "settlement_max":
            return movement.largest()
        case "settlement_mean":
            return movement.mean()
        case "heave_max":
            return movement.largest(sign=-1)
        case "differential":
            return movement.differential(accuracy_mm, deadband)
        case "heave_differential":
            rises = [
                replace(track, parts=tuple(Series(part.time_ms, np.minimum(part.value, 0)) for part in track.parts))
                for track in movement.tracks
            ]
            return Movement(rises, since_ms=int(movement.time_ms[0])).differential(accuracy_mm, deadband)
        case "tilt":
            return movement.tilt(accuracy_mm, deadband)
        case "deflection":
            walls = [wall_rows(doc, keys, list(movement.tracks)) for keys in structure.walls.values()]
            return movement.deflection(walls, accuracy_mm, deadband)
    return None


def _fed(key: str, series: Series, successor: Values) -> tuple[Ints, Measure]:
    """A sensor's last value stands, as a lost marker's does, until a replacement takes over."""
    next_ms = successor.get("value", EMPTY).time_ms
    if len(next_ms := next_ms[next_ms > series.time_ms[-1]]):
        series = Series(np.append(series.time_ms, next_ms[0]), np.append(series.value, np.nan))
    return series.time_ms, Measure(np.abs(series.value), lambda _index: [key])


def _worst_of(parts: list[tuple[Ints, Measure]]) -> tuple[Ints, Measure]:
    """At each time of any part, the largest of their last-known values."""
    if len(parts) == 1:
        return parts[0]
    time_ms = np.unique(np.concatenate([times for times, _measure in parts]))
    last = [times.searchsorted(time_ms, "right") - 1 for times, _measure in parts]
    stacks = np.full((3, len(parts), len(time_ms)), -1.0)
    for row, ((_times, measure), at) in enumerate(zip(parts, last, strict=True)):
        for kind, given in enumerate((measure.value, measure.raising, measure.holding)):
            known = (measure.value if given is None else given)[at]
            stacks[kind, row] = np.where((at >= 0) & np.isfinite(known), known, -1)
    value, raising, holding = np.where(stacks.max(axis=1) < 0, np.nan, stacks.max(axis=1))

    def markers(index: int, kind: int = 0) -> list[str]:
        row = int(stacks[kind, :, index].argmax())
        measure = parts[row][1]
        return ((kind and measure.raising_markers) or measure.markers)(int(last[row][index]))

    direction_deg = np.full(len(time_ms), np.nan)
    for row, ((_times, measure), at) in enumerate(zip(parts, last, strict=True)):
        if measure.direction_deg is not None:
            direction_deg = np.where(stacks[0].argmax(axis=0) == row, measure.direction_deg[at], direction_deg)
    return time_ms, Measure(value, markers, raising, holding, lambda index: markers(index, 1), direction_deg)


def _warning(check: str, movement: Movement | None, measure: Measure) -> str | None:
    if not len(measure.value):
        return _("No readings yet.")
    if np.isnan(measure.value[-1]):
        return {
            "differential": _("Needs two markers with coordinates, at least 2 m apart and read over the same period."),
            "tilt": _("Needs a survey of at least half the markers, not all along one line."),
            "deflection": _("Needs readings of three markers along a wall."),
        }.get(check.removeprefix("heave_"))
    if movement and check == "settlement_mean" and (names := movement.diluting()):
        return _("Lost or late markers may dilute the mean: {names}.", names=listing(names))
    if movement and check in ("differential", "tilt"):
        unplaced = [track.names[-1] for track in movement.tracks if np.isnan(track.x_m)]
        if unplaced:
            return _("Left out for want of coordinates: {names}.", names=listing(unplaced))
    return None
