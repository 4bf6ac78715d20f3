"""The address that a LoRaWAN network's webhook posts to."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from geomon.dashboards.api import bodies, intake
from geomon.dashboards.api.common import Caller, Site, Strict, answer, body
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.imports.typed import import_uplinks
from geomon.monitor.workspace import Role

router = APIRouter()


class Posting(Strict):
    event: str | None = Field(None, description="ChirpStack adds this itself. The body decides what is read.")
    dry_run: bool = Field(False, description="Answer what would happen, and store nothing.")


@router.post(
    "/sites/{site}/uplinks", response_model=ImportResult, openapi_extra=body("application/json", {"type": "object"})
)
async def send_uplink(ws: Caller, site: Site, request: Request, given: Annotated[Posting, Query()]) -> Response:
    """Import the decoded values of an uplink from The Things Stack or ChirpStack 4. Needs the role engineer.

    Joins, acknowledgements and other events are answered with a warning, and store nothing.
    """
    ws.require(Role.ENGINEER, site)
    with intake.admitted(request):
        message = await bodies.json_bytes(request)
        return answer(await intake.run(import_uplinks, ws, site, message, ImportOptions(dry_run=given.dry_run)))
