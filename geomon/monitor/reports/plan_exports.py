"""The plan for CAD, as DXF in the site's coordinates, and for GIS, as GeoJSON in degrees."""

import io
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.clock import When
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.engineering import geometry
from geomon.engineering.levels import Level
from geomon.monitor.readings.maps import degrees
from geomon.monitor.readings.plan_labels import arrows_m, frame_m
from geomon.monitor.readings.site_plan import Plan, site_plan
from geomon.monitor.sites.versions import site_document
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site

MEDIA_TYPES = {"dxf": "image/vnd.dxf", "geojson": "application/geo+json"}
_COLOURS = {Level.OK: 3, Level.NO_DATA: 8, Level.WATCH: 2, Level.WARNING: 30, Level.ALARM: 1}  # AutoCAD's numbers


class _Feature(NamedTuple):
    layer: str
    shape: str  # as GeoJSON names it
    points_m: Floats
    properties: dict[str, Any]


def export_plan(ws: Workspace, site: str, format: str, at: When = None) -> bytes:
    """Instruments with their values and levels, outlines, pits and contours, now or at a time."""
    ws.require(Role.VIEWER, site)
    if format not in MEDIA_TYPES:
        raise Refusal(_("A plan cannot be exported as {format}. Use .dxf or .geojson.", format=repr(format)))
    doc, plan = site_document(ws, site), site_plan(ws, site, at)
    if not (features := list(_features(doc, plan))):
        raise Refusal(_("A plan needs coordinates of instruments, or outlines of structures."))
    return _dxf(doc, plan, features) if format == "dxf" else _geojson(doc, plan, features)


def _features(doc: Site, plan: Plan) -> Iterator[_Feature]:
    for key, place in plan.places.items():
        state, (east_mm, north_mm) = plan.status.instruments[key], plan.shifts_mm.get(key, (None, None))
        about = {"key": key, "kind": state.kind, "structure": state.structure, "level": state.level}
        about |= {"time": state.time and state.time.isoformat(), "unit": state.unit}  # type: ignore[dict-item]
        figures = {"value": state.value, "east_mm": east_mm, "north_mm": north_mm, "stable": plan.stable.get(key)}
        yield _Feature("instruments", "Point", np.array([place]), about | figures)
    for s in doc.structure:
        about = {"key": s.key, "name": s.title, "level": plan.status.structures[s.key].level}
        if s.outline_m:
            yield _Feature("structures", "Polygon", geometry.tidied(s.outline_m), about)
        elif s.key in plan.lines:
            yield _Feature("structures", "LineString", plan.lines[s.key], about)
    for pit in doc.excavation:
        yield _Feature("excavations", "Polygon", pit.outline, {"key": pit.key, "name": pit.name or pit.key})
    for zone in plan.pits:
        yield _Feature("influence", "Polygon", geometry.tidied(zone.influence_outline_m), {"name": zone.name})
    for tunnel in doc.tunnel:
        yield _Feature("tunnels", "LineString", np.array(tunnel.axis_m), {"name": tunnel.name or tunnel.key})
    for line in doc.site.plan.sections:
        yield _Feature("sections", "LineString", np.array(line.line_m), {"name": line.name})
    for structure, settlement_mm, segments_m in plan.contours:
        about_line = {"structure": structure, "settlement_mm": settlement_mm}
        yield _Feature("contours", "MultiLineString", segments_m.reshape(-1, 2), about_line)


def _geojson(doc: Site, plan: Plan, features: list[_Feature]) -> bytes:
    every = degrees(doc, np.concatenate([feature.points_m for feature in features])).round(9)
    found = []
    for feature, own in zip(features, np.split(every, np.cumsum([len(f.points_m) for f in features])), strict=False):
        points = own.tolist()
        shaped = {"Point": points[0], "LineString": points, "Polygon": [[*points, points[0]]]}
        coordinates = shaped[feature.shape] if feature.shape in shaped else own.reshape(-1, 2, 2).tolist()
        shape = {"type": feature.shape, "coordinates": coordinates}
        found.append(
            {"type": "Feature", "geometry": shape, "properties": {"layer": feature.layer} | feature.properties}
        )
    collection = {"type": "FeatureCollection", "name": doc.key, "at": plan.status.at.isoformat(), "features": found}
    return json.dumps(collection, ensure_ascii=False).encode()


def _dxf(doc: Site, plan: Plan, features: list[_Feature]) -> bytes:
    from ezdxf.filemanagement import new
    from ezdxf.zoom import window

    document = new("R2013", units=6)
    space, frame = document.modelspace(), frame_m(doc, plan)
    width_m = float(np.ptp(frame, axis=0).max())
    height_m = round(float(np.clip(width_m / 250, 0.2, 1)), 1)

    def on(layer: str, level: Level | None = None) -> dict[str, Any]:
        if (name := f"GEOMON-{layer.upper()}") not in document.layers:
            document.layers.add(name)
        return {"layer": name} | ({"color": _COLOURS[level]} if level else {})

    def write(text: str, at: Floats, layer: str) -> None:
        # To CAD, %% starts a code and a caret a control character.
        plain = text.replace("%%", "%%%%%%").replace("^", "^ ")
        space.add_text(plain, height=height_m, dxfattribs=on(layer) | {"insert": tuple(at)})

    for layer, shape, points_m, about in features:
        if shape == "Point":
            look = on(f"instruments-{about['kind']}", about["level"])
            space.add_point(tuple(points_m[0]), dxfattribs=look)
            space.add_circle(tuple(points_m[0]), height_m / 2, dxfattribs=look)
            write(about["key"], points_m[0] + 0.5 * height_m, "names")
            if about["value"] is not None:
                write(f"{about['value']:.4g} {about['unit']}", points_m[0] + np.array([0.5, -1.3]) * height_m, "values")
        elif shape == "MultiLineString":
            for start, end in points_m.reshape(-1, 2, 2).tolist():
                space.add_line(start, end, dxfattribs=on(layer))
            write(f"{about['settlement_mm']:g} mm", points_m[:2].mean(axis=0), layer)
        else:
            space.add_lwpolyline(points_m.tolist(), close=shape == "Polygon", dxfattribs=on(layer, about.get("level")))
            write(about["name"], points_m[0] if layer == "influence" else points_m.mean(axis=0), layer)
    starts, ends, times = arrows_m(plan, list(plan.places), width_m)
    for start, end in zip(starts, ends, strict=True):
        head = end - (end - start) * min(1.5 * height_m / np.linalg.norm(end - start), 0.5)
        corners = [(*start, 0, 0), (*head, 0.6 * height_m, 0), (*end, 0, 0)]
        space.add_lwpolyline(corners, "xyse", dxfattribs=on(f"movement-x{times:g}"))
    write(f"{doc.title}, {plan.status.at.date()}", frame[0], "title")
    window(space, *map(tuple, frame))
    output = io.StringIO()
    document.write(output)
    return output.getvalue().encode()
