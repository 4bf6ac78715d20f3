"""Units: their spellings in three languages, and conversion between those of one dimension."""

import math
import re
from functools import lru_cache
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
    "m": _Unit("length", 1, "м|metre|metres|meter|meters|metr|метр|метры|метрах|metrlə|maod|masl|mrl"),
    "cm": _Unit("length", 1e-2, "см|sm"),
    "mm": _Unit("length", 1e-3, "мм|millimetre|millimetres|millimeter|millimeters|миллиметрах"),
    "µm": _Unit("length", 1e-6, "um|мкм|micron|microns"),
    "km": _Unit("length", 1e3, "км"),
    "ft": _Unit("length", 0.3048, "feet|foot"),
    "in": _Unit("length", 0.0254, "inch|inches"),
    "kPa": _Unit("pressure", 1, "кпа|kn/m2|кн/м2|kpag|kpaa|kilopascal|kilopascals"),
    "Pa": _Unit("pressure", 1e-3, "па|pascal|pascals"),
    "hPa": _Unit("pressure", 0.1, "гпа"),
    "MPa": _Unit("pressure", 1e3, "мпа|n/mm2|н/мм2|mn/m2|megapascal|megapascals"),
    "millipascal": _Unit("pressure", 1e-6),
    "bar": _Unit("pressure", 100, "бар|barg|bara|bars"),
    "mbar": _Unit("pressure", 0.1, "мбар|mb|millibar|millibars"),
    "atm": _Unit("pressure", 101.325, "атм"),
    "psi": _Unit("pressure", 6.894757293168, "psig|psia|lbf/in2|lb/in2"),
    "psf": _Unit("pressure", 6.894757293168 / 144, "lbf/ft2|lb/ft2"),
    "ksi": _Unit("pressure", 6894.757293168),
    "kgf/cm2": _Unit("pressure", 98.0665, "кгс/см2|kg/cm2|кг/см2|kq/sm2|kqq/sm2|ат|ати"),
    "tf/m2": _Unit("pressure", 9.80665, "тс/м2|t/m2|т/м2"),
    "mH2O": _Unit("pressure", 9.80665, "mwc|mwg|мводст|мвст|мh2o|мн2о|msusüt|msusütunu"),
    "cmH2O": _Unit("pressure", 0.0980665, "cmwc|смводст"),
    "mmH2O": _Unit("pressure", 0.00980665, "mmwc|ммводст"),
    "ftH2O": _Unit("pressure", 0.3048 * 9.80665, "ftwc|feeth2o|feetofwater|футводст"),
    "inH2O": _Unit("pressure", 0.0254 * 9.80665, "inwc"),
    "mmHg": _Unit("pressure", 0.133322387415, "ммртст|torr|торр"),
    "inHg": _Unit("pressure", 25.4 * 0.133322387415),
    "kN": _Unit("force", 1, "кн"),
    "N": _Unit("force", 1e-3),
    "MN": _Unit("force", 1e3, "мн"),
    "tf": _Unit("force", 9.80665, "тс|tonf|tonne|tonnes|тонн|тонны"),
    "kgf": _Unit("force", 9.80665e-3, "кгс"),
    "lbf": _Unit("force", 4.4482216152605e-3),
    "kip": _Unit("force", 4.4482216152605, "kips"),
    "°C": _Unit("temperature", 1, "degc|c|oc|ºc|°с|ºс|℃|˚c|celsius|degreesc|градс|градc"),
    "°F": _Unit("temperature", 5 / 9, "degf|ºf|˚f|fahrenheit|degreesf", -160 / 9),
    "K": _Unit("temperature", 1, "kelvin", -273.15),
    "rad": _Unit("angle", 1, "рад|radian|radians"),
    "mrad": _Unit("angle", 1e-3, "мрад"),
    "µrad": _Unit("angle", 1e-6, "urad|мкрад|microradians"),
    "mm/m": _Unit("angle", 1e-3, "мм/м"),
    "deg": _Unit("angle", math.pi / 180, "°|º|˚|degree|degrees|arcdeg|град|градус|градусы|градусах|dərəcə"),
    "arcmin": _Unit("angle", math.pi / 10_800, "arcminutes|углмин"),
    "arcsec": _Unit("angle", math.pi / 648_000, "arcseconds|углсек|углс"),
    "microstrain": _Unit("strain", 1, "µε|με|ue|ustrain|µstrain|µm/m|um/m|мкм/м"),
    "mm/s": _Unit("velocity", 1, "мм/с"),
    "cm/s": _Unit("velocity", 10, "см/с"),
    "m/s": _Unit("velocity", 1e3, "м/с|meters/second"),
    "in/s": _Unit("velocity", 25.4),
    "l/s": _Unit("flow", 1, "л/с"),
    "l/min": _Unit("flow", 1 / 60, "л/мин"),
    "m3/h": _Unit("flow", 1 / 3.6, "м3/ч"),
    "Hz": _Unit("frequency", 1, "гц"),
    "kHz": _Unit("frequency", 1e3, "кгц"),
    "digits": _Unit("digits", 1, "digit|dg|b-units"),
    "ohm": _Unit("resistance", 1, "ohms|ω|ом"),
    "kohm": _Unit("resistance", 1e3, "kohms|kω|ком"),
    "V": _Unit("voltage", 1, "volt|volts"),
    "mV": _Unit("voltage", 1e-3, "millivolts"),
    "%": _Unit("percent", 1),
}
# A slip for megapascals far more often than not, but a thousand million times less if it is meant.
_AMBIGUOUS = dict.fromkeys(("mPa", "мПа"), ("MPa", "millipascal"))
_POWERS = str.maketrans("²³₂", "232", "^")


def _bare(text: str) -> str:
    bare = "".join(text.split()).casefold().translate(_POWERS)
    # Only abbreviations of several words, such as "м вод. ст.", lose their points: "M.N." is somebody's initials.
    return bare.replace(".", "") if len(bare) > 4 else bare


_SPELLINGS = {
    _bare(spelling): symbol
    for symbol, unit in _UNITS.items()
    for spelling in (symbol, *unit.spellings.split("|"))
    if spelling
}


@lru_cache(maxsize=1024)
def known(text: str) -> str | None:
    """The symbol of the unit spelled `text`, if it is one that can be converted."""
    return _SPELLINGS.get(_bare(text))


def meanings(text: str) -> tuple[str, ...]:
    """The units that a file's spelling may stand for, where a person has to choose; otherwise none."""
    return _AMBIGUOUS.get(text.strip(), ())


def canonical(text: str) -> str:
    """The unit's symbol; an unknown unit stays as written and converts only to itself."""
    return known(text) or text.strip()


def _defined(unit: str) -> _Unit | None:
    """An inclinometer probe's unit is a share of the sine of its lean, as in sin/25000."""
    symbol = canonical(unit)
    if symbol.startswith("sin") and (share := re.fullmatch(r"sin(?:/([1-9][0-9]{0,11}))?", symbol)):
        return _Unit("sin", 1 / int(share[1] or 1))
    return _UNITS.get(symbol)


def dimension(unit: str) -> str:
    return found.dimension if (found := _defined(unit)) else canonical(unit).casefold()


def convertible(source: str, target: str) -> bool:
    return source == target or dimension(source) == dimension(target)


def convert(values: _Values, source: str, target: str) -> _Values:
    """Convert between units of one dimension; raise ValueError between others."""
    if source == target:
        return values
    if not convertible(source, target):
        raise ValueError(f"{source} cannot be converted to {target}")
    old, new = _defined(source), _defined(target)
    if old is None or new is None or old is new:
        return values
    return (values * old.factor + old.offset - new.offset) / new.factor
