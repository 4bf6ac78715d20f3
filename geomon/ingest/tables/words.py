"""The words and units of a header."""

import re
import unicodedata
from functools import lru_cache

from geomon.common import units

# Code page 1254 has no ə, so Excel saves it as a question mark.
_LETTERS = str.maketrans(
    {"ə": "e", "ä": "e", "ǝ": "e", "ә": "e", "ı": "i", "№": " no ", "#": " no ", "δ": " d ", "∆": " d "}
)
_BRACKETS = re.compile(r" ?[(\[{]([^()\[\]{}]+)[)\]}]")
_LONGEST = 200
_WORDY = re.compile(r"^[^\d+-]|[^\W\d_]{2}")
# Units that geomon cannot convert. They stay as written, so that they do not pass for the instrument's own.
_UNCONVERTED = re.compile(r"(?i)ntu|ppm|ppt|psu|mg/l|[µμum]s/cm|k?n[·*.]?m|кн[·*.]?м|lbs?|tons?|kg|кг|gon|mgon|ma|db")
_PER = re.compile(r"([^\s/]{1,6}) ?/ ?([^\s/]{1,6})")
_PERIODS = re.compile(r"(?i)s|min|h|hr|d|day|week|month|y|yr|year|сут|мес|год|ч|gün|ay|il|v|[cd]?m[23²³]|[сд]?м[23²³]")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, to compare with words that have been through it too."""
    text = re.sub(r"(?<=[^\W\d])\?|\?(?=[^\W\d])", "e", text[:_LONGEST]).lower().translate(_LETTERS)
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def has_words(cells: list[str], least: int) -> bool:
    """Whether so many cells could be headings. It spares the rows of figures a closer look."""
    return sum(bool(_WORDY.search(cell[:_LONGEST])) for cell in cells[:60]) >= least


@lru_cache(maxsize=4096)
def unit_of(text: str) -> str | None:
    """The symbol of the unit that a cell holds, bare or in brackets. One that cannot be converted stays as written."""
    text = text.strip().strip("()[]{}")
    if len(text) > 24 or units.meanings(text):
        return text if len(text) <= 24 else None
    known = units.known(text) or units.known(text.removesuffix("."))
    return known or (text if _UNCONVERTED.fullmatch(text) or _is_ratio(text) else None)


def _is_ratio(text: str) -> bool:
    """Whether it is one unit over another, as kN/m and mm/day are, and N/A and S/N are not."""
    ratio = _PER.fullmatch(text)
    if not ratio or (len(ratio[1]) == 1 and ratio[1] not in "mмtт"):
        return False
    return bool((unit_of(ratio[1]) or ratio[1] in "tт") and (unit_of(ratio[2]) or _PERIODS.fullmatch(ratio[2])))


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str | None]:
    """Part "Отметка, м", "P1 (kPa)" or "stdev_mm" into a name and a unit's symbol. "VW(1)" stays whole."""
    header = " ".join(header.split())
    if len(header) > _LONGEST:
        return header, None
    for bracket in _BRACKETS.finditer(header):
        if unit := unit_of(bracket[1]) or ("tf" if bracket[0] in (" (t)", " (т)") else None):
            return f"{header[: bracket.start()]} {header[bracket.end() :].lstrip()}".strip(" ,"), unit
    if header.endswith((", t", ", т")):
        return header[:-3], "tf"
    for cut in re.finditer(r"\s*,\s*|\s+(?:in|в)\s+|[_ /]|\s?[(\[]", header):
        name, tail = header[: cut.start()], header[cut.end() :]
        # "Point C" and "Load_N" end in a name's letter sooner than in a unit.
        lone = cut[0] in "_ /" and tail.casefold() in ("c", "k", "n", "v", "in", "oc", "ma", "db", "ат")
        # The "cm" of "(µS/cm)" is only the tail of a unit.
        torn = cut[0] == "/" and re.search(r"[(\[,][^)\]]*$", name)
        if name and not (lone or torn) and (unit := unit_of(tail)):
            return name.strip(" ,"), unit
    # Serial numbers may follow the unit: "Abs Pres, psi (LGR S/N: 1)".
    if (aside := re.fullmatch(r"([^(\[]+,[^(\[]+?) ?([(\[].*[)\]])", header)) and (found := split_unit(aside[1]))[1]:
        return f"{found[0]} {aside[2]}", found[1]
    return header, None
