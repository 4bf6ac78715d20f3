"""A site document that has been through a word processor, or has a path from Windows pasted in."""

import re
import tomllib

_TOKEN = re.compile(
    r"""(?P<kept>\"{3}.*?\"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)
    |[“”„«‘](?P<quoted>[^\n]*?)[”“»’"](?=\s*?(?:[,\]}\#=\n]|\Z))
    |(?P<blank>[^\S\n\t ]|\u200b)
    |(?P<minus>[−–])(?=\d)""",
    re.VERBOSE | re.DOTALL,
)
_TELLTALE = re.compile(r"[“”„«‘−–\u200b]|[^\S\n\r\t ]|\r(?!\n)")
# As Explorer copies it. In double quotes TOML would refuse C:\data, and read a tab into C:\temp.
_WINDOWS_PATH = re.compile(
    r"""^([ \t]*(?:folder|ca_file)[ \t]*=[ \t]*)"((?:[A-Za-z]:|\\)\\(?!\\)[^"'\n]*)\"""", re.MULTILINE
)


def straightened(text: str) -> str:
    """With the quotes, blanks and minus signs that TOML needs. Texts and comments stay as they are."""
    text = _WINDOWS_PATH.sub(r"\1'\2'", text)
    if not _TELLTALE.search(text):  # a large document takes seconds to read
        return text
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return _TOKEN.sub(_plain, text)
    return text


def _plain(token: re.Match[str]) -> str:
    if token["quoted"] is not None:
        return f'"{token["quoted"]}"'
    return token["kept"] or ("-" if token["minus"] else " ")
