"""What is worked out once from a parsed document, and kept for as long as that is."""

import threading
import weakref
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from geomon.site.document import Site
from geomon.site.instrument import Instrument

_T = TypeVar("_T")
_making = threading.RLock()


def derived(doc: Site, make: Callable[[Site], _T]) -> _T:
    """`make(doc)`, which is called once however many threads ask."""
    # A copy of a document takes its attributes along, and may differ from it.
    made: dict[object, Any] = vars(doc).setdefault(f"derived {id(doc)}", {})
    if make not in made:
        with _making:
            if make not in made:
                made[make] = make(doc)
    found: _T = made[make]
    return found


def forget_derived(doc: Site) -> None:
    """What was derived may refer to the document, which would then outlive its last user."""
    vars(doc)[f"derived {id(doc)}"] = {}


def changed_instruments(before: Site, doc: Site) -> list[str]:
    """The keys of those that are new or differ. Applying a large document asks several times, so the answer is kept."""
    asked = derived(doc, _comparisons)
    for earlier, keys in asked:
        if earlier() is before:
            return keys
    keys = [key for key, own in doc.instruments.items() if not _alike(own, before.instruments.get(key))]
    asked[:] = [(weakref.ref(before), keys)]
    return keys


def _comparisons(_doc: Site) -> list[tuple[weakref.ref[Site], list[str]]]:
    return []


def _alike(one: Instrument, other: Instrument | None) -> bool:
    """As `==`, which is several times slower once either has worked something out."""
    return type(one) is type(other) and (given := _keys_of(type(one)))(one) == given(other)


@cache
def _keys_of(kind: type[Instrument]) -> Callable[[object], object]:
    return attrgetter(*kind.model_fields)
