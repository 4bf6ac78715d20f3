"""What a workbook shows besides what it holds: hidden rows and columns, struck-out cells, percentages, footnotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape

Cell = tuple[int, int]  # the row as Excel numbers it, and the column from 0

FOOTNOTES = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans("0123456789", FOOTNOTES, "(), ")


@dataclass
class Looks:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[Cell] = field(default_factory=set)
    percent: set[Cell] = field(default_factory=set)  # shown a hundred times what they hold
    texts: dict[Cell, str] = field(default_factory=dict)  # where a part of the text is raised or struck out
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # downwards: first row, last row, column

    def top_of(self, row: int, column: int) -> int:
        """The row whose cell shows here."""
        return next((first for first, last, own in self.merged if own == column and first <= row <= last), row)


def is_percent(number_format: str) -> bool:
    """A quoted or escaped sign is only written after the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def shown_text(runs: list[tuple[str, bool, bool]]) -> str | None:
    """From each run's text and whether it is raised or struck out; None where that changes nothing."""
    if not any(raised or struck for _text, raised, struck in runs) or all(run[2] for run in runs):
        return None
    return "".join(_footnote(text) if raised else text for text, raised, struck in runs if not struck)


def _footnote(text: str) -> str:
    # A raised o is how many type the sign of degrees.
    return "°" if text in ("o", "о") else re.sub(rf"[^{FOOTNOTES}]+", "*", text.translate(_RAISED))


def column_of(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters.upper()[:6]))) - 1


def _elements(tag: str, xml: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The attributes and the content of each element of one name."""
    name = rb"(?:\w+:)?" + tag.encode()
    closing = re.compile(rb"</" + name + rb">")
    for start in re.finditer(rb"<" + name + rb"(?=[\s/>])([^<>]*)>", xml):
        if start[1].endswith(b"/"):
            yield start[1], b""
        elif end := closing.search(xml, start.end()):
            yield start[1], xml[start.end() : end.start()]
        else:
            return


def _tags(tag: str, xml: bytes) -> list[bytes]:
    return re.findall(rb"<(?:\w+:)?" + tag.encode() + rb"(\s[^<>]*)>", xml)


def _content(tag: str, xml: bytes) -> bytes:
    return next(_elements(tag, xml), (b"", b""))[1]


def _attribute(name: str, attributes: bytes) -> bytes:
    found = re.search(rb"[\s:]" + name.encode() + rb"""=(["'])(.*?)\1""", attributes)
    return found[2] if found else b""


def _whole(name: str, attributes: bytes, default: int = 0) -> int:
    return int(text[:9]) if (text := _attribute(name, attributes)).isdigit() else default


def _is_struck(font: bytes) -> bool:
    return any(_attribute("val", own) not in (b"0", b"false") for own, _inside in _elements("strike", font))


def _is_hidden(attributes: bytes, size: str) -> bool:
    return _attribute("hidden", attributes) in (b"1", b"true") or _attribute(size, attributes) in (b"0", b"0.0")


def _rich(item: bytes) -> str | None:
    if b"superscript" not in item and b"strike" not in item:
        return None
    runs = [run for _attributes, run in _elements("r", item)]
    return shown_text(
        [
            (unescape(_content("t", run).decode(errors="replace")), b"superscript" in run, _is_struck(run))
            for run in runs
        ]
    )


class Xlsx:
    """Only the few cells that look special are visited, so this costs little beside reading the values."""

    def __init__(self, styles: bytes, strings: bytes) -> None:
        formats = {
            _whole("numFmtId", own): unescape(_attribute("formatCode", own).decode(errors="replace"))
            for own in _tags("numFmt", _content("numFmts", styles))
        }
        formats = {9: "0%", 10: "0.00%"} | formats
        fonts = {n for n, (_own, font) in enumerate(_elements("font", _content("fonts", styles))) if _is_struck(font)}
        kinds = [own for own, _inside in _elements("xf", _content("cellXfs", styles))]
        self._struck = {n for n, own in enumerate(kinds) if _whole("fontId", own) in fonts}
        self._percent = {n for n, own in enumerate(kinds) if is_percent(formats.get(_whole("numFmtId", own), ""))}
        items = _elements("si", strings) if b"superscript" in strings or b"strike" in strings else ()
        self._texts = {n: text for n, (_own, item) in enumerate(items) if (text := _rich(item)) is not None}

    def looks(self, xml: bytes) -> Looks:
        looks = Looks()
        looks.hidden_rows = {_whole("r", own) for own in _tags("row", xml) if b" h" in own and _is_hidden(own, "ht")}
        for own in _tags("col", _content("cols", xml)):
            if _is_hidden(own, "width"):
                looks.hidden_columns.update(range(_whole("min", own) - 1, min(_whole("max", own), 16_384)))
        for letters, first, last in re.findall(rb'mergeCell ref="([A-Z]+)(\d{1,7}):[A-Z]+(\d{1,7})"', xml):
            looks.merged += [(int(first), int(last), column_of(letters))] if first != last else []
        for styles, into in ((self._struck, looks.struck), (self._percent, looks.percent)):
            if styles:
                ids = b"|".join(b"%d" % style for style in styles)
                tags = re.findall(rb'<(?:\w+:)?c(?=[^<>]* s="(?:' + ids + rb')")(\s[^<>]*)(?<!/)>', xml)
                into.update(filter(None, map(_cell, tags)))
        if self._texts or b"superscript" in xml or b"strike" in xml:
            for own, inside in _elements("c", xml):
                shared = b't="s"' in own and (index := _content("v", inside)[:9]).isdigit()
                text = self._texts.get(int(index)) if shared else _rich(inside)
                if text is not None and (cell := _cell(own)):
                    looks.texts[cell] = text
        return looks


def _cell(attributes: bytes) -> Cell | None:
    found = re.fullmatch(rb"([A-Za-z]+)(\d{1,9})", _attribute("r", attributes))
    return (int(found[2]), column_of(found[1])) if found else None


def of_ods(xml: bytes) -> dict[str, Looks]:
    """By the sheet's name."""
    styles = [(_attribute("name", own), inside) for own, inside in _elements("style", xml)]
    struck = {name for name, inside in styles if _attribute("text-line-through-style", inside) not in (b"", b"none")}
    raised = {name for name, inside in styles if re.match(rb"super|[1-9]", _attribute("text-position", inside))}
    found = {}
    for named, table in _elements("table", xml):
        looks = found[unescape(_attribute("name", named).decode(errors="replace"))] = Looks()
        column, row = 0, 1
        for own in _tags("table-column", table):
            after = min(column + _whole("number-columns-repeated", own, 1), 16_384)
            looks.hidden_columns.update(range(column, after) if _is_folded(own) else ())
            column = after
        for own, cells in _elements("table-row", table):
            rows = range(row, row := row + _whole("number-rows-repeated", own, 1))
            if b"value" in cells:
                looks.hidden_rows.update(rows if _is_folded(own) else ())
                if struck or raised or b"percentage" in cells or b"rows-spanned" in cells:
                    _ods_row(cells, rows, struck, raised, looks)
    return found


def _is_folded(attributes: bytes) -> bool:
    return _attribute("visibility", attributes) in (b"collapse", b"filter")


def _ods_row(xml: bytes, rows: range, struck: set[bytes], raised: set[bytes], looks: Looks) -> None:
    column = 0
    for own, inside in _elements("(?:covered-)?table-cell", xml):
        columns = range(column, column := column + _whole("number-columns-repeated", own, 1))
        if b"value" not in own:
            continue
        cells = [(row, at) for row in rows for at in columns]
        looks.struck.update(cells if _attribute("style-name", own) in struck else ())
        looks.percent.update(cells if b'value-type="percentage"' in own else ())
        if (span := _whole("number-rows-spanned", own)) > 1:
            looks.merged.append((rows[0], rows[0] + span - 1, columns[0]))
        pieces = re.findall(rb'(?:<text:span text:style-name="([^"]*)">|>)([^<>]+)', inside)
        runs = [(unescape(text.decode(errors="replace")), name in raised, name in struck) for name, text in pieces]
        if (text := shown_text(runs)) is not None:
            looks.texts |= dict.fromkeys(cells, text)
