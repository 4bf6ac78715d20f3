"""A total station's observations as a file has them."""

import math
import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from geomon.common.sights import Table

Xyz = tuple[float, float, float]  # east, north and height in metres; NaN where not given

RADIANS = {"gon": math.pi / 200, "deg": math.pi / 180, "rad": 1.0, "mil": math.pi / 3200}
_LENGTHS = ("slope_m", "distance_m")
_SEXAGESIMAL = re.compile(r"(-?)(\d{1,3})\s*[°º˚d :-]\s*(\d\d?)\s*['′’m :-]\s*(\d\d?(?:[.,]\d+)?)\s*(?:[\"″”s]|'')?")


@dataclass
class Sights:
    names: list[str]
    table: Table  # of `common.sights.SIGHT`, in the file's order and by its clock
    offset_min: NDArray[np.int16] | None = None  # as in a batch
    known: dict[str, Xyz] = field(default_factory=dict)  # the points that the file says were entered, not measured

    def listed(self) -> list[dict[str, str | float | None]]:
        """To show them: station, target, direction_deg, zenith_deg, slope_m or distance_m, and row."""
        table = self.table
        figures = np.column_stack([*np.degrees([table["direction_rad"], table["zenith_rad"]]), table["length_m"]])
        return [
            {"station": self.names[station], "target": self.names[target]}
            | {
                name: None if math.isnan(value) else value
                for name, value in zip(("direction_deg", "zenith_deg", _LENGTHS[level]), own, strict=True)
            }
            | {"row": row}
            for (station, target, level, row), own in zip(
                table[["station", "target", "level", "row"]].tolist(), figures.round(7).tolist(), strict=True
            )
        ]


def radians(value: float, unit: str) -> float:
    """`dms` is degrees, minutes and seconds packed as 123.45067. NaN where those are no minutes and seconds."""
    if unit != "dms":
        return value * RADIANS[unit]
    if not math.isfinite(value):
        return math.nan
    degrees, rest = divmod(round(abs(value) * 1e8), 10**8)
    minutes, seconds = rest // 10**6, rest % 10**6 / 1e4
    whole = math.radians(math.copysign(degrees + minutes / 60 + seconds / 3600, value))
    return whole if minutes < 60 and seconds <= 60 else math.nan


def sexagesimal(text: str) -> float | None:
    """Radians from 123°45′06.7″, 123 45 06.7 or 123-45-06.7."""
    match = _SEXAGESIMAL.fullmatch(text.strip())
    if not match or int(match[3]) >= 60 or (seconds := float(match[4].replace(",", "."))) > 60:
        return None
    return math.radians(int(match[2]) + int(match[3]) / 60 + seconds / 3600) * (-1 if match[1] else 1)
