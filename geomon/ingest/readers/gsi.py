"""Leica GSI 8 and 16: a digital level's lines, or a total station's coordinates."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions, place
from geomon.ingest.fieldbook import FieldBook, Sight
from geomon.ingest.text import decode, head

_START = re.compile(
    r"^[ \t]*(?:\*(?:11|41)[\d.]{4}[+-][^\s,;]{16}|(?:11|41)[\d.]{4}[+-][^\s,;]{8})(?!\S)", re.MULTILINE
)
# A text word can hold a blank, so words are cut by width.
_WORDS = {width: re.compile(rf"(\d\d[\d.]{{4}})([+-])(.{{{width}}})(?:\s+|$)") for width in (8, 16)}
_STEPS_M = {"0": 1e-3, ".": 1e-3, "6": 1e-4, "8": 1e-5, "1": 3.048e-4, "7": 3.048e-5}  # 1 and 7 are in feet
_MAIN_SIGHTS = {"331": (True, 0), "335": (True, 1), "332": (False, 0), "336": (False, 1)}  # a backsight? which round
_SIDE_SHOTS = ("333", "334")
_METHOD = re.compile(r"0*\?\.*(\d+)")
_COLLIMATION_TEST = "10"


class _Word(NamedTuple):
    unit: str
    sign: str
    data: str


class _Record(NamedTuple):
    file: str
    row: int
    words: dict[str, _Word]  # by index

    def step_m(self, index: str) -> float:
        return _STEPS_M[self.words[index].unit]

    def metres(self, index: str) -> float | None:
        """None where the word is absent, or holds dashes."""
        word = self.words.get(index)
        if word is None or word.data.endswith("--"):
            return None
        if word.unit not in _STEPS_M or not re.fullmatch(r" *[0-9]+", word.data):
            raise self.fault(_("{text} is not a number.", text=repr(word.sign + word.data)))
        return round(int(word.sign + word.data.strip()) * self.step_m(index), 9)

    def fault(self, cause: str) -> Refusal:
        return Refusal(f"{place(self.file, self.row)}: {cause}")


def sniff(file: File) -> bool:
    return _START.search(head(file, 2048)) is not None


def read(file: File, options: ReadOptions) -> Batch:
    book, testing = FieldBook(file.name), False
    for record in _records(file):
        words = record.words
        book.when = _clock(record, book.when, options)
        if "41" in words and (method := _METHOD.fullmatch(words["41"].data)):
            testing = method[1] == _COLLIMATION_TEST
            book.start_line(record.row)
        elif "11" in words and not testing:
            _enter(book, record, words["11"].data.strip().lstrip("0").strip() or "0")
    return book.batch("gsi", options)


def _records(file: File) -> Iterator[_Record]:
    started = False
    for row, line in enumerate(decode(file).split("\n"), 1):
        text = line.strip()
        # Older instruments frame a transfer with a lone mark.
        if len(text) < 2 or not (started := started or bool(_START.match(text))):
            continue
        width = 16 if text.startswith("*") else 8
        record, at = _Record(file.name, row, {}), int(width == 16)
        while at < len(text):
            if not (word := _WORDS[width].match(text, at)):
                raise record.fault(_("the record is damaged or cut short at {text}.", text=repr(text[at : at + 24])))
            flags = word[1]
            # After 11 and 41 comes the block's number. Only a level has indexes of three digits.
            index = flags[:3] if flags[:2] in ("33", "37", "39", "50", "51", "56", "57") else flags[:2]
            if index in record.words and index in ("11", "41"):
                raise record.fault(_("the record is damaged or cut short at {text}.", text=repr(word[0])))
            record.words[index] = _Word(flags[5], word[2], word[3])
            at = word.end()
        yield record


def _enter(book: FieldBook, record: _Record, point: str) -> None:
    words, row = record.words, record.row
    if "81" in words or "82" in words:
        book.position(point, [record.metres(index) for index in ("81", "82", "83")], row)
        return
    for index in (index for index in words if index in _MAIN_SIGHTS or index in _SIDE_SHOTS):
        if (reading_m := record.metres(index)) is None:
            book.unused(row)
            continue
        sight = Sight(point, reading_m, record.metres("32"), row, record.step_m(index))
        if index in _SIDE_SHOTS:
            book.side_shot(sight)
        else:
            book.sight(sight, back=_MAIN_SIGHTS[index][0], round=_MAIN_SIGHTS[index][1])
    if "330" in words or "31" in words:
        book.unused(row)
    elif (height_m := record.metres("83")) is not None:
        book.height(point, height_m, row, record.step_m("83"))


def _clock(record: _Record, last: datetime | None, options: ReadOptions) -> datetime | None:
    """Word 17 is DDMMYYYY, 18 is YYSSmmm and 19 MMDDhhmm. A time with no year takes that of --date."""
    day, year, clock = (record.words[i].data[-8:] if i in record.words else "" for i in ("17", "18", "19"))
    try:
        if day.strip("0-"):
            last = datetime.strptime(day, "%d%m%Y")
        known = last or options.date
        if clock.strip("0-") and (year or known):
            number = 2000 + int(year[:2]) if year or not known else known.year
            last = datetime.strptime(f"{number:04}{clock}", "%Y%m%d%H%M")
    except ValueError:
        raise record.fault(_("{text} is not a date.", text=repr(f"{day} {year} {clock}".strip()))) from None
    return last
