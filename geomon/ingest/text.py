"""Bytes to text."""

import codecs
import re
from weakref import WeakKeyDictionary

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import caps
from geomon.ingest.batch import File

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"  # how workbooks start
_SAMPLE_BYTES = 65_536
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_HIGH_WORD = re.compile(rb"[A-Za-z?]{0,20}[\x80-\xff][A-Za-z?\x80-\xff]{0,40}")
_CYRILLIC = re.compile(r"[А-яЁё]+")
_SYMBOLS = re.compile(r"[\s°µ±«»“”„‘’–—…·№²³]")
# Thirty sniffers ask for the same few heads, and a code page is slow to tell.
_heads: WeakKeyDictionary[File, dict[int, str]] = WeakKeyDictionary()


def decode(file: File) -> str:
    """The file's text, with every line ending in a line feed."""
    caps.check_kind(file.name, file.data)
    text = _text(file.data)
    sample = text[:_SAMPLE_BYTES]
    if len(_CONTROLS.findall(sample)) > len(sample) / 50:
        raise Refusal(
            _("{file}: this is neither text nor a workbook, nor any format that geomon reads.", file=file.name)
        )
    return text


def head(file: File, size: int = _SAMPLE_BYTES) -> str:
    """The text of a file's first bytes, for a sniffer: quick, and never refused. A workbook has none."""
    if file.data.startswith((ZIP, OLE)):
        return ""
    heads = _heads.setdefault(file, {})
    if size not in heads:
        heads[size] = _text(file.data[:size])
    return heads[size]


def encoding_of(data: bytes) -> str:
    """By a byte-order mark, by UTF-16's zero bytes, by being valid UTF-8, or by the words that a code page yields."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    sample = data[:4096].rstrip(b"\0")
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 16 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.startswith(codecs.BOM_UTF8) or data.isascii() or _is_utf8(data):
        return "utf-8"
    words = [match[0] for match, _count in zip(_HIGH_WORD.finditer(_from_first_high(data)), range(2000), strict=False)]
    return max(("cp1251", "cp1254", "cp1252"), key=lambda page: sum(_score(word, page) for word in words))


def _text(data: bytes) -> str:
    text = data.decode(encoding_of(data), errors="replace").rstrip("\0\x1a")
    # Files that were joined end to end keep their marks.
    text = text.replace("\ufeff", "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _is_utf8(data: bytes) -> bool:
    """A last letter that was cut in half does not count against it."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        plain = [decoder.decode(data[at : at + caps.MB]).isascii() for at in range(0, len(data), caps.MB)]
    except UnicodeDecodeError:
        sample = _from_first_high(data).decode(errors="replace")
        broken = sample.count("\ufffd")
        return sum(not letter.isascii() for letter in sample) > 5 * broken > 0
    return not all(plain)


def _from_first_high(data: bytes) -> bytes:
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 20, 0) if first else 0
    return data[start : start + _SAMPLE_BYTES]


def _score(raw: bytes, page: str) -> int:
    """A Russian word is Cyrillic throughout; a Latin one has plain letters among the accented."""
    score = 0
    for word in _SYMBOLS.split(raw.decode(page, errors="replace")):
        high = sum(not letter.isascii() for letter in word)
        if page == "cp1251":
            russian = sum(map(len, _CYRILLIC.findall(word)))
            score += high if russian == len(word) or russian > max(2, len(word) / 2) else -high
        else:
            latin = word.replace("?", "").isalpha() and (high < len(word) or word in "ŞşİÇçÜüÖö")
            score += 2 * high if latin and high <= max(2, 0.7 * len(word)) else -high
    return score
