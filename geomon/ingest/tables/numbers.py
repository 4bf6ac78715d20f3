"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from geomon.common.errors import Choice, Question
from geomon.common.i18n import _

POINT, COMMA = "point", "comma"

_SIGNS = str.maketrans("−–—‐‑’\u00a0\u202f\u2009", "-----'   ")
_BARE = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]+)?")
_PLAIN = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ',.])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]*)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GAP = re.compile(r"[-–—−_.…*×/\\ ]*|[xх]|[+-]?(?:nan|inf|infinity)|#?n/?a|null|none|#?н/д", re.IGNORECASE)


@lru_cache(maxsize=4096)  # a sheet's settlements, to a tenth of a millimetre, repeat
def number(text: str, decimal: str | None = None) -> float | None:
    """The finite number that a cell holds, or None.

    A lone point or comma is the decimal mark. Only in a form such as 1,234 can it group thousands,
    and it is taken so only where `decimal` names the other mark.
    """
    if not decimal and _BARE.fullmatch(text):
        return float(text)
    text = _tidy(text)
    if _PLAIN.fullmatch(text):
        if decimal and _EITHER.fullmatch(text):
            text = text.replace("," if decimal == POINT else ".", "")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    else:
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def is_gap(text: str) -> bool:
    """Whether a cell says only that there is no value: nothing, a dash, NAN, INF or N/A."""
    return _GAP.fullmatch(text) is not None


def is_lost(text: str) -> bool:
    """Whether a gap is one that a failed measurement or calculation leaves."""
    return text.lower().lstrip("+-") in ("nan", "inf", "infinity")


def decimal_mark(texts: Iterable[str], delimiter: str | None, where: str) -> str | None:
    """What to pass to `number` for these cells. Asks where they leave open whether 1,234 is above a thousand."""
    shown, grouping, doubtful = set[str](), set[str](), dict[str, str]()
    for text in map(_tidy, texts):
        mark = COMMA if "," in text else POINT if "." in text else None
        if mark is None:
            continue
        if _EITHER.fullmatch(text):
            doubtful.setdefault(mark, text)
        elif _PLAIN.fullmatch(text):
            shown.add(mark)
        elif grouped := _GROUPED.fullmatch(text):
            side = COMMA if grouped[2] == "," or grouped[1] == "." else POINT
            if grouped[2] or grouped[1] in ".,":
                (grouping if grouped[1] in ".," else shown).add(side)
    if len(grouping) == 1 and shown <= grouping and (delimiter or grouping == {POINT}):
        return grouping.pop()
    # A workbook's own numbers come with a point, whatever was typed beside them as text.
    if delimiter and COMMA in doubtful and COMMA not in shown and (POINT in shown or delimiter == ","):
        raise _which_mark(doubtful[COMMA], where)
    if delimiter and POINT in doubtful and shown == {COMMA}:
        raise _which_mark(doubtful[POINT], where)
    return None


def _tidy(text: str) -> str:
    text = text.strip() if text.isascii() else text.translate(_SIGNS).strip()
    return text[0] + text[2:] if text.startswith(("- ", "+ ")) else text.removeprefix("'")


def _which_mark(text: str, where: str) -> Question:
    cause = _("{text} can be read in two ways. Give --decimal comma or --decimal point.", text=repr(text))
    choices = (Choice(_("Decimal comma"), "decimal", COMMA), Choice(_("Decimal point"), "decimal", POINT))
    return Question(f"{where}: {cause}", choices)
