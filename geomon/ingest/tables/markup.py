"""Tables that a portal saves as .xls but writes as HTML, or as Excel 2003 XML."""

import re
from html.parser import HTMLParser

from geomon.ingest import caps
from geomon.ingest.batch import File
from geomon.ingest.tables.looks import Looks, shown_text
from geomon.ingest.tables.workbook import Page
from geomon.ingest.text import decode, head

_BLOCKS = {"p", "div", "br", "caption", "h1", "h2", "h3", "h4", "h5", "h6", "li", "table", "tr", "row"}
_SILENT = {"script", "style", "title", "xml", "comment", "documentproperties", "excelworkbook", "worksheetoptions"}
_STRUCK = {"s", "strike", "del"}


def is_markup(file: File) -> bool:
    if b"<" not in file.data[:200]:
        return False
    text = head(file).lstrip().lower()
    return text.startswith("<") and bool(re.search(r"<(?:html|table)\b|office:spreadsheet", text))


def is_xml(file: File) -> bool:
    """Excel's XML holds numbers with a point, where HTML holds them as they were shown."""
    return re.search(r"<(?:\w+:)?Workbook\b", head(file)) is not None


def pages(file: File) -> list[Page]:
    parser = _Parser(file.name)
    parser.feed(decode(file))
    parser.close()
    parser.end_row()
    return [page for page in parser.pages if page.lines]


class _Parser(HTMLParser):
    """A merged cell has its text in its first place only, as in a workbook. Text between tables is a row."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.pages = [Page("", False, [])]
        self._row, self._column, self._size = 1, 0, 0
        self._cells: list[str] = []
        self._runs: list[tuple[str, bool, bool]] = []
        self._span = 0  # of the open cell; 0 outside one
        self._covered: dict[int, int] = {}  # by column: the last row that a cell above reaches
        self._open: set[str] = set()

    @property
    def _looks(self) -> Looks:
        return self.pages[-1].looks

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {name.rpartition(":")[2]: value or "" for name, value in attrs}

        def count(name: str) -> int:
            return min(int(given[name][:7]), 2**20) if re.fullmatch("[0-9]+", given.get(name, "")) else 0

        if tag == "worksheet":
            self.end_row()
            self.pages.append(Page(given.get("name", ""), False, []))
            self._row, self._covered = 1, {}
        elif tag in ("td", "th", "cell"):
            self._end_cell()
            self._column = max(self._column, count("index") - 1)
            while self._covered.get(self._column, 0) >= self._row:
                self._column += 1
            self._span = max(count("colspan"), count("mergeacross") + 1)
            caps.check_cells(self.file, 1, self._column + self._span)
            if (last := self._row + max(count("rowspan") - 1, count("mergedown"))) > self._row:
                self._covered |= dict.fromkeys(range(self._column, self._column + self._span), last)
                self._looks.merged.append((self._row, last, self._column))
            if "line-through" in given.get("style", ""):
                self._looks.struck.add((self._row, self._column))
        elif tag in ("tr", "row", "table") or (tag in _BLOCKS and not self._span):
            self.end_row()
            self._row = max(self._row, count("index"))
            if given.get("hidden", "0") != "0" or re.search(r"display: ?none", given.get("style", "")):
                self._looks.hidden_rows.update([self._row] if tag in ("tr", "row") else [])
        elif tag in _BLOCKS:
            self._runs.append((" ", False, False))
        self._open.add(tag)

    def handle_endtag(self, tag: str) -> None:
        self._open.discard(tag := tag.rpartition(":")[2])
        if tag in ("td", "th", "cell"):
            self._end_cell()
        elif tag in ("tr", "row", "table") or (tag in _BLOCKS and not self._span):
            self.end_row(always=tag in ("tr", "row"))
            self._covered = {} if tag == "table" else self._covered

    def handle_data(self, data: str) -> None:
        if not self._open & _SILENT and (self._span or self._runs or data.strip()):
            self._runs.append((data, "sup" in self._open, bool(self._open & _STRUCK)))

    def _end_cell(self) -> None:
        runs = self._runs
        if text := " ".join((shown_text(runs) or "".join(run[0] for run in runs)).split()):
            if all(struck for own, _raised, struck in runs if own.strip()):
                self._looks.struck.add((self._row, self._column))
            self._cells += [*[""] * (self._column - len(self._cells)), re.sub(r"(?<=:\d\d)\.000$", "", text)]
        self._column, self._span, self._runs = self._column + (self._span or bool(text)), 0, []

    def end_row(self, *, always: bool = False) -> None:
        self._end_cell()
        if self._cells:
            self.pages[-1].lines.append((self._row, self._cells))
            self._size += len(self._cells)
            caps.check_cells(self.file, self._size // len(self._cells), len(self._cells))
        self._row, self._column, self._cells = self._row + bool(always or self._cells), 0, []
