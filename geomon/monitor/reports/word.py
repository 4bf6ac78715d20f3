"""A document as DOCX, with real styles, headings and tables, so that it can be edited."""

import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import chain
from xml.sax.saxutils import escape

import docx
from docx.document import Document as File
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.shape import CT_Inline
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Mm, Pt, RGBColor
from docx.table import Table, _Cell, _Row
from docx.text.paragraph import Paragraph as Text
from docx.text.run import Run

from geomon.engineering.levels import Level
from geomon.monitor.reports import model, pdf
from geomon.monitor.reports.model import COLOURS, TEXT_WIDTH_MM, writable, written

_Place = tuple[Run, model.Picture]

_THREADS = 2
_FONT = "Arial"  # has ə and Cyrillic wherever Word runs
_LOCALES = {"az": "az-Latn-AZ", "ru": "ru-RU", "en": "en-GB"}
_GREY = "F0F0F0"
_TEXT = '<w:t xml:space="preserve">'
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
    """Older versions of Word show no SVG, so those pictures are turned to PNG while the text is laid out."""
    rows = [block.row for block in document.blocks if isinstance(block, model.Pictures)]
    vectors = [picture for row in rows for picture in row if picture.is_vector]
    lots = [vectors[start::_THREADS] for start in range(min(_THREADS, len(vectors)))]
    with ThreadPoolExecutor(_THREADS) as pool:
        turned = pool.map(pdf.as_png, lots)
        file, places = _blank(document), list[_Place]()
        _write_all(file, document, places)
        png = dict(zip(chain(*lots), chain(*turned), strict=True))
    for number, (run, picture) in enumerate(places, 1):
        # `add_picture` would search the whole document for a free number each time.
        relation, image = file.part.get_or_add_image(io.BytesIO(png.get(picture, picture.data)))
        size = image.scaled_dimensions(Mm(picture.width_mm - 4))
        run._r.add_drawing(CT_Inline.new_pic_inline(number, relation, image.filename, *size))
    output = io.BytesIO()
    file.save(output)
    return output.getvalue()


def _write_all(file: File, document: model.Document, places: list[_Place]) -> None:
    _paragraph(file, document.title, "Title")
    _paragraph(file, document.site, "Subtitle")
    _paragraph(file, document.subtitle)
    chapters = 0
    for block in document.blocks:
        if isinstance(block, model.Signatures) or (isinstance(block, model.Heading) and not block.minor):
            chapters += 1
            title = block.title if isinstance(block, model.Signatures) else block.text
            _paragraph(file, f"{chapters}. {title}", "Heading 1")
        _add(file, block, places)


def _add(file: File, block: model.Block, places: list[_Place]) -> None:
    match block:
        case model.Heading(text, True):
            _paragraph(file, text, "Heading 2")
        case model.Paragraph(text, small):
            _paragraph(file, text, _SMALL if small else None).paragraph_format.keep_with_next = small
        case model.Bullets(lines):
            for line in lines:
                _paragraph(file, line, "List Bullet")
        case model.Verdict(level, title, lines):
            cell = _grid(file, 1, [TEXT_WIDTH_MM])[0].cells[0]
            _shade(cell)
            _write(cell.paragraphs[0], title, bold=True, level=level, size=14)
            for line in lines:
                _paragraph(cell, line)
        case model.Table():
            _table(file, block)
        case model.Pictures(row):
            (cells,) = _grid(file, 1, [TEXT_WIDTH_MM / len(row)] * len(row))
            for cell, picture in zip(cells.cells, row, strict=True):
                places.append((cell.paragraphs[0].add_run(), picture))
                _paragraph(cell, picture.caption, _SMALL)
        case model.Blank(count):
            for _line in range(count):
                stops = file.add_paragraph("\t").paragraph_format.tab_stops
                stops.add_tab_stop(Mm(TEXT_WIDTH_MM), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.LINES)
        case model.Signatures(_title, people, captions):
            for line_of, (position, name) in zip(_grid(file, len(people), [50, 60, 38, 27]), people, strict=True):
                texts = (position, name or "_" * 27, "_" * 16, "_" * 11)
                for cell, text, caption in zip(line_of.cells, texts, ("", *captions), strict=True):
                    _write(cell.paragraphs[0], "\n" + text)
                    _paragraph(cell, caption, _SMALL)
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


def _paragraph(within: File | _Cell, text: str, style: str | None = None) -> Text:
    paragraph = within.add_paragraph(writable(text))
    if style:
        paragraph._p.style = _id_of(style)
    return paragraph


def _id_of(style: str) -> str:
    """Given a style's name, python-docx would search all the others each time."""
    return style.replace(" ", "")


def _empty_table(file: File, widths_mm: Sequence[float], style: str | None = None) -> Table:
    table: Table = file._body.add_table(0, len(widths_mm), Mm(TEXT_WIDTH_MM))
    table._tbl.tblStyle_val = style and _id_of(style)
    table.autofit = False
    for column, width_mm in zip(table.columns, widths_mm, strict=True):
        column.width = Mm(width_mm)
    _paragraph(file, "", _CELL)  # or Word would join it to the next table
    return table


def _grid(file: File, count: int, widths_mm: Sequence[float]) -> list[_Row]:
    """The rows of a new table without lines. None is split between pages."""
    table = _empty_table(file, widths_mm)
    rows = [table.add_row() for _row in range(count)]  # type: ignore[no-untyped-call]
    for row in rows:
        row._tr.get_or_add_trPr().append(_element("w:cantSplit"))
    return rows


def _table(file: File, table: model.Table) -> None:
    """Its rows are written as XML: python-docx takes a millisecond for each cell."""
    headed, style, widths_mm = any(table.headers), _id_of(_CELL), table.widths_mm()
    lines = [table.headers, *table.rows] if headed else table.rows
    columns = list(zip(widths_mm, table.numeric(), strict=True))
    continued = [not span for span in [1] * headed + table.spans()]
    rows = []
    for number, line in enumerate(lines):
        head = headed and not number
        kept = head or any(continued[number + 1 : number + 2])
        cells = "".join(
            _cell(content, width_mm, style, head=head, right=right, with_next=kept)
            for content, (width_mm, right) in zip(line, columns, strict=True)
        )
        rows.append(f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * head}</w:trPr>{cells}</w:tr>")
    _empty_table(file, widths_mm, "Table Grid")._tbl.extend(parse_xml(f"<w:tbl {nsdecls('w')}>{''.join(rows)}</w:tbl>"))


def _cell(content: model.Cell, width_mm: float, style: str, *, head: bool, right: bool, with_next: bool) -> str:
    box = f'<w:tcW w:type="dxa" w:w="{Mm(width_mm).twips}"/>' + f'<w:shd w:val="clear" w:fill="{_GREY}"/>' * head
    layout = f'<w:pStyle w:val="{style}"/>' + "<w:keepNext/>" * with_next + '<w:jc w:val="right"/>' * right
    font = f'<w:b/><w:color w:val="{COLOURS[content][1:].upper()}"/>' if isinstance(content, Level) else "<w:b/>" * head
    text = escape(writable(written(content)), {"\n": f"</w:t><w:br/>{_TEXT}", "\t": f"</w:t><w:tab/>{_TEXT}"})
    run = f"<w:r><w:rPr>{font}</w:rPr>{_TEXT}{text}</w:t></w:r>"
    return f"<w:tc><w:tcPr>{box}</w:tcPr><w:p><w:pPr>{layout}</w:pPr>{run}</w:p></w:tc>"


def _write(paragraph: Text, text: str, *, bold: bool = False, level: Level | None = None, size: int = 0) -> None:
    run = paragraph.add_run(writable(text))
    if bold:
        run.bold = True
    if level:
        run.font.color.rgb = RGBColor.from_string(COLOURS[level][1:].upper())
    if size:
        run.font.size = Pt(size)


def _shade(cell: _Cell) -> None:
    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill=_GREY))


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    element: BaseOxmlElement = OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})
    return element
