"""Geotechnical monitoring against Azerbaijan's building norms.

The names in `__all__` are the public Python API, and keep working in later releases. Every module
below this one is private. The names load on first use, so that `geomon --help` stays instant.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from geomon._api import Client, Refusal, connect, read

__all__ = ["Client", "Refusal", "connect", "read"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'geomon' has no attribute {name!r}")
    from geomon import _api

    return getattr(_api, name)
