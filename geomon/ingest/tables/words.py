"""The words and units of a header."""

import re
import unicodedata

from geomon.common import units

# Code page 1254 has no ə, so Excel saves it as a question mark.
_LETTERS = str.maketrans(
    {"ə": "e", "ä": "e", "ǝ": "e", "ә": "e", "ı": "i", "№": " no ", "#": " no ", "δ": " d ", "∆": " d "}
)
_BRACKETS = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]+)[)\]}]\s*(.*)", re.DOTALL)
_LONGEST = 200
# Units that geomon cannot convert. They stay as written, so that they do not pass for the instrument's own.
_UNCONVERTED = re.compile(r"(?i)atm|атм|psi[ag]|bar[ag]|torr|(?:kg|кг|tf?|тс?)/(?:cm|sm|см|m|м)[2²]|in ?(?:h2o|hg)")


def plain(text: str) -> str:
    """Lower-case words without accents or punctuation, to compare with words that have been through it too."""
    text = re.sub(r"(?<=[^\W\d])\?|\?(?=[^\W\d])", "e", text[:_LONGEST]).lower().translate(_LETTERS)
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters))


def unit_of(text: str) -> str | None:
    """The symbol of the unit that a cell holds, bare or in brackets."""
    text = text.strip().strip("()[]{}")
    known = units.known(text) or units.known(text.removesuffix("."))
    return known or (text if _UNCONVERTED.fullmatch(text) else None)


def split_unit(header: str) -> tuple[str, str | None]:
    """Part "Отметка, м", "P1 (kPa)" or "stdev_mm" into a name and a unit's symbol. "VW(1)" stays whole."""
    header = " ".join(header.split())
    if len(header) > _LONGEST:
        return header, None
    bracket = _BRACKETS.fullmatch(header)
    if bracket and (unit := unit_of(bracket[2])):
        return f"{bracket[1]} {bracket[3]}".strip(" ,"), unit
    for cut in re.finditer(r"\s*,\s*|\s+(?:in|в)\s+|[_ /]|\s?[(\[]", header):
        tail = header[cut.end() :]
        # "Point C" and "Load_N" end in a name's letter sooner than in a unit.
        lone = cut[0] in "_ /" and tail.casefold() in ("c", "k", "n", "v", "in", "oc")
        if cut.start() and not lone and (unit := unit_of(tail)):
            return header[: cut.start()].strip(" ,"), unit
    return header, None
