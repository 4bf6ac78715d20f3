"""A site document that has been through a word processor."""

import re
import tomllib

_TOKEN = re.compile(
    r"""(?P<kept>\"{3}.*?\"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)
    |[“”„«‘](?P<quoted>[^\n]*?)[”“»’"](?=\s*?(?:[,\]}\#=\n]|\Z))
    |(?P<blank>[^\S\n\t ]|\u200b)
    |(?P<minus>[−–])(?=\d)""",
    re.VERBOSE | re.DOTALL,
)


def straightened(text: str) -> str:
    """With plain quotes, blanks and minus signs where TOML needs them. Texts and comments stay as they are."""
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return _TOKEN.sub(_plain, text)
    return text


def _plain(token: re.Match[str]) -> str:
    if token["quoted"] is not None:
        return f'"{token["quoted"]}"'
    return token["kept"] or ("-" if token["minus"] else " ")
