"""What a record of settlements says about its future: which curve, whether it broke, whether it has stopped."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from geomon.common.arrays import Floats
from geomon.engineering import trend
from geomon.engineering.trend import CONVERGING, FEWEST_READINGS, SHAPES, Curve

STABLE_DAYS = 90
_RECENT = 5  # readings that give the present rate
_BREAK_SIGMAS = 4.0  # about one chance in 200 that a year of weekly noise passes it


class NoForecast(Enum):
    TOO_FEW = "too few"
    WITHIN_ACCURACY = "within accuracy"
    NO_CONVERGENCE = "no convergence"
    NO_ACCELERATION = "no acceleration"


@dataclass(frozen=True)
class Outlook:
    curve: Curve | None
    why_not: NoForecast | None = None
    held_out_mm: dict[str, float] = field(default_factory=dict)
    final_band_mm: tuple[float, float] | None = None


def extrapolate(days: Floats, mm: Floats, accuracy_mm: float, method: str = "auto") -> Outlook:
    """Fit one method or, for "auto", the one that best predicts readings held out from its fit."""
    if len(days) < FEWEST_READINGS:
        return Outlook(None, NoForecast.TOO_FEW)
    if not _moves(days, mm, accuracy_mm):
        return Outlook(None, NoForecast.WITHIN_ACCURACY)
    curves = {name: trend.fit(name, days, mm) for name in (SHAPES if method == "auto" else [method])}
    errors_mm = {name: trend.held_out_error_mm(name, days, mm) for name in curves}
    shown = {name for name, curve in curves.items() if name == "steady" or trend.bends(curve, days, mm)}
    # A line through readings that speed up understates today's rate, however well it did on the earlier ones.
    shown -= {"steady"} if "accelerating" in shown else set()
    for name in sorted((name for name in curves if name in shown), key=errors_mm.__getitem__):
        curve = curves[name]
        if name not in CONVERGING:
            return Outlook(curve, None, errors_mm)
        (low_mm,), (high_mm,) = trend.band_mm(curve, days, mm, np.array([np.inf]))
        # A final value far beyond all that was measured is a guess; the curve still serves for the near future.
        # Where the user has chosen the shape, it is enough that the readings pin that curve down.
        known = abs(curve.amplitude_mm) <= 3 * np.ptp(mm) or (method != "auto" and trend.is_pinned(curve, days, mm))
        return Outlook(curve, None, errors_mm, (float(low_mm), float(high_mm)) if known else None)
    why_not = NoForecast.NO_ACCELERATION if method == "accelerating" else NoForecast.NO_CONVERGENCE
    return Outlook(None, why_not, errors_mm)


def _moves(days: Floats, mm: Floats, accuracy_mm: float) -> bool:
    """Whether some curve moves by more than the accuracy, and by more than the readings' scatter explains."""
    curve = min((trend.fit(name, days, mm) for name in ("asaoka", "accelerating")), key=lambda c: c.squares_mm2)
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
    slope, value = np.polyfit(days[-count:] - days[-1], mm[-count:], 1)
    return float(value), float(slope)


def days_to_limit(days: Floats, mm: Floats, limit_mm: float, accuracy_mm: float, within_days: float) -> float | None:
    """Days from the last reading until a rising record is expected to reach a limit, if within `within_days`.

    This raises warnings, so it takes the earlier of the fitted curve and the present rate. The rate also
    serves where a new stage has left too few readings for a curve.
    """
    if len(days) < 3:
        return None
    now_mm, rate = recent_rate(days, mm)
    if max(now_mm, mm[-1]) + 3 * max(rate, 0) * within_days + 2 * accuracy_mm < limit_mm:  # spares most fits
        return None
    found = []
    curve = extrapolate(days, mm, accuracy_mm).curve
    if curve and curve.amplitude_mm > 0 and (reached := trend.days_to_reach(curve, limit_mm)) is not None:
        found.append(reached - days[-1])
    moved_mm = rate * (days[-1] - days[-_RECENT:][0])
    # One jump followed by rest is no rate.
    goes_on = mm[-1] - mm[-2] >= rate * (days[-1] - days[-2]) / 2 - 0.75 * accuracy_mm
    if rate > 0 and goes_on and (moved_mm > accuracy_mm or (curve and curve.amplitude_mm > 0)):
        found.append((limit_mm - now_mm) / rate)
    return max(float(min(found)), 0) if found and min(found) <= within_days else None


def break_from_trend(days: Floats, mm: Floats, accuracy_mm: float) -> float | None:
    """Where the last one to three readings leave the line through those before: what that gave for the last."""
    for count in (1, 2, 3):
        before = slice(max(len(days) - count - 10, 0), len(days) - count)
        if len(days) - count < 5:
            break
        t, s = days[before], mm[before]
        slope, at_mean_mm = np.polyfit(t - t.mean(), s, 1)
        expected_mm = at_mean_mm + slope * (days[-count:] - t.mean())
        # Slowing down is no break, so what counts is lying beyond both the line and standing still.
        still_mm = at_mean_mm + slope * (t[-1] - t.mean())
        edges_mm = (np.maximum(expected_mm, still_mm), np.minimum(expected_mm, min(still_mm, s[-1])))
        leverage = 1 / count + 1 / len(t) + (days[-count:].mean() - t.mean()) ** 2 / ((t - t.mean()) ** 2).sum()
        allowed_mm = max(
            accuracy_mm, _BREAK_SIGMAS * _noise_mm(days[:-count], mm[:-count], accuracy_mm) * leverage**0.5
        )
        for sign, edge_mm in zip((1, -1), edges_mm, strict=True):
            beyond_mm = sign * (mm[-count:] - edge_mm)
            if beyond_mm.mean() > allowed_mm and beyond_mm[-1] > accuracy_mm:
                return float(expected_mm[-1])
    return None


def _noise_mm(days: Floats, mm: Floats, accuracy_mm: float) -> float:
    """The readings' scatter about the chord of their neighbours, leaning on the accuracy while they are few."""
    share = (days[1:-1] - days[:-2]) / (days[2:] - days[:-2])
    offsets_mm = mm[1:-1] - (1 - share) * mm[:-2] - share * mm[2:]
    squares_mm2 = (offsets_mm**2 / (1 + share**2 + (1 - share) ** 2))[-50:]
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
