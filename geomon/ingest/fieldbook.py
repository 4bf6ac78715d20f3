"""What the readers of survey instruments share: staff readings to height differences, and coordinates."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, time
from statistics import fmean
from typing import NamedTuple

from geomon.common import formats
from geomon.common.errors import Refusal
from geomon.common.formats import listing
from geomon.common.i18n import _
from geomon.ingest.batch import Batch, Column, ReadOptions, place
from geomon.ingest.levelling import HeightDifference, Levelling, Line
from geomon.ingest.tables.times import no_date

COORDINATES = ("easting", "northing", "elevation")


class Sight(NamedTuple):
    point: str
    reading_m: float
    length_m: float | None
    row: int
    step_m: float  # the reading's last digit


@dataclass
class _SetUp:
    back: dict[int, Sight] = field(default_factory=dict)  # by round: BF has one, BFFB two
    fore: dict[int, Sight] = field(default_factory=dict)
    side_shot: bool = False
    when: datetime | None = None
    back_height_m: float | None = None  # as the level recorded them
    height_m: float | None = None
    height_row: int = 0
    height_step_m: float = 0.0


@dataclass
class _Run:
    row: int
    rounds: int
    set_ups: list[_SetUp] = field(default_factory=list)
    heights_m: dict[str, float] = field(default_factory=dict)


class FieldBook:
    """Takes an instrument's records in their order."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.when: datetime | None = None  # the instrument's clock, where it records one
        self._run = _Run(1, 2)
        self._runs = [self._run]
        self._named: dict[str, _Run] = {}
        self._open = _SetUp()
        self._back: dict[int, Sight] = {}  # the last backsight, on which side shots hang
        self._waiting: list[Sight] = []  # side shots that came before it
        self._positions: list[tuple[Column, datetime | None, float, int]] = []
        self._unused: list[int] = []
        self._warnings: list[str] = []

    def start_line(self, row: int, rounds: int = 2, name: str = "") -> None:
        self._close()
        self._run = self._named[name] = _Run(row, rounds)
        self._runs.append(self._run)
        self._back = {}

    def resume_line(self, row: int, name: str) -> None:
        if name not in self._named:
            self.start_line(row, name=name)
        elif self._named[name] is not self._run:
            self._close()
            self._run, self._back = self._named[name], {}

    def sight(self, sight: Sight, *, back: bool, round: int | None = None) -> None:
        """A backsight or a foresight. One that is taken again replaces the earlier."""
        own, other = (self._open.back, self._open.fore) if back else (self._open.fore, self._open.back)
        moved_on = bool(own) and _first(own).point != sight.point
        # After side shots, another backsight on the same point is from a new place.
        moved_on |= back and not other and any(done.back == own for done in self._run.set_ups[-1:])
        if moved_on or (back and other and not own and _first(other).point == sight.point):
            self._close()
            own = self._open.back if back else self._open.fore
        own[min(len(own), self._run.rounds - 1) if round is None else round] = sight
        if back:
            self._back = own

    def side_shot(self, sight: Sight) -> None:
        if self._open.fore and not self._open.back:
            self._waiting.append(sight)
        else:
            self._hang(sight)

    def height(self, point: str, height_m: float, row: int, step_m: float) -> None:
        """A height that the level recorded: a line's start, or the result of what was just read."""
        if self._open.fore and _first(self._open.fore).point == point:
            self._close()
        last = self._run.set_ups[-1] if self._run.set_ups else None
        if last and last.height_m is None and _first(last.fore).point == point:
            last.height_m, last.height_row, last.height_step_m = height_m, row, step_m
        self._run.heights_m[point] = height_m

    def reject_sight(self) -> None:
        """The last reading is void."""
        sights = [
            (sight.row, round, side) for side in (self._open.back, self._open.fore) for round, sight in side.items()
        ]
        if sights:
            _row, round, side = max(sights, key=lambda found: found[0])
            del side[round]

    def reject_set_up(self) -> None:
        """What has been read at this set-up is void."""
        self._open = _SetUp()

    def unused(self, row: int) -> None:
        """A measurement that gives neither a height difference nor a position."""
        self._unused.append(row)

    def position(self, point: str, coordinates_m: Iterable[float | None], row: int) -> None:
        for quantity, value in zip(COORDINATES, coordinates_m, strict=True):
            if value is not None:
                self._positions.append((Column(point, quantity, "m"), self.when, value, row))

    def batch(self, format: str, options: ReadOptions) -> Batch:
        """The file's levelling or, if it has none, its coordinates."""
        self._close()
        levelling = Levelling()
        for number, run in enumerate((run for run in self._runs if run.set_ups), 1):
            self._reduce(run, number, levelling)
        if levelling.differences:
            batch = Batch.of(self.file, format, [])
            batch.levelling = levelling
            self._unused += [row for *_rest, row in self._positions]
        elif self._positions:
            given = datetime.combine(options.date, time()) if options.date else None
            readings = [(c, at, value, row) for c, when, value, row in self._positions if (at := when or given)]
            if len(readings) < len(self._positions):
                raise no_date(self.file)
            batch = Batch.of(self.file, format, readings)
        else:
            text = _("the file has neither backsights with foresights nor coordinates. Export it with one of them.")
            raise Refusal(f"{self.file}: {text}")
        if self._unused:
            rows = listing([str(row) for row in sorted(set(self._unused))])
            text = _(
                "these rows give neither a height difference nor coordinates, and are left out: {rows}.", rows=rows
            )
            self._warnings.append(f"{self.file}: {text}")
        batch.warnings = self._warnings
        return batch

    def _close(self) -> None:
        done, self._open = self._open, _SetUp()
        if done.fore and self._back:
            done.back = dict(done.back or self._back)
            self._add(done)
        elif not any(set_up.back == done.back for set_up in self._run.set_ups[-1:]):
            self._unused += [sight.row for sight in (*done.back.values(), *done.fore.values())]
        for sight in self._waiting:
            self._hang(sight)
        self._waiting = []

    def _hang(self, sight: Sight) -> None:
        if self._back:
            self._add(_SetUp(dict(self._back), {0: sight}, side_shot=True))
        else:
            self._unused.append(sight.row)

    def _add(self, new: _SetUp) -> None:
        set_ups, start, end = self._run.set_ups, _first(new.back).point, _first(new.fore).point
        new.when, new.back_height_m = self.when, self._run.heights_m.get(start)
        old = set_ups[-1] if set_ups else None
        again = old and start != end and _ends(old) == _ends(new) and old.side_shot == new.side_shot
        if old and again and (old.back == new.back or not new.side_shot):
            text = _(
                "{start} to {end} is read again, and replaces row {row}.",
                start=start,
                end=end,
                row=_first(set_ups.pop().fore).row,
            )
            self._warnings.append(f"{place(self.file, _first(new.fore).row)}: {text}")
        set_ups.append(new)

    def _reduce(self, run: _Run, number: int, into: Levelling) -> None:
        pairs = [(set_up, _difference(set_up, number)) for set_up in run.set_ups]
        into.differences += [difference for _set_up, difference in pairs]
        if faults := [(d.discrepancy_mm, s.height_row, d.end) for s, d in pairs if d.discrepancy_mm]:
            size_mm, row, point = max(faults, key=lambda fault: abs(fault[0]))
            text = _(
                "line {line} disagrees with itself: the recorded height of {point} differs by {size} mm from what "
                "the staff readings give. Records may be missing or edited. Such set-ups in this line: {count}.",
                line=number,
                point=point,
                size=formats.number(size_mm, 2, signed=True),
                count=len(faults),
            )
            self._warnings.append(f"{place(self.file, row)}: {text}")
        if main := [(s, d) for s, d in pairs if not d.side_shot]:
            dh_m = round(sum(d.dh_m for _s, d in main), 9)
            length_m = round(sum((d.back_m or 0) + (d.fore_m or 0) for _s, d in main), 6)
            (first, one), (last, other) = main[0], main[-1]
            into.lines.append(
                Line(
                    number, run.row, one.start, other.end, len(main), dh_m, length_m, first.back_height_m, last.height_m
                )
            )


def _first(sights: dict[int, Sight]) -> Sight:
    return next(iter(sights.values()))


def _ends(set_up: _SetUp) -> tuple[str, str]:
    return _first(set_up.back).point, _first(set_up.fore).point


def _difference(set_up: _SetUp, line: int) -> HeightDifference:
    back, fore = set_up.back, set_up.fore
    dh_m = fmean(s.reading_m for s in back.values()) - fmean(s.reading_m for s in fore.values())
    station_difference_mm = discrepancy_mm = None
    if len(back) == len(fore) == 2:
        rises_m = [back[round].reading_m - fore[round].reading_m for round in (0, 1)]
        station_difference_mm = round((rises_m[0] - rises_m[1]) * 1000, 6)
    if set_up.height_m is not None and set_up.back_height_m is not None:
        apart_m = set_up.height_m - set_up.back_height_m - dh_m
        # Two readings and two heights are each rounded by up to half their last digit.
        if abs(apart_m) > 2.5 * max(set_up.height_step_m, _first(fore).step_m):
            discrepancy_mm = round(apart_m * 1000, 6)
    return HeightDifference(
        *_ends(set_up),
        round(dh_m, 9),
        _first(fore).row,
        day=set_up.when.date() if set_up.when else None,
        line=line,
        side_shot=set_up.side_shot,
        stations=1,
        back_m=_length_m(back),
        fore_m=_length_m(fore),
        station_difference_mm=station_difference_mm,
        discrepancy_mm=discrepancy_mm,
    )


def _length_m(sights: dict[int, Sight]) -> float | None:
    lengths_m = [sight.length_m for sight in sights.values() if sight.length_m]
    return round(fmean(lengths_m), 6) if lengths_m else None
