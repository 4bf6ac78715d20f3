"""What is worked out once from a parsed document, and kept for as long as that is."""

import threading
from collections.abc import Callable
from typing import TypeVar

from geomon.site.document import Site

_T = TypeVar("_T")
_making = threading.RLock()


def derived(doc: Site, make: Callable[[Site], _T]) -> _T:
    """`make(doc)`, which is called once however many threads ask."""
    # A copy of a document takes its attributes along, and may differ from it.
    name = f"{make.__qualname__} {id(doc)}"
    if name not in vars(doc):
        with _making:
            if name not in vars(doc):
                vars(doc)[name] = make(doc)
    found: _T = vars(doc)[name]
    return found
