"""The user's corrections to a sheet: what its headers mean, and what to do with what is hidden."""

import re
from dataclasses import replace

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import ReadOptions
from geomon.ingest.tables.cells import Row, Sheet
from geomon.ingest.tables.looks import Looks

_NOT_READ = "note"


def key_of(header: str) -> str:
    """A header as `--means` spells it."""
    return " ".join(re.sub("[;=]", " ", header).split())


def meanings(text: str | None) -> dict[str, str]:
    pairs = [part.partition("=") for part in (text or "").split(";") if part.strip()]
    if not all(header.strip() and meaning.strip() for header, _equals, meaning in pairs):
        raise Refusal(_("--means takes pairs such as Anchor=instrument, parted by semicolons."))
    return {key_of(header): meaning.strip() for header, _equals, meaning in pairs}


def joined(earlier: str | None, later: str | None) -> str:
    return ";".join(f"{header}={meaning}" for header, meaning in (meanings(earlier) | meanings(later)).items())


def corrected(sheet: Sheet, options: ReadOptions) -> Sheet:
    if options.hidden == "skip":
        rows = [
            Row(row.number, ["" if at in sheet.looks.hidden_columns else cell for at, cell in enumerate(row.cells)])
            for row in sheet.rows
            if row.number not in sheet.looks.hidden_rows
        ]
        for row in rows:
            while row.cells and not row.cells[-1]:
                row.cells.pop()
        sheet = replace(sheet, rows=[row for row in rows if row.cells])
    if options.hidden:
        looks: Looks = replace(sheet.looks, hidden_rows=set(), hidden_columns=set())
        sheet = replace(sheet, looks=looks)
    if not (meant := meanings(options.means)):
        return sheet
    # Blanks at the end change no meaning, and let two headers that mean the same be told apart afterwards.
    put = {key: (_NOT_READ if text == "-" else text) + " " * n for n, (key, text) in enumerate(meant.items(), 1)}
    found = {cell: put[key] for cell in {c for row in sheet.rows for c in row.cells} if (key := key_of(cell)) in put}
    rows = [Row(row.number, [found.get(cell, cell) for cell in row.cells]) for row in sheet.rows]
    return replace(sheet, rows=rows, renamed={text: cell for cell, text in found.items()})
