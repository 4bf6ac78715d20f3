"""AGS4: the monitoring readings of MOND."""

from datetime import datetime

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest import ags
from geomon.ingest.batch import Batch, Column, File, Note, ReadOptions, place
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.tables.times import read_times
from geomon.ingest.text import head

QUANTITIES = {"EAST": "easting", "NRTH": "northing", "LEV": "elevation"}


def sniff(file: File) -> bool:
    text = head(file, 2048)
    return bool(ags.START.search(text)) or text.lstrip().startswith('"**PROJ"')


def read(file: File, options: ReadOptions) -> Batch:
    found = ags.groups(file)
    records = [record for record in found.get("MOND", []) if not is_gap(_reading(record))]
    if not records:
        text = _("the file has no monitoring readings (MOND). `geomon boreholes` shows its locations and strata.")
        raise Refusal(f"{file.name}: {text}")
    names = ags.point_names(map(ags.point_key, [*found.get("MONG", []), *found["MOND"]]))
    clusters = {record["LOCA_ID"]: record["LOCA_CLST"] for record in found.get("LOCA", [])}
    readings: list[tuple[Column, datetime, float, int]] = []
    notes = []
    for record, time in zip(records, _times(records, options), strict=True):
        name, code, text = names[ags.point_key(record)], record["MOND_TYPE"], _reading(record)
        if not (record["LOCA_ID"] and code):
            raise record.fault(_("a reading needs LOCA_ID and MOND_TYPE."))
        # Most of the standard's codes are for gas and chemistry, which a site need not watch.
        optional = code.isupper() and code.isalpha() and code not in ("WDEP", *QUANTITIES)
        unit = options.unit if is_gap(record["MOND_UNIT"]) else record["MOND_UNIT"]
        column = Column(
            name, QUANTITIES.get(code, code), unit, heading=clusters.get(record["LOCA_ID"]) or None, optional=optional
        )
        if (value := number(text, options.decimal)) is None or not record["MOND_RDNG"]:
            notes.append(Note(column, time, f"{code} {text}" if optional else text, record.row))
        else:
            readings.append((column, time, value, record.row))
    batch = Batch.of(file.name, "ags4", readings)
    batch.notes = notes
    return batch


def _reading(record: ags.Record) -> str:
    """Some contractors leave the reading blank, and write "dry" in the remarks."""
    return record["MOND_RDNG"] or record["MOND_REM"]


def _times(records: list[ags.Record], options: ReadOptions) -> list[datetime]:
    rows = {record["MOND_DTIM"]: record.row for record in reversed(records)}
    texts = list(rows)[::-1]
    layout = records[0].units.get("MOND_DTIM", "").lower()
    stated = True if layout.startswith("dd") else False if layout.startswith("mm") else None
    day_first = stated if options.day_first is None else options.day_first
    spelled = [text.replace("Z+", "+").replace("Z-", "-") for text in texts]
    times = read_times(spelled, day_first, lambda index: place(records[0].file, rows[texts[index]]))
    by_text = dict(zip(texts, times, strict=True))
    return [by_text[record["MOND_DTIM"]] for record in records]
