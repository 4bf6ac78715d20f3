"""A levelling class: what it allows, the weights that follow from it, and the checks of single set-ups."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.ingest.levelling import HeightDifference
from geomon.monitor.imports.levelling.points import Observation
from geomon.norms import table

SIGMAS_ALLOWED = 2.5  # a tolerance over its standard deviation

_TOO_LONG = N_("a sight of {value} is longer than the {limit} of class {name}. Such set-ups: {count}.")
_UNEQUAL = N_("backsight and foresight differ by {value}; class {name} allows {limit}. Such set-ups: {count}.")
_APART = N_("the two pairs of readings differ by {value}; class {name} allows {limit}. Such set-ups: {count}.")


@dataclass(frozen=True)
class LevellingClass:
    """GOST 24846, cited by AzDTN 2.15-1 §22.8."""

    name: str
    error_mm: float
    sight_m: float
    inequality_m: float
    summed_inequality_m: float
    misclosure_mm: float  # times the root of the number of stations

    @classmethod
    def named(cls, name: str, own: Mapping[str, float] | None = None) -> Self:
        """The class I to IV, with any of a site's own figures laid over it."""
        classes = table("levelling-classes")
        if name not in classes:
            raise Refusal(_("{name} is not one of {known}.", name=repr(name), known=", ".join(classes)))
        return cls(name, **{**classes[name], **(own or {})})

    def sigma_mm(self, difference: HeightDifference) -> float:
        """As stated, else by length, else by stations."""
        stations = difference.length_m / self.sight_m if difference.length_m else difference.stations or 1
        return difference.stdev_mm or self.misclosure_mm * math.sqrt(stations) / SIGMAS_ALLOWED

    def allowed_mm(self, difference: HeightDifference) -> float:
        """Its share of a loop's tolerance: by stations wherever they are counted."""
        if difference.stations:
            return self.misclosure_mm * math.sqrt(difference.stations)
        allowed_mm = SIGMAS_ALLOWED * self.sigma_mm(difference)
        return allowed_mm if difference.stdev_mm else max(allowed_mm, self.misclosure_mm)

    def sight_warnings(self, observations: Sequence[Observation]) -> list[str]:
        """One for each file and each sort of fault, at its worst set-up."""
        found: dict[tuple[str, str, float, str], list[tuple[float, str]]] = defaultdict(list)
        for observation in observations:
            seen = observation.difference
            for text, value, limit, unit in (
                (_TOO_LONG, max(seen.back_m or 0, seen.fore_m or 0), self.sight_m, "m"),
                (_UNEQUAL, abs(inequality_m(seen)), self.inequality_m, "m"),
                (_APART, abs(seen.station_difference_mm or 0), self.error_mm, "mm"),
            ):
                if value > limit + 1e-9:
                    found[observation.file, text, limit, unit].append((value, observation.place))
        warnings = []
        for (_file, text, limit, unit), faults in found.items():
            value, where = max(faults)
            figures = {"value": formats.quantity(value, unit), "limit": formats.quantity(limit, unit, exact=True)}
            warnings.append(f"{where}: " + _(text, name=self.name, count=len(faults), **figures))
        return warnings


def inequality_m(difference: HeightDifference) -> float:
    """Backsight minus foresight. A side shot is taken from where the level happens to stand."""
    if difference.side_shot or not (difference.back_m and difference.fore_m):
        return 0.0
    return difference.back_m - difference.fore_m
