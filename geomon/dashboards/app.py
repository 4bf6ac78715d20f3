"""The web application: pages, routes and jobs on one port."""

import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import BaseRoute, Mount, Route
from streamlit import config

from geomon.dashboards import session
from geomon.dashboards.auth.guard import Guard
from geomon.dashboards.auth.login import login
from geomon.dashboards.auth.web import LOGIN
from geomon.dashboards.options import STREAMLIT_OPTIONS
from geomon.monitor.jobs.schedule import running


def healthz(_request: Request) -> JSONResponse:
    with session.server().db.read() as tx:
        tx.connection()
    return JSONResponse({"status": "ok"})


@asynccontextmanager
async def _lifespan(_app: st.App) -> AsyncIterator[None]:
    with running(session.server()):
        yield


def routes() -> list[BaseRoute]:
    """All but Streamlit's own."""
    found: list[BaseRoute] = [Route("/healthz", healthz), Route(LOGIN, login, methods=["GET", "POST"])]
    if find_spec("geomon.dashboards.api"):
        found.append(Mount("/api/v1", import_module("geomon.dashboards.api").create_api()))
    return found


def create() -> st.App:
    # Streamlit sets the level of uvicorn's log as well, whose lines would show each address asked for.
    own = {"logger.level": "warning", "server.trustedUserHeaders": json.dumps({session.PAGE_HEADER: session.PAGE_KEY})}
    config.get_config_options(force_reparse=True, options_from_flags=STREAMLIT_OPTIONS | own)
    logging.getLogger("uvicorn.access").disabled = True
    script = Path(__file__).with_name("script.py")
    return st.App(script, routes=routes(), middleware=[Middleware(Guard)], lifespan=_lifespan)
