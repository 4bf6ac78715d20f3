"""Which of the names in a survey's files are one point."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from geomon.common.names import fold
from geomon.ingest.batch import place
from geomon.ingest.levelling import HeightDifference

# 7, TP7, CP-7, X7 and their Russian forms, as `fold` spells them.
_PREFIXES = "|".join(map(fold, ("TP", "CP", "WP", "PP", "X", "ПП", "ТП", "СВ", "ПТ")))
_CHANGE_POINT = re.compile(rf"(?:{_PREFIXES})[-_.]?\d*|\d+")
_SAME_PEG_M = 0.05

_Key = tuple[str, int, int]  # the name; for a change point also its line and which use of the name in it


@dataclass(frozen=True)
class Observation:
    source: int  # which of the survey's files
    file: str
    difference: HeightDifference

    @property
    def place(self) -> str:
        return place(self.file, self.difference.row, self.difference.sheet)

    @property
    def line(self) -> tuple[int, int] | None:
        return None if self.difference.line is None else (self.source, self.difference.line)


@dataclass
class Points:
    """The points of a survey, numbered as they first appear."""

    names: list[str] = field(default_factory=list)  # each different: "7@2" is change point 7 of line 2
    known: dict[str, int] = field(default_factory=dict)  # by the key that `identify` gave
    start: list[int] = field(default_factory=list)  # by observation
    end: list[int] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)  # names that stand for several points


def is_change_point(name: str) -> bool:
    return _CHANGE_POINT.fullmatch(fold(name)) is not None


def number_points(observations: Sequence[Observation], identify: Callable[[str], str | None]) -> Points:
    """A name is one point throughout, except that a change point's number holds only within its line.

    `identify` gives the key of a point that is known beforehand, such as a marker: it is never a change point,
    unless the same number was also taken as a side shot.
    """
    spelled = dict.fromkeys(name for o in observations for name in (o.difference.start, o.difference.end))
    keys = {name: identify(name) for name in spelled}
    plain = {name: fold(name) if key is None else f"={key}" for name, key in keys.items()}
    shot = {plain[o.difference.end] for o in observations if o.difference.side_shot}
    local = {plain[n] for n, key in keys.items() if is_change_point(n) and (key is None or plain[n] in shot)}
    lines: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, observation in enumerate(observations):
        if observation.line:
            lines[observation.line].append(index)
    ends: list[tuple[_Key, _Key]] = [
        ((plain[o.difference.start], 0, 0), (plain[o.difference.end], 0, 0)) for o in observations
    ]
    runs = [[ends[i] for i in members if not observations[i].difference.side_shot] for members in lines.values()]
    # Where a line stopped is where another goes on, whatever lines came between.
    stops = {run[-1][1][0]: run[-1][1] for run in runs if run and all(start != run[-1][1] for start, _end in run)}
    latest: dict[str, _Key] = {}
    for number, members in enumerate(lines.values(), 1):
        latest |= stops
        _walk(number, [(index, observations[index].difference) for index in members], ends, local, latest)
    return _numbered(observations, ends, keys)


def _walk(
    line: int,
    members: list[tuple[int, HeightDifference]],
    ends: list[tuple[_Key, _Key]],
    local: set[str],
    latest: dict[str, _Key],
) -> None:
    """Give one line's change points their own keys. A backsight is on the latest point that bore its name."""
    last = max((index for index, difference in members if not difference.side_shot), default=-1)
    heights_m: dict[_Key, float] = {}
    met: dict[str, _Key] = {}
    for index, difference in members:
        start, end = ends[index]
        if start[0] in local:
            start = met.setdefault(start[0], latest.get(start[0], start))
        height_m = heights_m.setdefault(start, 0.0) + difference.dh_m
        if end[0] in local and not difference.side_shot:
            again = met.get(end[0])
            # A line that ends on its first name is a loop, however badly it closes.
            closes = index == last and again == next(iter(heights_m))
            if again and (closes or abs(heights_m[again] - height_m) < _SAME_PEG_M):
                end = again
            elif index != last or again:
                end = (end[0], line, index)
            met[end[0]] = latest[end[0]] = end
        heights_m[end] = height_m
        ends[index] = start, end


def _numbered(
    observations: Sequence[Observation], ends: list[tuple[_Key, _Key]], keys: dict[str, str | None]
) -> Points:
    spelling: dict[_Key, str] = {}
    for observation, (start, end) in zip(observations, ends, strict=True):
        spelling.setdefault(start, observation.difference.start)
        spelling.setdefault(end, observation.difference.end)
    numbers = {key: number for number, key in enumerate(spelling)}
    uses, taken = Counter(key[0] for key in spelling), Counter[str]()
    points = Points(start=[numbers[start] for start, _end in ends], end=[numbers[end] for _start, end in ends])
    for (plain, line, _use), name in spelling.items():
        if not line and (known := keys[name]) is not None:
            points.known[known] = len(points.names)
        label = f"{name}@{line}" if line and uses[plain] > 1 else name
        taken[label] += 1
        points.names.append(label if taken[label] == 1 else f"{label}.{taken[label]}")
    points.reused = list({key[0]: name for key, name in spelling.items() if uses[key[0]] > 1}.values())
    return points
