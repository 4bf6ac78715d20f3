"""The web application: pages, routes and jobs on one port."""

import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware
from starlette.routing import BaseRoute, Mount, Route
from streamlit import config

from geomon.dashboards import probes, session
from geomon.dashboards.api.app import PREFIX, create_api
from geomon.dashboards.auth.guard import Guard
from geomon.dashboards.auth.login import login
from geomon.dashboards.auth.web import LOGIN
from geomon.dashboards.options import STREAMLIT_OPTIONS
from geomon.dashboards.subpath import SubPath
from geomon.monitor.jobs.schedule import running


@asynccontextmanager
async def _lifespan(_app: st.App) -> AsyncIterator[None]:
    with running(session.server()):
        yield


def routes() -> list[BaseRoute]:
    """All but Streamlit's own."""
    return [
        Route("/healthz", probes.healthz),
        Route("/metrics", probes.metrics),
        Route(LOGIN, login, methods=["GET", "POST"]),
        Mount(PREFIX, create_api()),
    ]


def create() -> st.App:
    own = {"server.trustedUserHeaders": json.dumps({session.PAGE_HEADER: session.PAGE_KEY})}
    config.get_config_options(force_reparse=True, options_from_flags=STREAMLIT_OPTIONS | own)
    # Streamlit turns this log on again, and its lines would show the link for the first admin.
    logging.getLogger("uvicorn.access").disabled = True
    script = Path(__file__).with_name("script.py")
    return st.App(script, routes=routes(), middleware=[Middleware(SubPath), Middleware(Guard)], lifespan=_lifespan)
