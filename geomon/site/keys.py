"""Keys that describe themselves: one definition checks a site document, explains a command and draws a form."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from geomon.common.i18n import _
from geomon.common.names import fold, suggestion
from geomon.engineering.ranges import within

MOST_VALUES = 200
_T = TypeVar("_T")
_UNITS = {
    "gamma_c": "",
    "kn_m3": "kN/m³", "t_m3": "t/m³", "kn_m": "kN/m", "knm": "kN·m", "kn": "kN", "kpa": "kPa", "mpa": "MPa",
    "mm2": "mm²", "mm3": "mm³", "cm2": "cm²", "m2": "m²", "mm": "mm", "m": "m", "deg": "°", "per_c": "1/°C", "c": "°C",
    "microstrain": "µε", "percent": "%",
}  # fmt: skip
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def unit_of(key: str) -> str:
    """The unit that a key carries in its name."""
    return next((unit for ending, unit in _UNITS.items() if f"_{key}".endswith(f"_{ending}")), "")


@dataclass(frozen=True, eq=False)
class Key:
    """Annotates a field with its title, and reads its value as TOML gives it or as a person types it."""

    title: str  # marked with N_

    def read(self, value: Any) -> Any:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(
            lambda value: None if value is None else self.read(value), handler(source)
        )


@dataclass(frozen=True, eq=False)
class Real(Key):
    low: float
    high: float

    def read(self, value: Any) -> Any:
        text = str(value).strip().replace(",", ".").replace("−", "-")
        if not _NUMBER.fullmatch(text):
            raise ValueError(_("{cause}, not {value}", cause=_("must be a number"), value=repr(value)))
        return within("", float(text), self.low, self.high)


class Reals(Real):
    """One number to a layer or a part. Commas are decimal marks, so slashes, semicolons or blanks divide them."""

    def read(self, value: Any) -> Any:
        parts = value if isinstance(value, list | tuple) else re.split(r"\s*[/;]\s*|\s+", str(value).strip())
        if len(parts) > MOST_VALUES:
            raise ValueError(_("takes at most {max_length} entries", max_length=MOST_VALUES))
        return tuple(Real.read(self, part) for part in parts)


class Flag(Key):
    def read(self, value: Any) -> Any:
        word = str(value).strip().lower()
        if word in ("true", "yes", "1", "да", "bəli"):
            return True
        if word in ("false", "no", "0", "нет", "xeyr"):
            return False
        raise ValueError(_("{cause}, not {value}", cause=_("must be true or false"), value=repr(value)))


@dataclass(frozen=True, eq=False)
class OneOf(Key):
    options: Mapping[str, str]  # value: its wording, marked with N_ unless it is a symbol

    def read(self, value: Any) -> Any:
        known = {fold(option): option for option in self.options}
        if (found := known.get(fold(str(value)))) is None:
            text = _("{name} is not one of {known}.", name=repr(value), known=", ".join(self.options))
            raise ValueError(text + suggestion(str(value), self.options))
        return found


def symbols(names: Iterable[str]) -> dict[str, str]:
    """Options that read the same in every language."""
    return {name: name for name in names}


def required(value: _T | None, key: str) -> _T:
    """A key that is optional in general, but not with the others given."""
    if value is None:
        raise ValueError(f"{key}: " + _("is required"))
    return value
