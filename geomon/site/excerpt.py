"""A document's text with most of its instruments left out, so that a change costs little however many there are.

The text is cut before each `[[instrument]]` that begins a line. One small table stands in for each run of pieces
that are left out, so the excerpt is TOML still. Any layout is safe: a piece that may hold anything else stays in.
"""

import itertools
import re
import tomllib
import unicodedata
import uuid
from collections.abc import Callable, Collection

_HEADER = "\n[[instrument]]"
_OTHER_TABLE = re.compile(r"\n[ \t]*\[(?!\[?instrument\.)")
_KEY = re.compile(r'[^\[]*?\n[ \t]*key[ \t]*=[ \t]*"([^"\\\n]+)"')


def pieces(text: str) -> list[str]:
    """What precedes the first header, and what follows each. A text in which one may be quoted stays whole."""
    found = text.split(_HEADER)
    if _quotes_lines(text):
        try:
            for number, piece in enumerate(found[:-1]):
                if _quotes_lines(piece):
                    tomllib.loads(f"{_HEADER * bool(number)}{piece}\n")
        except (ValueError, RecursionError):
            return [text]
    return found


class Excerpt:
    def __init__(self, text: str, may_go: Callable[[str], bool]) -> None:
        """`may_go` is asked of each piece that is one instrument's table and no more."""
        head, *rest = pieces(text)
        self.mark = f"left_out_{uuid.uuid4().hex}"  # the only key of a stand-in, with the number of its run
        self.runs: list[list[str]] = []
        kept = [head]
        # The last stays, with the end of the text that new tables follow.
        for goes, run in itertools.groupby(rest[:-1], lambda piece: not _OTHER_TABLE.search(piece) and may_go(piece)):
            if goes:
                kept.append(f"\n{self.mark} = {len(self.runs)}")
                self.runs.append(list(run))
            else:
                kept += run
        self.text = _HEADER.join(kept + rest[-1:])

    def spliced(self, edited: str) -> str | None:
        """The whole document after an edit of the excerpt; None if the edit has touched a stand-in."""
        parts = re.split(rf"(?<=\[\[instrument\]\])\n{self.mark} = (\d+)(?=\n)", edited)
        if parts[1::2] != list(map(str, range(len(self.runs)))):
            return None
        parts[1::2] = map(_HEADER.join, self.runs)
        return "".join(parts)


def edit_excerpt(text: str, keys: Collection[str], edit: Callable[[str], str]) -> str:
    """`edit(text)`, for an edit that needs no instruments but these."""
    wanted = set(map(as_key, keys))

    def may_go(piece: str) -> bool:
        return bool((found := _KEY.match(piece)) and as_key(found[1]) not in wanted and not _quotes_lines(piece))

    excerpt = Excerpt(text, may_go)
    return excerpt.spliced(edit(excerpt.text)) or edit(text)


def as_key(written: object) -> str:
    """A key as the parsed document has it."""
    return unicodedata.normalize("NFC", str(written).strip())


def _quotes_lines(text: str) -> bool:
    return '"""' in text or "'''" in text
