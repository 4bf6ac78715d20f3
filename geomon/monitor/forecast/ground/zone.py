"""The zone of influence around each pit and tunnel: AzDTN 2.15-1 §21.24, and the 1 mm rule of §21.22."""

from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Floats
from geomon.engineering import geometry, tunnel
from geomon.engineering.excavation import influence_radius_m
from geomon.monitor.forecast.ground.curves import position
from geomon.monitor.forecast.ground.field import WORKS, Factors, field_at
from geomon.monitor.forecast.ground.support import per_document
from geomon.site.construction import Excavation, Tunnel
from geomon.site.document import Site

NEGLIGIBLE_MM = 1.0
_SCAN_M = np.concatenate([[0], np.geomspace(2, 2000, 11)])
_MOST_RAYS = 48

Line = list[tuple[float, float]]


@dataclass(frozen=True)
class Zone:
    name: str
    outline_m: Line  # of the pit, or of the tunnel in plan
    influence_radius_m: float  # from a pit's edge, or from a tunnel's axis
    influence_outline_m: Line
    structures_inside: list[str]  # those that were there before: buildings and utilities


@per_document
def zones_of(doc: Site) -> dict[str, Zone]:
    """By §21.24 for a pit, and by its trough for a tunnel. This needs nothing of the ground, and never refuses."""
    zones = {}
    for pit in doc.excavation:
        radius_m = pit.influence_radius_m or influence_radius_m(
            depth_m=pit.depth_m, support=pit.support, anchor_length_m=pit.anchor_length_m
        )
        inside = [s.key for s in doc.structure if s.is_exposed and _gap_m(doc, s.key, pit.outline) <= radius_m + 1e-9]
        line = _line(geometry.widened(pit.outline, radius_m))
        zones[pit.key] = Zone(pit.name or pit.key, _line(pit.outline), radius_m, line, inside)
    for bore in doc.tunnel:
        width_m, peak_mm = trough_of(bore)
        radius_m = round(tunnel.reach_m(peak_mm=peak_mm, width_m=width_m, negligible_mm=NEGLIGIBLE_MM), 1)
        own, strip = (tunnel.corridor_m(bore.axis, half_m) for half_m in (bore.diameter_m / 2, radius_m))
        inside = [s.key for s in doc.structure if s.is_exposed and _gap_m(doc, s.key, strip) <= 1e-9]
        zones[bore.key] = Zone(bore.name or bore.key, _line(own), radius_m, _line(strip), inside)
    return zones


def trough_of(bore: Tunnel) -> tuple[float, float]:
    """Its width i in metres, and its depth in millimetres, at the surface."""
    width_m = bore.trough_factor * bore.depth_m
    loss = bore.volume_loss_percent
    return width_m, float(tunnel.peak_mm(diameter_m=bore.diameter_m, volume_loss_percent=loss, width_m=width_m))


def one_millimetre_line(doc: Site, pit: Excavation, factors: Factors) -> tuple[float | None, Line]:
    """Where the forecast for all the works first falls to 1 mm: the largest distance from the pit, and the line.

    There is none where it stays above that for 2 km, as when the water table falls under the whole site.
    """
    starts, directions = geometry.rays(pit.outline, per_side=4, step_deg=30)
    some = slice(None, None, -(-len(starts) // _MOST_RAYS))
    starts, directions = starts[some], directions[some]

    def felt(distance_m: Floats) -> Floats:
        points = (starts[:, None] + distance_m[..., None] * directions[:, None]).reshape(-1, 2)
        return field_at(doc, points).scaled(factors).final_mm(WORKS).reshape(distance_m.shape) - NEGLIGIBLE_MM

    distance_m, ray = np.tile(_SCAN_M, (len(starts), 1)), np.arange(len(starts))
    for _round in range(4):
        quiet = felt(distance_m) <= 0
        if not quiet.any(axis=1).all():
            return None, []
        first = quiet.argmax(axis=1)
        far_m = distance_m[ray, first]
        distance_m = np.linspace(distance_m[ray, np.maximum(first - 1, 0)], far_m, 9, axis=1)
    return round(float(far_m.max()), 1), _line(starts + far_m[:, None] * directions)


def marker_points(doc: Site, structure: str) -> Floats:
    places = (position(doc, i.key) for i in doc.members[structure])
    return np.array([xy for xy in places if xy], float).reshape(-1, 2)


def _gap_m(doc: Site, structure: str, works: Floats) -> float:
    outlines = [footing.outline for footing in doc.footing if footing.structure == structure]
    if corners := doc.structures[structure].outline_m:
        outlines.append(np.array(corners, float))
    markers_m = geometry.distance_m(marker_points(doc, structure), works)
    return min([markers_m.min(initial=np.inf), *(geometry.gap_m(outline, works) for outline in outlines)])


def _line(points: Floats) -> Line:
    return [(x, y) for x, y in (np.round(points, 3) + 0.0).tolist()]
