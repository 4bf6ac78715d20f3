"""What the parts of the forecast share: working once per document, and refusing by name."""

import functools
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from geomon.common.errors import Refusal
from geomon.common.i18n import language
from geomon.site.document import Site

T = TypeVar("T")


def per_document(derive: Callable[[Site], T]) -> Callable[[Site], T]:
    """Keep a result, in each language, for as long as its document lives. It must not refer to the document."""
    kept: dict[int, dict[str, T]] = {}

    @functools.wraps(derive)
    def cached(doc: Site) -> T:
        if id(doc) not in kept:
            kept[id(doc)] = {}
            weakref.finalize(doc, kept.pop, id(doc), None)
        results = kept[id(doc)]
        if language() not in results:
            results[language()] = derive(doc)
        return results[language()]

    return cached


@contextmanager
def named(section: str, key: str) -> Iterator[None]:
    """Turn a formula's complaint into a refusal that names the table of the document."""
    try:
        yield
    except ValueError as error:
        raise Refusal(f"{section} {key!r}: {error}") from None
