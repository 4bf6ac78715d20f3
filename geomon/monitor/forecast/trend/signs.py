"""The three early signs in a parameter: beyond its design value, off its trend, and heading for a limit."""

from dataclasses import dataclass

import numpy as np

from geomon.common.arrays import Floats
from geomon.common.clock import DAWN_MS, DAY_MS, END_MS
from geomon.common.errors import Refusal
from geomon.engineering import outlook
from geomon.engineering.departure import departure, without_spikes
from geomon.monitor.forecast.ground.curves import DatedStage, stages_of
from geomon.monitor.forecast.trend.parameters import Bound, Parameter
from geomon.site.document import Site

_AFTER_ALL_MS = 2**58
_BACK_FOR_DAYS = 7  # a logger must stay within its design value so long before the warning ends
_YOUNG_READINGS = 4  # until a stage has so many, they say less of it than the stages before do
_BEYOND_THE_LAST = 1.2  # what a stage may do, over the most that an earlier one did


@dataclass(frozen=True)
class Sign:
    parameter: Parameter
    time_ms: int  # of the newest value, or when the limit is expected
    value: float
    against: float  # the design value, what the trend gave, or the limit
    bound: Bound | None = None

    @property
    def weight(self) -> float:
        """The greater, the more it needs telling."""
        return -self.time_ms if self.bound else abs(self.value - self.against) / self.parameter.accuracy


def beyond_design(doc: Site, found: Parameter, *, held: bool = False) -> Sign | None:
    """A value is held against the design value for the end of its stage. Once open, half the allowance holds it.

    Raises `Refusal` where the ground as described gives no forecast.
    """
    record = found.parted.whole
    time_ms = record.time_ms(record.days[-1])
    expected = _design_by_stage_end(doc, found, time_ms)
    if expected is None or not np.isfinite(expected).any():
        return None
    instrument = doc.instruments[found.instruments[0]]
    is_level = found.unit == "m" or instrument.kind == "piezometer"  # its nought is only a datum
    origin, signs = record.value[0] if is_level else 0, {bound.sign for bound in found.bounds}
    if instrument.settles and found.output == "value":
        signs = {1, -1} if np.nanmin(expected) < 0 else {1}
    elif len(signs) != 1:
        signs = {1 if np.nanmean(expected) >= origin else -1}
    recent = record.value[record.days > record.days[-1] - _BACK_FOR_DAYS + 1] if held else record.value[-1:]
    for sign in signs:
        design = sign * float(np.nanmax(sign * expected))
        design = max(design, 0) if len(signs) == 2 and sign > 0 else design
        allowance = found.accuracy + doc.site.forecast_margin * abs(design - (origin if found.unit == "m" else 0))
        if (sign * (recent - design)).max() > allowance * (0.5 if held else 1) + 1e-9:
            return Sign(found, time_ms, float(record.value[-1]), design)
    return None


def off_trend(doc: Site, found: Parameter, *, held: bool = False) -> Sign | None:
    """A stage excuses a movement only as far as the design value for that stage foresees it."""
    record, accuracy, signs = found.record, found.accuracy, {bound.sign for bound in found.bounds}
    harmless = -min(signs) if len(signs) == 1 else 0
    left = found.steady and departure(
        record.days, record.value / accuracy, matters=found.matters / accuracy, harmless=harmless, held=held
    )
    if not left:
        return None
    since_ms, time_ms = record.time_ms(record.days[left.since]), record.time_ms(record.days[-1])
    moved = left.sign * (record.value[-1] - left.expected * accuracy)
    # The stage behind it may have begun some readings before the movement showed.
    before_ms = min(record.time_ms(record.days[max(left.since - 2, 0)]), since_ms - 14 * DAY_MS)
    if (foreseen := _design_change(doc, found, before_ms, time_ms)) and left.sign * foreseen > 0:
        allowed = abs(foreseen) * (1 + doc.site.forecast_margin) + accuracy
        if moved <= allowed - held * accuracy:
            return None
    passing = float(found.parted.passing(record.days[-1:])[0])
    return Sign(found, time_ms, float(found.parted.whole.value[-1]), left.expected * accuracy + passing)


def limit_expected(doc: Site, found: Parameter, bound: Bound, at_ms: int, *, held: bool = False) -> Sign | None:
    """By its trend, or by a stage about to begin. Once open, a limit twice as far off still holds the warning."""
    record, scale = found.record, bound.sign / found.accuracy
    if not found.steady:
        return None
    last_day, horizon_days = record.days[-1], doc.site.limit_horizon_days
    last_ms, stages = record.time_ms(last_day), stages_of(doc)
    # Time runs on between surveys; but a trend is not stretched over a long silence, which is reported itself.
    within_days = horizon_days * (1 + held) + min((at_ms - last_ms) / DAY_MS, horizon_days)
    rising = without_spikes(record.days, scale * record.value)
    fresh_day = record.day(steady_since_ms(doc, last_ms))
    ahead_days = last_day + np.linspace(0, within_days, 16)
    passing = scale * found.parted.passing(ahead_days)
    by_stage = _stage_ahead(doc, found, bound, rising, stages, record.time_ms(ahead_days[-1]))
    for (from_ms, limit), until_ms in zip(bound.steps, [*(s.from_ms for s in bound.steps[1:]), END_MS], strict=True):
        from_days, until_days = (record.day(ms) - last_day for ms in (from_ms, until_ms))
        if until_ms <= max(last_ms, min(at_ms, record.time_ms(ahead_days[-1]))) or from_days > within_days:
            continue
        edge, reach_days = scale * limit - passing.max(), min(within_days, until_days)
        least = found.matters / found.accuracy
        days = outlook.days_to_limit(record.days, rising, edge, reach_days, fresh_day=fresh_day, least=least, held=held)
        if days is None and from_ms > at_ms and rising[-1] > edge:
            days = from_days
        if days is None and by_stage and by_stage[1] > edge and by_stage[0] < until_ms:
            days = max(record.day(by_stage[0]) - last_day, 0)
        if days is not None:
            expected_ms = record.time_ms(last_day + max(days, from_days))
            return Sign(found, expected_ms, float(found.parted.whole.value[-1]), limit, bound)
    return None


def steady_since_ms(doc: Site, at_ms: int) -> int:
    """Since when the load has been constant: the end of the last stage begun, or its start while it lasts."""
    begun = [stage for stage in stages_of(doc) if stage.start_ms <= at_ms]
    return max((s.end_ms if s.end_ms <= at_ms else s.start_ms for s in begun), default=DAWN_MS)


def _stage_ahead(
    doc: Site, found: Parameter, bound: Bound, rising: Floats, stages: list[DatedStage], until_ms: int
) -> tuple[int, float] | None:
    """When a stage that is about to begin, or has just begun, will have told, and where it will leave `rising`.

    No trend foresees that. The design values do, in the proportion that the readings have kept to them so far.
    Without any, the earlier stages stand in.
    """
    record, scale = found.record, bound.sign / found.accuracy
    young_ms = record.time_ms(record.days[-_YOUNG_READINGS:][0])
    young_ms = min(young_ms, record.time_ms(record.days[-1] - 14))
    coming = [s for s in stages if max(young_ms, record.start_ms) < s.start_ms <= until_ms and _builds(doc, s)]
    if not coming:
        return None
    starts = record.days.searchsorted([record.day(s.start_ms) for s in stages if s.start_ms <= coming[0].start_ms])
    before = max(int(starts[-1]) - 1, 0)
    moved, told_ms = rising[before] - rising[0], max(coming[-1].end_ms, coming[-1].start_ms + 7 * DAY_MS)
    if moved <= found.matters / found.accuracy:
        return None
    before_ms = coming[0].start_ms - 1
    if (change := _design_change(doc, found, before_ms, coming[-1].start_ms)) and (
        so_far := _design_by_stage_end(doc, found, before_ms)
    ) is not None:
        designed = scale * so_far[-1] - rising[0]
        kept = np.clip(moved / designed, 0, 2) if designed > 1 else 1
        return told_ms, float(rising[before] + kept * scale * change)
    gains = np.diff(rising[np.maximum(np.append(0, starts) - 1, 0)])
    return told_ms, float(rising[before] + _BEYOND_THE_LAST * gains.max())


def _builds(doc: Site, stage: DatedStage) -> bool:
    """False for a stage that digs, loads and drains nothing, on a site whose other stages say that they do."""
    named = {s.key for s in doc.stage if s.depth_m or s.load or s.drawdown_m or s.wetted or s.forecast_mm or s.face_m}
    return not named or stage.key in named


def _design_by_stage_end(doc: Site, found: Parameter, time_ms: int) -> Floats | None:
    """The design value at a time, and at the end of its stage."""
    end_ms = min((ms - 1 for ms in doc.stage_starts_ms.values() if ms > time_ms), default=_AFTER_ALL_MS)
    return found.design(np.array([time_ms, end_ms])) if found.design else None


def _design_change(doc: Site, found: Parameter, since_ms: int, until_ms: int) -> float | None:
    """What the design adds from one time to the end of another's stage; None where it does not say."""
    try:
        first, last = (_design_by_stage_end(doc, found, time_ms) for time_ms in (since_ms, until_ms))
    except Refusal:
        return None
    if first is None or last is None or not np.isfinite(last[-1]):
        return None
    return float(last[-1] - (first[0] if np.isfinite(first[0]) else found.record.value[0]))
