"""Keep one check's episodes true to its values. States and evidence go in; states and events come out.

New readings, back-filled ones, corrections, settled doubts and undos all take one path: find the excursions from the
earliest changed time on, then match them with the episodes on record. Nothing here knows a database or a clock.
"""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from geomon.common.arrays import Ints
from geomon.common.clock import DAWN_MS, END_MS
from geomon.engineering.levels import LEVELS, Level
from geomon.monitor.alarms import marks
from geomon.monitor.alarms.evidence import WHOLE, Evidence
from geomon.monitor.alarms.state import Event, State, Step
from geomon.monitor.verdict.doubts import OF_THE_SURVEY, Cause, Doubt

MOST_EXCURSIONS = 20  # of one check in one judging; older ones are folded into one episode
_MOST_DOUBTS = 3  # that a message names


@dataclass
class Outcome:
    states: list[State]  # those given, as they now stand, and then the new ones
    events: list[Event] = field(default_factory=list)

    def add(self, state: State, step: Step, level: Level | None = None, *, told: bool = True) -> None:
        self.events.append(Event(state, step, level or state.current_level, told))

    def close(self, state: State, outcome: Step, closed_ms: int, *, told: bool = True) -> None:
        state.closed_ms, state.outcome, state.current_level = closed_ms, outcome, Level.OK
        self.add(state, outcome, told=told)


@dataclass(frozen=True)
class _Excursion:
    """Values `start` to `stop` stood at warning or worse; the one at `stop`, if any, ended that."""

    start: int
    stop: int
    held: Ints
    opened_ms: int
    closed_ms: int | None
    calm_ms: int  # of the value before it
    held_by: list[Doubt]

    def overlaps(self, state: State) -> bool:
        # An episode in force may rest on the first part of the survey at whose end the excursion begins.
        after_ms = self.calm_ms if state.closed_ms is None else self.opened_ms - 1
        return after_ms < state.last_ms and state.opened_ms < (self.closed_ms or END_MS)


def replay_from(states: Sequence[State], changed_ms: int) -> int:
    """Where judging must start: at the change, at the opening of an episode that the change reaches into, or where
    one in force left off, since readings that were then in the future may have been passed over."""
    reached = [s.opened_ms for s in states if s.outcome in (None, Step.RECOVERED) and s.last_ms >= changed_ms]
    return min([changed_ms, *reached, *(s.last_ms + 1 for s in states if s.closed_ms is None)])


def follow(before: Sequence[State], evidence: Evidence, since_ms: int) -> Outcome:
    """Bring the episodes of one check up to date with its values from `since_ms` on."""
    outcome, trace = Outcome(deepcopy(list(before))), evidence.trace
    states = [
        s for s in outcome.states if s.outcome != Step.WITHDRAWN and (s.closed_ms is None or s.last_ms >= since_ms)
    ]
    going_on = next((s for s in states if s.closed_ms is None and s.last_ms < since_ms), None)
    start, stop = int(trace.time_ms.searchsorted(since_ms)), evidence.believed
    # An undo may leave the first part of a survey as the newest value, which has never been judged.
    excursions = _excursions(evidence, max(min(start, stop - 1), 0), stop, going_on)
    if going_on:
        states.remove(going_on)
        _update(outcome, going_on, evidence, excursions.pop(0), continued=True)
    unmatched = list(excursions)
    for state in sorted(states, key=lambda s: (s.closed_ms is not None, -s.opened_ms)):
        # Episodes judged under another limit are history, and stay as they are.
        if state.closed_ms is not None and (state.outcome, state.limit) != (Step.RECOVERED, _limit(evidence, state)):
            continue
        if match := next((x for x in reversed(unmatched) if x.overlaps(state)), None):
            unmatched = [x for x in unmatched if x is not match]
            _update(outcome, state, evidence, match, continued=False)
        elif state.closed_ms is None or not any(x.overlaps(state) for x in excursions):
            outcome.close(state, Step.WITHDRAWN, state.closed_ms or state.last_ms)
    for excursion in unmatched:
        told = any(excursion.overlaps(s) and s.level.rank >= excursion.held.max() for s in states)
        if not (told and excursion.closed_ms):
            _open(outcome, evidence, excursion)
    return outcome


def relimit(before: Sequence[State], evidence: Evidence) -> Outcome:
    """Judge the newest value against a changed limit. What happened under the old one stays on record."""
    outcome, trace = Outcome(deepcopy(list(before))), evidence.trace
    state = next((s for s in outcome.states if s.closed_ms is None), None)
    present, stop = max(evidence.present, 0), evidence.believed
    newest = _excursions(evidence, present, stop, None)
    if not state:
        for excursion in newest[:1]:
            _open(outcome, evidence, excursion)
        return outcome
    was, same_limit, holders = state.current_level, state.limit == trace.scale.limit, _holders(evidence, state)
    as_judged = state.limit, state.source
    if stop:
        _describe(state, evidence, stop - 1, present, holders)
        # A value in doubt says nothing of the new limit, and one inside the deadband still holds the old.
        in_doubt = (
            bool(holders or evidence.distrusted[present])
            and trace.scale.level(state.peak or 0).rank >= Level.WARNING.rank
        )
        holds = in_doubt or (same_limit and evidence.holding[present:stop].max() >= was.rank)
        if holds and was.rank >= trace.raised[present:stop].max():
            return outcome
    if not newest:
        state.limit, state.source = as_judged
        outcome.close(state, Step.REJUDGED, state.last_ms)
        return outcome
    level = state.current_level = LEVELS[newest[0].held[-1]]
    state.level = max(state.level, level, key=LEVELS.index)
    state.emergency = trace.emergency and level == Level.ALARM
    if level != was or not same_limit:
        _note_told(state, evidence, marks.movers(evidence, {}, present, stop))
    if level != was:
        outcome.add(state, Step.WORSE if level.rank > was.rank else Step.CORRECTED)
    return outcome


def _limit(evidence: Evidence, state: State) -> float:
    """The limit that the trace has where an episode was last judged."""
    trace = evidence.trace
    index = int(trace.time_ms.searchsorted(state.last_ms, "right")) - 1
    return (trace.scale_at(max(index, 0)) if len(trace.time_ms) else trace.scale).limit


def _holders(evidence: Evidence, state: State) -> list[Doubt]:
    """Those of the steps that held an episode which are still in doubt."""
    steps = (doubt for doubt in evidence.doubts if doubt.cause == Cause.STEP)
    return [doubt for doubt in steps if (doubt.instrument, doubt.since_ms) in state.detail.held_by]


def _excursions(evidence: Evidence, start: int, stop: int, going_on: State | None) -> list[_Excursion]:
    """The excursions among values `start` to `stop`. The first continues `going_on`, even if by no value."""
    time_ms, holders = evidence.trace.time_ms, _holders(evidence, going_on) if going_on else []
    held, holders = evidence.held(start, stop, going_on.current_level if going_on else Level.OK, holders)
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
            [] if fall < len(held) else holders,
        )
        for number, (rise, fall) in enumerate(zip(edges[::2], edges[1::2], strict=True))
    ]


def _open(outcome: Outcome, evidence: Evidence, excursion: _Excursion) -> None:
    outcome.states.append(state := State())
    _record(state, evidence, excursion, continued=False)
    _note_told(state, evidence, marks.movers(evidence, {}, excursion.start, excursion.stop))
    state.detail.held_told = bool(excursion.held_by)
    outcome.add(state, Step.OPENED, state.level)
    if excursion.closed_ms is not None:
        outcome.close(state, Step.RECOVERED, excursion.closed_ms, told=False)


def _update(outcome: Outcome, state: State, evidence: Evidence, excursion: _Excursion, *, continued: bool) -> None:
    was_open, worst_before, before = state.closed_ms is None, state.level, state.current_level
    fresh = int(evidence.trace.time_ms.searchsorted(state.last_ms, "right"))
    moved = _moved(state, evidence, excursion, fresh, continued=continued)
    state.detail.marks, state.detail.others = moved.untold, {}
    _record(state, evidence, excursion, continued=continued)
    worst, current, ends = state.level, state.current_level, excursion.closed_ms is not None
    newly = excursion.held[max(fresh - excursion.start, 0) :]
    reached = LEVELS[max(int(newly.max(initial=0)), current.rank)]
    alert = None
    if worst.rank > worst_before.rank or reached.rank > before.rank:
        state.closed_ms = state.outcome = None
        alert, reached = Step.WORSE, worst if worst.rank > worst_before.rank else reached
    elif was_open and (moved.crossed or moved.grown):
        alert = Step.SPREAD if moved.crossed.keys() - {WHOLE} else Step.FURTHER
    elif excursion.held_by and not state.detail.held_told:
        alert = Step.HELD
    elif worst.rank < worst_before.rank or (current.rank < before.rank and not len(newly) and not continued):
        outcome.add(state, Step.CORRECTED, told=not (ends and was_open))
    elif not ends and current.rank < before.rank:
        outcome.add(state, Step.EASED, told=False)
    if alert:
        _note_told(state, evidence, moved)
        state.detail.held_told |= bool(excursion.held_by)
        outcome.add(state, alert, reached)
    if excursion.closed_ms is not None and state.closed_ms is None:
        outcome.close(state, Step.RECOVERED, excursion.closed_ms, told=not alert)
    state.closed_ms = excursion.closed_ms


def _moved(state: State, evidence: Evidence, excursion: _Excursion, fresh: int, *, continued: bool) -> marks.Movers:
    """What each instrument has done since the episode was last judged, which was up to value `fresh`."""
    known = marks.inherited(evidence, state, fresh - 1) if state.detail.marks is None else state.detail.marks
    if not continued:
        known = marks.borne_out(evidence, known, excursion.start, min(fresh, excursion.stop))
    # The newest value may itself have changed, as when a survey's markers come one by one.
    start = min(fresh, excursion.stop - (excursion.closed_ms is None))
    return marks.movers(evidence, known, max(start, excursion.start), excursion.stop)


def _note_told(state: State, evidence: Evidence, moved: marks.Movers) -> None:
    named = sorted((moved.grown | moved.crossed).items(), key=lambda item: -item[1])
    shown = {WHOLE, *(state.detail.peak_at if state.current_level == Level.OK else state.instruments)}
    state.detail.marks = moved.told
    state.detail.others = {name: value for name, value in named if name not in shown}
    _note_doubts(state, evidence)


def _record(state: State, evidence: Evidence, excursion: _Excursion, *, continued: bool) -> None:
    """Write an excursion's levels, peak and newest value into its episode."""
    trace, held, detail = evidence.trace, excursion.held, state.detail
    state.opened_ms, sign = excursion.opened_ms, trace.scale.sign
    newest = excursion.stop if excursion.closed_ms is not None else excursion.stop - 1
    if newest >= excursion.start:
        _describe(state, evidence, newest, excursion.start, excursion.held_by)
    if len(held):
        state.current_level = LEVELS[held[-1]]
        state.level = LEVELS[max(int(held.max()), state.level.rank if continued else 0)]
        values = np.nan_to_num(sign * trace.shown.value[excursion.start : excursion.stop], nan=-np.inf)
        if not continued or values.max() > sign * (state.peak or 0):
            peak = excursion.start + int(values.argmax())
            state.peak, state.peak_ms = float(trace.shown.value[peak]), int(trace.time_ms[peak])
            detail.peak_at, detail.peak_was_spike = trace.instruments(peak), False
    spikes = (d for d in evidence.doubts if d.cause == Cause.SPIKE and d.instrument in detail.peak_at)
    detail.peak_was_spike |= any(spike.since_ms <= state.peak_ms <= spike.until_ms for spike in spikes)
    if excursion.closed_ms is not None:
        state.current_level, state.instruments = Level.OK, detail.peak_at or state.instruments
    state.emergency = trace.emergency and state.level == Level.ALARM


def _describe(state: State, evidence: Evidence, index: int, start: int, holders: list[Doubt]) -> None:
    """Note that it is judged up to `index`, and its newest measured value from `start` to there."""
    trace = evidence.trace
    state.last_ms = int(trace.time_ms[index])
    state.limit, state.unit, state.source = trace.scale_at(index).limit, trace.unit, trace.source_at(index)
    if len(measured := np.flatnonzero(np.isfinite(trace.shown.value[start : index + 1]))):
        index = start + int(measured[-1])
        state.value = float(trace.shown.value[index])
        state.instruments = trace.instruments(index) or state.instruments
        state.change, state.change_ms = trace.shown.change(evidence.change_over_ms, index) or (None, None)
    state.detail.held_by = [(doubt.instrument, doubt.since_ms) for doubt in holders]
    _note_doubts(state, evidence)


def _note_doubts(state: State, evidence: Evidence) -> None:
    named = {*state.instruments, *state.detail.others}
    about = [
        doubt
        for doubt in evidence.doubts
        if doubt.since_ms <= state.last_ms <= doubt.until_ms
        and (
            doubt.instrument in named
            or doubt.cause in OF_THE_SURVEY
            or (doubt.instrument, doubt.since_ms) in state.detail.held_by
        )
    ]
    state.detail.doubts = sorted(about, key=lambda doubt: -doubt.since_ms)[:_MOST_DOUBTS]
