"""The language of the current request, and translation into it."""

import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Literal

Language = Literal["az", "ru", "en"]
LANGUAGES: dict[Language, str] = {"az": "Azərbaycanca", "ru": "Русский", "en": "English"}
CATALOGUES = Path(__file__).parent / "locale"

_current: ContextVar[Language] = ContextVar("language", default="en")


def language() -> Language:
    return _current.get()


def set_language(code: Language) -> None:
    _current.set(code)


@contextmanager
def speaking(code: Language) -> Iterator[None]:
    """Translate into another language for a while, as for one recipient's message."""
    token = _current.set(code)
    try:
        yield
    finally:
        _current.reset(token)


@cache
def _catalogue(code: Language) -> gettext.NullTranslations:
    """Compile the language's catalogues, one a topic, on first use, so no build step can be forgotten."""
    if code == "en":
        return gettext.NullTranslations()
    from babel.messages import mofile, pofile

    topics = b"\n".join(path.read_bytes() for path in sorted((CATALOGUES / code).glob("*.po")))
    compiled = io.BytesIO()
    mofile.write_mo(compiled, pofile.read_po(io.BytesIO(topics), locale=code))
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def _(text: str, /, **values: object) -> str:
    """Translate `text`, then fill its `{named}` places."""
    translated = _catalogue(language()).gettext(text)
    for name, value in values.items():
        if isinstance(value, str) and value.endswith("."):  # an abbreviation's point ends the sentence too
            translated = translated.replace(f"{{{name}}}.", f"{{{name}}}")
    return translated.format(**values) if values else translated


def N_(text: str) -> str:
    """Mark a constant for translation; pass it through `_` where it is shown."""
    return text
