"""Readings as JSON objects: one, an array of them, or several such documents one after another."""

import math
import re
from datetime import datetime
from typing import Any

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.ingest.batch import Batch, Column, File, Note, ReadOptions, place
from geomon.ingest.loggers.documents import is_json, is_uplink, items, shown, time_of

KEYS = frozenset({"instrument", "time", "value", "unit", "quantity", "note"})

_UNFIT = re.compile(r"[\x00-\x1f\ud800-\udfff]")
_TIDY = re.compile(r"[^\s\x00-\x1f\ud800-\udfff]{1,200}")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)

_Reading = tuple[Column, datetime, float | None, str | None]  # with its value and its note


def sniff(file: File) -> bool:
    return is_json(file) and not is_uplink(file)


def read(file: File, options: ReadOptions) -> Batch:
    readings, notes, times = [], [], dict[str, datetime]()
    for number, item in enumerate(items(file), 1):
        try:
            column, time, value, note = _usual(item, options, times) or _reading(item, options)
        except ValueError as error:
            raise Refusal(f"{place(file.name, number)}: {error}") from None
        if value is not None:
            readings.append((column, time, value, number))
        if note:
            notes.append(Note(column, time, note, number))
    if not (readings or notes):
        raise Refusal(_("{file}: the file holds no readings.", file=file.name))
    batch = Batch.of(file.name, "json", readings)
    batch.notes = notes
    batch.columns += {note.column: None for note in notes}.keys() - set(batch.columns)
    return batch


def _usual(item: Any, options: ReadOptions, times: dict[str, datetime]) -> _Reading | None:
    """What `_reading` gives, several times sooner, for a gateway's tidy record. None for any other."""
    if type(item) is not dict or len(item) != 3 + ("unit" in item):
        return None
    name, time, value, unit = item.get("instrument"), item.get("time"), item.get("value", ""), item.get("unit", "-")
    if not (type(name) is type(time) is type(unit) is str and type(value) in (int, float) and abs(value) < 1e15):
        return None
    if not (_TIDY.fullmatch(name) and _TIDY.fullmatch(unit)):
        return None
    if time not in times:
        times[time] = time_of(time)
    return Column(name, options.quantity, item.get("unit", options.unit)), times[time], float(value), None


def _reading(item: object, options: ReadOptions) -> _Reading:
    if not isinstance(item, dict):
        raise ValueError(_("a reading must be an object with instrument, time, value and unit."))
    for key in item.keys() - KEYS:
        # A misspelt "unit" that was passed over would let the value through in the wrong unit.
        raise ValueError(_("{key} is not a key of a reading.", key=shown(key)) + suggestion(key[:60], KEYS))
    name, note = _text(item, "instrument"), _text(item, "note", 2000)
    for key in ("instrument", "time", "value"):
        if (name if key == "instrument" else item.get(key)) is None and not (key == "value" and note):
            raise ValueError(_("{key} is missing.", key=repr(key)))
    column = Column(str(name), _text(item, "quantity") or options.quantity, _text(item, "unit") or options.unit)
    return column, time_of(item["time"]), None if item.get("value") is None else _value(item["value"]), note


def _text(item: dict[str, Any], key: str, longest: int = 200) -> str | None:
    given = item.get(key)
    if given is None:
        return None
    text = " ".join(str(given).split())
    if type(given) not in (str, int) or len(text) > longest or _UNFIT.search(text):
        raise ValueError(_("{key} must be text of at most {count} characters.", key=repr(key), count=longest))
    return text or None


def _value(given: object) -> float:
    numeric = type(given) in (int, float) or (isinstance(given, str) and _NUMBER.fullmatch(given))
    if not numeric or not math.isfinite(value := float(str(given))):
        raise ValueError(_("{text} is not a number.", text=shown(given)))
    return value
