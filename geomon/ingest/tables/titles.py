"""What the lines over a table say: its unit, its quantity, its date, its instrument."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from geomon.common import units
from geomon.ingest.tables.cells import Row
from geomon.ingest.tables.headers import Role, head_of, tags_of
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.times import RESPELLED, dates_in, parse_time
from geomon.ingest.tables.words import plain, split_unit, unit_of

_UNIT = re.compile(r"(?:[,:(\[=]|\b(?:in|в)\s)\s*([^\s,;:()\[\]]{1,12})\s*(?=$|[,;)\]]|\s[-–—]\s)", re.IGNORECASE)
_UNITS_LINE = re.compile(r"(?i)(?:units?|ед\.? ?изм\w*\.?|ölçü vahidi)\s*[:,=][:,= ]*([^\s,]{1,12})")
_CYCLE = r"(?:cycle|цикл|tsikl|dövr)"
# Spellings that only free text has, each turned into one that a cell may have too.
_RESPELLED: tuple[tuple[str | re.Pattern[str], str | Callable[[re.Match[str]], str]], ...] = (
    (rf"\b(?:\d{{1,3}}(?:-?[^\W\d]{{1,3}})?|[ivxl]+)\s*{_CYCLE}", " "),
    (rf"{_CYCLE}\s*(?:№|no\.?|#)?\s*\d{{1,3}}(?:(?=\s+[^\W\d]+\.?\s+\d{{4}})|[./](?=\d\d?[./]\d\d?[./]\d))", " "),
    (r"(?<![\d.,])(\d\d)([, ])(\d\d)\2(20\d\d)\b", r"\1.\3.\4"),
    *RESPELLED,
    (r"(?<=\d)-?го\b|(?<=[^\W\d]{3})d[aə]\b", ""),
)
_STEPS = re.compile(r"за цикл|между цикл|per cycle|between cycles|incremental|dovr erzinde|dovrler ?arasi")
_CONTINUED = re.compile(r"\bcont(?:inu\w+|d)?\b|продолжение|окончание|davami?\b")
_MOST_LINES = 80
MOVEMENT = re.compile(
    r"\b(?:displ|movement|shift|deflect|deformation|смещ|перемещ|сдвиг|отклонен|yerdeyis|d ?[xyen]\b|vector|вектор)"
)
DIRECTIONS = {
    "vertical": r"vertical|вертикальн|saquli|^d ?[hz]$",
    "radial": r"radial|радиальн|^d ?r$",
    "tangential": r"tangen|тангенц|^d ?t$",
    "longitudinal": r"longitudinal|продольн|uzununa",
    "transverse": r"transvers|lateral|поперечн|enine",
    "dx": r"\bd ?x\b|(?:along|axis|оси|по) [xх]\b",
    "dy": r"\bd ?y\b|(?:along|axis|оси|по) [yу]\b",
    "east": r"\beasting|^d ?e$",
    "north": r"\bnorthing|^d ?n$",
    "horizontal": r"horizontal|горизонтальн|планов|в плане|ufuqi",
}


@dataclass
class Titles:
    lines: list[str] = field(default_factory=list)
    units: dict[str | None, str] = field(default_factory=dict)  # by the quantity that each is given for
    dates: list[str] = field(default_factory=list)  # those that may be the survey's
    instrument: str | None = None
    quantity: str | None = None
    component: str | None = None  # its values are movements in this direction, which is not the vertical
    upward: bool = False  # they are vertical movements, in which a plus may well be a rise
    steps: bool = False  # its settlements are each since the cycle before

    @property
    def go_on(self) -> bool:
        """Whether they name nothing but a cycle, so that the table is of the same structure as the one before."""
        last = plain(self.lines[-1]) if self.lines else ""
        words = re.sub(
            r"\d+ [^\W\d]+ \d{4}|\b(?:\d+\w{0,2}|[ivxl]+|[иг]|года|c[iu]|il)\b", " ", plain(" ".join(self.lines))
        )
        return bool(_CONTINUED.match(last)) or set(tags_of(words)) <= {"cycle", "time", "number", "filler"}

    def unit_for(self, quantity: str | None) -> str | None:
        unit = self.units.get(quantity) or self.units.get(None)
        if (
            unit
            and quantity not in self.units
            and (quantity == "temperature") != (units.dimension(unit) == "temperature")
        ):
            return None
        return unit


def dates_of(text: str) -> list[str]:
    """The dates in a title or a cycle's header. In "Cycle 3 March 2026" the 3 is no day."""
    return list(_dates_of(text)) if len(text) > 5 and re.search(r"\d\d", text) else []


@lru_cache(maxsize=4096)
def _dates_of(text: str) -> list[str]:
    text = " ".join(text[:500].replace("İ", "i").lower().split())
    for pattern, spelling in () if number(text) is not None else _RESPELLED:
        text = re.sub(pattern, spelling, text)
    found = dates_in(text)
    # A survey that took several days counts from its last.
    ranged = len(found) == 2 and re.search(r"{}\W*(?:г\W*)?(?:[-–—]|по|to)\s*{}".format(*map(re.escape, found)), text)
    first, last = map(parse_time, found) if ranged else (None, None)
    return found[1:] if first and last and 0 <= (last.date() - first.date()).days <= 5 else found


def read_titles(rows: list[Row]) -> Titles:
    titles = Titles([", ".join(filter(None, row.cells[:40]))[:500] for row in rows[-_MOST_LINES:]])
    labelled, named = [], set()
    for line in titles.lines:
        tags = set(tags_of(re.sub(r"(?i)reduced levels?", "elevation", line)))
        # "Top elevation (m): 12.3" says nothing of the table's values.
        if not re.search(r"[:,=]\s*[-+]?[\d.,]+\s*\w{0,3}$", line) or dates_of(line):
            named |= tags & {"elevation", "settlement"}
            _find_units(re.sub(r"(?<=m)-(?:l[əe?]|il[əe?])", "", line), titles.units)
            titles.steps |= "settlement" in tags and "total" not in tags and bool(_STEPS.search(plain(line)))
        if "earlier" not in tags or "cycle" in tags:
            titles.dates += dates_of(line)
            labelled += dates_of(line) if tags & {"time", "cycle"} else []
        if (stated_unit := _UNITS_LINE.fullmatch(line)) and stated_unit[1].lower() not in ("si", "си", "metric"):
            titles.units.setdefault(None, unit_of(stated_unit[1]) or stated_unit[1])
        label = re.match(r"([^:,=]{2,30})[:,=][:,= ]*([^,]{1,40})", line)
        if (
            label
            and _names_instrument(label[1])
            and (not titles.instrument or re.search("(?i)hole|скваж|quyu", label[1]))
        ):
            titles.instrument = label[2].strip()
    titles.dates = list(dict.fromkeys(labelled or titles.dates))
    # "Settlement monitoring" heads tables of elevations too, so only its unit makes it a quantity.
    stated = [q for q in ("elevation", "settlement") if q in named and titles.unit_for(q)]
    if stated == ["settlement"] and titles.unit_for("settlement") != "m" and "elevation" not in named:
        titles.quantity = "settlement"
    elif stated == ["elevation"] or named == {"elevation"}:
        titles.quantity = "elevation"
    elif stated == ["settlement"] and titles.unit_for("settlement") == "m":
        titles.units.setdefault(None, "m")
    # A line that is no more than a column's header, as "H, mm" is, says it outright.
    for head in map(head_of, titles.lines[-1:]):
        if head.quantity == "elevation" and head.unit and not head.tags & {"?", "settlement"}:
            titles.quantity, titles.units["elevation"] = "elevation", head.unit
    if not titles.quantity and "elevation" not in named:
        _find_direction(titles, settles="settlement" in named)
    return titles


def _find_direction(titles: Titles, *, settles: bool) -> None:
    """A report may have a sheet for each component of the movement, all with the same names down the side."""
    for line in reversed(titles.lines):
        words = plain(split_unit(line)[0])
        found = [name for name, pattern in DIRECTIONS.items() if re.search(pattern, words)]
        if not found or not (MOVEMENT.search(words) or len(words) < 4):
            continue
        if found == ["vertical"]:
            titles.upward = True
            titles.quantity = "settlement" if titles.unit_for("settlement") else None
        elif "vertical" not in found and not settles:
            titles.component = found[0]
        return


def _names_instrument(label: str) -> bool:
    head = head_of(label.strip())
    return (head.role is Role.INSTRUMENT and "instrument" in head.tags) or label.strip().lower() == "installation"


def _find_units(line: str, into: dict[str | None, str]) -> None:
    start = 0
    for match in _UNIT.finditer(line):
        unit = unit_of(match[1])
        if not unit or (len(match[1]) == 1 and match[1] not in "mм") or unit == "in":
            continue
        tags, start = tags_of(line[start : match.start()]), match.end()
        subjects = [tag for tag in tags if tag in ("elevation", "settlement", "temperature", "depth", "derived")]
        into.setdefault(subjects[-1] if subjects else None, unit)
