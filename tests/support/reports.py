"""Read a report back as text."""

import io
import subprocess

import docx
from docx.table import Table

from tests.support.needs import program


def lines_of(data):
    """A DOCX file's paragraphs and table rows in order, with " | " between cells."""
    lines = []
    for part in docx.Document(io.BytesIO(data)).iter_inner_content():
        rows = [[cell.text for cell in row.cells] for row in part.rows] if isinstance(part, Table) else [[part.text]]
        lines += [" | ".join(row).replace("\u00a0", " ") for row in rows]
    return "\n".join(lines)


def pdf_text(data):
    text = subprocess.run([program("pdftotext"), "-raw", "-", "-"], input=data, capture_output=True, check=True).stdout
    return " ".join(text.decode().replace("\u200b", "").split())
