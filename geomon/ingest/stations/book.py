"""A total station's records, taken in their order: the raw sights, and the coordinates that its own set-ups give."""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from statistics import fmean
from typing import NamedTuple

import numpy as np

from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.common.sights import EARTH_RADIUS_M, REFRACTION, SIGHT
from geomon.ingest.batch import Batch, Column, ReadOptions, wall_ms
from geomon.ingest.fieldbook import COORDINATES
from geomon.ingest.stations.sights import Sights, Xyz
from geomon.ingest.tables.times import no_date

NOWHERE: Xyz = (math.nan, math.nan, math.nan)
UNNAMED = "station"
_SAME_M = 0.01  # repeated positions of one point agree better than this


class Pointing(NamedTuple):
    direction_rad: float = math.nan
    zenith_rad: float = math.nan
    slope_m: float = math.nan
    flat_m: float = math.nan


@dataclass(eq=False)
class _SetUp:
    name: str
    height_m: float
    xyz_m: Xyz
    turn_rad: float | None = None  # the bearing of the circle's zero


class _Sight(NamedTuple):
    set_up: _SetUp
    target: str
    pointing: Pointing
    height_m: float
    when: datetime | None
    row: int


class _Position(NamedTuple):
    name: str
    xyz_m: Xyz
    when: datetime | None
    row: int


class StationBook:
    def __init__(self, file: str) -> None:
        self.file = file
        self.when: datetime | None = None  # the instrument's clock, where it records one
        self.stamp: datetime | None = None  # the file's own, which may be that of its export
        self.target_height_m = 0.0
        self.warnings: list[str] = []
        self._set_up = _SetUp(UNNAMED, 0.0, NOWHERE)
        self._sights: list[_Sight] = []
        self._positions: list[_Position] = []
        self._known: dict[str, Xyz] = {}
        self._unused: list[int] = []

    def __bool__(self) -> bool:
        return bool(self._sights or self._positions)

    @property
    def station_name(self) -> str:
        return self._set_up.name

    def station(self, name: str, height_m: float = 0.0, xyz_m: Xyz = NOWHERE) -> None:
        self._set_up = _SetUp(name or UNNAMED, 0.0 if math.isnan(height_m) else height_m, xyz_m)

    def still_at(self, height_m: float, xyz_m: Xyz) -> None:
        """What a sight's own record says of its station. A change tells of a new set-up."""
        old = self._set_up
        height_m = old.height_m if math.isnan(height_m) else height_m
        xyz_m = old.xyz_m if math.isnan(xyz_m[0]) else xyz_m
        if not np.array_equal([height_m, *xyz_m], [old.height_m, *old.xyz_m], equal_nan=True):
            used = bool(self._sights) and self._sights[-1].set_up is old
            self.station(UNNAMED if used else old.name, height_m, xyz_m)

    def orient(self, turn_rad: float) -> None:
        """Sights that follow a new orientation are a new set."""
        old = self._set_up
        if old.turn_rad is not None and self._sights and self._sights[-1].set_up is old:
            self.station(old.name, old.height_m, old.xyz_m)
        self._set_up.turn_rad = None if math.isnan(turn_rad) else turn_rad

    def sight(self, target: str, pointing: Pointing, row: int) -> None:
        # An instrument writes a distance of nought where it measured none.
        slope_m, flat_m = (length_m if length_m > 0 else math.nan for length_m in pointing[2:])
        pointing = Pointing(pointing.direction_rad, pointing.zenith_rad, slope_m, flat_m)
        named = target and target != self._set_up.name
        if named and not all(map(math.isnan, pointing)) and not pointing.zenith_rad <= 0:
            self._sights.append(_Sight(self._set_up, target, pointing, self.target_height_m, self.when, row))
        else:
            self.unused(row)

    def position(self, name: str, xyz_m: Xyz, row: int, *, entered: bool = False) -> None:
        if not name or all(map(math.isnan, xyz_m)) or math.isnan(xyz_m[0]) != math.isnan(xyz_m[1]):
            self.unused(row)
            return
        self._positions.append(_Position(name, xyz_m, self.when, row))
        if entered:
            self._known[name] = xyz_m

    def unused(self, row: int) -> None:
        self._unused.append(row)

    def batch(self, format: str, options: ReadOptions) -> Batch:
        if not self:
            raise Refusal(_("{file}: the file holds no readings.", file=self.file))
        first = next(filter(None, [*(s.when for s in self._sights), *(p.when for p in self._positions)]), None)
        given = datetime.combine(options.date, time()) if options.date else first or self.stamp
        if given is None:
            raise no_date(self.file)
        recorded = {position.name for position in self._positions}
        positions = [*self._positions, *(found for found in self._polar() if found.name not in recorded)]
        readings = [
            (Column(position.name, quantity, "m"), position.when or given, value, position.row)
            for position in _averaged(positions)
            for quantity, value in zip(COORDINATES, position.xyz_m, strict=True)
            if math.isfinite(value)
        ]
        batch = Batch.of(self.file, format, readings)
        batch.sights, batch.warnings = self._raw(first or given), self.warnings
        if not (first or options.date):
            text = _("the records have no date, so they take that of the file: {date}.", date=given.date())
            batch.warnings.append(f"{self.file}: {text}")
        if self._unused:
            batch.warnings.append(incomplete(self.file, self._unused))
        return batch

    def _raw(self, undated: datetime) -> Sights | None:
        names: dict[str, int] = {}
        set_ups: dict[_SetUp, int] = {}
        rows = []
        for set_up, target, (direction, zenith, slope_m, flat_m), height_m, when, row in self._sights:
            level = math.isnan(slope_m) and not math.isnan(flat_m)
            ends = [names.setdefault(name, len(names)) for name in (set_up.name, target)]
            measured = direction, zenith, flat_m if level else slope_m, level, set_up.height_m, height_m
            number = set_ups.setdefault(set_up, len(set_ups))
            rows.append((wall_ms(when or undated), 0, row, 0, number, *ends, *measured))
        return Sights(list(names), np.array(rows, SIGHT), known=self._known) if rows else None

    def _polar(self) -> Iterator[_Position]:
        """From each station whose place the file gives, the mean of both faces."""
        places = {position.name: position.xyz_m for position in self._positions}
        found: dict[tuple[_SetUp, str, datetime | None], list[tuple[Xyz, int]]] = defaultdict(list)
        for sight in self._sights:
            set_up, (direction, zenith, slope_m, flat_m) = sight.set_up, sight.pointing
            east, north, height = places.get(set_up.name, NOWHERE) if math.isnan(set_up.xyz_m[0]) else set_up.xyz_m
            if set_up.turn_rad is None and (back := self._known.get(sight.target)):
                bearing = math.atan2(back[0] - east, back[1] - north)
                set_up.turn_rad = bearing - direction - math.pi * (zenith > math.pi)
            # In face two the sine is negative, which turns the direction back.
            flat_m = math.copysign(flat_m, math.pi - np.nan_to_num(zenith))
            flat_m = flat_m if math.isnan(slope_m) else slope_m * math.sin(zenith)
            way = cmath.rect(flat_m, direction + (set_up.turn_rad or 0))
            rise_m = flat_m / math.tan(zenith) + (1 - REFRACTION) * flat_m**2 / (2 * EARTH_RADIUS_M)
            xyz_m = east + way.imag, north + way.real, height + set_up.height_m + rise_m - sight.height_m
            if math.isfinite(xyz_m[0] + xyz_m[1]):
                places.setdefault(sight.target, xyz_m)
                hour = sight.when and sight.when.replace(minute=0, second=0, microsecond=0)
                found[set_up, sight.target, hour].append((xyz_m, sight.row))
        clock = {sight.row: sight.when for sight in self._sights}
        for (_set_up, target, _hour), own in found.items():
            yield _Position(target, _mean([xyz_m for xyz_m, _row in own]), clock[own[0][1]], own[0][1])


def incomplete(file: str, rows: list[int]) -> str:
    listed = listing([str(row) for row in sorted(set(rows))])
    return f"{file}: " + _("these rows are incomplete or damaged, and are left out: {rows}.", rows=listed)


def _mean(places: list[Xyz]) -> Xyz:
    given = ([value for value in axis if math.isfinite(value)] for axis in zip(*places, strict=True))
    east, north, height = (round(fmean(values), 5) if values else math.nan for values in given)
    return east, north, height


def _averaged(positions: list[_Position]) -> Iterator[_Position]:
    """Repeated positions as their mean. Those that disagree are left for the import to refuse."""
    groups = defaultdict(list)
    for position in positions:
        groups[position.name, position.when].append(position)
    for own in groups.values():
        mean = _mean([position.xyz_m for position in own])
        apart = any(np.any(np.abs(np.subtract(position.xyz_m, mean)) > _SAME_M / 2) for position in own)
        yield from own if apart or len(own) == 1 else [own[0]._replace(xyz_m=mean)]
