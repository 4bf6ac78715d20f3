"""Levelling as a file has it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class HeightDifference:
    start: str
    end: str
    dh_m: float
    row: int


@dataclass
class Levelling:
    differences: list[HeightDifference] = field(default_factory=list)
