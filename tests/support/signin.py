"""Users, tokens and signing in."""

import itertools
import re
from contextlib import contextmanager
from unittest import mock

import argon2
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.testclient import TestClient

from geomon.dashboards import app, session
from geomon.dashboards.auth import web
from geomon.dashboards.auth.guard import Guard
from geomon.monitor.access import secrets, sessions, tokens, users
from geomon.monitor.workspace import Role

PASSWORD = "made-up password"
QUICK_HASHER = argon2.PasswordHasher(time_cost=1, memory_cost=8, parallelism=1)
_numbers = itertools.count(1)


def user(ws, role="admin", site=None, *, name=None, language=None):
    """Adds a user with `PASSWORD`, and returns the name."""
    name = name or f"{role}{next(_numbers)}"
    with mock.patch.object(secrets, "HASHER", QUICK_HASHER):
        users.add_user(ws, name, PASSWORD, Role(role), site, language=language)
    return name


def bearer(ws, role="admin", site=None):
    """The headers of a request with a new token."""
    return {"Authorization": f"Bearer {tokens.create_token(ws, role, Role(role), site).token}"}


def sign_in(page, url, ws, role="admin", site=None, **options):
    """Gives a Playwright page the cookie of a new user, and returns the name."""
    name = user(ws, role, site, **options)
    secret = sessions.sign_in(ws.db, name, PASSWORD, "127.0.0.1")
    page.context.add_cookies([{"name": f"geomon_session_{url.rpartition(':')[2]}", "value": secret, "url": url}])
    return name


def submit(http, name, password=PASSWORD, *, path=web.LOGIN, headers=None, **more):
    """Fills the sign-in form with an HTTP client."""
    hidden = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', http.get(path).text))
    data = {key: value.replace("&amp;", "&") for key, value in hidden.items()}
    return http.post(web.LOGIN, data=data | {"username": name, "password": password} | more, headers=headers)


@contextmanager
def client(ws, **options):
    """The guarded routes in this process, without Streamlit's and without the jobs."""
    guarded = Starlette(routes=app.routes(), middleware=[Middleware(Guard)])
    with (
        mock.patch.object(session, "server", return_value=ws),
        TestClient(guarded, follow_redirects=False, **options) as http,
    ):
        yield http


@contextmanager
def visiting(ws, role="admin", site=None, **options):
    """Lets pages drawn by Streamlit's AppTest see a new user. Yields the name."""
    name = user(ws, role, site, **options)
    digest = secrets.digest_of(sessions.sign_in(ws.db, name, PASSWORD, "127.0.0.1"))
    with (
        mock.patch.object(session, "server", return_value=ws),
        mock.patch.object(session, "identity", side_effect=lambda: sessions.identify(ws.db, digest)),
    ):
        yield name
