"""What a record says about its future: which curve it follows, when it reaches a limit, whether it has stopped."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, cached_property

import numpy as np

from geomon.common.arrays import Floats
from geomon.engineering import trend
from geomon.engineering.departure import deviations
from geomon.engineering.swings import scatter
from geomon.engineering.trend import CONVERGING, FEWEST_READINGS, SHAPES, Curve

STABLE_DAYS = 90
_RECENT = 5  # readings that give the present rate
_RECENT_DAYS = 14  # the same for one read daily
_RATE_SIGMAS = 4.0
_BREAK_SIGMAS = 4.0


class NoForecast(Enum):
    TOO_FEW = "too few"
    WITHIN_ACCURACY = "within accuracy"
    NO_CONVERGENCE = "no convergence"
    NO_ACCELERATION = "no acceleration"


@dataclass(frozen=True)
class Outlook:
    curve: Curve | None
    why_not: NoForecast | None = None
    held_out_mm: Mapping[str, float] = field(default_factory=dict)
    converging: tuple[Floats, Floats] | None = None  # the days and readings, where they tell a final value

    @cached_property
    def final_band_mm(self) -> tuple[float, float] | None:
        """Worked out only when asked for: it takes as long as all the rest, and a limit's date needs none."""
        if not (self.curve and self.converging):
            return None
        (low_mm,), (high_mm,) = trend.band_mm(self.curve, *self.converging, np.array([np.inf]))
        return float(low_mm), float(high_mm)


def extrapolate(days: Floats, mm: Floats, accuracy_mm: float, method: str = "auto") -> Outlook:
    """Fit one method or, for "auto", the one that best predicts readings held out from its fit."""
    if len(days) < FEWEST_READINGS:
        return Outlook(None, NoForecast.TOO_FEW)
    fit = cache(lambda name: trend.fit(name, days, mm))
    if not _moves(min(map(fit, ("asaoka", "accelerating")), key=lambda c: c.squares_mm2), days, mm, accuracy_mm):
        return Outlook(None, NoForecast.WITHIN_ACCURACY)
    curves = {name: fit(name) for name in (SHAPES if method == "auto" else [method])}
    errors_mm = _HeldOut(list(curves), days, mm)
    shown = {name for name, curve in curves.items() if name == "steady" or trend.bends(curve, fit("steady"), days)}
    # A line through readings that speed up understates today's rate, however well it did on the earlier ones.
    shown -= {"steady"} if "accelerating" in shown else set()
    names = [name for name in curves if name in shown]
    for name in sorted(names, key=errors_mm.__getitem__) if len(names) > 1 else names:
        curve = curves[name]
        if name not in CONVERGING:
            return Outlook(curve, None, errors_mm)
        # A final value far beyond all that was measured is a guess; the curve still serves for the near future.
        # Where the user has chosen the shape, it is enough that the readings pin that curve down.
        known = abs(curve.amplitude_mm) <= 3 * np.ptp(mm) or (method != "auto" and trend.is_pinned(curve, days, mm))
        return Outlook(curve, None, errors_mm, (days, mm) if known else None)
    why_not = NoForecast.NO_ACCELERATION if method == "accelerating" else NoForecast.NO_CONVERGENCE
    return Outlook(None, why_not, errors_mm)


class _HeldOut(Mapping[str, float]):
    """Each method's error on the readings held out, worked out when asked for: it takes three fits."""

    def __init__(self, methods: list[str], days: Floats, mm: Floats) -> None:
        self._methods, self._error_mm = methods, cache(lambda name: trend.held_out_error_mm(name, days, mm))

    def __getitem__(self, method: str) -> float:
        if method not in self._methods:
            raise KeyError(method)
        return self._error_mm(method)

    def __iter__(self) -> Iterator[str]:
        return iter(self._methods)

    def __len__(self) -> int:
        return len(self._methods)


def _moves(curve: Curve, days: Floats, mm: Floats, accuracy_mm: float) -> bool:
    """Whether a curve moves by more than the accuracy, and by more than the readings' scatter explains."""
    explained_mm2 = float(np.var(mm)) * len(mm) - curve.squares_mm2
    return bool(
        np.ptp(curve.at(days[[0, -1]])) > accuracy_mm and explained_mm2 > 16 * curve.squares_mm2 / (len(mm) - 3)
    )


def extrapolate_latest(days: Floats, mm: Floats, accuracy_mm: float, method: str = "auto") -> tuple[int, Outlook]:
    """Fit from where movement last turned back or set off again, as under a load that no stage names.

    One curve through both parts would end short of what has been measured already. Returns the first reading
    fitted, from which the curve's days count.
    """
    start = 0
    while len(days) - start >= FEWEST_READINGS and (more := _fresh_start(days[start:], mm[start:], accuracy_mm)):
        start += more
    methods = [method]
    if start and len(days) - start < FEWEST_READINGS and method not in CONVERGING:
        # Too early for a final value, but a rate is needed most just now.
        start, methods = len(days) - FEWEST_READINGS, ["accelerating", "steady"] if method == "auto" else methods
    found = [extrapolate(days[start:] - days[start:][:1], mm[start:], accuracy_mm, name) for name in methods]
    return start, next((each for each in found if each.curve), found[-1])


def _fresh_start(days: Floats, mm: Floats, accuracy_mm: float) -> int:
    """The reading at which the movement turns back or sets off again; else 0."""
    allowed_mm = max(accuracy_mm, _BREAK_SIGMAS * _noise_mm(days, mm, accuracy_mm))
    moved_mm = mm - mm[0]
    moved_mm[1:-1] = np.median([moved_mm[:-2], moved_mm[1:-1], moved_mm[2:]], axis=0)  # one bad reading starts nothing
    moved_mm *= np.sign(moved_mm[np.abs(moved_mm).argmax()])
    if moved_mm.max() - moved_mm[-2:].max() > allowed_mm:
        return int(moved_mm.argmax())
    # Movement that only slows down never sags below a chord.
    sag_mm = _upper_hull(days, moved_mm) - moved_mm
    if sag_mm.max() <= allowed_mm:
        return 0
    speeding = trend.fit("accelerating", days - days[0], moved_mm)
    return 0 if np.abs(speeding.at(days - days[0]) - moved_mm).max() <= allowed_mm else int(sag_mm.argmax())


def _upper_hull(days: Floats, mm: Floats) -> Floats:
    corners = [0]
    while (at := corners[-1]) < len(days) - 1:
        corners.append(at + 1 + int(((mm[at + 1 :] - mm[at]) / (days[at + 1 :] - days[at])).argmax()))
    return np.asarray(np.interp(days, days[corners], mm[corners]))


def recent_rate(days: Floats, mm: Floats, count: int = _RECENT) -> tuple[float, float]:
    """The straight line through the last readings: its value at the last, and its slope in mm a day."""
    recent_days, recent_mm = days[-count:] - days[-1], mm[-count:]
    middle = recent_days.sum() / len(recent_days)
    centred = recent_days - middle
    slope = centred @ (recent_mm - recent_mm[-1]) / (centred @ centred or 1)
    return float(recent_mm.sum() / len(recent_mm) - slope * middle), float(slope)


def days_to_limit(
    days: Floats,
    value: Floats,
    limit: float,
    within_days: float,
    *,
    fresh_day: float = -np.inf,
    least: float = 1,
    held: bool = False,
) -> float | None:
    """Days from the last reading until a rising record is expected to reach a limit, if within `within_days`.

    This raises warnings, so it takes the earliest of the fitted curve and the present rates. A rate counts once it
    stands clear of the noise, and is carried on for no more than five times as long as it has been seen.

    Args:
        value: In multiples of the accuracy, like `limit` and `least`.
        fresh_day: When the load last changed. The curve is fitted from there on.
        least: How far the record must have risen in all.
        held: Whether a warning stands, which less upholds.
    """
    if len(days) < 3 or value[-1] - value.min() <= least * (0.5 if held else 1):
        return None
    deviation, found = deviations(days, value), []
    # A movement that has plainly slowed goes on slowing, though by less: its tail is longer than its start suggests.
    step_days, rates = days[-1] - days[-2], np.diff(value[-3:]) / np.diff(days[-3:])
    plain = rates[1] > 0 and (rates[0] - rates[1]) * step_days > 4 * deviation[-1]
    slowing = max(rates[1] / rates[0], 0.3) ** 0.15 if plain else 1
    fresh = int(days.searchsorted(fresh_day))
    fortnight = len(days) - int(days.searchsorted(days[-1] - _RECENT_DAYS))
    for count in {2, 3, _RECENT, fortnight, 2 * fortnight} - {1}:
        t = days[-count:] - days[-1]
        now, rate = recent_rate(days, value, count)
        sigmas = rate * float(np.std(t)) * len(t) ** 0.5 / deviation[-len(t)]
        needed = _RATE_SIGMAS * (0.5 if held else 1) * (1.5 if count < _RECENT else 1)
        # One jump followed by rest is no rate.
        goes_on = value[-1] - value[-2] >= rate * (days[-1] - days[-2]) / 2 - (1.5 if held else 0.75)
        if sigmas > needed and goes_on and -rate * t[0] > (0.5 if held else 1):
            ahead = (limit - now) / rate
            if slowing < 1 and not held:
                left = 1 - ahead / step_days * -np.log(slowing)
                ahead = step_days * np.log(left) / np.log(slowing) if left > 0 else np.inf
            found += [ahead] if held or ahead <= -5 * t[0] else []
    days, value = days[fresh:] - days[fresh:][:1], value[fresh:]
    if len(days) >= FEWEST_READINGS and not (found and min(found) <= 0):
        now, rate = recent_rate(days, value, max(_RECENT, fortnight))
        near = max(now, value[-1]) + 3 * max(rate, 0) * within_days + 2 >= limit  # spares most fits
        curve = extrapolate(days, value, least).curve if near else None
        if curve and curve.amplitude_mm > 0:
            # A movement that has set off at a steady rate also fits a curve that speeds up without end.
            borne_out = curve.method != "accelerating" or held or (rates[1] - rates[0]) * step_days > deviation[-1]
            reached = trend.days_to_reach(curve, limit) if borne_out else None
            if reached is not None and (held or reached <= 2 * days[-1]):
                found.append(reached - days[-1])
            found += [(limit - now) / rate] if rate > 0 else []
    return max(float(min(found)), 0) if found and min(found) <= within_days else None


def _noise_mm(days: Floats, mm: Floats, accuracy_mm: float) -> float:
    """The readings' scatter about the chord of their neighbours, leaning on the accuracy while they are few."""
    squares_mm2 = scatter(days, mm)[-50:] ** 2
    return float(np.sqrt((squares_mm2.sum() + 20 * (accuracy_mm / 2) ** 2) / (len(squares_mm2) + 20)))


def stabilised(days: Floats, mm: Floats, accuracy_mm: float, rate_mm_per_day: float | None = None) -> bool | None:
    """Whether movement has stopped; None where the record is too short to tell.

    By default: the last 90 days, with three readings or more, moved by no more than the accuracy. A site's own
    rate is held against the last two intervals instead.
    """
    if len(days) < 3:
        return None
    if rate_mm_per_day is not None:
        return bool((np.abs(np.diff(mm[-3:]) / np.diff(days[-3:])) <= rate_mm_per_day * (1 + 1e-9)).all())
    count = max(len(days) - int(days.searchsorted(days[-1] - STABLE_DAYS, "right")) + 1, 3)
    span_days = days[-1] - days[-count:][0]
    _now_mm, rate = recent_rate(days, mm, count)
    if abs(rate) * span_days > accuracy_mm or abs(mm[-1] - np.median(mm[-count:])) > 1.5 * accuracy_mm:
        return False
    return True if span_days >= STABLE_DAYS else None
