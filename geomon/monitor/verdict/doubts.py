"""Notice doubts: small independent rules that look at an instrument's new values beside its earlier ones.

They see no sensor that `alarms.screen` has proved quiet, so a new rule needs its bound there.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import StrEnum

import numpy as np

from geomon.common.arrays import Bools, Ints
from geomon.common.clock import DAY_MS, END_MS, HOUR_MS, to_datetime
from geomon.engineering import suspicion
from geomon.engineering.levels import Scale
from geomon.engineering.network import steady
from geomon.engineering.rounds import NEXT_ROUND_MS
from geomon.engineering.series import Series
from geomon.site.document import Site
from geomon.site.instrument import DOUBT, FLAG, Instrument, Values
from geomon.site.kinds.benchmark import Benchmark

AHEAD_MS = HOUR_MS  # a clock further ahead than this is wrong
LASTING_MS = HOUR_MS  # a logger's fault is told once its readings have shown it for so long


class Cause(StrEnum):
    STEP = "step"
    SPIKE = "spike"  # settled by the next reading, so it waits for nobody
    RANGE = "range"
    STUCK = "stuck"
    FUTURE = "future"
    TIME = "time"  # dated long before the record; raised by an import
    BENCHMARKS = "benchmarks"  # no majority of them agrees
    HEIGHTS = "heights"  # most benchmarks have left their heights alike
    MOVED = "moved"  # one benchmark or reference has, and the others hold
    REFERENCES = "references"  # a total station had too few good ones
    CHECKSUM = "checksum"
    BLOCKED = "blocked"
    BASE = "base"
    INCOMPLETE = "incomplete"
    UNDEFINED = "undefined"


OF_THE_SURVEY = (Cause.BENCHMARKS, Cause.HEIGHTS)  # they put every levelled point in doubt
_FROM_REDUCTION = {FLAG + cause: cause for cause in (Cause.CHECKSUM, Cause.INCOMPLETE, Cause.UNDEFINED)} | {
    DOUBT + cause: cause for cause in (Cause.BLOCKED, Cause.BASE, Cause.REFERENCES)
}


@dataclass(frozen=True)
class Doubt:
    instrument: str
    cause: Cause
    since_ms: int  # of the first reading in doubt
    until_ms: int  # just before the next sound one; the end of time after a step
    before: float | None = None  # the last sound value
    value: float | None = None  # the first in doubt
    blinds: bool = False  # it hides what a check should see, and has lasted long enough to be told
    output: str = "value"
    hides: bool = False  # of a step: it leads away from a limit


def lead_for(instruments: Iterable[Instrument]) -> int:
    """How many earlier values it takes to tell what is doubtful about a value."""
    return suspicion.NOISE_STEPS + max([4, *(flat_count(instrument) + 1 for instrument in instruments)])


def flat_count(instrument: Instrument) -> int:
    return instrument.flat_readings if instrument.logged and instrument.steady and instrument.flat_readings > 1 else 0


def jumps_in(doc: Site, instrument: Instrument, series: Series) -> suspicion.Jumps:
    """A peak, such as a vibration's, jumps by nature; only `spike` makes it suspect."""
    found = suspicion.jumps(series, *least_jumps(doc, instrument), spike=instrument.spike, can_snap=instrument.can_snap)
    none = found.steps[:0]
    return found if instrument.steady else suspicion.Jumps(none, found.spikes if instrument.spike else none)


def least_jumps(doc: Site, instrument: Instrument) -> tuple[float, float]:
    """What a jump must pass to matter, and what it must pass where no record tells the noise yet."""
    if instrument.settles or "elevation" in instrument.inputs():
        return 3 * doc.site.survey_accuracy_mm, 24 * doc.site.survey_accuracy_mm
    scales = [rule.scale for rule in instrument.rules() if rule.output == "value"]
    if instrument.structure and not scales:
        limits = doc.limits(instrument.structure).checks
        scales = [
            Scale.of_limit(limits[name].limit) for name, own in instrument.feeds(limits).items() if own == "value"
        ]
    floor = min(filter(None, (3 * (scale.deadband or 0.01 * abs(scale.limit)) for scale in scales)), default=0)
    return floor, min([16 * floor, *(abs(scale.limit) for scale in scales if scale.limit)])


def notice(
    doc: Site, instrument: Instrument, values: Values, since_ms: int, now_ms: int, earlier: Sequence[Doubt] = ()
) -> list[Doubt]:
    """The doubts about an instrument's values that begin at `since_ms` or later, or last until then.

    `earlier` are those that were noticed before. They tell where a fault began that the values do not reach back to.
    """
    measured = instrument.measurements(values)
    if not any(own.size for own in measured.values()):
        return []
    series = values["value"]
    judged = _is_judged(doc, instrument)
    found = [
        _stretch(instrument.key, cause, series, part, earlier, since_ms, judged=judged)
        for cause, mask in _faults(instrument, values, now_ms, earlier, since_ms)
        for part in _runs(mask)
        if part.stop == series.size or series.time_ms[part.stop] > since_ms
    ]
    if isinstance(instrument, Benchmark):
        return found
    faulty = [doubt for doubt in found if doubt.cause in (Cause.RANGE, Cause.FUTURE)]
    jumps: dict[int, Doubt] = {}
    for output, own in measured.items():
        # A jump is measured between sound values, or a fault would be doubted twice and hide what follows it.
        sound = own.where(~covered(faulty, own.time_ms)) if faulty else own
        for doubt in _jumps(doc, instrument, output, sound, since_ms, judged=judged):
            rival = jumps.get(doubt.since_ms)
            jumps[doubt.since_ms] = max(doubt, rival, key=_weight) if rival else doubt
    return found + list(jumps.values()) + _older_steps(earlier, since_ms, measured)


def covered(doubts: Iterable[Doubt], time_ms: Ints) -> Bools:
    """The times that lie within any of the doubts."""
    mask = np.zeros(len(time_ms), bool)
    for doubt in doubts:
        mask[time_ms.searchsorted(doubt.since_ms) : time_ms.searchsorted(doubt.until_ms, "right")] = True
    return mask


def _is_judged(doc: Site, instrument: Instrument) -> bool:
    checks = doc.limits(instrument.structure).checks if instrument.structure else {}
    on_structure = bool(checks and (instrument.settles or instrument.feeds(checks)))
    return on_structure or bool(instrument.rules()) or instrument.key in doc.users


def _faults(
    instrument: Instrument, values: Values, now_ms: int, earlier: Sequence[Doubt], since_ms: int
) -> Iterator[tuple[Cause, Bools]]:
    time_ms, value = values["value"]
    if instrument.range:
        yield Cause.RANGE, (value < instrument.range[0]) | (value > instrument.range[1])
    if (count := flat_count(instrument)) and (value[1:] == value[:-1]).any():
        known = covered([doubt for doubt in earlier if doubt.cause == Cause.STUCK], time_ms) & (time_ms <= since_ms)
        yield Cause.STUCK, suspicion.stuck(value, count, known)
    if len(time_ms) and time_ms[-1] > now_ms + AHEAD_MS:
        yield Cause.FUTURE, time_ms > now_ms + AHEAD_MS
    for name in sorted(_FROM_REDUCTION.keys() & values.keys()):
        marked = np.isin(time_ms, values[name].time_ms)
        if name == FLAG + Cause.INCOMPLETE and DOUBT + Cause.BLOCKED in values:
            marked &= ~np.isin(time_ms, values[DOUBT + Cause.BLOCKED].time_ms)
        yield _FROM_REDUCTION[name], marked


def _runs(mask: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def _stretch(
    key: str, cause: Cause, series: Series, part: slice, earlier: Sequence[Doubt], since_ms: int, *, judged: bool
) -> Doubt:
    time_ms, value = series
    first_ms, last_ms = int(time_ms[part.start]), int(time_ms[part.stop - 1])
    until_ms = int(time_ms[part.stop]) - 1 if part.stop < series.size else END_MS
    before, first = float(value[part.start - 1]) if part.start else None, float(value[part.start])
    if old := next(
        (d for d in earlier if d.cause == cause and d.since_ms < first_ms <= min(d.until_ms, since_ms)), None
    ):
        first_ms, before, first = old.since_ms, old.before, old.value or 0.0
    # One depth missed in one survey is made up from the last, and hides little.
    at_once = cause == Cause.FUTURE or (cause != Cause.INCOMPLETE and _read_seldom(time_ms, part.start))
    blinds = judged and until_ms == END_MS and (at_once or last_ms - first_ms >= LASTING_MS)
    blinds &= not (cause == Cause.FUTURE and _runs_on(time_ms, part))
    return Doubt(key, cause, first_ms, until_ms, before, first, blinds)


def _runs_on(time_ms: Ints, part: slice) -> bool:
    """Whether a hand-read record passes through today at its usual step, so that no present reading is missing."""
    pauses_ms = np.diff(time_ms[max(part.start - 4, 0) : part.stop])
    return bool(min(part.start, part.stop - part.start) > 1 and DAY_MS <= pauses_ms.max() <= 1.5 * pauses_ms.min())


def _read_seldom(time_ms: Ints, index: int) -> bool:
    """Whether the next reading is too far off to wait for."""
    pauses_ms = np.diff(time_ms[max(index - 3, 0) : index + 1])
    return bool(len(pauses_ms) and np.median(pauses_ms) > NEXT_ROUND_MS)


def _jumps(
    doc: Site, instrument: Instrument, output: str, series: Series, since_ms: int, *, judged: bool
) -> Iterator[Doubt]:
    (time_ms, value), key = series, instrument.key
    first = int(time_ms.searchsorted(since_ms))
    steps, spikes = jumps_in(doc, instrument, series)
    for at in spikes[spikes >= first].tolist():
        span_ms = int(time_ms[at]), int(time_ms[at + 1]) - 1
        yield Doubt(key, Cause.SPIKE, *span_ms, float(value[at - 1]), float(value[at]), output=output)
    for at in steps[steps >= first].tolist():
        before, after = float(value[at - 1]), float(value[at])
        lasts = instrument.can_snap or _read_seldom(time_ms, at) or time_ms[-1] - time_ms[at] >= LASTING_MS
        hides = judged and _hides(instrument, output, before, after)
        yield Doubt(key, Cause.STEP, int(time_ms[at]), END_MS, before, after, bool(hides and lasts), output, hides)


def _hides(instrument: Instrument, output: str, before: float, after: float) -> bool:
    """Whether a step leads away from a limit, so that real movement would go unseen behind it if it were false."""
    signs = {rule.scale.sign for rule in instrument.rules() if rule.output == output}
    if instrument.settles and output == "value":
        signs.add(1)
    return any(sign * (after - before) < 0 for sign in signs) if signs else abs(after) < abs(before)


def _weight(doubt: Doubt) -> tuple[bool, bool, float]:
    return doubt.cause == Cause.STEP, doubt.hides, abs((doubt.value or 0) - (doubt.before or 0))


def _older_steps(earlier: Sequence[Doubt], since_ms: int, measured: Values) -> list[Doubt]:
    """Steps before the values that were looked at stand, and by now may have lasted."""
    older = [doubt for doubt in earlier if doubt.cause == Cause.STEP and doubt.since_ms < since_ms]
    lasted_ms = max(int(own.time_ms[-1]) for own in measured.values() if own.size) - LASTING_MS
    return [replace(doubt, blinds=True) if doubt.hides and doubt.since_ms <= lasted_ms else doubt for doubt in older]


def among_benchmarks(doc: Site, shifts_mm: Mapping[str, Series]) -> list[Doubt]:
    """Survey by survey, from how far each benchmark lies below its known height. Twice the accuracy is allowed."""
    allowed_mm, by_day = 2 * doc.site.survey_accuracy_mm, dict[int, dict[str, tuple[int, float]]]()
    for key, (time_ms, shift_mm) in shifts_mm.items():
        for ms, mm in zip(time_ms.tolist(), shift_mm.tolist(), strict=True):
            by_day.setdefault((ms + _offset_ms(doc, ms)) // DAY_MS, {})[key] = (ms, mm)
    found: list[Doubt] = []
    standing: dict[tuple[str, Cause], Doubt] = {}
    for day, read in sorted(by_day.items()):
        start_ms = day * DAY_MS - _offset_ms(doc, day * DAY_MS)
        causes = _of_one_survey({key: mm for key, (_ms, mm) in read.items()}, allowed_mm)
        # A benchmark that is no longer read puts no later survey in doubt.
        for name in [name for name in standing if causes.get(name[0]) != name[1]]:
            if name[0] in read or name[1] != Cause.MOVED:
                found.append(replace(standing.pop(name), until_ms=start_ms - 1, blinds=False))
        for key, cause in causes.items():
            blinds = cause in OF_THE_SURVEY
            standing.setdefault((key, cause), Doubt(key, cause, start_ms, END_MS, 0.0, read[key][1], blinds))
    return found + list(standing.values())


def _of_one_survey(shifts_mm: Mapping[str, float], allowed_mm: float) -> dict[str, Cause]:
    keys, shift_mm = list(shifts_mm), np.array(list(shifts_mm.values()))
    kept = steady(shift_mm, np.full((len(keys), len(keys)), allowed_mm))
    if len(kept) <= len(keys) / 2:
        return dict.fromkeys(keys, Cause.BENCHMARKS)
    if abs(shift_mm[kept].mean()) > allowed_mm:
        return {keys[at]: Cause.HEIGHTS for at in kept}
    return {key: Cause.MOVED for at, key in enumerate(keys) if at not in kept}


def _offset_ms(doc: Site, time_ms: int) -> int:
    return round((to_datetime(time_ms, doc.zone).utcoffset() or timedelta()).total_seconds() * 1000)
