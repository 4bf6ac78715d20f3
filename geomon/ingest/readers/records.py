"""Readings as JSON objects: one, an array of them, or several such documents one after another."""

import json
import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from geomon.common.clock import to_datetime
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.common.names import suggestion
from geomon.ingest.batch import Batch, Column, File, Note, ReadOptions, place
from geomon.ingest.text import decode

KEYS = frozenset({"instrument", "time", "value", "unit", "quantity", "note"})

_START = re.compile(r'\s*(\[\s*)?\{\s*["}]|\s*\[\s*\]\s*$')
_UNFIT = re.compile(r"[\x00-\x1f\ud800-\udfff]")
_BLANKS = re.compile(r"\s*")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_DAY_END = re.compile(r"(?<=[T ])24(?=:00(:00(\.0+)?)?($|[Z+-]))")


def sniff(file: File) -> bool:
    return bool(_START.match(file.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")))


def read(file: File, options: ReadOptions) -> Batch:
    readings, notes = [], []
    for number, item in enumerate(_items(file), 1):
        try:
            column, time, value, note = _reading(item, options)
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


def _items(file: File) -> Iterator[object]:
    text, decoder, at = decode(file), json.JSONDecoder(object_pairs_hook=_unrepeated), 0
    while (at := _BLANKS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, at = decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            cause = _("the brackets are nested too deeply") if isinstance(error, RecursionError) else error
            raise Refusal(_("{file}: not valid JSON: {cause}", file=file.name, cause=cause)) from None
        yield from document if isinstance(document, list) else [document]


def _unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    item = dict(pairs)
    if len(item) < len(pairs):
        raise ValueError(_("an object has the same key twice"))
    return item


def _reading(item: object, options: ReadOptions) -> tuple[Column, datetime, float | None, str | None]:
    if not isinstance(item, dict):
        raise ValueError(_("a reading must be an object with instrument, time, value and unit."))
    for key in item.keys() - KEYS:
        # A misspelt "unit" that was passed over would let the value through in the wrong unit.
        raise ValueError(_("{key} is not a key of a reading.", key=_shown(key)) + suggestion(key[:60], KEYS))
    name, note = _text(item, "instrument"), _text(item, "note", 2000)
    for key in ("instrument", "time", "value"):
        if (name if key == "instrument" else item.get(key)) is None and not (key == "value" and note):
            raise ValueError(_("{key} is missing.", key=repr(key)))
    column = Column(str(name), _text(item, "quantity") or options.quantity, _text(item, "unit") or options.unit)
    return column, _time(item["time"]), None if item.get("value") is None else _value(item["value"]), note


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
        raise ValueError(_("{text} is not a number.", text=_shown(given)))
    return value


def _time(given: object) -> datetime:
    try:
        if isinstance(given, str):
            text, day_ends = _DAY_END.subn("00", given.strip())
            return datetime.fromisoformat(text) + timedelta(days=day_ends)
        # Unix time. From 2001 to 2199, seconds and milliseconds cannot be taken for each other.
        if isinstance(given, int | float) and (10**9 <= given < 10**10 or 10**12 <= given < 10**13):
            return to_datetime(round(given * 1000 if given < 10**10 else given), UTC)
    except (ValueError, OverflowError):
        pass
    raise ValueError(_("{text} is not a time. Write it as 2026-03-14 or 2026-03-14T09:30.", text=_shown(given)))


def _shown(given: object) -> str:
    return repr(given)[:60] if isinstance(given, str | int | float) else "{…}"
