"""How much one server takes in at a time. Past that it says so at once, rather than queue until its memory is full."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread
from anyio.lowlevel import RunVar
from starlette.requests import Request

from geomon.common import pace
from geomon.common.errors import Refusal
from geomon.common.i18n import _

MOST_POSTS, MOST_BYTES = 256, 32 * 2**20  # in hand; a single one may be larger
_THREADS = 24  # apart from the server's own, so that pages and probes answer however many posts wait
_UNDECLARED_BYTES = 2**20
_PAUSE_S = (2, 6)

_T = TypeVar("_T")
_threads = RunVar[CapacityLimiter]("intake threads")


class Busy(Refusal):
    """The same request may succeed shortly."""


@dataclass
class Load:
    """Of this process. Only the event loop changes it."""

    posts: int = 0
    size_bytes: int = 0
    turned_away: int = 0


load = Load()


@contextmanager
def admitted(request: Request) -> Iterator[None]:
    declared = request.headers.get("content-length", "")
    size_bytes = int(declared) if declared.isdecimal() and len(declared) < 18 else _UNDECLARED_BYTES
    # One large upload must not shut the loggers out.
    size_bytes = min(size_bytes, MOST_BYTES // 4)
    if load.posts >= MOST_POSTS or load.size_bytes + size_bytes > MOST_BYTES:
        load.turned_away += 1
        raise Busy(_("The server has more readings in hand than it can take. Send these again shortly."))
    load.posts, load.size_bytes = load.posts + 1, load.size_bytes + size_bytes
    try:
        with pace.urgent():
            yield
    finally:
        load.posts, load.size_bytes = load.posts - 1, load.size_bytes - size_bytes


async def run(work: Callable[..., _T], *arguments: Any) -> _T:
    if (limiter := _threads.get(None)) is None:
        _threads.set(limiter := CapacityLimiter(_THREADS))
    return await to_thread.run_sync(work, *arguments, limiter=limiter)


def pause_s() -> int:
    """Unlike for each sender, so that they do not all come back at once."""
    return random.randint(*_PAUSE_S)
