"""Keep one check's episodes true to its values.

New readings, back-filled ones, corrections and undos all take one path: find the excursions from the
earliest changed time on, then match them with the episodes on record.
"""

from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Ints
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS, HOUR_MS, now_ms
from geomon.engineering.deformation import SURVEY_MS
from geomon.engineering.levels import LEVELS, Level, Scale, held_ranks
from geomon.monitor.alarms.news import News, Step, close, happened
from geomon.monitor.verdict.traces import Trace
from geomon.store.database import Tx
from geomon.store.tables.alarms import Episode

MOST_EXCURSIONS = 20  # of one check in one judging; older ones are folded into one episode


@dataclass(frozen=True)
class Subject:
    site_id: int
    kind: str
    key: str
    structure: str | None


@dataclass(frozen=True)
class _Excursion:
    """Readings `start` to `stop` of a trace stood at warning or worse; the one at `stop`, if any, ended that."""

    start: int
    stop: int
    held: Ints
    opened_ms: int
    closed_ms: int | None
    calm_ms: int  # of the value before it

    def overlaps(self, episode: Episode) -> bool:
        # An episode in force may rest on the first part of the survey at whose end the excursion begins.
        after_ms = self.calm_ms if episode.closed_ms is None else self.opened_ms - 1
        return after_ms < episode.last_ms and episode.opened_ms < (self.closed_ms or END_MS)


def replay_from(episodes: list[Episode], changed_ms: int) -> int:
    """Where judging must start: at the change, at the opening of an episode that the change reaches into, or where
    one in force left off, since readings that were then in the future may have been passed over."""
    reached = [e.opened_ms for e in episodes if e.outcome in (None, Step.RECOVERED) and e.last_ms >= changed_ms]
    return min([changed_ms, *reached, *(e.last_ms + 1 for e in episodes if e.closed_ms is None)])


def follow(tx: Tx, subject: Subject, trace: Trace, episodes: list[Episode], since_ms: int) -> list[News]:
    """Bring the episodes of one check up to date with its values from `since_ms` on."""
    episodes = [e for e in episodes if e.outcome != Step.WITHDRAWN and (e.closed_ms is None or e.last_ms >= since_ms)]
    going_on = next((e for e in episodes if e.closed_ms is None and e.last_ms < since_ms), None)
    start, stop = int(trace.time_ms.searchsorted(since_ms)), _believed(trace)
    # An undo may leave the first part of a survey as the newest value, which has never been judged.
    excursions = _excursions(trace, max(min(start, stop - 1), 0), stop, going_on)
    news: list[News] = []
    if going_on:
        episodes.remove(going_on)
        news += _update(tx, going_on, trace, excursions.pop(0), continued=True)
    unmatched = list(excursions)
    for episode in sorted(episodes, key=lambda e: (e.closed_ms is not None, -e.opened_ms)):
        # Episodes judged under another limit are history, and stay as they are.
        if episode.closed_ms is not None and (episode.outcome, episode.limit) != (
            Step.RECOVERED,
            trace.scale.limit,
        ):
            continue
        if match := next((x for x in reversed(unmatched) if x.overlaps(episode)), None):
            unmatched = [x for x in unmatched if x is not match]
            news += _update(tx, episode, trace, match, continued=False)
        elif episode.closed_ms is None or not any(x.overlaps(episode) for x in excursions):
            news.append(close(tx, episode, Step.WITHDRAWN, episode.closed_ms or episode.last_ms))
    for excursion in unmatched:
        told = any(excursion.overlaps(e) and Level(e.level).rank >= excursion.held.max() for e in episodes)
        if not (told and excursion.closed_ms):
            news += _open(tx, subject, trace, excursion)
    return news


def relimit(tx: Tx, subject: Subject, trace: Trace, episodes: list[Episode]) -> list[News]:
    """Judge the newest value against a changed limit. What happened under the old one stays on record."""
    episode = next((e for e in episodes if e.closed_ms is None), None)
    present, stop = max(_present(trace), 0), _believed(trace)
    newest = _excursions(trace, present, stop, None)
    if not episode:
        return _open(tx, subject, trace, newest[0]) if newest else []
    before, same_limit = Level(episode.current_level), episode.limit == trace.scale.limit
    if stop:
        _describe(episode, trace, stop - 1, present)
        # Where the limit itself stands, a value inside the deadband still holds the episode.
        if same_limit and trace.holding[present:stop].max() >= before.rank >= trace.raised[present:stop].max():
            return []
    if not newest:
        return [close(tx, episode, Step.REJUDGED, episode.last_ms)]
    level = episode.current_level = LEVELS[newest[0].held[-1]]
    episode.level = max(Level(episode.level), level, key=LEVELS.index)
    episode.emergency = trace.emergency and level == Level.ALARM
    if level == before:
        return []
    episode.alerted_value = episode.value
    return [happened(tx, episode, Step.WORSE if level.rank > before.rank else Step.CORRECTED)]


def _present(trace: Trace) -> int:
    """The newest measured value that is not from a clock ahead; -1 if there is none."""
    past = int(trace.time_ms.searchsorted(now_ms() + HOUR_MS, "right"))
    measured = np.flatnonzero(np.isfinite(trace.measure.value[:past]))
    return int(measured[-1]) if len(measured) else -1


def _believed(trace: Trace) -> int:
    """How many values to judge. One in the future counts only for the worse, or it would mask the present ones."""
    past = int(trace.time_ms.searchsorted(now_ms() + HOUR_MS, "right"))
    if past == len(trace.time_ms):
        return past
    worse = trace.raised[past:] >= Level.WARNING.rank
    if (present := _present(trace)) >= 0 and trace.raised[present] >= Level.WARNING.rank:
        worse &= trace.scale.sign * (trace.shown.value[past:] - trace.shown.value[present]) > 0
    return past + int(np.flatnonzero(worse).max(initial=-1)) + 1


def _excursions(trace: Trace, start: int, stop: int, going_on: Episode | None) -> list[_Excursion]:
    """The excursions among readings `start` to `stop`. The first continues `going_on`, even if by no reading."""
    time_ms = trace.time_ms
    # A reading from a clock that runs ahead may raise an alarm, but must not end one.
    holding = np.where(time_ms[start:stop] > now_ms() + HOUR_MS, Level.ALARM.rank, trace.holding[start:stop])
    held = held_ranks(trace.raised[start:stop], holding, Level(going_on.current_level) if going_on else Level.OK)
    edges = np.flatnonzero(np.diff(np.concatenate([[going_on is not None], held > 0, [False]]))).tolist()
    edges = [0, *edges] if going_on else edges
    first_new = 2 if going_on else 0
    del edges[first_new + 1 : max(len(edges) - 2 * MOST_EXCURSIONS + 1, 0)]
    return [
        _Excursion(
            start + rise,
            start + fall,
            held[rise:fall],
            going_on.opened_ms if going_on and number == 0 else int(time_ms[start + rise]),
            int(time_ms[start + fall]) if fall < len(held) else None,
            int(time_ms[start + rise - 1]) if start + rise else DAWN_MS,
        )
        for number, (rise, fall) in enumerate(zip(edges[::2], edges[1::2], strict=True))
    ]


def _open(tx: Tx, subject: Subject, trace: Trace, excursion: _Excursion) -> list[News]:
    episode = Episode(
        site_id=subject.site_id,
        subject_kind=subject.kind,
        subject=subject.key,
        structure=subject.structure,
        check=trace.check,
        level=Level.OK,
        current_level=Level.OK,
        raised_ms=now_ms(),
        notified_ms=now_ms(),
    )
    _record(episode, trace, excursion, continued=False)
    episode.alerted_value = episode.peak
    news = [happened(tx, episode, Step.OPENED, Level(episode.level))]
    if excursion.closed_ms is not None:
        close(tx, episode, Step.RECOVERED, excursion.closed_ms)
    return news


def _update(tx: Tx, episode: Episode, trace: Trace, excursion: _Excursion, *, continued: bool) -> list[News]:
    was_open, judged_ms = episode.closed_ms is None, episode.last_ms
    worst_before, before = Level(episode.level), Level(episode.current_level)
    _record(episode, trace, excursion, continued=continued)
    worst, current = Level(episode.level), Level(episode.current_level)
    fresh = trace.time_ms[excursion.start : excursion.stop] > judged_ms
    reached = LEVELS[max(int(excursion.held[fresh].max(initial=0)), current.rank)]
    sign = trace.scale.sign
    furthest: float = np.nanmax(sign * trace.shown.value[excursion.start : excursion.stop][fresh], initial=-np.inf)
    if excursion.closed_ms is None and episode.value is not None:
        furthest = max(furthest, sign * episode.value)
    news = []
    if worst.rank > worst_before.rank or reached.rank > before.rank:
        episode.closed_ms = episode.outcome = None
        if worst.rank > worst_before.rank:
            episode.raised_ms = now_ms()  # the time that it stood as a warning does not count towards escalation
        episode.alerted_value = episode.peak if worst.rank > worst_before.rank else sign * float(furthest)
        news.append(happened(tx, episode, Step.WORSE, worst if worst.rank > worst_before.rank else reached))
    elif was_open and furthest - sign * (episode.alerted_value or 0) >= _further(trace.scale):
        episode.alerted_value = sign * float(furthest)
        news.append(happened(tx, episode, Step.FURTHER, reached))
    elif worst.rank < worst_before.rank or (current.rank < before.rank and not fresh.any() and not continued):
        episode.alerted_value = episode.peak
        news.append(happened(tx, episode, Step.CORRECTED))
    elif excursion.closed_ms is None and current.rank < before.rank:
        happened(tx, episode, Step.EASED)
    elif not continued and episode.peak is not None and sign * episode.peak < sign * (episode.alerted_value or 0):
        episode.alerted_value = episode.peak
    if excursion.closed_ms is not None and episode.closed_ms is None:
        ended = close(tx, episode, Step.RECOVERED, excursion.closed_ms)
        return news or [ended]
    episode.closed_ms = excursion.closed_ms
    return news


def _record(episode: Episode, trace: Trace, excursion: _Excursion, *, continued: bool) -> None:
    """Write an excursion's levels, peak and newest value into its episode."""
    episode.opened_ms = excursion.opened_ms
    sign, held = trace.scale.sign, excursion.held
    newest = excursion.stop if excursion.closed_ms is not None else excursion.stop - 1
    if newest >= excursion.start:
        _describe(episode, trace, newest, excursion.start)
    if len(held):
        episode.current_level = LEVELS[held[-1]]
        episode.level = LEVELS[max(int(held.max()), Level(episode.level).rank if continued else 0)]
        values = np.nan_to_num(sign * trace.shown.value[excursion.start : excursion.stop], nan=-np.inf)
        if not continued or values.max() > sign * (episode.peak or 0):
            peak = excursion.start + int(values.argmax())
            episode.peak, episode.peak_ms = float(trace.shown.value[peak]), int(trace.time_ms[peak])
            if excursion.closed_ms is not None:
                episode.instruments = trace.instruments(peak)
    if excursion.closed_ms is not None:
        episode.current_level = Level.OK
    episode.emergency = trace.emergency and episode.level == Level.ALARM


def _describe(episode: Episode, trace: Trace, index: int, start: int) -> None:
    """Note that it is judged up to `index`, and its newest measured value from `start` to there."""
    episode.last_ms = int(trace.time_ms[index])
    episode.limit, episode.unit, episode.source = trace.scale.limit, trace.unit, trace.source
    if len(measured := np.flatnonzero(np.isfinite(trace.shown.value[start : index + 1]))):
        index = start + int(measured[-1])
        episode.value = float(trace.shown.value[index])
        episode.instruments = trace.instruments(index) or episode.instruments
        over_ms = SURVEY_MS if episode.subject_kind == "structure" else DAY_MS
        episode.change, episode.change_ms = trace.shown.change(over_ms, index) or (None, None)


def _further(scale: Scale) -> float:
    """How much worse a value must get to alert again: a tenth of the limit.

    An instrument's thresholds may be elevations, whose tenth means nothing, so their gap bounds the step.
    """
    step = 0.1 * abs(scale.limit)
    if not scale.proportional and scale.warning is not None and scale.alarm is not None:
        gap = abs(scale.alarm - scale.warning)
        step = min(step, gap) or gap
    return max(step, scale.deadband) * (1 - 1e-9) or float("inf")
