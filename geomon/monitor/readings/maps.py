"""Sites on the Earth: in degrees, and on the square of the world that map tiles divide."""

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.site.document import Site
from geomon.site.plan import to_degrees

_SLACK_DEG = 3.0  # grids are used somewhat beyond their zones


def degrees(doc: Site, places_m: object) -> Floats:
    """Longitude and latitude on WGS 84. Refused for places outside the part of the world that the system is for."""
    if not (crs := doc.site.plan.crs):
        raise Refusal(_("The site has no coordinate system. Give it in the site's set-up, as crs under [site.plan]."))
    points = np.array(places_m, np.float64).reshape(-1, 2)
    found = _transformed(crs, points)
    if found is not None:
        return found
    if _transformed(crs, points[:, ::-1]) is not None:
        raise Refusal(_("The site lies within {crs} only with its axes swapped. x_m is the easting.", crs=crs))
    raise Refusal(_("The site's coordinates lie outside the part of the world that {crs} is for.", crs=crs))


def _transformed(crs: str, points_m: Floats) -> Floats | None:
    from pyproj import CRS

    found = np.column_stack(to_degrees(crs).transform(points_m[:, 0].tolist(), points_m[:, 1].tolist()))
    area = CRS(crs).area_of_use
    west, south, east, north = area.bounds if area and area.west < area.east else (-180, -82, 180, 82)
    within = (found >= (west - _SLACK_DEG, south - _SLACK_DEG)) & (found <= (east + _SLACK_DEG, north + _SLACK_DEG))
    return found if within.all() else None


def centre_deg(doc: Site) -> tuple[float, float] | None:
    """None for a site with no coordinate system, or nothing placed."""
    places = [(i.x_m, i.y_m) for i in doc.instrument if i.x_m is not None]
    places += [xy for own in (*doc.structure, *doc.excavation) for xy in getattr(own, "outline_m", None) or ()]
    if not (doc.site.plan.crs and places):
        return None
    longitude, latitude = degrees(doc, np.median(np.array(places, np.float64), axis=0))[0].tolist()
    return longitude, latitude


def on_world(degrees: Floats) -> Floats:
    """Web Mercator, from 0 at the west and south edges to 1."""
    north = np.arcsinh(np.tan(np.radians(degrees[..., 1])))
    return np.stack([degrees[..., 0] / 360, north / (2 * np.pi)], axis=-1) + 0.5


def off_world(world: Floats) -> Floats:
    latitude = np.degrees(np.arctan(np.sinh((world[..., 1] - 0.5) * 2 * np.pi)))
    return np.stack([(world[..., 0] - 0.5) * 360, latitude], axis=-1)
