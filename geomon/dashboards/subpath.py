"""Serving under the path of `GEOMON_URL`. The application itself always sees its addresses from the root."""

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geomon.common.environment import base_path


def public(address: str) -> str:
    """One of the application's addresses as the browser must ask for it."""
    return base_path() + address if address.startswith("/") and not address.startswith("//") else address


def inner(path: str) -> str:
    """The reverse. A path without the prefix is left alone, so that a probe may ask the port itself."""
    rest = path.removeprefix(base_path())
    return rest if rest.startswith("/") else "/" + rest if rest[:1] in ("", "?") else path


class SubPath:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or not base_path():
            await self.app(scope, receive, send)
            return

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start" and "headers" in message:
                headers = MutableHeaders(scope=message)
                if "location" in headers:
                    headers["location"] = public(headers["location"])
            await send(message)

        if scope["type"] == "http" and scope["path"] == base_path():
            # The page asks for its scripts beside itself, so its address must end in a slash.
            query = scope["query_string"].decode("latin-1")
            await RedirectResponse(f"/?{query}" if query else "/", 307)(scope, receive, sending)
            return
        raw = inner(scope.get("raw_path", b"/").decode("latin-1")).encode("latin-1")
        await self.app({**scope, "path": inner(scope["path"]), "raw_path": raw}, receive, sending)
