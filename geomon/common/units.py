"""Units: their spellings in three languages, and conversion between those of one dimension."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

_Values = TypeVar("_Values", float, NDArray[np.float64])


class _Unit(NamedTuple):
    dimension: str
    factor: float  # to the dimension's base unit
    spellings: str = ""
    offset: float = 0.0


_UNITS = {
    "m": _Unit("length", 1, "м|metre|metres|meter|meters|metr|метр|метры|метрах|metrlə"),
    "cm": _Unit("length", 1e-2, "см|sm"),
    "mm": _Unit("length", 1e-3, "мм|millimetre|millimetres|millimeter|millimeters|миллиметрах"),
    "µm": _Unit("length", 1e-6, "um|мкм|micron|microns"),
    "km": _Unit("length", 1e3, "км"),
    "ft": _Unit("length", 0.3048, "feet|foot"),
    "in": _Unit("length", 0.0254, "inch|inches"),
    "kPa": _Unit("pressure", 1, "кпа|kn/m2|kn/m²"),
    "Pa": _Unit("pressure", 1e-3, "па"),
    "hPa": _Unit("pressure", 0.1, "гпа"),
    "MPa": _Unit("pressure", 1e3, "мпа|n/mm2|n/mm²"),
    "bar": _Unit("pressure", 100, "бар"),
    "mbar": _Unit("pressure", 0.1, "мбар|mb"),
    "psi": _Unit("pressure", 6.894757293168),
    "kgf/cm2": _Unit("pressure", 98.0665, "kgf/cm²|кгс/см2|кгс/см²|kg/cm2|kg/cm²|кг/см2|кг/см²|kq/sm2|kq/sm²"),
    "tf/m2": _Unit("pressure", 9.80665, "tf/m²|тс/м2|тс/м²|t/m2|t/m²|т/м2|т/м²"),
    "mH2O": _Unit("pressure", 9.80665, "mh₂o|мвод.ст."),
    "cmH2O": _Unit("pressure", 0.0980665, "cmh₂o"),
    "mmH2O": _Unit("pressure", 0.00980665, "mmh₂o"),
    "ftH2O": _Unit("pressure", 0.3048 * 9.80665, "fth₂o"),
    "mmHg": _Unit("pressure", 0.133322387415, "ммрт.ст."),
    "kN": _Unit("force", 1, "кн"),
    "N": _Unit("force", 1e-3),
    "MN": _Unit("force", 1e3, "мн"),
    "tf": _Unit("force", 9.80665, "тс|tonne|tonnes"),
    "kgf": _Unit("force", 9.80665e-3, "кгс"),
    "lbf": _Unit("force", 4.4482216152605e-3),
    "kip": _Unit("force", 4.4482216152605, "kips"),
    "°C": _Unit("temperature", 1, "degc|c|oc|ºc|°с|℃|celsius"),
    "°F": _Unit("temperature", 5 / 9, "degf|ºf", -160 / 9),
    "K": _Unit("temperature", 1, "kelvin", -273.15),
    "rad": _Unit("angle", 1, "рад"),
    "mrad": _Unit("angle", 1e-3, "мрад"),
    "mm/m": _Unit("angle", 1e-3, "мм/м"),
    "deg": _Unit("angle", math.pi / 180, "°|degree|degrees|град|dərəcə"),
    "arcmin": _Unit("angle", math.pi / 10_800),
    "arcsec": _Unit("angle", math.pi / 648_000),
    "microstrain": _Unit("strain", 1, "µε|με|ue|ustrain|µstrain|µm/m|um/m|мкм/м"),
    "mm/s": _Unit("velocity", 1, "мм/с"),
    "cm/s": _Unit("velocity", 10, "см/с"),
    "m/s": _Unit("velocity", 1e3, "м/с|meters/second"),
    "in/s": _Unit("velocity", 25.4),
    "l/s": _Unit("flow", 1, "л/с"),
    "l/min": _Unit("flow", 1 / 60, "л/мин"),
    "m3/h": _Unit("flow", 1 / 3.6, "m³/h|м3/ч|м³/ч"),
    "Hz": _Unit("frequency", 1, "гц"),
    "kHz": _Unit("frequency", 1e3, "кгц"),
    "digits": _Unit("digits", 1, "digit|dg|b-units"),
    "ohm": _Unit("resistance", 1, "ohms|ω|ом"),
    "kohm": _Unit("resistance", 1e3, "kohms|kω|ком"),
    "V": _Unit("voltage", 1, "volt|volts"),
    "mV": _Unit("voltage", 1e-3, "millivolts"),
    "%": _Unit("percent", 1),
}
_SPELLINGS = {
    spelling.casefold(): symbol
    for symbol, unit in _UNITS.items()
    for spelling in (symbol, *unit.spellings.split("|"))
    if spelling
}


def known(text: str) -> str | None:
    """The symbol of the unit spelled `text`, if it is one that can be converted."""
    return _SPELLINGS.get("".join(text.split()).casefold())


def canonical(text: str) -> str:
    """The unit's symbol; an unknown unit stays as written and converts only to itself."""
    return known(text) or text.strip()


def dimension(unit: str) -> str:
    symbol = canonical(unit)
    return _UNITS[symbol].dimension if symbol in _UNITS else symbol.casefold()


def convertible(source: str, target: str) -> bool:
    return source == target or dimension(source) == dimension(target)


def convert(values: _Values, source: str, target: str) -> _Values:
    """Convert between units of one dimension; raise ValueError between others."""
    if source == target:
        return values
    if not convertible(source, target):
        raise ValueError(f"{source} cannot be converted to {target}")
    old, new = _UNITS.get(canonical(source)), _UNITS.get(canonical(target))
    if old is None or new is None or old is new:
        return values
    return (values * old.factor + old.offset - new.offset) / new.factor
