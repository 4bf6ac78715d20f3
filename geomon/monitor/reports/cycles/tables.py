"""What a cycle sheet holds."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import pandas as pd

from geomon.common import formats, units
from geomon.common.clock import DAWN_MS, END_MS, When, parse_when, to_datetime, to_ms
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import fold
from geomon.monitor.readings import frames
from geomon.monitor.readings.exclusions import Exclusion, list_exclusions
from geomon.monitor.sites.versions import site_document
from geomon.monitor.workspace import Workspace
from geomon.site.document import Site
from geomon.site.instrument import Instrument

Quantity = Literal["elevation", "settlement"]
_UNITS: dict[Quantity, str] = {"elevation": "m", "settlement": "mm"}


@dataclass
class Cell:
    """One marker in one cycle."""

    elevation_m: float | None = None
    step_mm: float | None = None  # since the marker's previous reading
    total_mm: float | None = None
    counts: bool = True  # False before the marker's zero
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Cycle:
    number: int  # of its day among the structure's, from the first ever
    time: datetime


@dataclass(frozen=True)
class Table:
    title: str
    quantity: Quantity  # what was measured
    cycles: dict[int, Cycle]  # by time
    rows: dict[str, dict[int, Cell]]  # by the marker's name, then by time


def cycle_tables(
    ws: Workspace, site: str, *, structure: str | None = None, since: When = None, until: When = None
) -> list[Table]:
    """A table for each structure's elevations, and another for the settlements that came without any."""
    doc = site_document(ws, site)
    owners: list[str | None] = [doc.find_structure(structure).key] if structure else [*doc.structures, None]
    markers = [i for i in doc.instrument if i.kind == "marker" and i.structure in owners]
    keys = [marker.key for marker in markers]
    since_ms = parse_when(since, doc.zone, default_ms=DAWN_MS, end_of_day=False)
    until_ms = parse_when(until, doc.zone, default_ms=END_MS)
    raw = frames.raw_readings(ws, site, keys, until=until)
    settled = _by_marker(frames.values(ws, site, keys, until=until))
    noted = frames.notes(ws, site)
    notes = defaultdict(list)
    for key, time_ms, text in zip(noted["instrument"], _ms(noted), noted["text"], strict=True):
        notes[key].append((time_ms, text))
    excluded = defaultdict(list)
    for exclusion in list_exclusions(ws, site):
        if not exclusion.restored:
            excluded[exclusion.instrument].append(exclusion)
    measured = {quantity: _by_marker(raw[raw["quantity"] == quantity], unit) for quantity, unit in _UNITS.items()}
    tables = []
    for owner in owners:
        own = [marker for marker in markers if marker.structure == owner]
        days = {to_datetime(t, doc.zone).date() for q in _UNITS for m in own for t in measured[q].get(m.key, ())}
        numbers = {day: number for number, day in enumerate(sorted(days), 1)}
        for quantity, readings in measured.items():
            rows = {}
            for marker in own:
                if marker.key in readings:
                    cells = _cells(quantity, readings[marker.key], settled.get(marker.key, {}), excluded[marker.key])
                    _remark_on_start(marker, cells)
                    rows[marker.key] = cells
            times = sorted({t for cells in rows.values() for t in cells if since_ms <= t <= until_ms})
            for marker in own:
                for time_ms, text in notes[marker.key]:
                    if time_ms in times and (marker.key in rows or not any(marker.key in m for m in measured.values())):
                        rows.setdefault(marker.key, {}).setdefault(time_ms, Cell()).notes.append(text)
            if times:
                moments = {time_ms: to_datetime(time_ms, doc.zone) for time_ms in times}
                cycles = {time_ms: Cycle(numbers[moment.date()], moment) for time_ms, moment in moments.items()}
                names = _names(doc, owner, own)
                title = doc.structures[owner].title if owner else _("Other markers")
                tables.append(Table(title, quantity, cycles, {names[key]: rows[key] for key in names if key in rows}))
    if not tables:
        raise Refusal(_("No settlement marker has readings here, so there is no cycle sheet."))
    return tables


def _ms(frame: pd.DataFrame) -> list[int]:
    return [int(time_ms) for time_ms in frame["time"].dt.as_unit("ms").astype("int64")]


def _by_marker(frame: pd.DataFrame, unit: str = "mm") -> dict[str, dict[int, float]]:
    found: dict[str, dict[int, float]] = {}
    for key, time_ms, value, own in zip(frame["instrument"], _ms(frame), frame["value"], frame["unit"], strict=True):
        found.setdefault(key, {})[time_ms] = value if own == unit else units.convert(value, own, unit)
    return found


def _cells(
    quantity: Quantity, readings: dict[int, float], settled_mm: dict[int, float], exclusions: list[Exclusion]
) -> dict[int, Cell]:
    cells, kept = {}, {}
    for time_ms, value in sorted(readings.items()):
        covering = (
            e for e in exclusions if e.quantity in (None, quantity) and to_ms(e.since) <= time_ms <= to_ms(e.until)
        )
        if exclusion := next(covering, None):
            shown = formats.quantity(value, _UNITS[quantity])
            cells[time_ms] = Cell(notes=[_("{value} excluded: {reason}", value=shown, reason=exclusion.reason)])
        else:
            kept[time_ms] = value
    # Totals are geomon's own: from the zero, and carried on from a replaced marker. Before the zero they run back.
    start_ms = next((time_ms for time_ms in kept if time_ms in settled_mm), min(kept, default=0))
    last_mm = None
    for time_ms, value in kept.items():
        levelled = quantity == "elevation"
        total_mm = round(settled_mm.get(start_ms, 0) + (kept[start_ms] - value) * 1000, 3) if levelled else value
        step_mm = None if last_mm is None else round(total_mm - last_mm, 3)
        cells[time_ms] = Cell(value if levelled else None, step_mm, total_mm, time_ms in settled_mm)
        last_mm = total_mm
    return cells


def _remark_on_start(marker: Instrument, cells: dict[int, Cell]) -> None:
    if first := next((cell for cell in cells.values() if cell.total_mm is not None and cell.counts), None):
        if marker.replaces:
            first.notes.append(_("Carries on from {name}.", name=marker.replaces))
        if marker.zero:
            first.notes.append(_("Zero reading"))


def _names(doc: Site, owner: str | None, markers: list[Instrument]) -> dict[str, str]:
    """Labels, as the surveyor knows them, where the table's title tells whose they are; otherwise keys."""
    titles = Counter(name for s in doc.structure for name in {fold(s.key), fold(s.title)})
    if owner is None or titles[fold(doc.structures[owner].title)] > 1:
        return {marker.key: marker.key for marker in markers}
    # A label may be the key of another marker, which an import could not tell apart.
    used = Counter(name for marker in markers for name in {marker.key, marker.label})
    return {m.key: m.label if m.label and used[m.label] == 1 else m.key for m in markers}
