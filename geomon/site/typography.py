"""A site document that has been through a word processor, or has a path from Windows pasted in."""

import re
import tomllib

from geomon.site.excerpt import Excerpt

_TOKEN = re.compile(
    r"""(?P<kept>\"{3}.*?\"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)
    |[“”„«‘](?P<quoted>[^\n]*?)[”“»’"](?=\s*?(?:[,\]}\#=\n]|\Z))
    |(?P<blank>[^\S\n\t ]|\u200b)
    |(?P<minus>[−–])(?=\d)""",
    re.VERBOSE | re.DOTALL,
)
_TELLTALE = re.compile(r"[“”„«‘−–\v\f\r\x1c-\x1f\x85\xa0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u3000]")
# As Explorer copies it. In double quotes TOML would refuse C:\data, and read a tab into C:\temp.
_WINDOWS_PATH = re.compile(
    r"""^([ \t]*(?:folder|ca_file)[ \t]*=[ \t]*)"((?:[A-Za-z]:|\\)\\(?!\\)[^"'\n]*)\"""", re.MULTILINE
)


def straightened(text: str) -> str:
    """With the quotes, blanks and minus signs that TOML needs. Texts and comments stay as they are."""
    text = _WINDOWS_PATH.sub(r"\1'\2'", text) if "\\" in text else text
    if not _TELLTALE.search(text):
        return text
    try:
        # A large document takes seconds to read, and its other instruments have nothing to straighten.
        tomllib.loads(Excerpt(text, lambda piece: not _TELLTALE.search(piece)).text)
    except (ValueError, RecursionError):
        return _TOKEN.sub(_plain, text)
    return text


def _plain(token: re.Match[str]) -> str:
    if token["quoted"] is not None:
        return f'"{token["quoted"]}"'
    return token["kept"] or ("-" if token["minus"] else " ")
