"""A site seen from above, and its walls seen from the side."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geomon.common.arrays import Floats, Ints
from geomon.common.clock import When, now_ms, parse_when, to_datetime, to_ms
from geomon.common.i18n import _
from geomon.engineering.contours import contours, round_step
from geomon.engineering.deformation import SURVEY_MS, Track
from geomon.engineering.levels import Level
from geomon.monitor.forecast.ground.curves import at_markers, position
from geomon.monitor.forecast.ground.walls import WallDamage, wall_damage
from geomon.monitor.forecast.ground.zone import Zone, zones_of
from geomon.monitor.verdict.status import Status, status_of
from geomon.monitor.verdict.traces import tracks_of, wall_rows
from geomon.monitor.verdict.values import load_history
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import Instrument, Values
from geomon.site.kinds.benchmark import Benchmark
from geomon.site.kinds.reference import Reference
from geomon.store import extent

if TYPE_CHECKING:
    import pandas as pd

_CONTOURS = 6  # at most, within one structure
_FINEST_STEP_MM = 1.0  # finer lines would draw the survey's noise
_SIGHTED_MM = 3.0  # how far from its place one round may find a reference that has not moved
_SHIFTS = ("east", "north")  # outputs of an instrument that tells where it has moved in plan


class Contour(NamedTuple):
    structure: str | None
    settlement_mm: float
    segments_m: Floats


@dataclass(frozen=True)
class Plan:
    status: Status
    places: dict[str, tuple[float, float]]  # of the instruments then in use that have coordinates
    pits: list[Zone]
    contours: list[Contour]
    shifts_mm: dict[str, tuple[float, float]]  # along x and y
    stable: dict[str, bool | None]  # of benchmarks and references; None for one that no survey has checked
    lines: dict[str, Floats]  # of utilities and pit walls, by structure

    @cached_property
    def moved(self) -> set[str]:
        return {key for key, stable in self.stable.items() if stable is False}

    def look(self, key: str) -> tuple[Level, str]:
        """The level whose colour an instrument has, and the word for it. For a fixed point, its stability."""
        level = self.status.instruments[key].level
        if key not in self.stable or level.rank >= Level.WARNING.rank:
            return level, level.word
        return {
            True: (Level.OK, _("Stable fixed point")),
            False: (Level.WARNING, _("Fixed point that has moved")),
            None: (Level.NO_DATA, _("Fixed point, not yet checked")),
        }[self.stable[key]]


def site_plan(ws: Workspace, site: str, at: When = None) -> Plan:
    """What a plan shows, now or at a time."""
    with ws.reading(site) as (tx, stored):
        return plan_of(stored.doc, status_of(tx, stored, parse_when(at, stored.doc.zone, default_ms=now_ms())))


def plan_of(doc: Site, status: Status) -> Plan:
    at_ms = to_ms(status.at)
    places = {
        i.key: (i.x_m, i.y_m)
        for i in doc.instrument
        if i.x_m is not None and i.y_m is not None and at_ms < doc.retired_ms(i) and not _away(doc, status, i.key)
    }
    shifts_mm = {}
    for key in places:
        outputs = status.instruments[key].outputs
        east, north = (outputs[name].value if name in outputs else None for name in _SHIFTS)
        if east is not None and north is not None:
            shifts_mm[key] = east, north
    fixed = [i for i in doc.instrument if i.key in places and isinstance(i, Benchmark | Reference)]
    stable = {i.key: _is_stable(doc, i, status.instruments[i.key].value) for i in fixed}
    zones = list(zones_of(doc).values())
    return Plan(status, places, zones, _contours(doc, status, places), shifts_mm, stable, _lines(doc, places))


def _is_stable(doc: Site, fixed: Instrument, shift_mm: float | None) -> bool | None:
    within_mm = max(doc.site.survey_accuracy_mm, _SIGHTED_MM if isinstance(fixed, Reference) else 0)
    return None if shift_mm is None else abs(shift_mm) <= within_mm


def _lines(doc: Site, places: dict[str, tuple[float, float]]) -> dict[str, Floats]:
    """A utility runs through its markers, and a pit's wall round its pit."""
    pits = {pit.key: np.concatenate([pit.outline, pit.outline[:1]]) for pit in doc.excavation}
    found = {}
    for structure in doc.structure:
        along = [xy for key in structure.line or () if (xy := places.get(key) or position(doc, key))]
        if len(along) > 1 or structure.excavation:
            found[structure.key] = pits[structure.excavation] if structure.excavation else np.array(along)
    return found


def first_day(ws: Workspace, site: str) -> date | None:
    """Of the site's oldest reading."""
    with ws.reading(site) as (tx, stored):
        time_ms = extent.first_ms(tx, stored.id)
    return None if time_ms is None else to_datetime(time_ms, stored.doc.zone).date()


def wall_profiles(ws: Workspace, site: str, structure: str, *, until: When = None) -> "pd.DataFrame":
    """Settlement along each wall, survey by survey: wall, time, instrument, distance_m, value.

    A marker that a survey skipped has no row in it.
    """
    import pandas as pd  # slow to load, and a report has no need of it

    from geomon.monitor.readings.frames import times

    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        walls = doc.find_structure(structure).lines
        markers = [i.key for i in doc.members[structure] if i.settles] if walls else []
        values = load_history(tx, stored, markers, parse_when(until, doc.zone, default_ms=now_ms()))
    rows = [(wall, *row) for wall, own in along_walls(doc, structure, values).items() for row in own]
    frame = pd.DataFrame(rows, columns=["wall", "time", "instrument", "distance_m", "value"])
    return frame.assign(time=times(frame["time"].to_numpy(np.int64), doc.zone))


def along_walls(
    doc: Site, structure: str, values: Mapping[str, Values]
) -> dict[str, list[tuple[int, str, float, float]]]:
    """By wall: time, marker, distance and settlement, in the order of time and distance."""
    walls = doc.structures[structure].lines
    tracks = tracks_of(doc, structure, values) if walls else []
    return {wall: _along([tracks[n] for n in wall_rows(doc, keys, tracks)]) for wall, keys in walls.items()}


def wall_categories(ws: Workspace, site: str, structure: str) -> dict[str, WallDamage]:
    """The damage category of each of one structure's walls, without the rest of the site's forecast."""
    with ws.reading(site) as (tx, stored):
        doc, described = stored.doc, stored.doc.find_structure(structure)
        values = load_history(tx, stored, [i.key for i in doc.members[structure] if i.settles], now_ms())
    return wall_damage(doc, described, at_markers(doc), values)


def _along(tracks: list[Track]) -> list[tuple[int, str, float, float]]:
    if not tracks:
        return []
    xy_m = np.array([(track.x_m, track.y_m) for track in tracks])
    distances_m = np.concatenate([[0], np.linalg.norm(np.diff(xy_m, axis=0), axis=1).cumsum()])
    starts_ms, ends_ms = _surveys(np.unique(np.concatenate([p.time_ms for track in tracks for p in track.parts])))
    rows = {}
    for track, distance_m in zip(tracks, distances_m.tolist(), strict=True):
        for name, part in zip(track.names, track.parts, strict=True):
            last = part.time_ms.searchsorted(ends_ms, "right") - 1
            read = (last >= 0) & (part.time_ms[last] >= starts_ms)
            for time_ms, value in zip(ends_ms[read].tolist(), part.value[last[read]].tolist(), strict=True):
                rows[time_ms, distance_m] = (time_ms, name, distance_m, value)
    return sorted(rows.values(), key=lambda row: (row[0], row[2]))


def _surveys(time_ms: Ints) -> tuple[Ints, Ints]:
    """The first and last time of each survey, counted back from the newest."""
    spans, end = [], len(time_ms) - 1
    while end >= 0:
        start = int(time_ms.searchsorted(time_ms[end] - SURVEY_MS, "right"))
        spans.append((start, end))
        end = start - 1
    starts, ends = np.array(spans[::-1]).T
    return time_ms[starts], time_ms[ends]


def _away(doc: Site, status: Status, key: str) -> bool:
    """Of a marker and its replacement, only one stands at their place: the replacement, once it has been read."""
    if key in doc.successors and status.instruments[doc.successors[key]].time:
        return True
    return bool(doc.instruments[key].replaces) and status.instruments[key].time is None


def _contours(doc: Site, status: Status, places: dict[str, tuple[float, float]]) -> list[Contour]:
    """Within each structure, and among the markers on the ground: what lies between buildings was not measured."""
    groups = defaultdict(list)
    for key, place in places.items():
        state = status.instruments[key]
        linear = state.structure and doc.structures[state.structure].role in ("pit-wall", "utility")
        if doc.instruments[key].settles and state.value is not None and not (state.overdue or linear):
            groups[state.structure].append((*place, state.value))
    found: list[Contour] = []
    for structure, markers in groups.items():
        points = np.array(markers)
        step_mm = round_step(max(float(np.ptp(points[:, 2])), _FINEST_STEP_MM * _CONTOURS), _CONTOURS)
        found += [Contour(structure, *line) for line in contours(points[:, :2], points[:, 2], step_mm).items()]
    return found
