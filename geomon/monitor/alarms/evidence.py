"""What an episode is judged on: a check's values, the doubts about them, and how far they must come back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geomon.common.arrays import Bools, Floats, Ints
from geomon.engineering import suspicion
from geomon.engineering.deformation import Measure
from geomon.engineering.levels import Level, held_ranks
from geomon.engineering.rounds import NEXT_ROUND_MS
from geomon.engineering.series import Series
from geomon.monitor.verdict.doubts import AHEAD_MS, OF_THE_SURVEY, Cause, Doubt, covered
from geomon.monitor.verdict.traces import Trace

WHOLE = ""  # in place of an instrument, for a check that no single one has a share in
_SIGMAS = 6  # of its noise, that a value must be clear by
_NOISY_SIGMAS = 10  # for a logger's thousands of readings, whose noise a median of rounds understates
_FAR_SWINGS = 2  # a value so far below its day's peak has fallen, not swung


@dataclass(frozen=True)
class Evidence:
    trace: Trace
    doubts: Sequence[Doubt]  # on the instruments behind it, and not confirmed
    now_ms: int
    change_over_ms: int  # the period whose change a message gives

    @cached_property
    def past(self) -> int:
        """How many of the values are not from a clock ahead."""
        return int(self.trace.time_ms.searchsorted(self.now_ms + AHEAD_MS, "right"))

    @cached_property
    def present(self) -> int:
        """The newest measured one of those; -1 if there is none."""
        measured = np.flatnonzero(np.isfinite(self.trace.measure.value[: self.past]))
        return int(measured[-1]) if len(measured) else -1

    @cached_property
    def believed(self) -> int:
        """How many values to judge. One in the future counts only for the worse, or it would mask the present ones."""
        trace, past, present = self.trace, self.past, self.present
        worse = trace.raised[past:] >= Level.WARNING.rank
        if present >= 0 and trace.raised[present] >= Level.WARNING.rank:
            worse &= trace.scale.sign * (trace.shown.value[past:] - trace.shown.value[present]) > 0
        return past + int(np.flatnonzero(worse).max(initial=-1)) + 1

    @cached_property
    def deadband(self) -> Floats:
        """At each value. A lone threshold's, unless it was set, clears the noise."""
        scale, value = self.trace.scale, self.trace.measure.value
        if scale.deadband_set or scale.deadband or not len(value):
            return np.full(len(value), scale.deadband)
        seen, sigma = np.fmax.accumulate(value) - np.fmin.accumulate(value), suspicion.scatter(value)
        return np.where(np.isnan(sigma), np.fmin(0.01 * abs(scale.limit), seen / 4), _SIGMAS * sigma)

    @cached_property
    def holding(self) -> Ints:
        """The rank that each value has not left. One in doubt, or from a clock ahead, leaves none."""
        return self._holding(self.trace)

    def _holding(self, trace: Trace, swings: int = 1) -> Ints:
        """A value that swings within the day has left a level only once its peaks have, by so many swings."""
        measure, scale = trace.measure, trace.scale
        own = Series(trace.time_ms, scale.sign * measure.value)
        wider = self.deadband - scale.deadband
        if not scale.deadband_set and np.isfinite(swing := suspicion.daily_swing(own)).any():
            noise = np.fmin(_NOISY_SIGMAS * np.nan_to_num(suspicion.scatter(own.value)), 3 * scale.deadband)
            swing = swings * np.nan_to_num(np.maximum(swing, noise))
            below_peak = np.fmin(suspicion.daily_high(own) - own.value, _FAR_SWINGS * swing)
            wider = np.maximum(wider, swing - scale.deadband) + below_peak
        if swings > 1 and not scale.deadband_set:
            noise = np.fmin(_SIGMAS * np.nan_to_num(suspicion.scatter(own.value)), 3 * scale.deadband)
            wider = np.maximum(wider, noise - scale.deadband)
        if wider.any():
            value = measure.value if measure.holding is None else measure.holding
            trace = replace(trace, measure=replace(measure, holding=value + scale.sign * wider))
        return np.where(self.distrusted, Level.ALARM.rank, trace.holding)

    @cached_property
    def distrusted(self) -> Bools:
        bounded = [doubt for doubt in self.doubts if doubt.cause not in (Cause.STEP, Cause.FUTURE, Cause.MOVED)]
        distrusted = covered(bounded, self.trace.read_ms)
        distrusted[self.past :] = True
        return distrusted

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """Each instrument's own part in the check, with the sign of the danger."""
        trace = self.trace
        if trace.measure.shares is None:
            return {WHOLE: trace.scale.sign * trace.shown.value}
        scales = [trace.scale, *(former.scale for former in trace.earlier)]
        return trace.measure.shares(min(scale.warning or scale.limit for scale in scales) / 2)

    def ranks_of(self, name: str) -> tuple[Ints, Ints]:
        """What one share reaches, and what it has not left."""
        if self.trace.measure.shares is None:
            return self.trace.raised, self.holding
        own = replace(self.trace, measure=Measure(self.shares[name], lambda _index: [name]))
        # The episode stands anyway, so each instrument can be slower to become news again.
        return own.raised, self._holding(own, swings=2)

    def doubted(self, name: str) -> Bools:
        """The values of one share that are in doubt. After a step that is the first alone: the next bears it out."""
        own = [d for d in self.doubts if name in (WHOLE, d.instrument) or d.cause in OF_THE_SURVEY]
        doubted = covered([d for d in own if d.cause not in (Cause.STEP, Cause.MOVED)], self.trace.read_ms)
        value = self.shares[name]
        for at in (self._index(doubt) for doubt in own if doubt.cause == Cause.STEP):
            if 0 < at < len(value):
                doubted[at : at + int(np.append(value[at:] == value[at], False).argmin())] = True
        return doubted

    def held(self, start: int, stop: int, level: Level, holders: list[Doubt]) -> tuple[Ints, list[Doubt]]:
        """Where an episode stands after each of these values, and the steps in doubt that keep it from easing.

        `holders` are the steps that held it before them.
        """
        raised, holders = self.trace.raised[start:stop], list(holders)
        holding = np.full(len(raised), Level.ALARM.rank) if holders else self.holding[start:stop].copy()
        held = held_ranks(raised, holding, level)
        for doubt in sorted((d for d in self.doubts if d.cause == Cause.STEP), key=lambda d: d.since_ms):
            at = self._index(doubt) - start
            stood = 0 <= at < len(held) and (held[at - 1] if at else level.rank)
            if stood and doubt not in holders and self._fell(start + at):
                holders.append(doubt)
                holding[at:] = Level.ALARM.rank
                held = held_ranks(raised, holding, level)
        return held, holders

    def _index(self, doubt: Doubt) -> int:
        return int(self.trace.time_ms.searchsorted(doubt.since_ms))

    def _fell(self, index: int) -> bool:
        """Whether a share that stood beyond a threshold fell here, or at the round after, which a prism waits for."""
        if not index:
            return False
        scale = self.trace.scale_at(index)
        edge = scale.sign * (scale.limit if scale.warning is None else scale.warning) - self.deadband[index - 1]
        return any(
            own[index - 1] > edge and not (own[index : index + 2] >= own[index - 1] - scale.deadband).all()
            for own in (*self.shares.values(), scale.sign * self.trace.shown.value)
        )

    def further(self, name: str, index: int, mark: float) -> float:
        """How much worse than its mark a share must get to be told again: a tenth of the limit.

        An instrument's thresholds may be elevations, whose tenth means nothing. Their gap bounds the step; for a lone
        one, the most of ten deadbands, two daily swings and half of what it has been passed by does. Noise may widen
        the step, to three times or to a tenth of the mark.
        """
        scale = self.trace.scale_at(index)
        step = bound = 0.1 * abs(scale.limit)
        if not scale.proportional and scale.warning is not None and scale.alarm not in (None, scale.warning):
            bound = abs(scale.limit - scale.warning)
        elif not scale.proportional:
            swing = np.nan_to_num(suspicion.daily_swing(Series(self.trace.time_ms, self.shares[name]))[index])
            bound = max(10 * scale.deadband or step / 10, 2 * swing, (mark - scale.sign * scale.limit) / 2)
        least = max(min(step, bound) or bound, scale.deadband)
        most = max(3 * max(least, step), 0.1 * mark if scale.proportional else 0)
        return float(max(least, min(_SIGMAS * self._noise(name, index), most)) * (1 - 1e-9)) or float("inf")

    def _noise(self, name: str, index: int) -> float:
        """Of one share. A robot's neighbouring values are medians of the same rounds, so every third counts too."""
        count, gaps_ms = 2 * suspicion.NOISE_STEPS + 2, np.diff(self.trace.time_ms[max(index - 5, 0) : index + 1])
        robotic = self.trace.scale.proportional and len(gaps_ms) and np.median(gaps_ms) <= NEXT_ROUND_MS
        recent = (self.shares[name][index::-every][:count][::-1] for every in ((1, 3) if robotic else (1,)))
        return max(float(np.nan_to_num(suspicion.scatter(own)[-1])) for own in recent)
