"""One event of an Instantel vibration monitor. Its peaks and their frequencies stand above the waveform."""

import re
from datetime import datetime

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, File, Note, ReadOptions
from geomon.ingest.loggers import exports
from geomon.ingest.tables.cells import Row, Sheet
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.times import no_date, read_times

_SIGNS = re.compile(r'(?im)^[ "]*(?:tran|vert|long) ?ppv[ "]*[,;\t:][ "]*(?:[<>]? ?\d|o)')
_AXES = ("Tran", "Vert", "Long")
_OF_THE_GEOPHONE = [f"{axis}{what}" for what in ("PPV", "ZCFreq") for axis in _AXES]
# The norms' limits are on each component, so these are read only where an instrument's `source` names them.
_BESIDE = ("PeakVectorSum", "MicPSPL", "MicZCFreq")
_AMOUNT = re.compile(r"([<>]?)\s*(\d[\d.,]*)\s*(\S*).*")

_Stated = dict[str, tuple[str, int]]


def sniff(file: File) -> bool:
    text = exports.opening(file)
    return bool(_SIGNS.search(text) and re.search(r'(?im)^[ "]*event ?(?:type|date|time)\b', text))


def read(file: File, options: ReadOptions) -> Batch:
    readings, notes, warnings = [], [], list[str]()
    for sheet in exports.sheets_of(file, options, lambda row: _pair(row)[0].endswith("ppv"), warnings):
        stated, waveform = _parts(sheet)
        when = _time(sheet, stated, options)
        name = options.instrument or "".join(stated.get("serialnumber", ("instantel",))[0].split()[:1])
        for quantity in (*_OF_THE_GEOPHONE, *_BESIDE):
            text, row = stated.get(quantity.lower(), ("", 0))
            found = _AMOUNT.fullmatch(text[:80])
            value, unit = (number(found[2]), found[3]) if found else (None, "")
            if value is None and text and quantity.endswith("PPV"):
                value, unit = _peak(sheet, quantity, stated, waveform)
                cause = _("{name} is {text}, so the waveform's own peak is taken. The true one may be higher.")
                warnings.append(f"{sheet.place(row)}: {cause.format(name=quantity, text=repr(text[:40]))}")
            column = Column(name, quantity, unit or None, sheet.name, optional=True, extra=quantity in _BESIDE)
            if value is not None:
                readings.append((column, when, value, row))
            # A bound, as in <0.127 mm/s, is stored as the value and kept as written.
            if text and not (found and not found[1]):
                notes.append(Note(column, when, f"{quantity} {text}", row))
        if waveform[1:]:
            cause = _("only the event's peaks are read, not the {count} rows of its record.", count=len(waveform) - 1)
            warnings.append(f"{sheet.place(waveform[0].number)}: {cause}")
    batch = Batch.of(file.name, "instantel", readings)
    batch.notes, batch.warnings = notes, warnings
    batch.columns += {note.column: None for note in notes}.keys() - set(batch.columns)
    return batch


def _pair(row: Row) -> tuple[str, str]:
    """THOR writes a key and its value in two cells, Blastware in one with a colon."""
    key, colon, value = row.cells[0].partition(" : ")
    rest = ",".join(row.cells[1:])
    return "".join(key.lower().split()), ",".join(filter(None, (value.strip(), rest))) if colon else rest


def _parts(sheet: Sheet) -> tuple[_Stated, list[Row]]:
    """The settings by key, each with its row; and the waveform under its header."""
    start = next((at for at, row in enumerate(sheet.rows) if " ".join(row.cells).split()[:3] == list(_AXES)), None)
    stated: _Stated = {}
    for at, row in enumerate(sheet.rows):
        key, text = _pair(row) if row.cells[0][:1].isalpha() else ("", "")
        if key == "eventtime" and key in stated:
            raise Refusal(
                f"{sheet.place(row.number)}: " + _("a second event starts here. Give each a file of its own.")
            )
        if key and at != start:
            stated.setdefault(key, (text, row.number))
    return stated, [] if start is None else sheet.rows[start:]


def _time(sheet: Sheet, stated: _Stated, options: ReadOptions) -> datetime:
    day, row = stated.get("eventdate", (options.date.isoformat() if options.date else "", 0))
    if not day:
        raise no_date(sheet.place())
    text = f"{day[:10] if day[4:5] == '-' else day} {stated.get('eventtime', ('',))[0]}".strip()
    return read_times([text], options.day_first, lambda _at: sheet.place(row))[0]


def _peak(sheet: Sheet, quantity: str, stated: _Stated, waveform: list[Row]) -> tuple[float, str]:
    """A geophone that was driven past its range gives a word. That event must not pass for a quiet one."""
    at = _AXES.index(quantity.removesuffix("PPV"))
    values = [abs(value) for row in waveform[1:] if (value := number(row.cell(at))) is not None]
    texts = [text for key, (text, _row) in stated.items() if key.endswith("ppv") or key == "units"]
    unit = re.search(r"\b(?:mm|in)/s\b", " ".join(texts))
    if not (values and unit):
        text, row = stated[quantity.lower()]
        raise Refusal(f"{sheet.place(row)}, {quantity}: " + _("{text} is not a number.", text=repr(text[:60])))
    return max(values), unit[0]
