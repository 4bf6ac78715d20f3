"""The web application: pages, routes and jobs on one port."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.routing import Route
from streamlit import config

from geomon.dashboards import session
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


def create() -> st.App:
    config.get_config_options(force_reparse=True, options_from_flags=STREAMLIT_OPTIONS)
    return st.App(Path(__file__).with_name("script.py"), routes=[Route("/healthz", healthz)], lifespan=_lifespan)
