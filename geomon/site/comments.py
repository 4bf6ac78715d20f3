"""People keep old addresses and passwords in comments. An export numbers those in place of showing them."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

_TOKEN = re.compile(
    r"""\"{3}(?:\\.|[^\\])*?\"{3,5}|'{3}.*?'{3,5}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(?P<comment>\#[^\r\n]*)""", re.DOTALL
)
_HEADER = re.compile(r"""\s*(?:\[+\s*["']?(?P<table>[A-Za-z_]+)|["']?(?P<key>\w+)["']?\s*=\s*[\[{])""")
_TELLING = re.compile(
    r"://|\S:\S{1,200}@|\burl\b|pass|\bpwd?\b|\bpin\b|secret|token|login|credential|api.?key"
    r"|парол|токен|секрет|логин|ключ|parol|[şs]ifr|açar|[\w-]{24}",
    re.IGNORECASE,
)
_STAND_IN = re.compile(r"# hidden comment ([0-9]{1,9})\.([0-9]{1,9})\s*")


@dataclass(frozen=True)
class _Comment:
    start: int
    text: str
    line: int


def hide(text: str, version: int, sections: Collection[str], *, every: bool) -> str:
    """Without the comments that may hold a secret, or without `every` one."""
    comments = _comments(text)
    chosen = range(len(comments)) if every else _suspect(text, comments, sections)
    numbered = {n: f"# hidden comment {version}.{n + 1}" for n in chosen}
    return _with(text, comments, numbered)


def restore(text: str, sections: Collection[str], text_of: Callable[[int], str], *, trusted: bool) -> str:
    """Put back what `hide` took out. Unless `trusted`, only where it would be hidden again: moving one reveals none."""
    if "# hidden comment" not in text:
        return text
    comments, earlier, originals = _comments(text), dict[int, list[_Comment]](), {}
    # One that is not put back loses its number, or an admin's next save would put it back.
    lost = {place: "# hidden comment" for place, comment in enumerate(comments) if _STAND_IN.fullmatch(comment.text)}
    for place, comment in enumerate(comments):
        if found := _STAND_IN.fullmatch(comment.text):
            version, number = int(found[1]), int(found[2])
            if version not in earlier:
                earlier[version] = _comments(text_of(version))
            if 1 <= number <= len(earlier[version]):
                originals[place] = earlier[version][number - 1].text
    while True:
        restored = _with(text, comments, lost | originals)
        hidden = originals.keys() if trusted else _suspect(restored, _comments(restored), sections)
        if originals.keys() <= hidden:
            return restored
        originals = {place: original for place, original in originals.items() if place in hidden}


def _comments(text: str) -> list[_Comment]:
    found, line, counted = [], 0, 0
    for token in _TOKEN.finditer(text):
        if token["comment"]:
            line, counted = line + text.count("\n", counted, token.start()), token.start()
            found.append(_Comment(token.start(), token["comment"], line))
    return found


def _suspect(text: str, comments: list[_Comment], sections: Collection[str]) -> set[int]:
    """Those in or just above one of `sections`, and each run of comment lines that has a telling word."""
    lines, near, table, inside = text.split("\n"), set[int](), None, False
    above: list[int] = []
    for number, line in enumerate(lines):
        above.append(number)
        if not line.strip() or line.lstrip().startswith("#"):
            near.update([number] if inside else [])
            continue
        if (header := _HEADER.match(line)) and (header["table"] or table is None):
            table, inside = header["table"], (header["table"] or header["key"]) in sections
        near.update(above if inside else [])
        above = []
    runs: list[list[int]] = []
    for place, comment in enumerate(comments):
        if not (place and comments[place - 1].line == comment.line - 1 and lines[comment.line].lstrip()[0] == "#"):
            runs.append([])
        runs[-1].append(place)
    return {
        place
        for run in runs
        if any(comments[n].line in near or _TELLING.search(comments[n].text) for n in run)
        for place in run
    }


def _with(text: str, comments: list[_Comment], new: dict[int, str]) -> str:
    parts, end = [], 0
    for place in sorted(new):
        parts += [text[end : comments[place].start], new[place]]
        end = comments[place].start + len(comments[place].text)
    return "".join([*parts, text[end:]])
