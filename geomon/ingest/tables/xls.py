"""What a binary XLS workbook shows."""

import io
from typing import Any

from geomon.ingest.tables.looks import Looks, is_percent, shown_text


def of_xls(data: bytes) -> dict[str, Looks]:
    """By the sheet's name. Raises what xlrd raises for a file that it cannot read."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    formats = {key: own.format_str or "" for key, own in book.format_map.items()}
    struck = {n for n, style in enumerate(book.xf_list) if book.font_list[style.font_index].struck_out}
    percent = {n for n, style in enumerate(book.xf_list) if is_percent(formats.get(style.format_key, ""))}
    found = {}
    for sheet in book.sheets():
        looks = found[sheet.name] = Looks()
        looks.hidden_rows = {row + 1 for row, own in sheet.rowinfo_map.items() if own.hidden}
        looks.hidden_columns = {column for column, own in sheet.colinfo_map.items() if own.hidden or not own.width}
        looks.merged = [(top + 1, end, left) for top, end, left, _right in sheet.merged_cells if end - top > 1]
        for row in range(sheet.nrows):
            for column in range(sheet.row_len(row)):
                style = sheet.cell_xf_index(row, column)
                if runs := sheet.rich_text_runlist_map.get((row, column)):
                    first = book.xf_list[style].font_index
                    if (text := _rich(book, str(sheet.cell_value(row, column)), [(0, first), *runs])) is not None:
                        looks.texts[row + 1, column] = text
                        continue
                looks.struck.update([(row + 1, column)] if style in struck else ())
                looks.percent.update([(row + 1, column)] if style in percent else ())
    return found


def _rich(book: Any, text: str, runs: list[tuple[int, int]]) -> str | None:
    ends = [start for start, _font in runs[1:]] + [len(text)]
    pieces = [(text[start:end], book.font_list[font]) for (start, font), end in zip(runs, ends, strict=True)]
    return shown_text([(piece, font.escapement == 1, bool(font.struck_out)) for piece, font in pieces if piece])
