"""The header of a table of observations, in three languages."""

import re
from dataclasses import dataclass

from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.words import has_words, plain, split_unit, unit_of

NAMES = ("date", "time", "station", "target")
ANGLES = ("direction", "zenith")
_WORDS = {
    "date": "date|дата|tarix",
    "time": "time|date time|datetime|timestamp|epoch|время|дата и время|дата время|vaxt|saat|tarix və vaxt",
    "station": "station|station id|station name|stn|from|setup|станция|точка стояния|имя станции|stansiya|dayanacaq",
    "target": "target|target id|target name|to|point|point id|point name|prism|цель|точка|точка визирования|пункт|"
    "имя точки|призма|марка|hədəf|nöqtə|prizma|marka",
    "direction": "direction|hz|ha|hz angle|horizontal angle|horizontal direction|horizontal circle|направление|гк|"
    "горизонтальный угол|горизонтальный круг|гор угол|istiqamət|üfüqi bucaq|üfüqi dairə",
    "zenith": "zenith|zenith angle|zenith distance|v|va|vz|za|v angle|vertical angle|vertical circle|вк|зенит|"
    "зенитный угол|зенитное расстояние|вертикальный угол|вертикальный круг|верт угол|zenit|zenit bucağı|"
    "zenit məsafəsi|şaquli bucaq|şaquli dairə",
    "slope": "slope|slope distance|slope dist|sd|наклонное расстояние|наклонная дальность|накл расст|maili məsafə",
    "distance": "distance|dist|horizontal distance|hd|расстояние|проложение|горизонтальное проложение|məsafə|"
    "üfüqi məsafə",
    "station_height": "station height|instrument height|hi|ih|высота прибора|высота инструмента|alətin hündürlüyü",
    "target_height": "target height|reflector height|prism height|ht|th|hr|высота цели|высота отражателя|высота вехи|"
    "hədəfin hündürlüyü",
    "prism_constant": "prism constant|постоянная призмы|постоянная отражателя|prizma sabiti",
}
_ROLES = {plain(word): role for role, words in _WORDS.items() for word in words.split("|")}
_UNITS = {
    "gon": "gon|gons|grad|grads|гон|qon",
    "deg": "deg|degree|degrees|град|градусы|dərəcə",
    "dms": "dms|d m s|ddmmss|гмс",
    "rad": "rad|рад",
    "mil": "mil",
}
_ANGLE_UNITS = {plain(word): unit for unit, words in _UNITS.items() for word in words.split("|")}
_BARE_DISTANCE = {plain(word) for word in ("distance", "dist", "расстояние", "məsafə")}
_ZONE = re.compile(r"(?i)[(\[ _]*(?:utc|gmt).*")


@dataclass
class Header:
    row: int
    width: int
    columns: dict[str, int]
    units: dict[str, str | None]
    unread: list[str]

    def takes_units(self, row: Row) -> bool:
        """Whether the row is one of units, which then hold."""
        found = {
            role: (angle_unit if role in ANGLES else unit_of)(row.cell(at))
            for role, at in self.columns.items()
            if role not in NAMES
        }
        self.units |= {role: unit for role, unit in found.items() if unit}
        return any(found.values())


def angle_unit(text: str) -> str | None:
    return "deg" if text.strip("()[] ") == "°" else _ANGLE_UNITS.get(plain(text))


def header_of(row: Row) -> Header | None:
    if not has_words(row.cells, 3):
        return None
    header = Header(row.number, len(row.cells), {}, {}, [])
    for at, cell in enumerate(row.cells[:60]):
        role, unit = _role(_ZONE.sub("", cell))
        if role and role not in header.columns:
            header.columns[role], header.units[role] = at, unit
        elif cell not in ("", "-"):
            header.unread.append(cell)
    columns = header.columns
    if "zenith" in columns and "slope" not in columns and "distance" in columns:
        name, unit = split_unit(row.cells[columns["distance"]])
        # Beside a zenith angle, a plain "distance" is the one that was measured. The key distance_m is always level.
        if plain(name) in _BARE_DISTANCE and row.cells[columns["distance"]] != "distance_m":
            columns["slope"], header.units["slope"] = columns.pop("distance"), unit
    ranged = bool(columns.keys() & {"slope", "distance"})
    # With one kind of figure and other columns, it may as well be a level book or a list of displacements.
    sure = "direction" in columns and (ranged or "zenith" in columns)
    alone = "station" in columns and (ranged or "direction" in columns) and not header.unread
    return header if "target" in columns and (alone or (sure and columns.keys() & {"station", "zenith"})) else None


def _role(cell: str) -> tuple[str | None, str | None]:
    name, _gap, last = plain(cell).rpartition(" ")
    if _ROLES.get(name) in ANGLES and plain(cell) not in _ROLES:
        return _ROLES[name], _ANGLE_UNITS.get(last, last)
    if (role := _ROLES.get(plain(cell))) in ANGLES:
        return role, "deg" if "°" in cell and not re.search("['′]", cell) else None
    name, unit = split_unit(cell)
    return _ROLES.get(plain(name)), unit
