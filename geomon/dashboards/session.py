"""Who is asking: the workspace that a page or a route hands to each use case."""

from functools import cache
from typing import NoReturn

import streamlit as st
from starlette.requests import HTTPConnection
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.scriptrunner import get_script_run_ctx

from geomon.common.errors import Forbidden
from geomon.common.i18n import Language, _
from geomon.dashboards.auth import web
from geomon.dashboards.subpath import public
from geomon.monitor.access import sessions
from geomon.monitor.access.sessions import Identity
from geomon.monitor.workspace import Workspace, connect

# The guard writes this header, and Streamlit then resumes a page only for the same value of it.
PAGE_HEADER, PAGE_KEY = "x-geomon-visitor", "visitor"
SCOPE_KEY = "geomon.identity"


@cache
def server() -> Workspace:
    """The server's own, with every right. Pages and routes never use it."""
    return connect()


def identity() -> Identity:
    """Whose page is being drawn. It is looked up each time, so a revoked session draws nothing more."""
    digest = str(st.user.get(PAGE_KEY) or "").partition(" ")[0]
    return sessions.identify(server().db, digest) or _leave()


def visitor() -> Workspace:
    """For the page being drawn."""
    return server().acting_as(identity().actor)


def language() -> Language:
    """The visitor's choice, or else their browser's."""
    return identity().language or web.preferred_language(st.context.headers.get("accept-language", ""))


def choose_language(code: Language) -> None:
    sessions.choose_language(server().db, identity(), code)


def change_password(old: str, new: str) -> None:
    sessions.change_password(server().db, identity(), old, new)


def sign_out() -> NoReturn:
    sessions.sign_out(server().db, identity().digest)
    _leave()


def caller(request: HTTPConnection) -> Workspace:
    """For an HTTP request."""
    who: Identity | None = request.scope.get(SCOPE_KEY)
    if who is None:
        raise Forbidden(_("Sign in first."))
    return server().acting_as(who.actor)


def to_sign_in() -> ForwardMsg:
    """Sends an open page to the sign-in, which sends it back once it knows the visitor."""
    message = ForwardMsg()
    message.auth_redirect.url = public(web.LOGIN)
    return message


def _leave() -> NoReturn:
    if context := get_script_run_ctx(suppress_warning=True):
        context.enqueue(to_sign_in())
        st.stop()
    raise Forbidden(_("Sign in first."))
