"""Readings that come as values, not as a file: from a script, a gateway or the form for hand readings."""

import json
from collections.abc import Iterable, Mapping
from datetime import date

from geomon import ingest
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import File
from geomon.ingest.readers import records
from geomon.monitor.imports.load import import_batches
from geomon.monitor.imports.options import ImportOptions, ImportResult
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
    if not records.sniff(file):
        raise Refusal(f"{name}: " + _("send a JSON array of objects with instrument, time, value and unit."))
    return import_batches(ws, site, [(file, ingest.read(file, options.read))], options)


def _plain(value: object) -> str:
    return value.isoformat() if isinstance(value, date) else str(value)
