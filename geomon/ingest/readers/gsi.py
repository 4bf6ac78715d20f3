"""Leica GSI 8 and 16: a digital level's lines, or a total station's sights and coordinates."""

import math
import re
from collections.abc import Container, Iterator
from datetime import datetime
from typing import NamedTuple

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions, place
from geomon.ingest.fieldbook import FieldBook, Sight
from geomon.ingest.stations.book import Pointing, StationBook, incomplete
from geomon.ingest.stations.sights import Xyz, radians
from geomon.ingest.tables.numbers import number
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
_ANGLES = {"2": ("gon", 1e-5), "3": ("deg", 1e-5), "4": ("dms", 1e-5), "5": ("mil", 1e-4)}
_STATION_CODES = ("2", "20", "21", "STN", "ST", "STATION")  # by custom, a code block of these has a name and a height
_STATION_WORDS = re.compile(r"^\*?41|\s8[4-6]\.")
_NOT_IN_LINE = re.compile(r"\s(?:33[34]|8[1-3]\.)")  # the loss of a side shot or a height breaks no line


class _Damaged(Refusal):
    """One record cannot be read."""


class _Word(NamedTuple):
    unit: str
    sign: str
    data: str


class _Record(NamedTuple):
    file: str
    row: int
    text: str
    words: dict[str, _Word]  # by index; none in a damaged record

    def step_m(self, index: str) -> float:
        return _STEPS_M[self.words[index].unit]

    def name(self, index: str) -> str:
        return self.words[index].data.strip().lstrip("0").strip() or "0"

    def steps(self, index: str, units: Container[str]) -> int | None:
        """None where the word is absent, or holds dashes."""
        word = self.words.get(index)
        if word is None or word.data.endswith("--"):
            return None
        if word.unit not in units or not re.fullmatch(r" *[0-9]+", word.data):
            raise self.fault(_("{text} is not a number.", text=repr(word.sign + word.data)), _Damaged)
        return int(word.sign + word.data.strip())

    def metres(self, index: str) -> float | None:
        return None if (count := self.steps(index, _STEPS_M)) is None else round(count * self.step_m(index), 9)

    def length_m(self, index: str) -> float:
        return math.nan if (value := self.metres(index)) is None else value

    def xyz_m(self, first: int) -> Xyz:
        return self.length_m(str(first)), self.length_m(str(first + 1)), self.length_m(str(first + 2))

    def radians(self, index: str) -> float:
        if (count := self.steps(index, _ANGLES)) is None:
            return math.nan
        unit, step = _ANGLES[self.words[index].unit]
        return radians(count * step, unit)

    def fault(self, cause: str, kind: type[Refusal] = Refusal) -> Refusal:
        return kind(f"{place(self.file, self.row)}: {cause}")


def sniff(file: File) -> bool:
    return _START.search(head(file, 2048)) is not None


def read(file: File, options: ReadOptions) -> Batch:
    """A damaged record is listed and left out, and what hung on it does not pass to the record before."""
    records = list(_records(file))
    if not any(record.words for record in records):
        raise records[0].fault(_("the record is damaged or cut short at {text}.", text=repr(records[0].text[-24:])))
    levelled = any(index in _MAIN_SIGHTS or index in _SIDE_SHOTS for record in records for index in record.words)
    if not levelled and any("21" in record.words and "11" in record.words for record in records):
        return _sights(file, records, options)
    book, testing, damaged = FieldBook(file.name), False, []
    for record in records:
        words = record.words
        book.when = _clock(record, book.when, options)
        try:
            if "41" in words and (method := _METHOD.fullmatch(words["41"].data)):
                testing = method[1] == _COLLIMATION_TEST
                book.start_line(record.row)
            elif not words or ("81" in words) != ("82" in words):
                raise _Damaged
            elif "11" in words and not testing:
                _enter(book, record, record.name("11"))
        except _Damaged:
            damaged.append(record.row)
            if levelled and not _NOT_IN_LINE.search(record.text):
                book.reject_set_up()
                book.start_line(record.row)
    batch = book.batch("gsi", options)
    batch.warnings += [incomplete(file.name, damaged)] if damaged else []
    return batch


def _records(file: File) -> Iterator[_Record]:
    started = False
    for row, line in enumerate(decode(file).split("\n"), 1):
        # Older instruments frame a transfer with a lone mark, and some transfers lose the line breaks.
        if len(line.strip()) > 1 and (started := started or bool(_START.match(line.strip()))):
            for text in re.split(r"\s+(?=\*?(?:11|41)\d{4}[+-])", line.strip()):
                yield _Record(file.name, row, text, _words(text))


def _words(text: str) -> dict[str, _Word]:
    width = 16 if text.startswith("*") else 8
    words, at = {}, int(width == 16)
    while at < len(text):
        if not (word := _WORDS[width].match(text, at)):
            return {}
        flags = word[1]
        # After 11 and 41 comes the block's number. Only a level has indexes of three digits.
        index = flags[:3] if flags[:2] in ("33", "37", "39", "50", "51", "56", "57") else flags[:2]
        words[index] = _Word(flags[5], word[2], word[3])
        at = word.end()
    return words


def _sights(file: File, records: list[_Record], options: ReadOptions) -> Batch:
    book = StationBook(file.name)
    for record in records:
        book.when = _clock(record, book.when, options)
        try:
            _enter_sight(book, record)
        except _Damaged:
            book.unused(record.row)
            if _STATION_WORDS.search(record.text):
                book.station("")
    return book.batch("gsi", options)


def _enter_sight(book: StationBook, record: _Record) -> None:
    words = record.words
    if not words:
        raise _Damaged
    if "41" in words and "42" in words and record.name("41").upper() in _STATION_CODES:
        height = words["43"].data.strip().lstrip("0") if "43" in words else ""
        book.station(record.name("42"), int(height) / 1000 if height.isdigit() else number(height) or 0.0)
    if "11" not in words:
        return
    name, sighted = record.name("11"), "21" in words and ("22" in words or "31" in words or "32" in words)
    if not sighted and words.keys() & {"84", "85", "88"}:
        book.station(name, record.length_m("88"), record.xyz_m(84))
        return
    pointing = Pointing(record.radians("21"), record.radians("22"), record.length_m("31"), record.length_m("32"))
    xyz_m, height_m = record.xyz_m(81), record.metres("87")
    book.target_height_m = book.target_height_m if height_m is None else height_m
    if "21" in words:
        book.still_at(record.length_m("88"), record.xyz_m(84))
        book.sight(name, pointing, record.row)
    # Without a distance, the instrument writes its own place or noughts.
    unranged = "21" in words and 0 in (pointing.slope_m, pointing.flat_m)
    if not (unranged or all(map(math.isnan, xyz_m))):
        book.position(name, xyz_m, record.row, entered="21" not in words)
    elif len(words) == 1:
        raise _Damaged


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
