"""What is worked out once from a parsed document, and kept for as long as that is."""

import threading
import weakref
from collections.abc import Callable, Sequence
from itertools import compress
from operator import is_not
from typing import Any, NamedTuple, TypeVar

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


class Difference(NamedTuple):
    """The keys of the instruments in which a document differs from an earlier one."""

    changed: list[str]  # or new
    gone: set[str]


def difference(before: Site, doc: Site) -> Difference:
    """Applying a large document asks several times, so the answer is kept."""
    asked = derived(doc, _comparisons)
    for earlier, found in asked:
        if earlier() is before:
            return found
    old: Sequence[Instrument] = before.instrument
    new: Sequence[Instrument] = doc.instrument
    if len(old) == len(new):
        # A document that was read as a change to the other shares most instruments with it.
        unshared = list(map(is_not, old, new))
        old, new = list(compress(old, unshared)), list(compress(new, unshared))
    changed = [own.key for own in new if own != before.instruments.get(own.key)]
    found = Difference(changed, {own.key for own in old if own.key not in doc.instruments})
    asked[:] = [(weakref.ref(before), found)]
    return found


def corrected(before: Site, doc: Site) -> list[str]:
    """The instruments whose past values are not those that an earlier document gave."""
    found = [
        key
        for key in difference(before, doc).changed
        if key not in before.instruments
        or before.instruments[key].reduction_keys() != doc.instruments[key].reduction_keys()
    ]
    if doc.site.datum == before.site.datum:
        return found
    own = set(found)
    return [i.key for i in doc.instrument if i.key in own or "elevation" in i.inputs()]


def _comparisons(_doc: Site) -> list[tuple[weakref.ref[Site], Difference]]:
    return []
