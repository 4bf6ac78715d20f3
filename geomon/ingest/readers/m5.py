"""Trimble and Zeiss M5: a DiNi level's lines, or a total station's coordinates."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from geomon.common import units
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions, place
from geomon.ingest.fieldbook import FieldBook, Sight
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.words import plain
from geomon.ingest.text import decode, head

_START = re.compile(r"^[ \t]*For[ _]M5 ?\|", re.MULTILINE)
_INFO_WIDTH = 27
_GERMAN = {"Lr": "Rb", "Lv": "Rf", "Lz": "Rz", "L": "R"}
# BF, BFFB, aBFFB and the rest, as an English, a German or a Russian level writes them.
_METHOD = re.compile(r"(?<!\S)[aа]?([BF]{2}|[BF]{4}|[RV]{2}|[RV]{4}|[ЗП]{2}|[ЗП]{4})(?!\S)")
_REJECTED = "##"


class Value(NamedTuple):
    text: str
    unit: str


class Record(NamedTuple):
    file: str
    row: int
    kind: str  # TO or TI for text, KD1 or PI1 for a point
    info: str
    values: dict[str, Value]  # by type, such as Rb, HD or Z

    @property
    def point(self) -> str:
        """A level has the name in the first 8 characters, a total station in the last 12; the rest is a code."""
        whole = len(self.info) == _INFO_WIDTH
        if self.kind.startswith("PI"):
            return self.info[-12:].strip() if whole else "".join(self.info.split()[-1:])
        return self.info[:8].strip() if whole and self.info[7] != " " else "".join(self.info.split()[:1])

    def metres(self, type: str) -> float | None:
        value = self.values.get(type)
        if value is None or not value.text.strip("-"):
            return None
        amount, where = number(value.text), place(self.file, self.row)
        if amount is None or abs(amount) > 1e10:
            raise Refusal(f"{where}: " + _("{text} is not a number.", text=repr(value.text)))
        if not units.convertible(value.unit, "m"):
            raise Refusal(f"{where}: " + _("{text} is not a unit of length.", text=repr(value.unit)))
        return units.convert(amount, value.unit, "m")

    def step_m(self, type: str) -> float:
        value = self.values[type]
        return units.convert(10.0 ** -len(value.text.replace(",", ".").partition(".")[2]), value.unit, "m")


def sniff(file: File) -> bool:
    return _START.search(head(file, 2048)) is not None


def records(file: File) -> Iterator[Record]:
    started = False
    for row, line in enumerate(decode(file).split("\n"), 1):
        if line.strip() in ("", "END") or not (started := started or bool(_START.match(line))):
            continue
        fields = line.split("|")
        blocks = [block.split() for block in fields[3:6] if block.strip()]
        if not _START.match(line) or not 7 <= len(fields) <= 8:
            text = _("the record is damaged or cut short at {text}.", text=repr(line[-24:]))
            raise Refusal(f"{place(file.name, row)}: {text}")
        values = {b[0]: Value("".join(b[1:2]), "".join(b[2:])) for b in blocks}
        yield Record(file.name, row, fields[2][:3].strip(), fields[2][4:], in_english(values))


def in_english(values: dict[str, Value]) -> dict[str, Value]:
    """A German level has other letters for its sights, and E for their length."""
    names = _GERMAN | ({} if "N" in values else {"E": "HD"})
    return {names.get(type, type): value for type, value in values.items()}


def read(file: File, options: ReadOptions) -> Batch:
    return field_book(file, records(file)).batch("m5", options)


def field_book(file: File, given: Iterable[Record]) -> FieldBook:
    book, marked = FieldBook(file.name), False
    single: Sight | None = None  # outside a line, a plain reading is the backsight of the side shots after it
    sighted: dict[str, int] = {}  # the rows of polar observations that have no coordinates yet
    for record in given:
        values, row = record.values, record.row
        if record.kind.startswith("T"):
            _note(book, record, marked=marked)
        elif (marked := _REJECTED in record.info) or values.keys() & {"Sh", "Db", "Df", "Sr", "Sv"}:
            continue
        elif not record.point:
            book.unused(row)
        elif plan := next((pair for pair in ("YX", "yx", "EN", "en") if values.keys() >= set(pair)), None):
            height = "Z" if "Z" in values else "z"
            book.position(record.point, [record.metres(type) for type in (*plan, height)], row)
            sighted.pop(record.point, None)
        elif "SD" in values:
            sighted[record.point] = row
        else:
            single = _level(book, record, single)
    for row in [*sighted.values(), *([single.row] if single else [])]:
        book.unused(row)
    return book


def _level(book: FieldBook, record: Record, single: Sight | None) -> Sight | None:
    """Enter a level's record. Returns the plain reading that no side shot has used yet."""
    type = next((type for type in ("Rb", "Rf", "Rz", "R") if type in record.values), None)
    if type and (reading_m := record.metres(type)) is not None:
        sight = Sight(record.point, reading_m, record.metres("HD"), record.row, record.step_m(type))
        if single and type == "Rz":
            book.reject_set_up()
            book.sight(single, back=True)
        elif single:
            book.unused(single.row)
        single = sight if type == "R" else None
        if type == "Rz":
            book.side_shot(sight)
        elif type != "R":
            book.sight(sight, back=type == "Rb")
    elif type:
        book.unused(record.row)
    if (height_m := record.metres("Z")) is not None:
        book.height(record.point, height_m, record.row, record.step_m("Z"))
    return single


def _note(book: FieldBook, record: Record, *, marked: bool) -> None:
    """A level marks what it rejects. Where the marks are missing, its words alone say so."""
    words, line = plain(record.info), "".join(record.info.split()[-1:])
    method = _METHOD.search(record.info)
    if re.match(r"cont line|zug ?fort|продолж", words):
        book.resume_line(record.row, line)
    elif method or re.match(r"start line|zugbeginn|начало хода", words):
        book.start_line(record.row, len(method[1]) // 2 if method else 2, line)
    elif re.search(r"repeat|wiederh|повтор", words):
        if re.search(r"station|standp|станц", words):
            book.reject_set_up()
        elif not marked:
            book.reject_sight()
