"""What every route needs. A module of this package adds routes by defining `router`; it is found by itself.

A route hands over to one use case, and its docstring is its description in OpenAPI. A query parameter that it does not
declare is refused.
"""

import logging
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from fastapi import Depends, Path, Request, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel, ConfigDict
from pydantic_core import to_json, to_jsonable_python

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.dashboards import session
from geomon.monitor.workspace import Role, Workspace

log = logging.getLogger(__name__)

# For `openapi_extra`: scripts may rely on this route passing over unknown parameters, so it only warns.
LENIENT = {"x-unknown-parameters": "warning"}


async def caller(request: Request, _described: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> Workspace:
    return session.caller(request)


Caller = Annotated[Workspace, Depends(caller)]
Site = Annotated[str, Path(description="The site's key.")]


async def admitted(request: Request, ws: Caller) -> None:
    """Before a request is validated: a stranger to the site is refused, as is a viewer who would change it."""
    if site := request.path_params.get("site"):
        ws.require(Role.VIEWER if request.method == "GET" else Role.ENGINEER, site)


class Strict(BaseModel):
    """Parameters, or a JSON body. A misspelt dry_run or filter must not be passed over."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


async def unknown_parameters(request: Request) -> list[str]:
    """Refuses those that the route does not declare; a lenient route gets warnings for its answer."""
    route = request.scope["route"]
    known = sorted(_declared(route.dependant))
    faults = [
        _("{name} is not a parameter of this route.", name=repr(name[:60])) + suggestion(name[:60], known)
        for name in list(request.query_params)[:100]
        if name not in known
    ]
    if faults and not LENIENT.items() <= (route.openapi_extra or {}).items():
        raise Refusal(" ".join(faults))
    return faults


Warnings = Annotated[list[str], Depends(unknown_parameters)]


def _declared(dependant: Any) -> Iterator[str]:
    for parameter in dependant.query_params:
        model = parameter.field_info.annotation
        if isinstance(model, type) and issubclass(model, BaseModel):
            yield from (info.alias or name for name, info in model.model_fields.items())
        else:
            yield parameter.alias
    for inner in dependant.dependencies:
        yield from _declared(inner)


def answer(
    document: object,
    status_code: int = 200,
    headers: Mapping[str, str] | None = None,
    *,
    warnings: list[str] | None = None,
) -> Response:
    """The same JSON as the commands print."""
    if warnings:
        fields = to_jsonable_python(document)
        document = fields | {"warnings": [*fields.get("warnings", ()), *warnings]}
    return Response(to_json(document, inf_nan_mode="null"), status_code, headers, "application/json")


def body(media_type: str, schema: dict[str, Any], **more: object) -> dict[str, Any]:
    """Describe a body that the route reads itself, so that it is read only once the caller is known."""
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema, **more}}}}


def answers_with(media_type: str, **schema: str) -> dict[str, Any]:
    """The options of a route whose answer is not JSON, though its faults are."""
    content = {media_type: {"schema": {"type": "string", **schema}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def with_plus(time: str | None) -> str | None:
    """In an address, the plus sign of an offset arrives as a blank."""
    start, _blank, offset = (time or "").rpartition(" ")
    return f"{start}+{offset}" if ":" in start and offset[:2].isdigit() else time
