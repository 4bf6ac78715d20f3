"""Within an episode, follow each instrument by itself, so that none hides behind another or behind a bad reading."""

from dataclasses import dataclass, field

import numpy as np

from geomon.common.arrays import Bools, Floats
from geomon.engineering.levels import LEVELS, Level, held_ranks
from geomon.monitor.alarms.evidence import Evidence
from geomon.monitor.alarms.state import Mark, State


@dataclass
class Movers:
    """Each instrument's mark after some values: if nobody is told of them, and if somebody is."""

    untold: dict[str, Mark] = field(default_factory=dict)
    told: dict[str, Mark] = field(default_factory=dict)
    crossed: dict[str, float] = field(default_factory=dict)  # those that passed a threshold, with how far they went
    grown: dict[str, float] = field(default_factory=dict)  # those that went a further step beyond one


def movers(evidence: Evidence, marks: dict[str, Mark], start: int, stop: int) -> Movers:
    """What values `start` to `stop` do to the marks."""
    found = Movers(dict(marks), dict(marks))
    for name, share in evidence.shares.items() if start < stop else ():
        mark, (raised, holding) = marks.get(name), evidence.ranks_of(name)
        rank = mark.rank if mark else Level.OK.rank
        held = held_ranks(raised[start:stop], holding[start:stop], LEVELS[rank])
        value = np.where(held > 0, np.nan_to_num(share[start:stop], nan=-np.inf), -np.inf)
        if not (mark or held.any()):
            continue
        doubted, moves = evidence.doubted(name)[start:stop], np.diff(held, prepend=rank)
        step = evidence.further(name, stop - 1, mark.value if mark else 0)
        if (moves > 0).any():
            found.crossed[name] = float(value.max())
        elif mark:
            known = np.abs(value - mark.doubted) < step if mark.doubted is not None else np.zeros(len(value), bool)
            if ((value >= mark.value + step) & ~known).any():
                found.grown[name] = float(value.max())
            if mark.doubted is not None and (known & ~doubted).any():
                mark = Mark(mark.rank, max(mark.value, mark.doubted))
        if not held[-1]:
            found.untold.pop(name, None)
            found.told.pop(name, None)
            continue
        # After stepping down, growth counts from where it came to.
        if eased := int(np.flatnonzero(moves < 0).max(initial=-1)) + 1:
            value, doubted = value[eased - 1 :], doubted[eased - 1 :]
            mark = Mark(rank, float(value[0]))
        scale = evidence.trace.scale_at(stop - 1)
        mark = mark or Mark(rank, scale.sign * (scale.limit if scale.warning is None else scale.warning))
        found.untold[name] = Mark(int(held[-1]), mark.value, mark.doubted)
        found.told[name] = _raised(found.untold[name], value, doubted)
    return found


def _raised(mark: Mark, value: Floats, doubted: Bools) -> Mark:
    trusted = float(value[~doubted].max(initial=mark.value))
    in_doubt = float(value[doubted][-1]) if doubted.any() else mark.doubted
    return Mark(mark.rank, trusted, in_doubt if in_doubt is not None and in_doubt > trusted else None)


def borne_out(evidence: Evidence, marks: dict[str, Mark], start: int, stop: int) -> dict[str, Mark]:
    """The marks, lowered to what values `start` to `stop` still bear out after a correction or a settled doubt."""
    kept = {}
    for name in marks.keys() & evidence.shares.keys() if start < stop else ():
        mark, (raised, holding) = marks[name], evidence.ranks_of(name)
        value = np.nan_to_num(evidence.shares[name][start:stop], nan=-np.inf)
        if rank := min(mark.rank, int(held_ranks(raised[start:stop], holding[start:stop], Level.OK)[-1])):
            scale, sound = evidence.trace.scale_at(stop - 1), ~evidence.doubted(name)[start:stop]
            least = scale.sign * (scale.limit if scale.warning is None else scale.warning)
            trusted = min(mark.value, float(value[sound].max(initial=least)))
            told = max(mark.value, mark.doubted if mark.doubted is not None else mark.value)
            newest = min(told, float(value[-1]))
            kept[name] = Mark(rank, trusted, newest if newest > trusted else None)
    return kept


def inherited(evidence: Evidence, state: State, index: int) -> dict[str, Mark]:
    """Marks for an episode that has none: all that stood at the value last judged counts as told."""
    marks, trace = {}, evidence.trace
    for name, share in evidence.shares.items() if index >= 0 else ():
        if (rank := min(int(evidence.ranks_of(name)[1][index]), state.current_level.rank)) >= Level.WARNING.rank:
            governs = state.alerted_value is not None and share[index] == trace.scale.sign * trace.shown.value[index]
            marks[name] = Mark(rank, trace.scale.sign * (state.alerted_value or 0) if governs else float(share[index]))
    return {name: mark for name, mark in marks.items() if np.isfinite(mark.value)}
