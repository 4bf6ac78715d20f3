"""Bytes in, a validated batch of readings out. Knows no database and no site."""

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import limits
from geomon.ingest.batch import Batch, Column, File, Note, ReadOptions
from geomon.ingest.readers import readers

__all__ = ["Batch", "Column", "File", "Note", "ReadOptions", "read"]


def read(file: File, options: ReadOptions | None = None) -> Batch:
    """Read a file of any known format, or raise a Refusal that names the place and the cause."""
    limits.check_size(file.name, len(file.data))
    limits.check_kind(file.name, file.data)
    if not file.data or file.data.isspace():
        raise Refusal(_("{file}: the file is empty.", file=file.name))
    reader = next(reader for reader in readers() if reader.sniff(file))
    return reader.read(file, options or ReadOptions())
