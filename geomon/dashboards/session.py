"""Who is asking: the workspace that a page or a route hands to each use case."""

from functools import cache

from starlette.requests import HTTPConnection

from geomon.monitor.workspace import Workspace, connect


@cache
def server() -> Workspace:
    """The server's own, with every right. Pages and routes never use it."""
    return connect()


def visitor() -> Workspace:
    """For the page being drawn."""
    return server()


def caller(request: HTTPConnection) -> Workspace:
    """For an HTTP request."""
    return server()
