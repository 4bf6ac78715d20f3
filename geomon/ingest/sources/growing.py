"""A file that grows line by line. Its header with only the new lines is a file that reads the same way."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from geomon.ingest.batch import Batch, File
from geomon.ingest.loggers.grid import whole_lines

_DATE = re.compile(rb"\d[-./]\w{1,3}[-./]\d\d|(?<![\d.])1\d{9}|(?<![\d.])20\d{6}")
_WORD = re.compile(rb"(?i)(?<![a-z])(?!nan|inf)[a-z\x80-\xff]{2}")


@dataclass(frozen=True)
class Bookmark:
    """How far a file has been read."""

    head_lines: int
    lines: int  # read so far, the head included
    size_bytes: int  # of those lines
    sha256: str  # of those lines

    def fits(self, data: bytes) -> bool:
        """Whether the file still begins as it did, and so has at most grown."""
        return digest(memoryview(data)[: self.size_bytes]) == self.sha256

    def moved(self, data: bytes, lines: Sequence[bytes]) -> "Bookmark":
        size_bytes = self.size_bytes + sum(map(len, lines))
        sha256 = digest(memoryview(data)[:size_bytes])
        return replace(self, lines=self.lines + len(lines), size_bytes=size_bytes, sha256=sha256)


@dataclass(frozen=True)
class Addition:
    """The lines after a bookmark."""

    name: str
    head: bytes
    lines: list[bytes]
    first: int  # the number of the first of them in the whole file

    def file(self, indexes: Sequence[int] | None = None) -> File:
        """All or some of the lines under the header, named after where they stand."""
        indexes = range(len(self.lines)) if indexes is None else indexes
        path = PurePosixPath(self.name)
        span = "-".join(dict.fromkeys(str(self.first + indexes[end]) for end in (0, -1)))
        name = path.with_name(f"{path.stem} ({span}){path.suffix}")
        return File(str(name), self.head + b"".join(self.lines[index] for index in indexes))


def addition(file: File, bookmark: Bookmark) -> Addition | None:
    """What has been added; None where a new title or header is among it, so that the old one may not apply."""
    *head, first_record = _lines(file.data[: _line_end(file.data, bookmark.head_lines + 1)]) or [b""]
    lines = _lines(file.data[bookmark.size_bytes :])
    if any(_is_heading(line, first_record) for line in lines):
        return None
    return Addition(file.name, b"".join(head), lines, bookmark.lines + 1)


def bookmark_of(data: bytes, batch: Batch, *, before_row: int | None = None) -> Bookmark | None:
    """At the end of a file that has been read, or before a row; None unless each record is a line with its own time."""
    rows = [note.row for note in batch.notes[:1]] + ([int(batch.row.min())] if len(batch) else [])
    if not (rows and is_text(data)) or batch.levelling or batch.sights:
        return None
    lines, head = _lines(data[: data.rfind(b"\n") + 1]), min(rows) - 1
    if head >= len(lines) or not _DATE.search(record := lines[head]):
        return None
    while head and _DATE.search(lines[head - 1]) and not _is_heading(lines[head - 1], record):
        head -= 1
    if any(_is_heading(line, record) for line in lines[head:]):
        return None
    return Bookmark(head, 0, 0, "").moved(data, lines if before_row is None else lines[: before_row - 1])


def digest(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


def is_text(data: bytes) -> bool:
    """Whether it can be cut at its line breaks: not so a workbook, UTF-16, XML, TOB1 or a JSON array."""
    start = data[:512].lstrip(b"\xef\xbb\xbf \t\r\n")
    return b"\n" in data and b"\0" not in start and not start.startswith((b"PK\3", b"<", b"[", b"{\n", b"{\r", b'"TOB'))


def finished(data: bytes, *, final: bool) -> bytes:
    """Without a last line that may be half written. In a `final` file, a line with all its fields is whole."""
    end = data.rfind(b"\n") + 1
    if not is_text(data) or not (last := data[end:]).strip():
        return data
    recent = data[max(end - 200_000, 0) :]
    if final and _fields(last) >= _fields(data[data.rfind(b"\n", 0, end - 1) + 1 : end]):
        return data
    _lines_kept, unfinished = whole_lines("", recent.decode("latin-1").replace("\r", ""))
    return data[:end] if unfinished else data


def _lines(data: bytes) -> list[bytes]:
    *ended, last = data.split(b"\n")
    return [line + b"\n" for line in ended] + ([last] if last else [])


def _line_end(data: bytes, count: int) -> int:
    end = 0
    for _line in range(count):
        end = data.find(b"\n", end) + 1 or len(data)
    return end


def _fields(line: bytes) -> int:
    return line.count(next((mark for mark in (b"\t", b";") if mark in line), b","))


def _is_heading(line: bytes, record: bytes) -> bool:
    """Words, in a line that is not shaped like a record. A garbled line of figures is no heading."""
    if line.lstrip().startswith(b"{") or (_fields(line) == _fields(record) and _DATE.search(line)):
        return False
    return bool(_WORD.search(line))
