"""Hidden rows and columns. Most are real readings folded away; some are left over from another job."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

# No ground moves so far between two surveys, and two jobs seldom lie so close in height.
OTHER_JOB_M = 0.3


@dataclass
class Survey:
    """The readings of one time in one table that are all hidden, or all shown."""

    wall_ms: int
    hidden: bool
    column: int  # its first, where the dates go across
    positions_m: dict[object, float] = field(default_factory=dict)  # elevations and coordinates, by series


def foreign(surveys: Sequence[Survey], *, across: bool) -> list[Survey]:
    """The hidden surveys that do not continue the shown ones, in the order of their dates or in their values."""
    ordered = sorted(surveys, key=lambda survey: (survey.column if across else 0, survey.wall_ms, survey.hidden))
    shown = [at for at, survey in enumerate(ordered) if not survey.hidden]
    if not shown:
        return []
    forwards = 1 if ordered[shown[0]].wall_ms <= ordered[shown[-1]].wall_ms else -1
    # With a single shown survey, the hidden ones tell which way the dates go.
    if len(shown) == 1 and len(ordered) > 2:
        forwards = 1 if median(b.wall_ms - a.wall_ms for a, b in pairwise(ordered)) >= 0 else -1
    first = ordered[shown[0]]
    found = []
    for walk, step in ((ordered[shown[0] :], forwards), (ordered[shown[0] :: -1], -forwards)):
        last, known_m = first, dict(first.positions_m)
        for survey in walk[1:]:
            apart_m = [abs(value - known_m[key]) for key, value in survey.positions_m.items() if key in known_m]
            backwards = across and survey.column != last.column and step * (survey.wall_ms - last.wall_ms) < 0
            # A slip in the date of a real cycle is told by its heights.
            if survey.hidden and (median(apart_m) > OTHER_JOB_M if apart_m else backwards):
                found.append(survey)
            else:
                last = survey
                known_m |= survey.positions_m
    return found
