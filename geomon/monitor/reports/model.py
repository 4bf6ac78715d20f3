"""A document as plain blocks, which each renderer lays out in its own way. No text in it is markup."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from geomon.common import formats
from geomon.common.i18n import Language, language
from geomon.engineering.levels import Level

TEXT_WIDTH_MM = 175
NOTHING = "–"
# Levels are told by shape and word too, since reports are printed in black and white.
COLOURS = dict(zip(Level, ("#1e7e46", "#6b7078", "#9a7b00", "#d2630a", "#c4232a"), strict=True))
GLYPHS = dict(zip(Level, "●○◆▲■", strict=True))

_FIGURE = re.compile(r"[-+]?\d+([.,]\d+)?(\s?\S{1,14})?")
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LETTER_MM, _PADDING_MM = 1.7, 3.6  # of a table's text
_LONGEST_WORD = 22

Cell = str | Level


@dataclass(frozen=True)
class Heading:
    text: str
    minor: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False


@dataclass(frozen=True)
class Bullets:
    lines: Sequence[str]


@dataclass(frozen=True)
class Verdict:
    level: Level | None
    title: str
    lines: Sequence[str]


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]  # all empty in a table of labels and values
    rows: Sequence[Sequence[Cell]]

    def numeric(self) -> list[bool]:
        """Which columns hold figures, and so are set flush right."""
        columns = ([cell for cell in column if cell not in ("", NOTHING)] for column in zip(*self.rows, strict=True))
        return [n > 0 and any(self.headers) and all(map(_FIGURE.fullmatch, cells)) for n, cells in enumerate(columns)]

    def spans(self) -> list[int]:
        """How many rows each first cell names; 0 for an empty one, whose row stays on the page of the one above."""
        starts = [n for n, row in enumerate(self.rows) if row[0] != "" or not n]
        sizes = dict(zip(starts, (b - a for a, b in pairwise([*starts, len(self.rows)])), strict=True))
        return [sizes.get(n, 0) for n in range(len(self.rows))]

    @cached_property
    def _needs_mm(self) -> tuple[list[float], list[float]]:
        """What each column needs for its longest word, and for its longest text."""
        least, most = [], []
        for header, column in zip(self.headers, zip(*self.rows, strict=True), strict=True):
            texts = {(written(cell), isinstance(cell, Level)) for cell in column}
            words = [(word, bold) for text, bold in (*texts, (header, True)) for word in re.split("[ \n]", text)]
            word_mm = max(_length_mm(word[:_LONGEST_WORD], bold) for word, bold in words)
            text_mm = max(_length_mm(header, True) / 2, *(_length_mm(text[:90], bold) for text, bold in texts))
            least.append(word_mm + _PADDING_MM)
            most.append(max(word_mm, text_mm) + _PADDING_MM)
        return least, most

    def shrink(self) -> float:
        """The factor on the text's size at which the longest words still fit side by side."""
        padding_mm = _PADDING_MM * len(self.headers)
        return min((TEXT_WIDTH_MM - padding_mm) / max(sum(self._needs_mm[0]) - padding_mm, 1), 1)

    def widths_mm(self) -> list[float]:
        """Each column gets room for its longest word; what is left goes to those with the longest texts."""
        least, most = self._needs_mm
        if (shrink := self.shrink()) < 1:
            return [(width - _PADDING_MM) * shrink + _PADDING_MM for width in least]
        spare = (TEXT_WIDTH_MM - sum(least)) / max(sum(most) - sum(least), 1e-9)
        widths = [low + min(max(spare, 0), 1) * (high - low) for low, high in zip(least, most, strict=True)]
        return [width * TEXT_WIDTH_MM / sum(widths) for width in widths]


@dataclass(frozen=True)
class Picture:
    data: bytes = field(repr=False)  # PNG, JPEG or SVG
    caption: str
    width_mm: float = TEXT_WIDTH_MM

    @property
    def is_vector(self) -> bool:
        return self.data.startswith(b"<svg")


@dataclass(frozen=True)
class Pictures:
    """Side by side."""

    row: Sequence[Picture]


@dataclass(frozen=True)
class Contents:
    """The list of sections, where the format knows their pages."""

    title: str


@dataclass(frozen=True)
class Blank:
    """Ruled lines to write on."""

    lines: int


@dataclass(frozen=True)
class Signatures:
    title: str
    people: Sequence[tuple[str, str]]  # position and name
    captions: tuple[str, str, str]  # under the lines for name, signature and date


Block = Heading | Paragraph | Bullets | Verdict | Table | Pictures | Contents | Blank | Signatures


@dataclass(frozen=True)
class Document:
    title: str
    site: str
    subtitle: str
    footer: str
    language: Language
    blocks: Sequence[Block]


def _length_mm(text: str, bold: bool) -> float:
    """A little over the truth, for a table's text. Cyrillic letters and capitals are the wider ones."""
    return _LETTER_MM * (1.14 if bold else 1) * sum(1.1 if c >= "Ѐ" or c.isupper() else 1 for c in text)


def written(cell: Cell) -> str:
    return f"{GLYPHS[cell]}\u00a0{cell.word}" if isinstance(cell, Level) else cell


def writable(text: str) -> str:
    """Without the control characters that XML forbids and no font draws."""
    return _UNWRITABLE.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n"))


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> list[Block]:
    """A table without its empty columns; nothing where it has no rows."""
    cells = [[c if isinstance(c, Level) else "" if c is None else str(c) for c in row] for row in rows]
    kept = [n for n in range(len(headers)) if any(row[n] not in ("", NOTHING) for row in cells)]
    return [Table([headers[n] for n in kept], [[row[n] for n in kept] for row in cells])] if kept else []


def labelled(*rows: tuple[str, object]) -> list[Block]:
    """Labels and values, without those that have no value."""
    return table(["", ""], [row for row in rows if row[1]])


def bullets(lines: Iterable[str]) -> list[Block]:
    distinct = list(dict.fromkeys(lines))
    return [Bullets(distinct)] if distinct else []


def abreast(pictures: Sequence[Picture]) -> list[Block]:
    return [Pictures(pictures[start : start + 2]) for start in range(0, len(pictures), 2)]


def section(title: str, blocks: Sequence[Block], note: str = "", *, minor: bool = False) -> list[Block]:
    """Blocks under a heading and a line of explanation; nothing where there are none."""
    return [Heading(title, minor), *([Paragraph(note, small=True)] if note else []), *blocks] if blocks else []


def amount(
    value: float | None, unit: str, *, signed: bool = False, exact: bool = False, limit: float | None = None
) -> str:
    if value is None:
        return NOTHING
    text = (
        formats.quantity(value, unit, signed=signed, exact=exact)
        if limit is None
        else formats.against(value, limit, unit)
    )
    return text.replace(" ", "\u00a0")


def figure(value: float | None, decimals: int | None = 1, *, signed: bool = False) -> str:
    return NOTHING if value is None else formats.number(value, decimals, signed=signed)


def with_unit(title: str, unit: str) -> str:
    return f"{title}, {word}" if (word := formats.unit_word(unit)) else title


def sentence(text: str) -> str:
    first = "İ" if text.startswith("i") and language() == "az" else text[:1].upper()
    return first + text[1:]
