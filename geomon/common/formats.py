"""Numbers and dates as the current language writes them."""

import math
from datetime import date, datetime

from geomon.common.i18n import N_, _, language

_UNIT_WORDS = {"mm": N_("mm"), "m": N_("m"), "kPa": N_("kPa"), "MPa": N_("MPa"), "kN": N_("kN"), "1/m": N_("1/m")}
_SYMBOLS = {"microstrain": "με", "1": "", "deg": "°"}


def number(value: float, decimals: int | None = None, *, signed: bool = False) -> str:
    """Write a number with `decimals` places, or to four figures without trailing zeros."""
    if decimals is None:
        places = min(max(3 - math.floor(math.log10(abs(value))), 0), 9) if value else 0
        text = f"{value:z.{places}f}"
        text = text.rstrip("0").rstrip(".") if "." in text else text
    else:
        text = f"{value:z.{decimals}f}"
    if signed and not text.startswith("-"):
        text = "+" + text
    return text if language() == "en" else text.replace(".", ",")


def unit_word(unit: str) -> str:
    """A unit's symbol in the current language; nothing for a pure ratio."""
    per, slash, day = unit.rpartition("/")
    if slash and day == "day":
        return _("{unit}/day", unit=unit_word(per))
    return _(_UNIT_WORDS[unit]) if unit in _UNIT_WORDS else _SYMBOLS.get(unit, unit)


def quantity(value: float, unit: str, *, signed: bool = False, exact: bool = False) -> str:
    """Write a value with its unit: measured millimetres to 0.1, limits (`exact`) as they stand."""
    decimals = None if exact else {"mm": 1, "m": 3, "%": 1}.get(unit)
    value = round(value, 6) if unit == "1" and not exact else value  # a millimetre in a kilometre
    return f"{number(value, decimals, signed=signed)} {unit_word(unit)}".strip()


def against(value: float, limit: float | None, unit: str) -> str:
    """A check's value, alike in messages, pages and reports. Rounding never makes it look equal to its limit."""
    text = quantity(value, unit)
    if limit is None or text != quantity(limit, unit) or math.isclose(value, limit, rel_tol=1e-9):
        return text
    decimals = next((n for n in range(1, 12) if number(value, n) != number(limit, n)), 12)
    return f"{number(value, decimals)} {unit_word(unit)}".strip()


def day(moment: date) -> str:
    return moment.strftime("%Y-%m-%d" if language() == "en" else "%d.%m.%Y")


def instant(moment: datetime) -> str:
    """A date, with the time of day unless it is midnight, as for a survey that has only a date."""
    return day(moment) + (moment.strftime(" %H:%M") if moment.hour or moment.minute else "")


def listing(names: list[str], most: int = 12) -> str:
    """Join names, cutting a long list short."""
    if len(names) <= most:
        return ", ".join(names)
    return _("{names} and {count} more", names=", ".join(names[:most]), count=len(names) - most)


def stopped(text: str) -> str:
    """With one full stop, even after an abbreviation such as the Russian for days."""
    return text.removesuffix(".") + "."
