"""An open page's websocket: it lasts only while its visitor's rights do, and it says which downloads are theirs."""

import asyncio
import re
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from geomon.common.errors import Unavailable
from geomon.dashboards import session
from geomon.monitor.access import sessions
from geomon.monitor.access.secrets import digest_of
from geomon.monitor.access.sessions import Identity

RECHECK_S = 3
_MOST_OFFERS = 50_000
_ADDRESS_FIELD = re.compile(r"url|image|icon|avatar")


class Downloads:
    """Streamlit hands a file to anyone who knows its address. Here only those whose page showed it get it."""

    def __init__(self) -> None:
        self._offers: OrderedDict[tuple[str, str], None] = OrderedDict()

    def note(self, who: Identity, data: bytes) -> None:
        for path in _media_paths(ForwardMsg.FromString(data)) if b"/media/" in data else ():
            self._offers[key := (_standing(who), path)] = None
            self._offers.move_to_end(key)
            if len(self._offers) > _MOST_OFFERS:
                self._offers.popitem(last=False)

    def offered(self, who: Identity, path: str) -> bool:
        return (_standing(who), path) in self._offers


async def serve_stream(
    app: ASGIApp, scope: Scope, receive: Receive, send: Send, who: Identity, downloads: Downloads
) -> None:
    """Once the session ends or its roles change, the page is sent through the sign-in and hears no more."""
    name = session.PAGE_HEADER.encode()
    # The origin has been checked. Streamlit's own check of it may ask the internet for this machine's address.
    headers = [pair for pair in scope["headers"] if pair[0] not in (name, b"origin")]
    headers += [(name, _standing(who).encode())]
    accepted = ended = False

    async def sending(message: Message) -> None:
        nonlocal accepted
        accepted = accepted or message["type"] == "websocket.accept"
        if not ended:
            downloads.note(who, message.get("bytes") or b"")
            await send(message)

    async def receiving() -> Message:
        nonlocal ended
        arrival = asyncio.ensure_future(receive())
        try:
            while True:
                await asyncio.wait([arrival], timeout=RECHECK_S)
                if arrival.done() and arrival.result()["type"] != "websocket.receive":
                    return arrival.result()
                if accepted and not await run_in_threadpool(_unchanged, who):
                    break
                if arrival.done():
                    return arrival.result()
        finally:
            arrival.cancel()
        ended = True
        with suppress(OSError, RuntimeError):  # the browser may have gone first
            await send({"type": "websocket.send", "bytes": session.to_sign_in().SerializeToString()})
            await send({"type": "websocket.close", "code": 1008})
        return {"type": "websocket.disconnect", "code": 1008}

    await app({**scope, "headers": headers}, receiving, sending)


def _standing(who: Identity) -> str:
    """One session with one set of roles."""
    return f"{who.digest} {digest_of(repr(sorted(who.actor.roles.items(), key=str)))}"


def _unchanged(who: Identity) -> bool:
    try:
        now = sessions.identify(session.server().db, who.digest)
    except Unavailable:
        return True  # the page can read nothing either, and says so
    return now is not None and now.actor == who.actor


def _media_paths(message: Any) -> Iterator[str]:
    """Only from fields that hold addresses: a visitor can have any text echoed back."""
    for field, value in message.ListFields():
        for item in value if field.is_repeated else [value]:
            if hasattr(item, "ListFields"):
                yield from _media_paths(item)
            elif isinstance(item, str) and item.startswith("/media/") and _ADDRESS_FIELD.search(field.name):
                yield item
