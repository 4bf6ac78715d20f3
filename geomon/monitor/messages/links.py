"""The addresses of the pages, for links in messages."""

import os
from urllib.parse import urlencode

from geomon.site.document import Site
from geomon.store import state
from geomon.store.database import Tx

DEFAULT_PORT = 8501
_SERVED = "served at"


def page_path(page: str, site: str, **more: object) -> str:
    """Such as /structure?site=quay&structure=school."""
    return f"/{page}?{urlencode({'site': site, **more})}"


def base_url(tx: Tx, doc: Site) -> str:
    """The site's own `url`, else `GEOMON_URL`, else where `serve` last listened."""
    url = doc.site.url or os.environ.get("GEOMON_URL") or state.get(tx, _SERVED).get("url")
    return str(url or f"http://127.0.0.1:{DEFAULT_PORT}").rstrip("/")


def remember_served(tx: Tx, url: str) -> None:
    state.put(tx, _SERVED, {"url": url})
