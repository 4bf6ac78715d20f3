"""Limits, forecasts and places that stand beside the readings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from geomon.common import units
from geomon.ingest.batch import Fact
from geomon.ingest.tables.headers import head_of
from geomon.ingest.tables.numbers import number
from geomon.ingest.tables.words import plain, split_unit, unit_of

_KINDS = {
    "warning": re.compile(r"\b(?:warning|alert|trigger|amber|предупре|сигнальн|xeberdarliq)"),
    "limit": re.compile(
        r"\b(?:limit|allow|permiss|alarm|action|red\b|предел|допус|критич|hedd|hed\b|buraxila|yol veril)"
    ),
    "forecast": re.compile(
        r"\b(?:forecast|predict|expected|calculated|прогноз|расчетн|ожидаем|proqnoz|hesabi|gozlenil)"
    ),
}
_OF_SOMETHING_ELSE = re.compile(
    r"rate|speed|ratio|relative|differen|tilt|slope|closure|error|accuracy|elevation|percent|"
    r"скорост|относит|разност|неравном|крен|невязк|ошибк|погрешн|точност|отметк|процент|suret|nisbi|ferq|xeta"
)
_SIDEWAYS = re.compile(r"horizontal|lateral|горизонт|планов|в плане|ufuqi")
_AMOUNT = re.compile(r"[±≤<\s]*([-+−]?[\d.,]+) ?(\D*)")
_IN_A_LINE = re.compile(r"(\D{4,120}?)[\s:=|–—±≤-]+(\d+(?:[.,]\d+)?) ?(mm|мм|cm|см|sm)?(?!\w)")


@dataclass
class Figures:
    """Sizes, by kind and by whether they are horizontal. Each comes with the header that gave it."""

    sizes: dict[tuple[str, bool], tuple[float, str]] = field(default_factory=dict)
    place_m: dict[str, float] = field(default_factory=dict)  # by x, y, easting or northing
    unread: list[Fact] = field(default_factory=list)  # limits that are no plain number

    def get(self, kind: str, *, sideways: bool = False) -> float | None:
        return self.sizes[kind, sideways][0] if (kind, sideways) in self.sizes else None


def kind_of(header: str) -> str | None:
    words = plain(header)
    found = next((kind for kind, pattern in _KINDS.items() if pattern.search(words)), None)
    return None if _OF_SOMETHING_ELSE.search(words) or "%" in header else found


def figures_of(facts: Iterable[Fact], unit: str, *, sideways: bool) -> Figures:
    """In `unit`. A sheet may write a limit of settlement with a minus; of two, the stricter holds."""
    found = Figures()
    for fact in facts:
        head, amount = head_of(fact.header), _AMOUNT.fullmatch(fact.text)
        value = number(amount[1]) if amount else None
        if head.quantity in ("x", "y", "easting", "northing") and value is not None:
            if units.convertible(head.unit or "m", "m"):
                found.place_m[head.quantity] = round(units.convert(value, head.unit or "m", "m"), 3)
        elif kind := kind_of(fact.header):
            stated = (amount and amount[2].strip() and (unit_of(amount[2]) or amount[2])) or head.unit or unit
            if value is None or not units.convertible(stated, unit) or (kind != "forecast" and not value):
                found.unread.append(fact)
                continue
            key = kind, sideways or bool(_SIDEWAYS.search(plain(fact.header)))
            size = round(abs(units.convert(value, stated, unit)), 9), fact.header
            found.sizes[key] = min(size, found.sizes.get(key, size))
    return found


def limits_in(lines: Iterable[str], *, sideways: bool) -> Figures:
    """From such lines as "Предельная осадка: 30 мм" over or under a table."""
    found = Figures()
    for line in lines:
        for words, figure, unit in _IN_A_LINE.findall(line):
            stated, value = unit_of(unit) or split_unit(words.strip(" |:="))[1], number(figure)
            if kind_of(words) == "limit" and value and stated and units.convertible(stated, "mm"):
                key = "limit", sideways or bool(_SIDEWAYS.search(plain(words)))
                found.sizes.setdefault(key, (units.convert(value, stated, "mm"), line))
    return found
