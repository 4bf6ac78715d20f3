"""The forecast put through the checks that readings go through: AzDTN 2.15-1 §21.18, before digging starts."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geomon.common.clock import END_MS
from geomon.engineering import geometry
from geomon.engineering.series import Series
from geomon.monitor.forecast.ground.curves import Curves, Placed, has_works, position
from geomon.monitor.forecast.ground.field import CAUSES, WORKS, Factors, field_at
from geomon.monitor.verdict.status import CheckStatus, check_status
from geomon.monitor.verdict.traces import structure_traces
from geomon.site.document import Site
from geomon.site.kinds.marker import Marker

_ONE_SURVEY_MS = np.zeros(1, np.int64)
_MOST_STAND_INS = 200


@dataclass(frozen=True)
class Point:
    """A place on a structure, with its final settlement."""

    marker: Marker
    settlement_mm: float
    swollen_mm: float  # if the ground swells and does not collapse
    works_mm: float  # without wetting


def forecast_points(doc: Site, placed: Placed, factors: Factors) -> dict[str, list[Point]]:
    """Each structure's markers that have a forecast; failing those, its footings' centres or points on its outline."""
    curves, (rows, field) = Curves(doc, placed), placed
    points: dict[str, list[Point]] = {key: [] for key in doc.structures}
    for i in doc.instrument:
        if i.structure and i.key not in doc.successors and (final_mm := curves.final_mm(i.key)) is not None:
            collapse_mm, swelling_mm = (
                field.point_mm(rows[i.key], [cause]) if curves.source(i.key) == "computed" else 0.0
                for cause in CAUSES[-2:]
            )
            marker, works_mm = _marker(i.key, i.structure, position(doc, i.key)), final_mm - collapse_mm
            points[i.structure].append(Point(marker, final_mm, works_mm + swelling_mm, works_mm))
    stand_ins = [m for key, own in points.items() if not own and has_works(doc) for m in _stand_ins(doc, key)]
    if stand_ins:
        places = np.array([(marker.x_m, marker.y_m) for marker in stand_ins], float)
        found = field_at(doc, places, [marker.structure for marker in stand_ins]).scaled(factors)
        for row, marker in enumerate(stand_ins):
            figures = found.point_mm(row), found.point_mm(row, [*WORKS, "swelling"]), found.point_mm(row, WORKS)
            points[marker.structure or ""].append(Point(marker, *figures))
    return points


def forecast_checks(doc: Site, structure: str, points: list[Point]) -> dict[str, CheckStatus]:
    """As if a survey after the last stage had found it. With swelling soil, each check is the worse of two cases."""
    markers = tuple(point.marker for point in points)
    given = doc.structures[structure]
    walls = {name: tuple(_newest(doc, key) for key in wall) for name, wall in given.walls.items()}
    subject = given.model_copy(update={"walls": walls, "line": tuple(_newest(doc, key) for key in given.line)})
    parts: dict[str, Any] = {
        "site": doc.site,
        "ground": doc.ground,
        "stage": doc.stage,
        "structure": (subject,),
        "instrument": markers,
    }
    alone = Site.model_construct(None, **parts)
    checks: dict[str, CheckStatus] = {}
    for case_mm in dict.fromkeys([tuple(p.settlement_mm for p in points), tuple(p.swollen_mm for p in points)]):
        values = {
            marker.key: {"value": Series(_ONE_SURVEY_MS, np.array([round(value_mm, 6)]))}
            for marker, value_mm in zip(markers, case_mm, strict=True)
        }
        for trace in structure_traces(alone, subject, values, at_ms=END_MS):
            found = replace(check_status(alone, trace), time=None)
            if not points:
                found = replace(found, warning=None)
            checks[trace.check] = max(checks.get(trace.check, found), found, key=severity)
    # Horizontal movement of a structure is not forecast.
    return {name: check for name, check in checks.items() if name != "horizontal"}


def severity(check: CheckStatus) -> tuple[int, float]:
    return check.level.rank, check.ratio or 0.0


def _newest(doc: Site, key: str) -> str:
    return _newest(doc, doc.successors[key]) if key in doc.successors else key


def _marker(key: str, structure: str, xy: tuple[float, float] | None) -> Marker:
    x_m, y_m = xy or (None, None)
    return Marker.model_construct(key=key, structure=structure, x_m=x_m, y_m=y_m)


def _stand_ins(doc: Site, key: str) -> list[Marker]:
    structure = doc.structures[key]
    own = [_marker(f.key, key, (f.x_m, f.y_m)) for f in doc.footing if f.structure == key]
    if len(own) > 2 or not structure.outline_m:
        return own
    corners = geometry.tidied(structure.outline_m)
    sides = np.roll(corners, -1, axis=0) - corners
    places = [corners + sides * quarter / 4 for quarter in range(4)]
    # The points nearest to the works settle most, and may lie anywhere along a wall.
    axes = [np.linspace(*leg, 50) for bore in doc.tunnel for leg in itertools.pairwise(bore.axis)]
    for sources in ([pit.outline for pit in doc.excavation], [footing.centre[None] for footing in doc.footing], axes):
        if sources:
            starts = np.concatenate(sources)
            towards_m = geometry.towards_m(starts, corners)
            places.insert(0, (starts + towards_m)[np.linalg.norm(towards_m, axis=1).argsort()[:2]])
    named = {f"({x:z.1f}; {y:z.1f})": (x, y) for x, y in np.concatenate(places)[:_MOST_STAND_INS].tolist()}
    return [_marker(name, key, xy) for name, xy in named.items()]
