"""LoRaWAN uplinks of The Things Stack and of ChirpStack, with the values that the network's decoder gave."""

import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from geomon.common import units
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, File, Note, OtherEvents, ReadOptions, place
from geomon.ingest.loggers.documents import is_uplink, items, time_of

FORMAT = "uplink"

_TIMES = ("time", "timestamp")
_AMOUNT = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?: ?([^\d\s.,:/-][^\d\s]{0,11}))?\s*", re.ASCII)
_NO_UNITS = ("in", "n", "k")  # as the end of a field's name, these mean something else
_DEEPEST = 8

_Field = tuple[str, Any, str | None, datetime]  # its name, value, unit and time


def sniff(file: File) -> bool:
    return is_uplink(file)


def read(file: File, options: ReadOptions) -> Batch:
    readings, notes, others, undecoded = [], [], list[str](), list[str]()
    for row, item in enumerate(items(file), 1):
        try:
            device, received, payload, carried = _uplink(item)
            if payload:
                for name, given, unit, time in _fields(payload, "", _utc(received), 0):
                    value, own_unit = _amount(given)
                    column = Column(device, name, own_unit or unit or _unit_in(name), optional=True)
                    if value is not None:
                        readings.append((column, time, value, row))
                    elif isinstance(given, str) and given.strip():
                        notes.append(Note(column, time, _plain(given), row))
        except ValueError as error:
            raise Refusal(f"{place(file.name, row)}: {error}") from None
        if not payload:
            (undecoded if carried else others).append(str(row))
    texts = (
        (
            _("these messages have no decoded values: {rows}. Give the device a payload decoder on the network."),
            undecoded,
        ),
        (_("these messages are not uplinks with readings, and were passed over: {rows}."), others),
    )
    warnings = [f"{file.name}: {text.format(rows=listing(rows))}" for text, rows in texts if rows]
    if not (readings or notes):
        cause = "\n".join(warnings) or _("{file}: the file holds no readings.", file=file.name)
        raise Refusal(cause) if undecoded else OtherEvents(cause)
    batch = Batch.of(file.name, FORMAT, readings)
    batch.notes, batch.warnings = notes, warnings
    batch.columns += {note.column: None for note in notes}.keys() - set(batch.columns)
    return batch


def _uplink(item: object) -> tuple[str, object, dict[str, Any], bool]:
    """The device, when it was received, its decoded values, and whether it carried any bytes."""
    event = _table(item)
    # The Things Stack wraps a stored message, and one that is saved from its console.
    event = _table(event.get("result")) or _table(event.get("data")) or event
    if ids := _table(event.get("end_device_ids")):
        up = _table(event.get("uplink_message"))
        device, received = ids.get("device_id") or ids.get("dev_eui"), up.get("received_at") or event.get("received_at")
        payload, carried = up.get("decoded_payload"), up.get("frm_payload") and up.get("f_port")
    elif ids := _table(event.get("deviceInfo")):
        device, received = ids.get("deviceName") or ids.get("devEui"), event.get("time")
        payload, carried = event.get("object"), event.get("data") and event.get("fPort")
    else:
        raise ValueError(_("this is a message of neither The Things Stack nor ChirpStack 4."))
    if not isinstance(device, str) or not _plain(device):
        raise ValueError(_("{key} is missing.", key="'device_id'"))
    return _plain(device), received, _table(payload), bool(carried)


def _table(given: object) -> dict[str, Any]:
    return given if isinstance(given, dict) else {}


def _plain(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:200]).split())


def _utc(given: object) -> datetime:
    if given is None:
        raise ValueError(_("{key} is missing.", key="'time'"))
    time = time_of(given)
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _own_time(table: dict[str, Any]) -> tuple[str, datetime] | None:
    """A device that sends what it logged earlier says when that was."""
    for key in table:
        if key.lower() in _TIMES:
            try:
                return key, time_of(table[key])
            except ValueError:
                continue
    return None


def _fields(given: Any, name: str, time: datetime, depth: int) -> Iterator[_Field]:
    """Nested values are named by their path, as in channels.0.frequency."""
    if depth > _DEEPEST:
        raise ValueError(_("the brackets are nested too deeply"))
    if isinstance(given, list):
        for index, inner in enumerate(given):
            yield from _fields(inner, name if _own_time(_table(inner)) else f"{name}.{index}", time, depth + 1)
    elif isinstance(given, dict):
        clock, time = _own_time(given) or ("", time)
        if name and "value" in given and not isinstance(given["value"], dict | list):
            unit = given.get("unit")
            yield name, given["value"], _plain(unit) or None if isinstance(unit, str) else None, time
            given = {key: inner for key, inner in given.items() if key not in ("value", "unit", "displayName")}
        for key, inner in given.items():
            # A unit may stand beside its value, as in pressure and pressure_unit.
            unit = given.get(f"{key}_unit") or given.get(f"{key}Unit")
            if key != clock and not (key.endswith(("_unit", "Unit")) and key[:-4].rstrip("_") in given):
                own = {"value": inner, "unit": unit} if unit and not isinstance(inner, dict | list) else inner
                yield from _fields(own, f"{name}.{_plain(key)}".lstrip("."), time, depth + 1)
    else:
        yield name, given, None, time


def _amount(given: object) -> tuple[float | None, str | None]:
    """Decoders often give a number as text, some with its unit."""
    if isinstance(given, bool):
        return float(given), None
    found = _AMOUNT.fullmatch(str(given)[:400]) if isinstance(given, int | float | str) else None
    return (float(found[1]), found[2]) if found and math.isfinite(float(found[1])) else (None, None)


def _unit_in(name: str) -> str | None:
    last = re.split(r"[_.]", name)[-1]
    if last == name or last.lower() in _NO_UNITS or not units.known(last):
        return None
    return last if units.meanings(last) else units.known(last)
