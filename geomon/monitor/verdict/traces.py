"""Each check of a structure or an instrument as a value in time, with the scale that judges it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import DAWN_MS, END_MS, now_ms
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.engineering import bending
from geomon.engineering.deformation import Measure, Movement, Track
from geomon.engineering.levels import LEVELS, Level, Scale
from geomon.engineering.series import EMPTY, Series
from geomon.monitor.verdict.accuracy import coarse_warning, point_accuracy_mm
from geomon.norms.limits import Limit
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.site.staging import Step, step_at
from geomon.site.structure import Structure

_NOTHING = (EMPTY.time_ms, Measure(EMPTY.value, lambda _index: []))


@dataclass(frozen=True)
class Former:
    """A scale that a later stage replaced."""

    until_ms: int  # the start of that stage
    scale: Scale
    source: str
    in_a_row: int = 1


@dataclass(frozen=True)
class Trace:
    """`scale` and `source` are those in force at its newest point."""

    check: str
    unit: str
    source: str
    scale: Scale
    time_ms: Ints
    measure: Measure
    in_a_row: int = 1
    emergency: bool = False
    warning: str | None = None  # about the newest value
    earlier: tuple[Former, ...] = ()  # in order of time
    carried_ms: tuple[int, ...] = ()  # points that are no readings: the last value, met by a new stage's limit
    pending: bool = False  # its first limit is yet to come, so it has no points

    def scale_at(self, index: int) -> Scale:
        return self._in_force(index).scale

    def source_at(self, index: int) -> str:
        return self._in_force(index).source

    def _in_force(self, index: int) -> Former:
        return next(own for own in self._scales if not self.earlier or self.time_ms[index] < own.until_ms)

    @cached_property
    def _scales(self) -> tuple[Former, ...]:
        return (*self.earlier, Former(END_MS, self.scale, self.source, self.in_a_row))

    @cached_property
    def read_ms(self) -> Ints:
        """The time of the reading behind each point."""
        if not self.carried_ms:
            return self.time_ms
        return np.maximum.accumulate(np.where(np.isin(self.time_ms, self.carried_ms), self.time_ms[:1], self.time_ms))

    @cached_property
    def raised(self) -> Ints:
        """The rank that each value reaches, by the scale in force at its time."""
        value = self.measure.value if self.measure.raising is None else self.measure.raising
        return self._joined([self._in_a_row(own.scale.ranks(value), own.in_a_row) for own in self._scales])

    @property
    def holding(self) -> Ints:
        """The rank that each value has not yet left by the deadband."""
        value = self.measure.value if self.measure.holding is None else self.measure.holding
        return self._joined([own.scale.ranks(value, own.scale.deadband) for own in self._scales])

    def _in_a_row(self, ranks: Ints, count: int) -> Ints:
        if count == 1 or not len(ranks):
            return ranks
        read = self.read_ms == self.time_ms
        padded = np.concatenate([np.zeros(count - 1, np.int64), ranks[read]])
        least: Ints = np.lib.stride_tricks.sliding_window_view(padded, count).min(axis=1)
        return np.asarray(least[read.cumsum() - 1], np.int64)

    def _joined(self, by_scale: list[Ints]) -> Ints:
        if not self.earlier:
            return by_scale[0]
        which = np.searchsorted([own.until_ms for own in self.earlier], self.time_ms, "right")
        ranks: Ints = np.array(by_scale)[which, np.arange(len(which))]
        return ranks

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
    checks = doc.limit_steps(structure).keys()
    return [i for i in doc.members[structure] if i.settles or i.feeds(checks)]


def instrument_traces(instrument: Instrument, values: Values, doc: Site, at_ms: int | None = None) -> list[Trace]:
    """One trace per limit of its own. The stages up to `at_ms`, by default now, have begun."""
    traces = []
    for check, steps in doc.rule_steps(instrument).items():
        series = values.get(steps[0].figure.output, EMPTY)
        measure = Measure(series.value, lambda _index: [instrument.key])
        own = [
            Step(from_ms, Trace(check, r.unit, r.source, r.scale, series.time_ms, measure, r.in_a_row, r.emergency))
            for from_ms, r in steps
        ]
        traces.append(_through_stages(own, at_ms))
    return traces


def _through_stages(steps: Sequence[Step[Trace]], at_ms: int | None) -> Trace:
    """One trace from the same values under each stage's scale, with a point where each stage that has begun starts."""
    from_ms, first = steps[0]
    if len(steps) == 1 and from_ms == DAWN_MS:
        return first
    at_ms, read_ms = now_ms() if at_ms is None else at_ms, first.time_ms
    begun_ms = np.array([step.from_ms for step in steps if DAWN_MS < step.from_ms <= at_ms], np.int64)
    carried_ms = np.setdiff1d(begun_ms[read_ms.searchsorted(begun_ms) > 0], read_ms)
    time_ms = np.union1d(read_ms[read_ms >= from_ms], carried_ms)
    newest = step_at(steps, int(time_ms[-1]) if len(time_ms) else at_ms)
    earlier = tuple(
        Former(later.from_ms, old.scale, old.source, old.in_a_row)
        for (_from_ms, old), later in pairwise(steps)
        if later.from_ms <= newest.from_ms
    )
    return replace(
        newest.figure,
        time_ms=time_ms,
        measure=_taken(first.measure, read_ms.searchsorted(time_ms, "right") - 1),
        earlier=earlier,
        carried_ms=tuple(carried_ms.tolist()),
        pending=from_ms > at_ms and not len(time_ms),
    )


def _taken(measure: Measure, at: Ints) -> Measure:
    def of(values: Floats | None) -> Floats | None:
        return None if values is None else values[at]

    raising_markers, shares = measure.raising_markers or measure.markers, measure.shares
    return replace(
        measure,
        value=measure.value[at],
        markers=lambda index: measure.markers(int(at[index])),
        raising=of(measure.raising),
        holding=of(measure.holding),
        raising_markers=lambda index: raising_markers(int(at[index])),
        direction_deg=of(measure.direction_deg),
        shares=(lambda least: {name: own[at] for name, own in shares(least).items()}) if shares else None,
    )


def structure_traces(
    doc: Site,
    structure: Structure,
    values: Mapping[str, Values],
    *,
    since_ms: int | None = None,
    at_ms: int | None = None,
) -> list[Trace]:
    """One trace per limit: after each survey from `since_ms` on or, without it, at least at the newest reading."""
    tracks = tracks_of(doc, structure.key, values)
    movement = Movement(tracks, since_ms=since_ms) if tracks else None
    checks, steps = doc.limits(structure.key, at_ms).checks, doc.limit_steps(structure.key)
    sensors = [i for i in feeders(doc, structure.key) if len(values[i.key]) > 1 or not i.settles]
    fed = [(check, i, output) for i in sensors for check, output in i.feeds(checks).items()]
    traces = []
    for check, limit in checks.items():
        deadband = scale_of(doc, limit).deadband
        measure = _measure(doc, structure, movement, check, deadband) if movement and limit.levelled else None
        parts = [(movement.time_ms, measure)] if movement and measure else []
        own = [(i.key, values[i.key].get(output, EMPTY)) for name, i, output in fed if name == check]
        parts += [_fed(key, series, values.get(doc.successors.get(key, ""), {})) for key, series in own if series.size]
        time_ms, worst = _worst_of(parts) if parts else _NOTHING
        warning = _warning(check, movement if limit.levelled else None, worst)
        warning = warning or coarse_warning(doc, check, worst.markers(len(time_ms) - 1), values)
        staged = [
            Step(from_ms, Trace(check, x.unit, x.source, scale_of(doc, x), time_ms, worst, warning=warning))
            for from_ms, x in steps[check]
        ]
        traces.append(_through_stages(staged, at_ms))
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
            own_mm = point_accuracy_mm(values[read[-1].key])
            tracks.append(Track(tuple(i.key for i in read), parts, x_m, y_m, doc.retired_ms(newest), own_mm))
    return tracks


def wall_rows(doc: Site, keys: tuple[str, ...], tracks: Sequence[Track]) -> list[int]:
    """The tracks along a wall, whichever of a place's markers the wall names."""

    def newest(key: str) -> str:
        return newest(doc.successors[key]) if key in doc.successors else key

    rows = {newest(track.names[0]): row for row, track in enumerate(tracks)}
    return list(dict.fromkeys(rows[newest(key)] for key in keys if newest(key) in rows))


def _measure(doc: Site, structure: Structure, movement: Movement, check: str, deadband: float) -> Measure | None:
    accuracy_mm = max(doc.site.survey_accuracy_mm, min(track.accuracy_mm for track in movement.tracks))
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
        case "twist":
            return movement.twist(accuracy_mm, deadband)
    lines = [wall_rows(doc, keys, movement.tracks) for keys in structure.lines.values()]
    match check:
        case "deflection":
            return bending.deflection(movement, lines, accuracy_mm, deadband)
        case "curvature":
            return bending.curvature(movement, lines, accuracy_mm, deadband)
        case "joint_rotation":
            return bending.joint_rotation(movement, lines, accuracy_mm, deadband)
        case "pipe_strain":
            return bending.pipe_strain(movement, lines, structure.diameter_m or 0, accuracy_mm, deadband)
    return None


def _fed(key: str, series: Series, successor: Values) -> tuple[Ints, Measure]:
    """A sensor's last value stands, as a lost marker's does, until a replacement takes over."""
    next_ms = successor.get("value", EMPTY).time_ms
    if len(next_ms := next_ms[next_ms > series.time_ms[-1]]):
        series = Series(np.append(series.time_ms, next_ms[0]), np.append(series.value, np.nan))
    size = np.abs(series.value)
    return series.time_ms, Measure(size, lambda _index: [key], shares=lambda _least: {key: size})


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

    def shares(least: float) -> dict[str, Floats]:
        return {
            name: np.where(at >= 0, own[at], np.nan)
            for (_times, measure), at in zip(parts, last, strict=True)
            for name, own in (measure.shares(least) if measure.shares else {"": measure.value}).items()
        }

    return time_ms, Measure(value, markers, raising, holding, lambda index: markers(index, 1), direction_deg, shares)


def _warning(check: str, movement: Movement | None, measure: Measure) -> str | None:
    if not len(measure.value):
        return _("No readings yet.")
    if np.isnan(measure.value[-1]):
        return {
            "differential": _("Needs two markers with coordinates, at least 2 m apart and read over the same period."),
            "tilt": _("Needs a survey of at least half the markers, not all along one line."),
            "twist": _("Needs a survey of at least half the markers, with some near each corner."),
            **dict.fromkeys(("deflection", "curvature"), _("Needs readings of three markers along a wall.")),
            **dict.fromkeys(("joint_rotation", "pipe_strain"), _("Needs readings of three markers along the line.")),
        }.get(check.removeprefix("heave_"))
    if movement and check == "settlement_mean" and (names := movement.diluting()):
        return _("Lost or late markers may dilute the mean: {names}.", names=listing(names))
    if movement and check in ("differential", "tilt", "twist"):
        unplaced = [track.names[-1] for track in movement.tracks if np.isnan(track.x_m)]
        if unplaced:
            return _("Left out for want of coordinates: {names}.", names=listing(unplaced))
    return None
