"""The sign-in page, which also makes a new server's first admin."""

import hmac
import logging
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import parse_qsl, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from geomon.common.errors import Forbidden, Refusal, Unavailable
from geomon.common.i18n import LANGUAGES, Language, _, language, set_language
from geomon.dashboards import session, subpath
from geomon.dashboards.auth import guard, web
from geomon.monitor.access import sessions
from geomon.monitor.access.secrets import SHORTEST_PASSWORD, new_secret

LARGEST_FORM_BYTES = 32_768
_PAGE = Template(Path(__file__).with_name("login.html").read_text(encoding="utf-8"))
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Visit:
    request: Request
    fields: dict[str, str]  # the query's and the form's

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "")

    @property
    def language(self) -> Language | None:
        return next((code for code in LANGUAGES if code == self["lang"]), None)

    @property
    def target(self) -> str:
        """The link that was followed, or the page that was open, if it lies on this server."""
        target, referrer = self["next"], self.request.headers.get("referer", "")
        if not target and web.own_url(self.request, referrer):
            target = subpath.inner(re.sub(r"^https?://[^/]+", "", referrer))
        # Browsers read a backslash as a slash and drop tabs, either of which could make //host.
        local = re.fullmatch(r"/(?!/)[^\\\x00-\x1f\x7f]*", target) and not target.startswith(web.LOGIN)
        return target if local else "/"


async def login(request: Request) -> Response:
    body = b""
    try:
        async for chunk in request.stream():
            if len(body := body + chunk) > LARGEST_FORM_BYTES:
                return Response(status_code=413)
    except ClientDisconnect:
        return Response(status_code=400)
    fields = dict(request.query_params) | dict(parse_qsl(body.decode(errors="replace")))
    return await run_in_threadpool(_answer, _Visit(request, fields))


def _answer(visit: _Visit) -> Response:
    set_language(visit.language or language())
    try:
        return _submit(visit) if visit.request.method == "POST" else _show(visit)
    except Unavailable as error:
        log.warning("%s", error)
        return _page(visit, guard.unavailable_text(), 503)
    except sessions.Throttled as refusal:
        response = _page(visit, str(refusal), 429)
        response.headers["Retry-After"] = str(refusal.wait_s)
        return response
    except Forbidden as refusal:
        log.warning("failed sign-in from %s", web.address(visit.request))
        return _page(visit, str(refusal), 401)
    except Refusal as refusal:
        return _page(visit, str(refusal), 422)


def _show(visit: _Visit) -> Response:
    db = session.server().db
    if visit["setup"]:
        if sessions.awaits_first_admin(db, visit["setup"]):
            return _page(visit)
        plain = _Visit(visit.request, visit.fields | {"setup": ""})
        return _page(plain, _("This link has been used or has expired."), 410)
    if guard.identify(visit.request):
        return RedirectResponse(visit.target, 303)
    if web.demo_visitor(visit.request):
        return _signed_in(visit, sessions.sign_in_demo(db))
    if sessions.awaits_first_admin(db):
        return _page(visit, hint=_("There is no admin yet. Open the link that the server printed when it started."))
    return _page(visit)


def _submit(visit: _Visit) -> Response:
    request, db = visit.request, session.server().db
    expected = web.cookie(request, "form")
    if web.foreign(request) or not (expected and hmac.compare_digest(expected.encode(), visit["csrf"].encode())):
        return _page(visit, guard.foreign_text(), 403)
    given = visit["username"], visit["password"], web.address(request), visit.language
    if not visit["setup"]:
        return _signed_in(visit, sessions.sign_in(db, *given))
    if visit["password"] != visit["again"]:
        raise Refusal(_("The two passwords differ."))
    return _signed_in(visit, sessions.add_first_admin(db, visit["setup"], *given))


def _signed_in(visit: _Visit, secret: str) -> Response:
    response = RedirectResponse(visit.target, 303)
    web.set_cookie(visit.request, response, secret, age_s=sessions.session_ms() // 1000)
    return response


def _page(visit: _Visit, error: str = "", status: int = 200, *, hint: str = "") -> Response:
    csrf = web.cookie(visit.request, "form")
    csrf = csrf if re.fullmatch(r"[\w-]{40,60}", csrf, re.ASCII) else new_secret()
    first = bool(visit["setup"])
    kept = {"next": visit.target} | ({"setup": visit["setup"]} if first else {})
    hidden = kept | {"csrf": csrf, "lang": visit.language or ""}
    fields = [f'<input type="hidden" name="{name}" value="{escape(value)}">' for name, value in hidden.items()]
    name = f'value="{escape(visit["username"])}" autocomplete="username" autocapitalize="none" autofocus'
    password = f'type="password" autocomplete="{"new" if first else "current"}-password"'
    fields += [_field(_("User name"), "username", name), _field(_("Password"), "password", password)]
    if first:
        fields.append(_field(_("Password again"), "again", password))
        hint = _("Choose a name, and a password of at least {least} characters.", least=SHORTEST_PASSWORD)
    links = [
        f'<a href="?{escape(urlencode(kept | {"lang": code}))}" lang="{code}"'
        f' aria-current="{str(code == language()).lower()}">{title}</a>'
        for code, title in LANGUAGES.items()
    ]
    text = _PAGE.substitute(
        language=language(),
        title=escape(_("Create the first admin") if first else _("Sign in")),
        hint=f"<p>{escape(hint)}</p>" if hint else "",
        error=f'<p role="alert">{escape(error)}</p>' if error else "",
        fields="\n".join(fields),
        links="\n".join(links),
    )
    response = HTMLResponse(text, status, {"Content-Security-Policy": _POLICY})
    web.set_cookie(visit.request, response, csrf, "form")
    return response


def _field(label: str, name: str, attributes: str) -> str:
    return f'<label>{escape(label)}<input name="{name}" {attributes} required></label>'
