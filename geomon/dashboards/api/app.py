"""The application: its routes, its description, and how a refusal is answered."""

import importlib
import pkgutil
import sys
from dataclasses import dataclass, field

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse

from geomon.common.errors import Choice, Forbidden, NotFound, Question, Refusal, TooLarge, Unavailable
from geomon.common.i18n import _
from geomon.dashboards.api import bodies, common, intake, manual
from geomon.dashboards.subpath import public

PREFIX = "/api/v1"
RETRY_AFTER_S = 10

_STATUS = {NotFound: 404, Forbidden: 403, TooLarge: 413, intake.Busy: 429, Unavailable: 503}
_MEANINGS = {
    400: "The body is not text.",
    401: "No valid token or sign-in.",
    403: "The role does not allow this on this site.",
    404: "No such site, instrument, alarm or entry.",
    413: "The body is too large.",
    422: "Refused. Nothing was stored, and `detail` names the place and the cause.",
    429: "More is being sent than the server can take. Send the same request again after `Retry-After` seconds.",
    503: "The database cannot be used just now. Send the same request again later.",
}


@dataclass(frozen=True)
class Problem:
    detail: str
    choices: list[Choice] = field(default_factory=list)  # where a parameter would settle the matter


def create_api() -> FastAPI:
    """The application to mount at /api/v1."""
    api = FastAPI(
        title="geomon",
        version="1",
        description="Send readings and files, ask for a site's verdict and values, answer its alarms and set it up.",
        servers=[{"url": PREFIX}],
        # FastAPI's own pages load from the internet, and its own routes skip the sign-in.
        openapi_url=None,
        dependencies=[Depends(common.admitted), Depends(common.unknown_parameters)],
        responses={status: {"model": Problem, "description": text} for status, text in _MEANINGS.items()},
        exception_handlers={Refusal: _refused, RequestValidationError: _invalid},
        generate_unique_id_function=lambda route: route.name,
    )
    api.add_middleware(bodies.Bounded)
    for found in pkgutil.iter_modules(sys.modules[__package__].__path__):
        if router := getattr(importlib.import_module(f"{__package__}.{found.name}"), "router", None):
            api.include_router(router)

    @api.get("/openapi.json", include_in_schema=False, openapi_extra=common.LENIENT)
    def openapi() -> Response:
        return JSONResponse(api.openapi() | {"servers": [{"url": public(PREFIX)}]})

    @api.get("/docs", include_in_schema=False, openapi_extra=common.LENIENT)
    def docs() -> Response:
        policy = "default-src 'none'; style-src 'unsafe-inline'"
        return HTMLResponse(manual.page(api.openapi()), headers={"Content-Security-Policy": policy})

    return api


async def _refused(_request: Request, refusal: Refusal) -> Response:
    status = next((status for kind, status in _STATUS.items() if isinstance(refusal, kind)), 422)
    # The cause of an outage names the database, which is for the log and the admin.
    text = _("The database cannot be used just now. Try again later.") if status == 503 else str(refusal)
    if status == 503:
        common.log.warning("%s", refusal)
    choices = list(refusal.choices) if isinstance(refusal, Question) else []
    problem = Problem(text.encode(errors="backslashreplace").decode(), choices)
    wait_s = {429: intake.pause_s(), 503: RETRY_AFTER_S}.get(status)
    return common.answer(problem, status, {"Retry-After": str(wait_s)} if wait_s else None)


async def _invalid(request: Request, error: RequestValidationError) -> Response:
    return await _refused(request, Refusal("; ".join(f"{e['loc'][-1]}: {e['msg']}" for e in error.errors())))
