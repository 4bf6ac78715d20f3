"""One middleware before every route. It finds out who is asking; what they may do is the use cases' business."""

import re
from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geomon.common.errors import Unavailable
from geomon.common.i18n import _, set_language
from geomon.dashboards import session
from geomon.dashboards.auth import web
from geomon.dashboards.auth.stream import Downloads, serve_stream
from geomon.monitor.access import sessions
from geomon.monitor.access.secrets import digest_of
from geomon.monitor.access.sessions import Identity

OPEN = ("/healthz", web.LOGIN)
_FOR_PROGRAMS = re.compile(r"^/(api|metrics)(/|$)|/_stcore/")  # these answer 401 rather than redirect
_SAFE_METHODS = ("GET", "HEAD")
_HEADERS = {
    # Streamlit and Plotly need inline and evaluated scripts. Nothing may be fetched from, or sent to, elsewhere.
    "content-security-policy": "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'self'",
    "x-content-type-options": "nosniff",
    "x-frame-options": "SAMEORIGIN",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app
        self.downloads = Downloads()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        set_language(web.preferred_language(request.headers.get("accept-language", "")))
        if scope["type"] == "websocket":
            await self._websocket(request, receive, send)
            return
        extra = Response()  # holds the cookie of a demo's visitor
        try:
            refusal = None if scope["path"] in OPEN else await run_in_threadpool(self._admit, request, extra)
        except Unavailable:
            refusal = _refusal(request, 503, unavailable_text(), {"Retry-After": "5"})
        if (who := scope.get(session.SCOPE_KEY)) and who.language:
            set_language(who.language)
        await (refusal or self.app)(scope, receive, _with_headers(request, send, extra))

    def _admit(self, request: HTTPConnection, extra: Response) -> Response | None:
        """Note who is asking, or answer in the route's stead."""
        path, safe = request.scope["path"], request.scope["method"] in _SAFE_METHODS
        who = identify(request)
        wants_page = safe and not _FOR_PROGRAMS.search(path) and not web.bearer(request)
        if who is None and wants_page and web.demo_visitor(request):
            secret = sessions.sign_in_demo(session.server().db)
            web.set_cookie(request, extra, secret)
            who = sessions.identify(session.server().db, digest_of(secret))
        if who is None and wants_page:
            query = request.scope["query_string"].decode("latin-1")
            target = quote(path) + (f"?{query}" if query else "")
            return RedirectResponse(f"{web.LOGIN}?{urlencode({'next': target})}", 303)
        if who is None:
            text = _("Sign in, or send a valid token. If this page was open, reload it.")
            return _refusal(request, 401, text, {"WWW-Authenticate": "Bearer"})
        # A browser adds the cookie whichever page asks, and always names that page's origin when it changes something.
        if not safe and not web.bearer(request) and not web.own_url(request, request.headers.get("origin", "")):
            return _refusal(request, 403, foreign_text())
        if path.startswith("/media/") and not self.downloads.offered(who, path):
            return _refusal(request, 404, _("This download has lapsed. Ask for it again on its page."))
        request.scope[session.SCOPE_KEY] = who
        return None

    async def _websocket(self, request: HTTPConnection, receive: Receive, send: Send) -> None:
        try:
            who = None if web.foreign(request) else await run_in_threadpool(identify, request)
        except Unavailable:
            who = None
        if who is None:
            await send({"type": "websocket.close", "code": 1008})
        else:
            await serve_stream(self.app, request.scope, receive, send, who, self.downloads)


def identify(request: HTTPConnection) -> Identity | None:
    secret = web.bearer(request) or web.cookie(request)
    who = sessions.identify(session.server().db, digest_of(secret)) if secret else None
    return None if who and who.kind == "demo" and not web.demo_visitor(request) else who


def unavailable_text() -> str:
    """Without the database's name or its error, which are not for strangers."""
    return _("The database cannot be used just now. Try again shortly.")


def foreign_text() -> str:
    return _("The request did not come from this server's own page. Reload the page and try again.")


def _refusal(request: HTTPConnection, status: int, text: str, headers: dict[str, str] | None = None) -> Response:
    if request.scope["path"].startswith("/api/"):
        return JSONResponse({"detail": text}, status, headers)
    return PlainTextResponse(text, status, headers)


def _with_headers(request: HTTPConnection, send: Send, extra: Response) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            message.setdefault("headers", [])
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
            if message["status"] not in (200, 304) or not request.scope["path"].startswith("/static/"):
                headers["cache-control"] = "no-store"
            if web.secure(request):
                headers["strict-transport-security"] = "max-age=15552000"
            for value in extra.headers.getlist("set-cookie"):
                headers.append("set-cookie", value)
        await send(message)

    return sending
