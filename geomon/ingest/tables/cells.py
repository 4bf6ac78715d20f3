"""Any delimited text or workbook as rows of text cells."""

import csv
import io
import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import fold, suggestion
from geomon.ingest import caps
from geomon.ingest.batch import File, place
from geomon.ingest.tables import markup, workbook
from geomon.ingest.tables.looks import Looks
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.times import is_time
from geomon.ingest.text import decode, head

BLANKS = " "  # as a delimiter: any run of blanks

_SNIFFED_COLUMNS = 50  # of a workbook; only a sheet of cycles is wider
_HINT = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
# With blanks between the cells, a date keeps its time and a header its unit.
_TOKEN = re.compile(
    r'"[^"]*"|(?:date|дата|tarix) (?:time|время|vaxt)\b|\S+(?:,\s[^\W\d]\S*|\s[(\[]\S+|\s\d\d?:\d\d\S*(?:\s[AP]M\b)?)?',
    re.IGNORECASE,
)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\0]")


class Row(NamedTuple):
    number: int  # as an editor or Excel counts
    cells: list[str]  # trimmed, without the empty ones at the end

    def cell(self, index: int | None) -> str:
        return self.cells[index] if index is not None and index < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str | None  # None for a text file
    rows: list[Row]  # without the empty ones
    delimiter: str | None = None  # None for a workbook
    hidden: bool = False
    names: Container[str] = ()  # of instruments, whatever else the words may mean
    looks: Looks = field(default_factory=Looks)
    widths: Mapping[int, int] = field(default_factory=dict)  # of a text file's rows, the empty cells included
    renamed: Mapping[str, str] = field(default_factory=dict)  # the headers that `--means` put in, and what stood there

    def place(self, row: int | None = None) -> str:
        return place(self.file, row, self.name)


# Sniffers and the reader all ask for the same workbook, which is kept for as long as its file is.
_workbooks: WeakKeyDictionary[File, list[Sheet]] = WeakKeyDictionary()


def is_delimited(file: File) -> bool:
    return not (workbook.is_workbook(file.data) or markup.is_markup(file))


def sheets(file: File, only: str | None = None) -> list[Sheet]:
    """A text file's one sheet, or a workbook's: all, or `only` that of a name or a number.

    A workbook's numbers come with a decimal point and its dates in ISO 8601.
    """
    if is_delimited(file):
        text = decode(file)
        delimiter, lines = delimiter_of(text), text.count("\n") + 1
        caps.check_cells(file.name, lines, text.count(delimiter) // lines + 1)
        widths: dict[int, int] = {}
        return [Sheet(file.name, None, list(text_rows(text, delimiter, widths=widths)), delimiter, widths=widths)]
    found = _workbooks[file] = _workbooks.get(file) or _sheets_of(file)
    if only is None:
        return found
    names = [sheet.name or "" for sheet in found]
    for keys, wanted in ((names, only), (map(fold, names), fold(only)), (map(str, range(1, len(names) + 1)), only)):
        for key, sheet in zip(keys, found, strict=True):
            if key == wanted:
                return [replace(sheet, hidden=False)]
    text = _(
        "{file}: no sheet is named {name}. It has: {names}.", file=file.name, name=repr(only), names=", ".join(names)
    )
    raise Refusal(text + suggestion(only, names))


def _sheets_of(file: File) -> list[Sheet]:
    zipped = workbook.is_workbook(file.data)
    # Numbers in HTML are text, with whatever decimal mark was shown.
    delimiter = None if zipped or markup.is_xml(file) else "\t"
    found = []
    for page in workbook.pages(file) if zipped else markup.pages(file):
        rows = [row for line in page.lines if (row := _row(*line)).cells]
        found.append(Sheet(file.name, page.name or None, rows, delimiter, page.hidden, looks=page.looks))
    return found


def first_rows(file: File, count: int = 40) -> list[Row]:
    """The first rows of a text file, or of each sheet in turn, for a sniffer. Never refused."""
    if not is_delimited(file):
        try:
            rows = (row for sheet in sheets(file) for row in sheet.rows[:count])
            return [Row(row.number, row.cells[:_SNIFFED_COLUMNS]) for row in rows]
        except Refusal:
            return []
    return list(text_rows("\n".join(head(file, 16_384).split("\n")[: 2 * count])))[:count]


def text_rows(
    text: str, delimiter: str | None = None, first: int = 1, widths: dict[int, int] | None = None
) -> Iterator[Row]:
    """The rows that are not empty. A quoted cell may hold the delimiter or a line break."""
    delimiter = delimiter or delimiter_of(text)
    if hint := _HINT.match(text):
        text, first = text[hint.end() :], first + 1
    for line, cells in _split(text, delimiter):
        if (row := _row(first + line, cells)).cells:
            if widths is not None:
                widths[row.number] = len(cells)
            yield row


def delimiter_of(text: str) -> str:
    """Excel's `sep=` line, or else the delimiter that leaves most of the text as whole numbers and dates."""
    if (hint := _HINT.match(text)) and hint[1] != '"':
        return hint[1]
    lines = text[:200_000].split("\n")[:400]
    sample = "\n".join(
        line[:400] for line in (lines if len(lines) < 50 else lines[:10] + lines[10 :: len(lines) // 25])
    )
    candidates = [mark for mark in "\t;,|" if mark in sample]
    if not re.search(r'[\t;]|[^\W\d],\S|",|,[^\W\d]', sample):
        candidates.append(BLANKS)
    if len(candidates) < 2:
        return (candidates or [","])[0]

    def score(mark: str) -> tuple[int, int]:
        rows = [cells for _line, cells in _split(sample, mark) if len(cells) > 1]
        trimmed = [cell.strip() for cells in rows for cell in cells]
        clean = sum(len(cell) + 1 for cell in trimmed if number(cell) is not None or is_time(cell))
        return clean * (3 if mark == BLANKS else 4), 0 if mark == BLANKS else len(rows)

    return max(candidates, key=score)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == BLANKS:
        for index, line in enumerate(text.split("\n")):
            yield index, [token.strip('"') for token in _TOKEN.findall(line)]
        return
    if '"' not in text:
        yield from enumerate(line.split(delimiter) for line in text.split("\n"))
        return
    lines, done = io.StringIO(text, newline="\n").readlines(), 0
    while done < len(lines):
        start = done
        rest = (lines[index] for index in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                # Two stray quotes, such as ditto marks, must not swallow the rows between them.
                if start + reader.line_num > done + 1 and _swallowed(cells, delimiter):
                    raise csv.Error
                yield done, cells
                done = start + reader.line_num
        except csv.Error:
            yield done, _loose(lines[done], delimiter)
            done += 1


def _swallowed(cells: list[str], delimiter: str) -> bool:
    mark = re.escape(delimiter)
    return any(re.search(rf"\n[^\n{mark}]*{mark}-?\d", cell[:10_000]) for cell in cells)


def _loose(line: str, delimiter: str) -> list[str]:
    try:
        if line.count('"') % 2 == 0:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        pass
    return line.split(delimiter)


def _row(number: int, cells: list[str]) -> Row:
    cells = cells[: caps.MOST_COLUMNS + 1]
    whole = "".join(cells)
    plain = (whole.isascii() or not _INVISIBLE.search(whole)) and "\0" not in whole and '="' not in whole
    cells = list(map(str.strip if plain else tidy, cells))
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells)


def tidy(cell: str) -> str:
    """Trim a cell, and unwrap the ="001" by which a CSV file keeps text from Excel."""
    cell = (cell if cell.isascii() and "\0" not in cell else _INVISIBLE.sub("", cell)).strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
