"""Bytes to text."""

import codecs

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import File


def decode(file: File) -> str:
    """The file's text, with every line ending in a line feed."""
    utf16 = file.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = file.data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        raise Refusal(_("{file}: not UTF-8 or UTF-16 text.", file=file.name)) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
