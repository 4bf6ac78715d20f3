"""The site document, as TOML text."""

import re
from typing import Annotated

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.dashboards.api import bodies
from geomon.dashboards.api.common import Caller, Site, answer, answers_with, body
from geomon.ingest import File
from geomon.monitor.sites.versions import Applied, apply_site, export_site, site_versions
from geomon.monitor.workspace import Role

router = APIRouter()

TOML = "application/toml"


@router.get("/sites/{site}/document", **answers_with(TOML))
def get_document(
    ws: Caller,
    site: Site,
    version: Annotated[int | None, Query(description="An earlier version.")] = None,
    with_secrets: Annotated[bool, Query(description="With addresses and all comments. Needs the role admin.")] = False,
) -> Response:
    """The site document, as `geomon site export` prints it. The header ETag holds its version."""
    version = site_versions(ws, site)[-1].version if version is None else version
    text = export_site(ws, site, version=version, with_secrets=with_secrets)
    return Response(text, headers={"ETag": f'"{version}"'}, media_type=f"{TOML}; charset=utf-8")


@router.put("/sites/{site}/document", response_model=Applied, openapi_extra=body("text/plain", {"type": "string"}))
async def put_document(
    ws: Caller,
    site: Site,
    request: Request,
    dry_run: Annotated[bool, Query(description="Answer what would happen, and store nothing.")] = False,
    if_match: Annotated[str | None, Header(description="The ETag of the version that was edited.")] = None,
) -> Response:
    """Store the body as a new version, as `geomon site apply` does. Needs the role supervisor; some keys need more."""
    ws.require(Role.SUPERVISOR, site)
    edited = re.fullmatch(r'(?:W/)?"?([0-9]{1,9})"?', if_match or "")
    if if_match and not edited:
        raise Refusal(_("If-Match must be the ETag of the document that was edited."))
    file = File("site.toml", await bodies.json_bytes(request))
    based_on = int(edited[1]) if edited else None
    return answer(await run_in_threadpool(apply_site, ws, file, dry_run=dry_run, based_on=based_on, site=site))
