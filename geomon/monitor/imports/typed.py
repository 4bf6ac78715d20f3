"""Readings that come as values, not as a file: from a script, a gateway or the form for hand readings."""

import json
from collections.abc import Iterable, Mapping
from datetime import date

from geomon import ingest
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.ingest.batch import OtherEvents
from geomon.ingest.loggers.documents import is_json, is_uplink
from geomon.monitor.imports.options import ImportOptions, ImportResult
from geomon.monitor.imports.posts import import_post
from geomon.monitor.workspace import Role, Workspace


def import_readings(
    ws: Workspace,
    site: str,
    readings: bytes | Iterable[Mapping[str, object]],
    options: ImportOptions | None = None,
    *,
    name: str = "readings.json",
) -> ImportResult:
    """Import JSON, or mappings with its keys: instrument, time, value, and perhaps unit, quantity and note.

    The JSON is kept as the import's source file.
    """
    options = options or ImportOptions()
    ws.require(Role.ENGINEER, site)
    if not isinstance(readings, bytes):
        text = json.dumps([dict(reading) for reading in readings], ensure_ascii=False, default=_plain)
        readings = text.encode(errors="backslashreplace")
    file = File(name, readings)
    if not is_json(file):
        raise Refusal(f"{name}: " + _("send a JSON array of objects with instrument, time, value and unit."))
    return import_post(ws, site, file, ingest.read(file, options.read), options)


def import_uplinks(ws: Workspace, site: str, message: bytes, options: ImportOptions | None = None) -> ImportResult:
    """Import what a LoRaWAN network posts. Its other events are no fault: it would give up on an address that fails."""
    options, file = options or ImportOptions(), File("uplink.json", message)
    ws.require(Role.ENGINEER, site)
    if not is_uplink(file):
        raise Refusal(f"{file.name}: " + _("this is a message of neither The Things Stack nor ChirpStack 4."))
    try:
        batch = ingest.read(file, options.read)
    except OtherEvents as events:
        with ws.reading(site):
            return ImportResult(warnings=[str(events)], dry_run=options.dry_run)
    return import_post(ws, site, file, batch, options)


def _plain(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)
