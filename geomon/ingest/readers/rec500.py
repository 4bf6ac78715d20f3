"""Trimble and Zeiss DiNi REC 500: the records of M5 in an older layout of fixed widths, which states no units."""

import re
from collections.abc import Iterator

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions, place
from geomon.ingest.loggers.exports import opening
from geomon.ingest.readers import m5
from geomon.ingest.text import decode

_SIGHT = re.compile(r"(?m)^ {0,6}\d{1,4} [^|\n]{27} (?:R[bfz]|L[rvz])[ \d.,-]{11}\d(?: |$)")
_ADDRESS = re.compile(r" {0,6}\d{1,4}(?: |$)")
_INFO = slice(0, 27)
_BLOCKS = ((28, 42), (43, 58), (59, 70))  # each a type of two letters, then a value that ends at the block's end


def sniff(file: File) -> bool:
    return bool(_SIGHT.search(opening(file)))


def read(file: File, options: ReadOptions) -> Batch:
    return m5.field_book(file, _records(file, options.unit or "m")).batch("rec500", options)


def _records(file: File, unit: str) -> Iterator[m5.Record]:
    started = False
    for row, line in enumerate(decode(file).split("\n"), 1):
        address = _ADDRESS.match(line)
        if line.strip() in ("", "END") or not (started := started or bool(address)):
            continue
        rest = line[address.end() :].rstrip() if address else ""
        blocks = [(rest[start:stop], stop - start) for start, stop in _BLOCKS if rest[start:stop].strip()]
        # A record that has slipped sideways, or is cut short, would give a part of a number for the whole.
        between = "".join(rest[start - 1 : start] for start, _stop in _BLOCKS) + rest[_BLOCKS[-1][1] :]
        aligned = all(len(block) == size and block[0].isalpha() and block[-1] != " " for block, size in blocks)
        if not (address and aligned) or between.strip():
            text = _("the record is damaged or cut short at {text}.", text=repr(line.rstrip()[-24:]))
            raise Refusal(f"{place(file.name, row)}: {text}")
        values = {block[:2].strip(): m5.Value(block[2:].strip(), unit) for block, _size in blocks}
        yield m5.Record(file.name, row, "KD1" if values else "TO", rest[_INFO].ljust(_INFO.stop), m5.in_english(values))
