"""Leica IDEX (.idx): a table of points, and each set-up's sights."""

import csv
import math
import re
from datetime import datetime

from geomon.ingest.batch import Batch, File, ReadOptions
from geomon.ingest.stations.book import Pointing, StationBook
from geomon.ingest.stations.markup import unknown_unit
from geomon.ingest.stations.sights import radians
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.times import parse_time
from geomon.ingest.text import decode, head

_ANGLES = {"GRADS": "gon", "GON": "gon", "DMS": "dms", "DEGREES": "deg", "DEG": "deg", "MIL": "mil", "RADIANS": "rad"}
_METRES = {"METRE": 1.0, "METER": 1.0, "FEET": 0.3048, "FOOT": 0.3048, "US_FEET": 1200 / 3937}
_TABLE = re.compile(r"([A-Z_]+) ?\((.*)\)")
_SETTING = re.compile(r'([A-Z_]+)\s+"?(.*?)"?;?')


def sniff(file: File) -> bool:
    return re.match(r"\s*HEADER\s+VERSION\s", head(file, 256)) is not None


def read(file: File, options: ReadOptions) -> Batch:
    book, settings = StationBook(file.name), {"ANGULAR": "GRADS", "LINEAR": "METRE", "TIME": "DMY"}
    tables: list[tuple[str, list[str]]] = []
    for row, raw in enumerate(decode(file).split("\n"), 1):
        line = raw.strip()
        if opened := _TABLE.fullmatch(line):
            tables.append((opened[1], [name.strip().lower() for name in opened[2].split(",")]))
        elif line.startswith("END"):
            tables = [table for table in tables if table[0] != line[3:].strip()]
            if line.endswith("SETUP"):
                book.station(settings.pop("STN_ID", ""), _metres(file, settings, settings.pop("INST_HT", "")))
        elif setting := _SETTING.fullmatch(line):
            settings[setting[1]] = setting[2]
        elif line and tables and tables[-1][0] in ("POINTS", "SLOPE"):
            cells = next(csv.reader([line.removesuffix(";").replace("\t", " ")], skipinitialspace=True))
            if line.endswith(";") and len(cells) == len(tables[-1][1]):
                _enter(file, book, settings, dict(zip(tables[-1][1], map(str.strip, cells), strict=True)), row)
            else:
                book.unused(row)
    book.stamp = _time(settings, settings.get("CREATION_DATE", ""))
    return book.batch("idx", options)


def _enter(file: File, book: StationBook, settings: dict[str, str], cells: dict[str, str], row: int) -> None:
    book.when = _time(settings, cells.get("date", ""))
    if "tgtid" not in cells:
        east, north, height = (_metres(file, settings, cells.get(n, "")) for n in ("east", "north", "elevation"))
        if not all(map(math.isnan, (east, north, height))):
            book.position(cells.get("pointid", ""), (east, north, height), row, entered=cells.get("class") == "FIX")
        return
    if (unit := _ANGLES.get(settings["ANGULAR"].upper())) is None:
        raise unknown_unit(file, settings["ANGULAR"])
    angles = (number(cells.get(name, "")) for name in ("hz", "vz"))
    direction, zenith = (math.nan if angle is None else radians(angle, unit) for angle in angles)
    if math.isfinite(height_m := _metres(file, settings, cells.get("refht", ""))):
        book.target_height_m = height_m
    book.sight(cells["tgtid"], Pointing(direction, zenith, _metres(file, settings, cells.get("sdist", ""))), row)


def _metres(file: File, settings: dict[str, str], text: str) -> float:
    if (factor := _METRES.get(settings["LINEAR"].upper())) is None:
        raise unknown_unit(file, settings["LINEAR"])
    return math.nan if (value := number(text)) is None else value * factor


def _time(settings: dict[str, str], text: str) -> datetime | None:
    return parse_time(text.replace("/", " "), day_first=settings["TIME"] != "MDY")
