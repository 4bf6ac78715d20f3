"""The server's own network, which an address written by an admin of one site may not reach.

A name can lead anywhere tomorrow, and an answer can redirect, so the rule is held at each connection as it is made.
"""

import errno
import ipaddress
import re
import socket
import sys
import urllib.request
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from geomon.common.i18n import N_, _
from geomon.site.recipient import fingerprint
from geomon.store import state
from geomon.store.database import Tx

BARRED = N_("its address leads into the server's own network, which only an admin of all sites can allow")

_LOCAL_NAME = re.compile(r"[^.]*|.*\.(localhost|localdomain|local|internal|intranet|lan|home|corp|home\.arpa)")
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


@dataclass
class Fence:
    proxies: set[tuple[str, int]] = field(default_factory=set)
    hit: bool = False


_fence: ContextVar[Fence | None] = ContextVar("fence", default=None)


def is_inside(host: str) -> bool:
    """Whether a name or an address is not one of the public internet, as far as its spelling shows."""
    host = host.strip("[]").partition("%")[0].rstrip(".").lower()
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        # No public name ends in a number, but resolvers take 127.1 and 0x7f.1 for addresses.
        return bool(_LOCAL_NAME.fullmatch(host) or re.fullmatch(r".*\.(\d+|0x[0-9a-f]*)", host))
    if isinstance(address, ipaddress.IPv6Address):
        translated = ipaddress.IPv4Address(int(address) % 2**32) if address in _NAT64 else None
        if not (inner := address.ipv4_mapped or address.sixtofour or translated) and address.is_site_local:
            return True
        address = inner or address
    return not address.is_global or address.is_multicast or address.is_reserved


def is_fenced(tx: Tx, site_id: int, url: str) -> bool:
    """Whether this address came into the site's document with no grant."""
    return fingerprint(url, 32) in state.get(tx, _name(site_id)).get("addresses", ())


def note_fenced(tx: Tx, site_id: int, urls: Iterable[str]) -> None:
    record = {"addresses": sorted({fingerprint(url, 32) for url in urls})}
    if record["addresses"] != state.get(tx, _name(site_id)).get("addresses", []):
        state.put(tx, _name(site_id), record)


@contextmanager
def fenced(active: bool = True) -> Iterator[Fence]:
    """Within it, this thread's connections to the server or its network fail, and the fence says that it was hit."""
    fence = Fence(_proxies() if active else set())
    if active:
        _watch_connections()
    token = _fence.set(fence if active else None)
    try:
        yield fence
    finally:
        _fence.reset(token)


@cache
def _watch_connections() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "socket.connect" and (fence := _fence.get()):
        link, address = arguments
        if link.family not in (socket.AF_INET, socket.AF_INET6) or (
            address[:2] not in fence.proxies and (is_inside(address[0]) or _is_own(link.family, address[0]))
        ):
            fence.hit = True
            raise PermissionError(errno.EACCES, _(BARRED))


def _is_own(family: int, address: str) -> bool:
    """The server's own public address lies behind its firewall too. Only an own address can be bound."""
    with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
        probe.bind((address, 0))
        return True
    return False


def _proxies() -> set[tuple[str, int]]:
    """The way out that the server's owner has set, which is mostly on the server's own network."""
    found: set[Any] = set()
    for url in (url for scheme, url in urllib.request.getproxies().items() if scheme != "no"):
        with suppress(OSError, ValueError):
            proxy = urlsplit(url if "://" in url else f"http://{url}")
            found |= {entry[4][:2] for entry in socket.getaddrinfo(proxy.hostname, proxy.port or 80)}
    return found


def _name(site_id: int) -> str:
    return f"fenced {site_id}"
