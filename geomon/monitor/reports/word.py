"""A document as DOCX, with real styles, headings and tables, so that it can be edited."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime

import docx
from docx.document import Document as File
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.table import _Cell, _Row
from docx.text.paragraph import Paragraph as Text

from geomon.engineering.levels import Level
from geomon.monitor.reports import model
from geomon.monitor.reports.model import COLOURS, TEXT_WIDTH_MM, writable, written

_FONT = "Arial"  # has ə and Cyrillic wherever Word runs
_LOCALES = {"az": "az-Latn-AZ", "ru": "ru-RU", "en": "en-GB"}
_CELL, _SMALL = "Cell", "Small"
_STYLES = {  # size, space before and space after, in points
    "Normal": (10, 0, 6),
    "Title": (18, 0, 6),
    "Subtitle": (13, 0, 4),
    "Heading 1": (13, 14, 6),
    "Heading 2": (10.5, 10, 4),
    "Footer": (7.5, 0, 0),
    _CELL: (8, 2, 2),
    _SMALL: (8, 2, 4),
}


def render(document: model.Document) -> bytes:
    file = _blank(document)
    file.add_paragraph(writable(document.title), "Title")
    file.add_paragraph(writable(document.site), "Subtitle")
    file.add_paragraph(writable(document.subtitle))
    chapters = 0
    for block in document.blocks:
        if isinstance(block, model.Signatures) or (isinstance(block, model.Heading) and not block.minor):
            chapters += 1
            title = block.title if isinstance(block, model.Signatures) else block.text
            file.add_heading(writable(f"{chapters}. {title}"), 1)
        _add(file, block)
    output = io.BytesIO()
    file.save(output)
    return output.getvalue()


def _add(file: File, block: model.Block) -> None:
    match block:
        case model.Heading(text, True):
            file.add_heading(writable(text), 2)
        case model.Paragraph(text, small):
            file.add_paragraph(writable(text), _SMALL if small else None).paragraph_format.keep_with_next = small
        case model.Bullets(lines):
            for line in lines:
                file.add_paragraph(writable(line), "List Bullet")
        case model.Verdict(level, title, lines):
            cell = _grid(file, 1, [TEXT_WIDTH_MM])[0].cells[0]
            _shade(cell)
            _write(cell.paragraphs[0], title, bold=True, level=level, size=14)
            for line in lines:
                cell.add_paragraph(writable(line))
        case model.Table():
            _table(file, block)
        case model.Pictures(row):
            (cells,) = _grid(file, 1, [TEXT_WIDTH_MM / len(row)] * len(row))
            for cell, picture in zip(cells.cells, row, strict=True):
                cell.paragraphs[0].add_run().add_picture(io.BytesIO(picture.data), Mm(picture.width_mm - 4))
                cell.add_paragraph(writable(picture.caption), _SMALL)
        case model.Blank(count):
            for _line in range(count):
                stops = file.add_paragraph("\t").paragraph_format.tab_stops
                stops.add_tab_stop(Mm(TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.LINES)
        case model.Signatures(_title, people, captions):
            for line_of, (position, name) in zip(_grid(file, len(people), [50, 60, 38, 27]), people, strict=True):
                texts = (position, name or "_" * 27, "_" * 16, "_" * 11)
                for cell, text, caption in zip(line_of.cells, texts, ("", *captions), strict=True):
                    _write(cell.paragraphs[0], "\n" + text)
                    cell.add_paragraph(caption, _SMALL)
                    for paragraph in cell.paragraphs:
                        paragraph.paragraph_format.keep_with_next = True


def _blank(document: model.Document) -> File:
    file = docx.Document()
    about = file.core_properties
    about.title, about.author, about.comments, about.last_modified_by = document.title, "geomon", "", "geomon"
    about.created = about.modified = datetime.now(UTC)
    page = file.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin, page.right_margin, page.top_margin, page.bottom_margin = Mm(20), Mm(15), Mm(16), Mm(20)
    for name in (_CELL, _SMALL):
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    for name, (size, before, after) in _STYLES.items():
        style = file.styles[name]
        style.element.get_or_add_rPr()._remove_rFonts()  # the theme's font would win over the named one
        style.font.name, style.font.size, style.font.italic = _FONT, Pt(size), False
        style.font.color.rgb = RGBColor.from_string("5A5A5A" if name in (_SMALL, "Footer") else "000000")
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    file.styles["Normal"].element.rPr.append(_element("w:lang", val=_LOCALES[document.language]))
    # Word's own margins are wider than the columns allow for, and would break figures in two.
    for margin in file.styles["Table Grid"].element.xpath(".//w:tblCellMar/*[self::w:left or self::w:right]"):
        margin.set(qn("w:w"), str(Mm(1).twips))
    footer = page.footer.paragraphs[0]
    footer.add_run(writable(document.footer) + " · ")
    footer._p.append(_element("w:fldSimple", instr="PAGE"))
    return file


def _grid(file: File, count: int, widths_mm: Sequence[float], style: str | None = None) -> list[_Row]:
    """The rows of a new table. None is split between pages."""
    table = file.add_table(0, len(widths_mm), style)
    table.autofit = False
    for column, width_mm in zip(table.columns, widths_mm, strict=True):
        column.width = Mm(width_mm)
    rows = [table.add_row() for _row in range(count)]
    for row in rows:
        row._tr.get_or_add_trPr().append(_element("w:cantSplit"))
    file.add_paragraph(style=_CELL)  # or Word would join it to the next table
    return rows


def _table(file: File, table: model.Table) -> None:
    headed, numeric, style = any(table.headers), table.numeric(), file.styles[_CELL].style_id
    lines = [table.headers, *table.rows] if headed else table.rows
    rows = _grid(file, len(lines), table.widths_mm(), "Table Grid")
    if headed:
        rows[0]._tr.get_or_add_trPr().append(_element("w:tblHeader"))
    continued = [not span for span in [1] * headed + table.spans()]
    for number, (row, line) in enumerate(zip(rows, lines, strict=True)):
        for cell, content, right in zip(row.cells, line, numeric, strict=True):
            paragraph, head = cell.paragraphs[0], headed and not number
            paragraph._p.style = style  # by its id: a look-up by name for each cell takes most of the time
            level = content if isinstance(content, Level) else None
            _write(paragraph, written(content), bold=head or bool(level), level=level)
            if right:
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
            if head:
                _shade(cell)
            if head or any(continued[number + 1 : number + 2]):
                paragraph.paragraph_format.keep_with_next = True


def _write(paragraph: Text, text: str, *, bold: bool = False, level: Level | None = None, size: int = 0) -> None:
    run = paragraph.add_run(writable(text))
    if bold:
        run.bold = True
    if level:
        run.font.color.rgb = RGBColor.from_string(COLOURS[level][1:].upper())
    if size:
        run.font.size = Pt(size)


def _shade(cell: _Cell) -> None:
    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill="F0F0F0"))


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    element: BaseOxmlElement = OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})
    return element
