"""AGS4 files: their groups, and the boreholes that LOCA, GEOL and MONG describe."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from geomon.common import units
from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import File, place
from geomon.ingest.tables.numbers import is_gap, number
from geomon.ingest.text import decode

START = re.compile(r'^[ \t]*"?GROUP"?[ ]*([,;\t])[ ]*"?[A-Z0-9]{3,4}"?[,;\t ]*\n\s*"?HEADING\b', re.MULTILINE)
_ROW_START = re.compile(r'\n"?(?:GROUP|HEADING|UNIT|TYPE|DATA)"?[,;\t]')
_USED = ("LOCA", "GEOL", "MONG", "MOND")


@dataclass(frozen=True)
class Record:
    """A DATA row."""

    file: str
    row: int
    cells: dict[str, str]  # by heading
    units: dict[str, str]

    def __getitem__(self, heading: str) -> str:
        return self.cells.get(heading, "")

    def metres(self, *headings: str) -> float | None:
        """From the first of these headings that has a value."""
        heading = next((heading for heading in headings if not is_gap(self[heading])), None)
        if heading is None:
            return None
        value, unit = number(self[heading]), self.units.get(heading) or "m"
        if value is None or abs(value) > 1e10:
            raise self.fault(_("{text} is not a number.", text=repr(self[heading])))
        if not units.convertible(unit, "m"):
            raise self.fault(_("{text} is not a unit of length.", text=repr(unit)))
        return units.convert(value, unit, "m")

    def fault(self, cause: str) -> Refusal:
        return Refusal(f"{place(self.file, self.row)}: {cause}")


@dataclass(frozen=True)
class Stratum:
    top_m: float  # depths below ground level
    bottom_m: float
    description: str
    legend: str


@dataclass(frozen=True)
class MonitoringPoint:
    name: str  # as the file's readings are named
    type: str
    depth_m: float | None
    elevation_m: float | None


@dataclass(frozen=True)
class Borehole:
    """Any location: a borehole, a trial pit or a point on the surface."""

    name: str
    easting_m: float | None
    northing_m: float | None
    ground_m: float | None
    depth_m: float | None
    strata: list[Stratum] = field(default_factory=list)
    points: list[MonitoringPoint] = field(default_factory=list)


PointKey = tuple[str, str, float | None]


def groups(file: File) -> dict[str, list[Record]]:
    """Each group's DATA rows. A damaged row is refused in a group that geomon uses, and skipped in any other."""
    text = decode(file)
    if not (start := START.search(text)):
        raise Refusal(
            _("{file}: this is not an AGS4 file. Older AGS editions must be converted first.", file=file.name)
        )
    before = text.count("\n", 0, start.start())
    found: dict[str, list[Record]] = {}
    group, headings, stated = "", list[str](), dict[str, str]()
    for row, cells in _rows(text[start.start() :], start[1], before + 1):
        kind, *values = cells or [""]
        if kind == "GROUP" and values:
            group, headings, stated = values[0], [], {}
            found.setdefault(group, [])
        elif kind == "HEADING":
            headings = values[: max((n for n, value in enumerate(values, 1) if value), default=0)]
        elif kind == "UNIT":
            stated = dict(zip(headings, values, strict=False))
        elif kind == "DATA" and len(values) >= len(headings) and not any(values[len(headings) :]):
            found.setdefault(group, []).append(
                Record(file.name, row, dict(zip(headings, values, strict=False)), stated)
            )
        elif group in _USED and kind != "TYPE" and (cells is None or any(cells[1:]) or kind == "DATA"):
            cause = _("the row does not fit the headings of {group}. Look for a lost quote or comma.", group=group)
            raise Refusal(f"{place(file.name, row)}: {cause}")
    return found


def _rows(text: str, delimiter: str, first: int) -> Iterable[tuple[int, list[str] | None]]:
    """Cut before each line that starts a row, so that a lost quote spoils one row only. None is such a row."""
    cuts = [0, *(match.start() + 1 for match in _ROW_START.finditer(text)), len(text)]
    for start, end in pairwise(cuts):
        reader = csv.reader(io.StringIO(text[start:end], newline="\n"), delimiter=delimiter, skipinitialspace=True)
        done = 0
        try:
            for cells in reader:
                yield first + done, [cell.strip() for cell in cells]
                done = reader.line_num
        except csv.Error:
            yield first + done, None
        first += text.count("\n", start, end)


def point_key(record: Record) -> PointKey:
    return record["LOCA_ID"], record["MONG_ID"], record.metres("MONG_DIS")


def point_names(keys: Iterable[PointKey]) -> dict[PointKey, str]:
    """The location's name; with the point's if it has several; and with the depth if they share that too."""
    by_place: dict[str, list[PointKey]] = defaultdict(list)
    for key in dict.fromkeys(keys):
        by_place[key[0]].append(key)
    names = {}
    for location, own in by_place.items():
        for key in own:
            parts = [location, key[1] if len(own) > 1 else ""]
            if sum(other[1] == key[1] for other in own) > 1 and key[2] is not None:
                parts.append(f"{key[2]:.2f}")
            names[key] = "/".join(filter(None, parts))
    return names


def boreholes(file: File) -> list[Borehole]:
    """The file's locations, each with its strata from the top down and its monitoring points."""
    found = groups(file)
    holes = {}
    for record in found.get("LOCA", []):
        grid = ("LOCA_NATE", "LOCA_NATN") if record["LOCA_NATE"] else ("LOCA_LOCX", "LOCA_LOCY")
        plan_m = [record.metres(heading) for heading in grid]
        levels_m = record.metres("LOCA_GL", "LOCA_LOCZ"), record.metres("LOCA_FDEP")
        holes[record["LOCA_ID"]] = Borehole(record["LOCA_ID"], plan_m[0], plan_m[1], *levels_m)

    def hole(name: str) -> Borehole:
        return holes.setdefault(name, Borehole(name, None, None, None, None))

    for record in found.get("GEOL", []):
        top_m, bottom_m = record.metres("GEOL_TOP"), record.metres("GEOL_BASE")
        if top_m is None or bottom_m is None or bottom_m < top_m:
            raise record.fault(_("a stratum needs a top, and a base below it."))
        description = " ".join(record["GEOL_DESC"].split())
        hole(record["LOCA_ID"]).strata.append(Stratum(top_m, bottom_m, description, record["GEOL_LEG"]))
    types = {point_key(record): record["MONG_TYPE"] for record in found.get("MONG", [])}
    for key, name in point_names([*types, *map(point_key, found.get("MOND", []))]).items():
        ground_m, depth_m = hole(key[0]).ground_m, key[2]
        elevation_m = None if ground_m is None or depth_m is None else round(ground_m - depth_m, 6)
        hole(key[0]).points.append(MonitoringPoint(name, types.get(key, ""), depth_m, elevation_m))
    for each in holes.values():
        each.strata.sort(key=lambda stratum: stratum.top_m)
    return list(holes.values())
