"""Whether a drawing is in metres, and lies where the site does."""

from collections.abc import Collection

import numpy as np

from geomon.common import formats, units
from geomon.common.arrays import Floats
from geomon.common.errors import Choice, Question, Refusal
from geomon.common.i18n import _
from geomon.ingest.drawings.shapes import Shapes
from geomon.site.document import Site

FAR_M = 300.0
_WIDEST_M = 10_000  # a drawing that is wider, and whose usual line is longer than the next, is not in metres
_USUAL_LINE_M = 100


def in_metres(shapes: Shapes, unit: str | None) -> tuple[Shapes, list[str]]:
    """Templates state millimetres whatever is drawn in them, so that is believed only where the sizes agree."""
    if unit:
        if not units.convertible(unit, "m"):
            raise Refusal(f"{shapes.file}: " + _("{text} is not a unit of length.", text=repr(unit)))
        return shapes.scaled(units.convert(1.0, unit, "m")), []
    width = float(np.ptp(shapes.bounds, axis=0).max())
    sizes = [np.ptp(line.points, axis=0).max() for line in shapes.lines[:: len(shapes.lines) // 2000 + 1]]
    large = np.median(sizes or [width / 10]) > _USUAL_LINE_M and (
        width > _WIDEST_M or (shapes.unit == "mm" and width > 2000)
    )
    if large and shapes.unit != "mm":
        text = _(
            "the drawing seems to be in millimetres: it is {size} units wide. Say what its unit is.",
            size=formats.number(width, 0),
        )
        choices = Choice(_("Millimetres"), "unit", "mm"), Choice(_("Metres"), "unit", "m")
        raise Question(f"{shapes.file}: {text}", choices)
    if large:
        text = _("the drawing is in millimetres, and was turned into metres.")
    elif shapes.unit in ("cm", "ft"):
        text = _("the drawing states its unit as {unit}, and was turned into metres.", unit=shapes.unit)
    else:
        return shapes, []
    return shapes.scaled(units.convert(1.0, shapes.unit or "m", "m")), [f"{shapes.file}: {text}"]


def site_points(doc: Site, without: Collection[str] = ()) -> Floats:
    """Every place that the document gives, but for those of some instruments."""
    places = [(i.x_m, i.y_m) for i in doc.instrument if i.x_m is not None and i.key not in without]
    outlines = [*(s.outline_m or () for s in doc.structure), *(pit.outline_m for pit in doc.excavation)]
    return np.array([*places, *(corner for outline in outlines for corner in outline)], np.float64).reshape(-1, 2)


def require_near(shapes: Shapes, points_m: Floats) -> None:
    def gap_m(points: Floats) -> float:
        return float(np.median(np.linalg.norm(points - np.clip(points, *shapes.bounds), axis=1)))

    if not len(points_m) or gap_m(points_m) <= FAR_M:
        return
    if gap_m(points_m[:, ::-1]) <= FAR_M:
        text = _(
            "the drawing fits the site only with the axes swapped. In the site document x_m is the easting and y_m "
            "the northing, though survey sheets often call the northing X."
        )
    elif gap_m(points_m * 1000) <= FAR_M * 1000 and np.ptp(shapes.bounds, axis=0).max() > 2000:
        text = _("the drawing fits the site only if it is in millimetres. Say what its unit is.")
    else:
        text = _(
            "the drawing lies far from the site's markers, {size} km away. They are in different coordinate systems.",
            size=formats.number(gap_m(points_m) / 1000, 1),
        )
    raise Refusal(f"{shapes.file}: {text}")
