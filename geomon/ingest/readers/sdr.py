"""Sokkia SDR33 and the narrower SDR2x, which Topcon, Nikon and others write too: fixed-width records."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, File, ReadOptions, place
from geomon.ingest.stations.book import Pointing, StationBook
from geomon.ingest.stations.sights import RADIANS, Xyz
from geomon.ingest.tables.times import dates_in, parse_time
from geomon.ingest.text import decode, head

_HEADER = re.compile(r"^[\x02\s]*00[A-Z]{2}SDR ?(\d\d)", re.MULTILINE)
_FIELDS = {"02": (1, 4), "03": (0, 1), "07": (2, 2), "08": (1, 3), "09": (2, 3)}  # names, then numbers
_ANGLES = {"1": "deg", "2": "gon", "3": "mil", "4": "deg"}  # 4 only shows them as quadrant bearings
_METRES = {"1": 1.0, "2": 0.3048, "3": 1200 / 3937}
_NUMBER = re.compile(r"[+-]?\d+\.?\d*")
_MEASURED = ("TP", "MC", "TV", "RS", "AJ")  # derivations of a position that was not typed in


class _Job(NamedTuple):
    name_width: int
    width: int
    radians: float
    metres: float
    east_first: bool
    turning: int  # -1 where the circle runs anticlockwise

    def xyz_m(self, figures: list[float]) -> Xyz:
        first, second, height = (value * self.metres for value in figures[:3])
        return (first, second, height) if self.east_first else (second, first, height)


def sniff(file: File) -> bool:
    return _HEADER.search(head(file, 2048)) is not None


def read(file: File, options: ReadOptions) -> Batch:
    book, records = StationBook(file.name), list(_records(file))
    decimals = _unpadded(records)
    from_horizon, reduced = False, False
    for row, line, job in records:
        kind, derivation = line[:2], line[2:4]
        if kind == "00" or (kind, derivation) == ("13", "TS"):
            found = dates_in(line[24:40] if kind == "00" else line[4:])
            moment = parse_time(found[0]) if found else None
            book.stamp, book.when = (moment, book.when) if kind == "00" else (book.stamp, moment or book.when)
        elif kind == "01" and job.width == 16:
            from_horizon = line[50:51] == "2"
        elif (kind, derivation) == ("13", "DU") and line[4:5] == "3":
            records[:] = [(at, text, other._replace(metres=_METRES["3"])) for at, text, other in records]
        elif kind in _FIELDS:
            if (fields := _fields(line, job, decimals)) is None:
                book.unused(row)
                if kind == "02":  # what follows was not seen from the station before
                    book.station("")
                continue
            names, figures = fields
            if kind == "02":
                book.station(names[0], figures[3] * job.metres, job.xyz_m(figures))
            elif kind == "03" and math.isfinite(figures[0]):
                book.target_height_m = figures[0] * job.metres
            elif kind == "07":
                book.orient((figures[0] - job.turning * figures[1]) * job.radians)
            elif kind == "08":
                book.position(names[0], job.xyz_m(figures), row, entered=derivation not in _MEASURED)
            elif kind == "09" and derivation == "MC":
                reduced = True
            elif kind == "09":
                if names[0] != book.station_name:
                    book.station(names[0])
                vertical, direction = figures[1] * job.radians, job.turning * figures[2] * job.radians
                zenith = (math.pi / 2 - vertical) % math.tau if from_horizon else vertical
                book.sight(names[1], Pointing(direction, zenith, figures[0] * job.metres), row)
    if reduced:
        book.warnings.append(f"{file.name}: " + _("its corrected observations (09MC) are not read; the raw ones are."))
    if decimals:
        text = _("its numbers do not keep to their columns, and were parted after {count} decimals.", count=decimals)
        book.warnings.append(f"{file.name}: {text}")
    return book.batch("sdr", options)


def _records(file: File) -> Iterator[tuple[int, str, _Job]]:
    job = None
    for row, line in enumerate(decode(file).split("\n"), 1):
        line = line.strip("\x02\x03 \t")
        if header := _HEADER.match(line):
            flags = (re.findall(r"\d{6}$", line) or ["111111"])[0]
            if flags[0] not in _ANGLES or flags[1] not in _METRES:
                cause = _("the unit {unit} is not one that geomon knows.", unit=repr(flags[:2]))
                raise Refusal(f"{place(file.name, row)}: {cause}")
            widths = (16, 16) if header[1] >= "30" else (4, 10)
            units = RADIANS[_ANGLES[flags[0]]], _METRES[flags[1]]
            job = _Job(*widths, *units, flags[4] == "2", -1 if flags[5] == "2" else 1)
        if job and line[2:4].isalnum() and not line.isdigit():
            yield row, line, job


def _fields(line: str, job: _Job, decimals: int) -> tuple[list[str], list[float]] | None:
    """None for a record that is damaged. A number left blank is NaN."""
    names, numbers = _FIELDS[line[:2]]
    at = 4 + names * job.name_width
    named = [line[start : start + job.name_width].strip() for start in range(4, at, job.name_width)]
    figures = []
    for _number in range(numbers):
        text = line[at : at + job.width]
        text = text[: text.find(".") + 1 + decimals] if decimals and "." in text else text
        if text.strip() and not _NUMBER.fullmatch(text.strip()):
            return None
        figures.append(float(text) if text.strip() else math.nan)
        at += len(text)
    return named, figures


def _unpadded(records: list[tuple[int, str, _Job]]) -> int:
    """The count of decimals, where a converter has run its numbers together with no padding; else 0."""
    numeric = [(line, job) for _row, line, job in records if line[:2] in _FIELDS]
    if all(_fields(line, job, 0) for line, job in numeric):
        return 0
    decimals = max((len(last) for line, _job in numeric for last in re.findall(r"\.(\d+)$", line)), default=0)
    return decimals if all(_fields(line, job, decimals) for line, job in numeric) else 0
