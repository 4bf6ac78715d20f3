"""Refusals and warnings are worded once, for the command line. A page names its own control in place of each flag."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from geomon.common.i18n import N_, _, language


@dataclass(frozen=True)
class Control:
    label: str
    values: Mapping[str, str] = field(default_factory=dict)  # the flag's values in words


_DAY_FIRST, _MONTH_FIRST = N_("Day first"), N_("Month first")
CONTROLS = {
    "accept": Control(N_("Reason for accepting a survey that fails its tolerances")),
    "axes": Control(N_("Axes"), {"x-east": N_("X is east"), "x-north": N_("X is north")}),
    "columns": Control(N_("Columns")),
    "create": Control(N_("Add unknown instruments to the site")),
    "date": Control(N_("Date of the readings")),
    "day-first": Control(_DAY_FIRST),
    "decimal": Control(N_("Decimal mark"), {"comma": N_("Decimal comma"), "point": N_("Decimal point")}),
    "hidden": Control(N_("Hidden rows and columns"), {"read": N_("Read all"), "skip": N_("Skip all")}),
    "instrument": Control(N_("Instrument")),
    "means": Control(N_("Column to correct")),
    "month-first": Control(_MONTH_FIRST),
    "quantity": Control(N_("Quantity"), {"elevation": N_("Elevations"), "settlement": N_("Settlements")}),
    "replace": Control(N_("Let the file correct stored values")),
    "settlement-sign": Control(
        N_("Sign of settlement"), {"positive": N_("Positive downwards"), "negative": N_("Negative downwards")}
    ),
    "sheet": Control(N_("Sheet")),
    "structure": Control(N_("Structure")),
    "timezone": Control(N_("Time zone of the file")),
    "unit": Control(N_("Unit"), {unit: unit for unit in ("m", "mm", "gon", "deg", "dms")}),
}
_COMMANDS = {
    "site archive": N_("Archive the site"),
    "site reopen": N_("Reopen the site"),
    "instruments load": N_("From a table"),
}
_FLAG = re.compile(r"(?<![^\s(«“])--([a-z]+(?:-[a-z]+)*)(?![\w-])")
# What stands in quotes is the user's own.
_QUOTED = r"(?<!\w)'[^']*'(?!\w)"
_NAMED = re.compile(rf"{_QUOTED}|{_FLAG.pattern}(?: (\"[^\"]*\"|[\w=-]*\w))?|\b({'|'.join(_COMMANDS)})\b")


def without_flags(text: str, *, answered: bool = False) -> str:
    """`answered` is for a question whose answers stand beside it, so that its advice would only repeat them."""
    if not any(mark in text for mark in ("--", *_COMMANDS)):
        return text
    first, *later = re.split(r"(?<=[.!?]) +(?=\S)", text)
    sentences = [first, *(sentence for sentence in later if not (answered and _flags(sentence)))]
    return _NAMED.sub(_in_words, " ".join(filter(None, map(_for_pages, sentences))))


def _flags(text: str) -> list[str]:
    return _FLAG.findall(re.sub(_QUOTED, "", text))


def _for_pages(sentence: str) -> str:
    """Without the clauses that advise what only a command can do."""
    clauses = sentence.split(", ")
    kept = [clause for clause in clauses if CONTROLS.keys() >= set(_flags(clause))]
    return sentence if kept == clauses else (kept and ", ".join(kept).rstrip(".") + ".") or ""


def _in_words(found: re.Match[str]) -> str:
    flag, after, command = found.groups()
    if command:
        return _quoted(_(_COMMANDS[command]))
    if flag not in CONTROLS:
        return found[0]
    control = CONTROLS[flag]
    if after in control.values:
        return _quoted(f"{_(control.label)}: {_(control.values[after])}")
    return _quoted(_(control.label)) + (f" {after}" if after and not after.startswith('"') else "")


def _quoted(text: str) -> str:
    return f"“{text}”" if language() == "en" else f"«{text}»"
