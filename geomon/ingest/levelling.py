"""Levelling as a file has it."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class HeightDifference:
    """The height of `end` minus that of `start`: one set-up of a level, one side shot, or one row of a table."""

    start: str
    end: str
    dh_m: float
    row: int
    sheet: str | None = None
    day: date | None = None
    line: int | None = None  # counted from 1 in a level's own file
    side_shot: bool = False
    stations: int | None = None
    length_m: float | None = None
    stdev_mm: float | None = None
    back_m: float | None = None  # the lengths of the sights
    fore_m: float | None = None
    station_difference_mm: float | None = None  # the first pair of readings minus the second
    discrepancy_mm: float | None = None  # the level's recorded rise minus that of the readings, past rounding


@dataclass(frozen=True)
class Line:
    """One run of a level."""

    number: int
    row: int
    start: str
    end: str
    stations: int
    dh_m: float  # from the staff readings
    length_m: float
    recorded_start_m: float | None
    recorded_end_m: float | None


@dataclass
class Levelling:
    differences: list[HeightDifference] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
