"""XLSX, XLS and ODS workbooks as text, checked before the parser can run out of memory on them."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from html import unescape

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import caps
from geomon.ingest.batch import File
from geomon.ingest.tables.looks import Looks, Xlsx, column_of, of_ods
from geomon.ingest.tables.xls import of_xls
from geomon.ingest.text import OLE, ZIP

UNCALCULATED = "=?"  # stands for a formula whose result the workbook does not hold

_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Za-z]+)(\d+)[\"'][^<>]*(?<!/)>")
_ROW = re.compile(rb"<(?:\w+:)?row\s[^<>]*?\br=[\"'](\d+)[\"'][^<>]*(?<!/)>\s*<(?:\w+:)?c(?![^<>]*\br=)")
_SPECIAL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^<>]*)(?<!/)>(<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?(?:<v>(#[^<]*|0?)</v>|<v ?/>)?</c>'
)
_ODS = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*)>")

_Marks = dict[tuple[int, int], str]  # by row and column, from 0


@dataclass(frozen=True)
class Page:
    name: str
    hidden: bool
    lines: list[tuple[int, list[str]]]  # row number and cells
    looks: Looks = field(default_factory=Looks)


def is_workbook(data: bytes) -> bool:
    return data.startswith((ZIP, OLE))


def pages(file: File) -> Iterator[Page]:
    from python_calamine import PasswordError, SheetTypeEnum, SheetVisibleEnum, load_workbook

    protected = Refusal(_("{file}: the workbook is protected by a password. Save a copy without one.", file=file.name))
    if file.data.startswith(OLE):
        if "EncryptedPackage".encode("utf-16-le") in file.data:
            raise protected
        if "WordDocument".encode("utf-16-le") in file.data and "Workbook".encode("utf-16-le") not in file.data:
            raise caps.word_document(file.name)
    marks, looks = _inspect(file) if file.data.startswith(ZIP) else ({}, _looks_of_xls(file.data))
    try:
        book = load_workbook(io.BytesIO(file.data))
        cells = 0
        for meta in book.sheets_metadata:
            if meta.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(meta.name)
            cells += sheet.height * sheet.width
            caps.check_cells(file.name, cells // max(sheet.width, 1), sheet.width)
            top, left = sheet.start or (0, 0)
            lines = {top + n: [""] * left + list(map(text_of, row)) for n, row in enumerate(sheet.to_python())}
            for (row, column), text in marks.get(meta.name, {}).items():
                line = lines.setdefault(row, [])
                line += [""] * (column + 1 - len(line))
                line[column] = text
            _as_shown(lines, own := looks.get(meta.name, Looks()))
            hidden = meta.visible != SheetVisibleEnum.Visible
            yield Page(meta.name, hidden, [(n + 1, lines[n]) for n in sorted(lines)], own)
    except PasswordError:
        raise protected from None
    except (Refusal, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # the parser's panics are no Exception
        raise _damaged(file) from None


def _looks_of_xls(data: bytes) -> dict[str, Looks]:
    """xlrd is stricter than the parser of the values, which gives the refusal if the file is really damaged."""
    try:
        return of_xls(data)
    except ImportError:
        raise
    except Exception:
        return {}


def _as_shown(lines: dict[int, list[str]], looks: Looks) -> None:
    for row, column in (*looks.percent, *looks.texts):
        if column < len(line := lines.get(row - 1, [])):
            if (row, column) in looks.texts:
                line[column] = looks.texts[row, column]
            elif re.fullmatch(r"-?[0-9.]+(?:e[-+][0-9]+)?", line[column]) and line[column].count(".") < 2:
                line[column] = f"{float(line[column]) * 100:z.10f}".rstrip("0").rstrip(".") + "%"


def text_of(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:z.15g}"
    if isinstance(cell, datetime):
        # A time filled down a column drifts to 07:59:59.999.
        near = min(cell.microsecond, 1_000_000 - cell.microsecond) <= 5000
        return ((cell + timedelta(milliseconds=5)).replace(microsecond=0) if near else cell).isoformat(" ")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, date | time) else "" if cell is None else str(cell)


def _damaged(file: File) -> Refusal:
    return Refusal(_("{file}: the workbook is damaged or incomplete. Open it and save it again.", file=file.name))


def _inspect(file: File) -> tuple[dict[str, _Marks], dict[str, Looks]]:
    """Hold a zipped workbook to the limits, and find what the parser would give as empty or zero, or not at all."""
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            names = archive.namelist()
            if "word/document.xml" in names:
                raise caps.word_document(file.name)
            if not any(name.lower().startswith("xl/") or name == "content.xml" for name in names):
                raise caps.archive(file.name)
            caps.check_unpacked(file.name, sum(member.file_size for member in archive.infolist()))
            parts = {member.filename: archive.read(member) for member in archive.infolist()}
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError, OverflowError):
        raise _damaged(file) from None
    for name, xml in parts.items():
        if name.endswith((".xml", ".rels")) and b"<!ENTITY" in xml:
            raise Refusal(_("{file}: XML entities are not allowed.", file=file.name))
        if name == "content.xml":
            _check_ods(file, xml)
        elif b"sheetData" in xml:
            _check_xlsx(file, xml)
    book = parts.get("xl/workbook.xml", b"")
    stale = b'fullCalcOnLoad="1"' in book
    if "content.xml" in parts:
        return {}, of_ods(parts["content.xml"])
    xmls = {name: parts.get(path, b"") for name, path in _sheet_paths(book, parts).items()}
    styled = Xlsx(parts.get("xl/styles.xml", b""), parts.get("xl/sharedStrings.xml", b""))
    return {name: _marks(xml, stale) for name, xml in xmls.items()}, {n: styled.looks(xml) for n, xml in xmls.items()}


def _sheet_paths(book: bytes, parts: dict[str, bytes]) -> dict[str, str]:
    def tags(tag: str, xml: bytes) -> list[dict[str, str]]:
        found = re.findall(rf"<(?:\w+:)?{tag}\s([^<>]*)>", xml.decode(errors="replace"))
        return [{key: unescape(text) for key, text in re.findall(r'(?<!\w)(\w+)="([^"]*)"', one)} for one in found]

    links = tags("Relationship", parts.get("xl/_rels/workbook.xml.rels", b""))
    paths = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    return {sheet.get("name", ""): paths.get(sheet.get("id"), "") for sheet in tags("sheet", book)}


def _marks(xml: bytes, stale: bool) -> _Marks:
    """Errors such as #REF!, and formulas that a program wrote with no result, or with 0 for every one."""
    marks: _Marks = {}
    zeros: _Marks = {}
    formulas = len(re.findall(rb"<f[ >/]", xml))
    for letters, row, attributes, formula, value in _SPECIAL.findall(xml) if formulas or b't="e"' in xml else ():
        at = int(row[:9]) - 1, column_of(letters)
        if value.startswith(b"#") and b't="e"' in attributes:
            marks[at] = value.decode(errors="replace")
        elif formula and not value and b't="str"' not in attributes:
            marks[at] = UNCALCULATED
        elif formula and value == b"0":
            zeros[at] = UNCALCULATED
    return marks | zeros if stale and len(zeros) == formulas else marks


def _check_xlsx(file: File, xml: bytes) -> None:
    letters, rows = set[bytes](), {b"1", *_ROW.findall(xml)}
    for start in range(0, len(xml), caps.MB):
        if found := _CELL.findall(xml, start, xml.find(b">", start + caps.MB) + 1 or len(xml)):
            own_letters, own_rows = zip(*found, strict=True)
            letters.update(own_letters)
            rows.update(own_rows)
    caps.check_cells(file.name, max(int(row[:12]) for row in rows), max(map(column_of, letters), default=0) + 1)


def _check_ods(file: File, xml: bytes) -> None:
    """One element may stand for a million repeated rows; empty ones at the end cost nothing."""
    row = column = height = width = 0
    for match in _ODS.finditer(xml):
        repeated = re.search(rb"-repeated=[\"'](\d{1,12})", match[2])
        count = int(repeated[1]) if repeated else 1
        if match[1] == b"table":
            row = height
        elif match[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in match[2]:
                height, width = row, max(width, column)
    caps.check_cells(file.name, height, width)
