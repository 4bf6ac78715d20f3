"""The parsed site documents that a process keeps, by digest: a large one takes seconds to read."""

import gc
import re
import threading
from collections import OrderedDict
from collections.abc import Callable

from geomon.site.derived import forget_derived
from geomon.site.document import Site
from geomon.site.toml import Parsed, parse

_MOST_PARSED, _MOST_INSTRUMENTS = 256, 150_000  # a site's current document stays beyond the latter
_LARGE, _SAMPLE = 5000, 100  # new instruments, counted by one in so many
_FIRST_KEY = re.compile(r"""^\[site\].*?^key *= *["']([^"'\n]*)""", re.MULTILINE | re.DOTALL)

_parsed: OrderedDict[str, Parsed] = OrderedDict()
_current: dict[str, str] = {}  # each site's newest digest, by its key
_parsing, _reading = threading.Lock(), threading.Lock()


def parsed(text: str, file: str) -> Site:
    """As `parse`, with the help of another version that is kept. Guessing the wrong site costs only time."""
    start = text.find("[site]")
    found = _FIRST_KEY.match(text[start : start + 2000])
    return parse(text, file, _newest(found[1]) if found else None)


def stored(key: str, current: str, digest: str, text_of: Callable[[], str], like: Parsed | None = None) -> Site:
    """A site's document with this digest. `current` is the digest of its newest."""
    if _current.get(key) == current and (doc := _recalled(digest)):
        return doc
    _current[key] = current
    if doc := _recalled(digest):
        _make_room(digest)
        return doc
    with _reading:  # or twenty posts would each parse it
        if doc := _recalled(digest):
            return doc
        text = text_of()
        remember(digest, Parsed(text, doc := parse(text, key, like or _newest(key))))
        return doc


def remember(digest: str, own: Parsed) -> None:
    earlier, instruments = _newest(own.doc.key), own.doc.instrument
    with _parsing:
        _parsed[digest] = own
        _parsed.move_to_end(digest)
        if len(_parsed) > _MOST_PARSED:
            _parsed.popitem(last=False)
    _make_room(digest)
    known = earlier.doc.instruments if earlier else {}
    if _SAMPLE * sum(i is not known.get(i.key) for i in instruments[::_SAMPLE]) >= _LARGE:
        # Each full collection would walk the document's million objects, and halt every thread meanwhile.
        gc.unfreeze()
        gc.collect()
        gc.freeze()


def text_with(digest: str) -> str | None:
    with _parsing:
        return _parsed[digest].text if digest in _parsed else None


def _newest(key: str) -> Parsed | None:
    with _parsing:
        return next((own for own in reversed(_parsed.values()) if own.doc.key == key), None)


def _recalled(digest: str) -> Site | None:
    with _parsing:
        if digest not in _parsed:
            return None
        _parsed.move_to_end(digest)
        return _parsed[digest].doc


def _make_room(kept: str) -> None:
    """Forget earlier versions, the least lately used first."""
    with _parsing:
        held = sum(len(own.doc.instrument) for own in _parsed.values())
        for digest in [digest for digest, own in _parsed.items() if digest not in (kept, _current.get(own.doc.key))]:
            if held > _MOST_INSTRUMENTS:
                doc = _parsed.pop(digest).doc
                held -= len(doc.instrument)
                forget_derived(doc)
