"""One epoch's adjustment as a surveyor checks it: points with their ellipses, residuals, and the fit."""

import math
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from geomon.common import formats
from geomon.common.clock import DAY_MS, END_MS, When, parse_when, to_datetime
from geomon.common.i18n import _
from geomon.engineering.stations.epochs import Part
from geomon.monitor.rounds.findings import Findings
from geomon.monitor.rounds.solve import Piece, model_of, pieces
from geomon.monitor.workspace import Workspace
from geomon.store import imports, sights

_Cells = list[tuple[str | None, ...]]


@dataclass(frozen=True)
class Point:
    east_m: float
    north_m: float
    height_m: float | None
    fixed: bool
    moved: bool  # a known point that was left out; its coordinates are where it was found
    sigma_east_mm: float
    sigma_north_mm: float
    sigma_height_mm: float | None
    major_mm: float  # the half-axes of the standard ellipse
    minor_mm: float
    bearing_deg: float  # of the longer one


@dataclass(frozen=True)
class Residual:
    """Adjusted less observed, for the mean of a target's pointings."""

    station: str
    target: str
    row: int
    direction_arcsec: float | None
    zenith_arcsec: float | None
    distance_mm: float | None
    left_out: bool


@dataclass(frozen=True)
class Round:
    time: datetime | None
    points: dict[str, Point]
    stations: list[str]
    sights: list[tuple[str, str]]
    residuals: list[Residual]
    degrees_of_freedom: int
    sigma0: float | None  # the scatter found over that assumed
    scale_ppm: float
    warnings: list[str]
    times: list[datetime] = field(default_factory=list)  # of the rounds that are kept beside it

    @property
    def summary(self) -> str:
        return _(
            "Degrees of freedom: {count}. Scatter found over that assumed: {ratio}. Scale of distances: {ppm} ppm.",
            count=self.degrees_of_freedom,
            ratio=_figure(self.sigma0, 2) or "–",
            ppm=formats.number(self.scale_ppm, 1, signed=True),
        )

    def point_table(self) -> tuple[list[str], _Cells]:
        headers = [_("Point"), _("Easting, m"), _("Northing, m"), _("Height, m"), _("Error ellipse, mm")]
        rows: _Cells = []
        for name, p in self.points.items():
            ellipse = f"{_figure(p.major_mm, 2)} × {_figure(p.minor_mm, 2)}, {p.bearing_deg:.0f}°"
            errors = (None, None) if p.fixed else (ellipse, _figure(p.sigma_height_mm, 2))
            part = _("fixed") if p.fixed else _("moved") if p.moved else _("station") * (name in self.stations)
            rows.append((name, *(_figure(m, 4) for m in (p.east_m, p.north_m, p.height_m)), *errors, part))
        return [*headers, _("Error of height, mm"), _("Note")], rows

    def residual_table(self) -> tuple[list[str], _Cells]:
        headers = [_("Station"), _("Target"), _("Direction, ″"), _("Zenith angle, ″"), _("Distance, mm"), _("Note")]
        return headers, [
            (
                r.station,
                r.target,
                *(_figure(v, 1, signed=True) for v in (r.direction_arcsec, r.zenith_arcsec, r.distance_mm)),
                _("left out") * r.left_out,
            )
            for r in self.residuals
        ]


def site_round(ws: Workspace, site: str, at: When = None) -> Round | None:
    """The last round that began by a time, or the newest, on the references as they are declared now."""
    with ws.reading(site) as (tx, stored):
        doc = stored.doc
        until_ms = sights.last_ms(tx, stored.id, parse_when(at, doc.zone, default_ms=END_MS))
        if until_ms is None:
            return None
        names, table = sights.between(tx, stored.id, until_ms - DAY_MS, until_ms)
        starts = table[np.unique(table["epoch"], return_index=True)[1]]
        begun = starts[starts["time_ms"] <= until_ms]
        # Of a round that was imported twice, the later import holds the readings.
        own = table[table["epoch"] == begun["epoch"][np.lexsort((begun["source"], begun["time_ms"]))[-1]]]
        records = (imports.find(tx, stored.id, number) for number in np.unique(own["source"]).tolist())
        files = {record.id: record.file for record in records if record}
    piece = next(pieces(doc, names, own))
    findings = Findings(names, model_of(doc), files, doc.zone)
    findings.add(piece)
    found = round_of(piece, names, to_datetime(piece.time_ms[0], doc.zone), findings.lines)
    found.times.extend(to_datetime(ms, doc.zone) for ms in np.unique(starts["time_ms"]).tolist())
    return found


def round_of(piece: Piece, names: list[str], time: datetime | None, warnings: list[str]) -> Round:
    """Of a piece that holds one epoch."""
    found, points = piece.found, {}
    for point in found.points[np.isfinite(found.points["xyz_m"][:, 0]) & ~piece.gross[0]]:
        held, known_m = bool(point["part"] == Part.HELD), piece.known_m[0, point["point"]]
        east, north, height = np.where(held & np.isfinite(known_m), known_m, point["xyz_m"]).round(5).tolist()
        sigma_mm, axes_mm = ([round(float(m) * 1000, 2) for m in point[name]] for name in ("sigma_m", "ellipse"))
        heights = (None, None) if math.isnan(height) else (height, sigma_mm[2])
        ellipse = axes_mm[0], axes_mm[1], round(float(point["ellipse"][2]), 1)
        moved = bool(point["part"] == Part.MOVED)
        points[names[point["point"]]] = Point(
            east, north, heights[0], held, moved, sigma_mm[0], sigma_mm[1], heights[1], *ellipse
        )
    shown = -found.residual * [math.degrees(3600), math.degrees(3600), 1000]
    ends = [(names[sight["station"]], names[sight["target"]]) for sight in found.sights]
    residuals = []
    for at in np.flatnonzero(np.isfinite(shown).any(axis=1) | found.scattered).tolist():
        direction, zenith, length = (round(v, 2) + 0.0 if math.isfinite(v) else None for v in shown[at].tolist())
        left_out = bool(found.scattered[at] or found.blunder[at] or getattr(points.get(ends[at][1]), "moved", False))
        if left_out and not (direction or zenith or length):  # nothing else sights it, so it fits itself
            direction = zenith = length = None
        residuals.append(Residual(*ends[at], int(found.sights["row"][at]), direction, zenith, length, left_out))
    fit, stations = found.fits[0], list(dict.fromkeys(station for station, _target in ends))
    sigma0 = round(float(fit["sigma0"]), 3) if fit["freedom"] > 0.5 else None
    freedom, scale_ppm = round(float(fit["freedom"])), round(float(fit["scale"]) * 1e6, 1)
    return Round(time, points, stations, ends, residuals, freedom, sigma0, scale_ppm, warnings)


def _figure(value: float | None, decimals: int, *, signed: bool = False) -> str | None:
    return None if value is None else formats.number(value, decimals, signed=signed)
