"""The site, or all sites, on a map."""

from contextlib import suppress

import numpy as np
import streamlit as st

from geomon.common.arrays import Floats
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import N_, _
from geomon.dashboards import charts
from geomon.dashboards.charts.map_figure import frame_of, map_chart
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import refusals
from geomon.dashboards.widgets.address import go
from geomon.dashboards.widgets.cached import cached
from geomon.dashboards.widgets.text import heading, link, muted, notice, show
from geomon.engineering.levels import Level
from geomon.monitor.readings.maps import centre_deg, degrees
from geomon.monitor.readings.site_plan import site_plan
from geomon.monitor.readings.tiles import background
from geomon.monitor.sites.versions import list_sites, site_document
from geomon.monitor.verdict.overview import overview

_Point = tuple[str, str, Level, Floats]


def draw(visit: Visit) -> None:
    heading(_("Map"), below=link(_("Plan"), "plan", visit.site))
    every = st.toggle(_("All sites"), key="all", bind="query-params")
    (_all_sites if every else _one_site)(visit)


def _one_site(visit: Visit) -> None:
    doc, plan = visit.doc, cached(site_plan, visit.ws, visit.site, None)
    points: list[_Point] = []
    outlines: list[tuple[Level | None, Floats]] = [(None, degrees(doc, pit.outline_m)) for pit in doc.excavation]
    for s in doc.structure:
        level = plan.status.structures[s.key].level
        if places := s.outline_m or [plan.places[i.key] for i in doc.members[s.key] if i.key in plan.places][:1]:
            own = degrees(doc, places)
            points.append((s.key, s.title, level, own.mean(axis=0)))
            outlines += [(level, own)] if s.outline_m else []
    if (key := _show(visit, visit.site, points, outlines)) in doc.structures:
        go("structure", visit.site, structure=str(key))


def _all_sites(visit: Visit) -> None:
    points, tiled, sites = [], visit.site, {site.key: site.name for site in list_sites(visit.ws)}
    for key, name in sites.items():
        with suppress(Refusal):  # it is named below, and its own map tells the cause
            if centre := centre_deg(doc := site_document(visit.ws, key)):
                points.append((key, name, overview(visit.ws, key).level, np.array(centre)))
                tiled = key if doc.site.plan.tiles and not visit.doc.site.plan.tiles else tiled
    clicked = _show(visit, tiled, points, [])
    if missing := [name for key, name in sites.items() if key not in {point[0] for point in points}]:
        notice(
            "warning", _("Not on the map, for want of a coordinate system that fits: {names}.", names=listing(missing))
        )
    if clicked in sites:
        go("site", str(clicked))


def _show(visit: Visit, tiled: str, points: list[_Point], outlines: list[tuple[Level | None, Floats]]) -> str | None:
    """Returns the key of the point that was clicked."""
    if not (places := [point[3][None] for point in points] + [outline for _level, outline in outlines]):
        notice("info", _("A map needs a coordinate system, and something placed in it."))
        return None
    frame, tiles = frame_of(np.concatenate(places)), None
    with refusals():
        tiles = background(visit.ws, tiled, frame)
        show(muted(tiles.credit if tiles else _("There is no background until an admin names a tile server.")))
    clicks = charts.draw(map_chart(frame, tiles, points, outlines), "map", clickable=True)
    return next((click.get("customdata") for click in clicks), None)


VIEW = View("map", N_("Map"), "public", 25, draw, in_menu=False)
