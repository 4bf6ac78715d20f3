"""Names as people type them."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from geomon.common.i18n import _

_LOOK_ALIKES = str.maketrans("АВЕКМНОРСТУХІİӘ‐‑‒–—−", "ABEKMHOPCTYXIIƏ------")


@lru_cache(maxsize=65_536)
def fold(name: str) -> str:
    """Reduce a name to what survives case, blanks and Cyrillic look-alike letters."""
    upper = unicodedata.normalize("NFC", name).upper().translate(_LOOK_ALIKES)
    return "".join(c for c in upper if not c.isspace() and unicodedata.category(c) != "Cf")


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` most likely meant."""
    folded = {fold(candidate): candidate for candidate in known}
    close = difflib.get_close_matches(fold(name), folded, n=1, cutoff=0.6)
    return folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a refusal, or nothing where no known name is near."""
    meant = nearest(name, known)
    return " " + _("Did you mean {name}?", name=repr(meant)) if meant else ""
