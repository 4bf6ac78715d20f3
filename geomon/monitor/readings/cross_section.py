"""The ground, the works and what was measured, along any line at any date. Depths are below ground level."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from geomon.common import units
from geomon.common.arrays import Floats, runs
from geomon.common.clock import DAY_MS, When, to_ms
from geomon.common.errors import NotFound, Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.engineering import geometry
from geomon.monitor.forecast.ground.curves import has_works
from geomon.monitor.forecast.ground.field import field_at, period_of
from geomon.monitor.readings.site_plan import Plan, site_plan
from geomon.monitor.workspace import Role, Workspace
from geomon.site.construction import Excavation
from geomon.site.document import Site
from geomon.site.kinds.inclinometer import Inclinometer
from geomon.site.kinds.piezometer import Piezometer
from geomon.store import extent

Ends = tuple[tuple[float, float], tuple[float, float]]
BAND_M = 8.0  # instruments this near the line are shown on it
_SAMPLES = 2001  # along the line, to find where it enters and leaves an outline
_FORECAST_POINTS = 161


class Stretch(NamedTuple):
    """Where the line passes through a pit or a structure."""

    name: str
    from_m: float
    to_m: float
    size_m: float  # the depth dug by then, or the height
    final_m: float = 0.0


class Reading(NamedTuple):
    key: str
    along_m: float
    value: float


class Casing(NamedTuple):
    key: str
    along_m: float
    depth_m: list[float]
    shift_mm: list[float]  # along the line


class Bore(NamedTuple):
    name: str
    along_m: float
    depth_m: float
    width_m: float  # as the line cuts it
    diameter_m: float


@dataclass
class CrossSection:
    at: datetime
    line_m: Ends
    length_m: float
    strata: list[tuple[str, float]]  # each one's name and bottom
    water_table_m: float | None  # as declared
    pits: list[Stretch] = field(default_factory=list)
    structures: list[Stretch] = field(default_factory=list)
    tunnels: list[Bore] = field(default_factory=list)
    water_m: list[Reading] = field(default_factory=list)
    casings: list[Casing] = field(default_factory=list)
    settlement_mm: list[Reading] = field(default_factory=list)
    forecast_mm: list[tuple[float, float | None]] = field(default_factory=list)  # of the open ground; none in a pit
    notes: list[str] = field(default_factory=list)


def section_lines(doc: Site) -> dict[str, Ends]:
    """Those that the document declares or, if none, one across the middle of each pit's longest side."""
    if doc.site.plan.sections:
        return {line.name: line.line_m for line in doc.site.plan.sections}
    found: dict[str, Ends] = {}
    for pit in doc.excavation:
        sides = np.roll(pit.outline, -1, axis=0) - pit.outline
        longest = int(np.linalg.norm(sides, axis=1).argmax())
        inwards = np.array([-sides[longest, 1], sides[longest, 0]]) / np.linalg.norm(sides[longest])
        middle, reach_m = pit.outline[longest] + sides[longest] / 2, 4 * pit.depth_m
        across_m = ((pit.outline - middle) @ inwards).max()
        (x0, y0), (x1, y1) = (middle + np.outer([-reach_m, across_m + reach_m], inwards)).round(2).tolist()
        found[pit.name or pit.key] = (x0, y0), (x1, y1)
    return found


def line_named(doc: Site, text: str | None) -> Ends:
    """A section's name, or four numbers: x and y of each end. By default the first section."""
    lines = section_lines(doc)
    if (name := text or next(iter(lines), "")) in lines:
        return lines[name]
    with suppress(ValueError):
        x0, y0, x1, y1 = map(float, name.split(","))
        return (x0, y0), (x1, y1)
    cause = _("There is no section {name}. Give its ends as x,y,x,y.", name=repr(name))
    raise NotFound(cause + suggestion(name, lines))


def site_section(
    ws: Workspace, site: str, line: str | None = None, at: When = None, band_m: float = BAND_M
) -> CrossSection:
    with ws.reading(site) as (_tx, stored):
        doc = stored.doc
    return section_of(ws, doc, site_plan(ws, site, at), line_named(doc, line), band_m)


def section_of(ws: Workspace, doc: Site, plan: Plan, ends: Ends, band_m: float = BAND_M) -> CrossSection:
    ws.require(Role.VIEWER, doc.key)
    length_m, at_ms = math.dist(*ends), to_ms(plan.status.at)
    if not (1 <= length_m <= 10_000 and np.abs(ends).max() < 1e8):
        raise Refusal(_("the ends of a section must be from 1 m to 10 km apart."))
    strata = [(stratum.name, stratum.bottom_m) for stratum in doc.ground.stratum]
    found = CrossSection(plan.status.at, ends, length_m, strata, doc.ground.water_table_m)
    start, way = np.array(ends[0]), np.subtract(ends[1], ends[0]) / length_m
    along_m = np.linspace(0, length_m, _SAMPLES)

    def stretches(outline: object) -> list[tuple[float, float]]:
        within = geometry.inside(start + np.outer(along_m, way), np.array(outline, np.float64)).astype(int)
        return [(float(along_m[part][0]), float(along_m[part][-1])) for is_in, part in runs(within) if is_in]

    for pit in doc.excavation:
        dug_m = depth_dug_m(doc, pit, at_ms)
        found.pits += [Stretch(pit.name or pit.key, *ends_m, dug_m, pit.depth_m) for ends_m in stretches(pit.outline)]
    for s in (s for s in doc.structure if s.outline_m):
        found.structures += [Stretch(s.title, *ends_m, s.height_m or 0) for ends_m in stretches(s.outline_m)]
    found.tunnels = _tunnels(doc, start, way, length_m)
    for key, place in plan.places.items():
        own_m, aside_m = np.array([way, (-way[1], way[0])]) @ (place - start)
        if abs(aside_m) <= band_m and 0 <= own_m <= length_m and plan.status.instruments[key].value is not None:
            _add_instrument(ws, doc, plan, found, Reading(key, round(float(own_m), 2), 0), way)
    for readings in (found.settlement_mm, found.water_m):
        readings.sort(key=lambda reading: reading.along_m)
    _add_forecast(ws, doc, found, start, way)
    return found


def depth_dug_m(doc: Site, pit: Excavation, at_ms: int) -> float:
    """Digging goes evenly from a stage's date to its end. A pit that no stage names is at its full depth."""
    schedule, share = doc.schedule(pit), 0.0
    for stage, reached in schedule:
        start_ms, days = period_of(doc, stage)
        share += (reached - share) * float(np.clip((at_ms - start_ms) / max(days * DAY_MS, 1), 0, 1))
    return pit.depth_m * (share if schedule else 1)


def _tunnels(doc: Site, start: Floats, way: Floats, length_m: float) -> list[Bore]:
    found = []
    for tunnel in doc.tunnel:
        axis = (np.array(tunnel.axis_m) - start) @ np.array([way, (-way[1], way[0])]).T
        for (x0, y0), (x1, y1) in zip(axis[:-1].tolist(), axis[1:].tolist(), strict=True):
            if (y0 < 0) != (y1 < 0) and 0 <= (along_m := x0 + (x1 - x0) * y0 / (y0 - y1)) <= length_m:
                width_m = min(tunnel.diameter_m * math.hypot(x1 - x0, y1 - y0) / abs(y1 - y0), length_m)
                found.append(Bore(tunnel.name or tunnel.key, along_m, tunnel.depth_m, width_m, tunnel.diameter_m))
    return found


def _add_instrument(ws: Workspace, doc: Site, plan: Plan, found: CrossSection, at: Reading, way: Floats) -> None:
    instrument, state = doc.instruments[at.key], plan.status.instruments[at.key]
    if instrument.settles:
        if any(pit.from_m - 0.2 < at.along_m < pit.to_m + 0.2 for pit in found.pits):
            return  # what stands in a pit, or on its wall, is no part of the trough
        found.settlement_mm.append(at._replace(value=state.value or 0.0))
    elif isinstance(instrument, Piezometer):
        outputs = {o.title: (o.value, o.unit) for o in state.outputs.values()}
        outputs[instrument.outputs()["value"].title] = state.value or 0.0, state.unit
        level, depth = outputs.get(_("Water elevation")), outputs.get(_("Depth to water"))
        if level and (ground_m := doc.site.plan.ground_level_m) is not None:
            found.water_m.append(at._replace(value=ground_m - units.convert(*level, "m")))
        elif depth:
            found.water_m.append(at._replace(value=units.convert(*depth, "m")))
        else:
            text = _("{key} is not shown: that takes the water's elevation and the site's ground level.", key=at.key)
            found.notes.append(text)
    elif isinstance(instrument, Inclinometer):
        from geomon.monitor.readings.profiles import profiles  # it loads pandas, which a report otherwise spares

        frame = profiles(ws, doc.key, at.key, until=found.at, most=1)
        frame = frame[frame["axis"] == "A"].dropna(subset="cumulative_mm")
        # A casing's A grooves are set towards the pit.
        place = np.array([plan.places[at.key]])
        inwards = min((_inwards(place, pit.outline) for pit in doc.excavation), key=lambda v: v[0], default=(0, way))[1]
        if len(frame):
            shift_mm = (frame["cumulative_mm"] * float(inwards @ way)).tolist()
            found.casings.append(Casing(at.key, at.along_m, frame["depth_m"].tolist(), shift_mm))


def _inwards(place: Floats, outline: Floats) -> tuple[float, Floats]:
    """The distance to the nearest side of an anticlockwise outline, and that side's normal."""
    sides = np.stack([outline, np.roll(outline, -1, axis=0)], axis=1)
    gaps_m = [float(geometry.from_line_m(place, side)[0]) for side in sides]
    east, north = np.diff(sides[int(np.argmin(gaps_m))], axis=0)[0]
    return min(gaps_m), np.array([-north, east]) / math.hypot(east, north)


def _add_forecast(ws: Workspace, doc: Site, found: CrossSection, start: Floats, way: Floats) -> None:
    """Counted from the site's first reading, as the markers are."""
    if not has_works(doc):
        return
    with ws.reading(doc.key) as (tx, stored):
        zero_ms = extent.first_ms(tx, stored.id)
    edges_m = [edge_m for pit in found.pits for edge_m in (pit.from_m - 0.1, pit.to_m + 0.1)]
    along_m = np.unique(np.clip([*np.linspace(0, found.length_m, _FORECAST_POINTS), *edges_m], 0, found.length_m))
    try:
        ground = field_at(doc, start + np.outer(along_m, way))
    except Refusal as refusal:
        found.notes.append(str(refusal))
        return
    for row, own_m in enumerate(along_m.tolist()):
        dug = any(pit.from_m - 0.09 < own_m < pit.to_m + 0.09 for pit in found.pits)
        value_mm = None if dug else round(float(ground.at_mm(row, np.array([to_ms(found.at)]), zero_ms)[0]), 2)
        found.forecast_mm.append((round(own_m, 2), value_mm))
