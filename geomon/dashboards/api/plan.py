"""The plan for CAD and GIS, cross-sections, and a total station's rounds."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from geomon.common.errors import NotFound
from geomon.common.i18n import _
from geomon.dashboards.api.common import Caller, Site, answer
from geomon.monitor.readings.cross_section import CrossSection, site_section
from geomon.monitor.reports.plan_exports import MEDIA_TYPES, export_plan
from geomon.monitor.rounds.results import Round, site_round

router = APIRouter()
At = Annotated[str | None, Query(description="As it was at this date or time. Default: now.")]


@router.get(
    "/sites/{site}/plan", response_class=Response, responses={200: {"content": {t: {} for t in MEDIA_TYPES.values()}}}
)
def get_plan(ws: Caller, site: Site, format: Literal["geojson", "dxf"] = "geojson", at: At = None) -> Response:
    """The plan, as `geomon plan export` writes it."""
    return Response(export_plan(ws, site, format, at), media_type=MEDIA_TYPES[format])


@router.get("/sites/{site}/section", response_model=CrossSection)
def get_section(
    ws: Caller,
    site: Site,
    line: Annotated[str | None, Query(description="A section's name, or its ends as x,y,x,y.")] = None,
    at: At = None,
) -> Response:
    """What lies along a line, as `geomon plan section` gives it."""
    return answer(site_section(ws, site, line, at))


@router.get("/sites/{site}/round", response_model=Round)
def get_round(ws: Caller, site: Site, at: At = None) -> Response:
    """The total station's last round by a time, with its ellipses and residuals."""
    if (found := site_round(ws, site, at)) is None:
        raise NotFound(_("No total station's round has been imported by then."))
    return answer(found)
