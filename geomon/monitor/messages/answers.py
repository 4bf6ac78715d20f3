"""What a receiver answered over HTTP. Apprise tells only whether it took the message, so its requests are watched."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter

from geomon.common.clock import SECOND_MS, now_ms
from geomon.monitor.access import network


@dataclass
class Answers:
    fence: network.Fence | None = None
    status: int | None = None  # of the last refusal
    wait_s: float = 0  # as the receiver asked


_watching: ContextVar[Answers | None] = ContextVar("watching", default=None)
_send: Any = HTTPAdapter.send


@contextmanager
def watched(fence: network.Fence | None) -> Iterator[Answers]:
    token = _watching.set(answers := Answers(fence))
    try:
        yield answers
    finally:
        _watching.reset(token)


def _watched_send(adapter: HTTPAdapter, request: Any, *arguments: Any, **options: Any) -> Any:
    if (answers := _watching.get()) is None:
        return _send(adapter, request, *arguments, **options)
    # Through a proxy, the fence sees only the connection to the proxy.
    if answers.fence and network.is_inside(urlsplit(request.url).hostname or ""):
        answers.fence.hit = True
        raise requests.ConnectionError
    response = _send(adapter, request, *arguments, **options)
    # After a 301 the message would be left behind, and the new address's 200 to a bare GET taken for its receipt.
    moved = response.status_code == 301 and request.method == "POST"
    if moved or response.status_code >= 400:
        answers.status = response.status_code
    if response.status_code in (429, 503):
        answers.wait_s = max(answers.wait_s, _asked_wait_s(response))
    if moved:
        response.close()
        raise requests.TooManyRedirects
    return response


def _asked_wait_s(response: requests.Response) -> float:
    """Retry-After holds seconds or a date. Telegram gives the seconds in its JSON."""
    header = response.headers.get("Retry-After", "")
    with suppress(ValueError):
        return float(header)
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(header).timestamp() - now_ms() / SECOND_MS
    with suppress(ValueError, LookupError, TypeError):
        return float(response.json()["parameters"]["retry_after"])
    return 0


HTTPAdapter.send = _watched_send  # type: ignore[method-assign,assignment]
