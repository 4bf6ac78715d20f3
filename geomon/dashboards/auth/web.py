"""What a request says of itself: its cookie, its origin, its language, and whether it is the demo's visitor."""

import ipaddress
import os
import re
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import Response

from geomon.common.environment import base_path
from geomon.common.i18n import LANGUAGES, Language

LOGIN = "/login"
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via", "cf-connecting-ip")


def secure(request: HTTPConnection) -> bool:
    """Whether the browser came by TLS. Whoever claims so falsely only makes their own cookie stricter."""
    origin, forwarded = request.headers.get("origin", ""), request.headers.get("x-forwarded-proto")
    return request.scope["scheme"] in ("https", "wss") or forwarded == "https" or origin.startswith("https:")


def cookie_name(request: HTTPConnection, purpose: str = "session") -> str:
    """Browsers share cookies among a host's ports, and a demo must not sign a server's user out."""
    port = re.search(r":([0-9]{1,5})$", request.headers.get("host", ""))
    return f"geomon_{purpose}_{port[1]}" if port else f"geomon_{purpose}"


def cookie(request: HTTPConnection, purpose: str = "session") -> str:
    return request.cookies.get(cookie_name(request, purpose), "")


def set_cookie(
    request: HTTPConnection, response: Response, value: str, purpose: str = "session", *, age_s: int | None = None
) -> None:
    # Lax, not Strict: a link in an alarm's message must open signed in.
    name = cookie_name(request, purpose)
    path = base_path() or "/"  # the host's other applications are not sent it
    response.set_cookie(name, value, max_age=age_s, path=path, httponly=True, samesite="lax", secure=secure(request))


def bearer(request: HTTPConnection) -> str:
    scheme, _blank, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def own_url(request: HTTPConnection, url: str) -> bool:
    """Whether an Origin or a Referer names this very server."""
    host = re.match(r"https?://([^/]+)", url)
    return host is not None and host[1].lower() == request.headers.get("host", "").lower()


def foreign(request: HTTPConnection) -> bool:
    """Whether a page of some other server caused this request."""
    return "origin" in request.headers and not own_url(request, request.headers["origin"])


def address(request: HTTPConnection) -> str:
    return request.client.host[:64] if request.client else ""


def demo_visitor(request: HTTPConnection) -> bool:
    """Whether this is the demo, asked directly from its own machine and by a loopback name.

    The name matters: a foreign page can point its own host name at 127.0.0.1.
    """
    if os.environ.get("GEOMON_DEMO") != "1":
        return False
    listening, port = request.scope.get("server") or ("", None)
    try:
        host = urlsplit("//" + request.headers.get("host", ""))
        named = (host.port or 80) == port and (host.hostname == "localhost" or _loopback(host.hostname or ""))
    except ValueError:
        return False
    # nginx adds no header unless told to, but has long spoken HTTP/1.0 to what it proxies.
    proxied = request.scope.get("http_version") == "1.0" or any(h.startswith(_PROXY_HEADERS) for h in request.headers)
    return named and not proxied and _loopback(listening) and _loopback(address(request))


def preferred_language(accept_language: str) -> Language:
    """Browsers list their languages best first."""
    asked = [part.strip()[:2].lower() for part in accept_language.split(",")] + [os.environ.get("GEOMON_LANG")]
    return next((code for wanted in asked for code in LANGUAGES if code == wanted), "en")


def _loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
