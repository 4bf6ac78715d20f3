"""Do the early warnings and the trend forecast help? Seeded, made-up instruments, and one real plate.

    python -m benchmarks.forecast_skill [SEED] [E990M.csv] [--count 300] [--only interval|crossings|still|steps]

None of the curves is one that geomon fits. Warnings are asked of the product's own rules, reading by reading, under a
site document. The rules' constants were set on seed 1; the default seed is another.
"""

import argparse
import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from geomon.common.clock import DAY_MS, day_start_ms
from geomon.engineering import outlook
from geomon.engineering.series import Series
from geomon.monitor.alarms.early import CHECKS, signs_of
from geomon.site.document import Site

ACCURACY_MM = 2.0
START = date(2020, 1, 6)


def terzaghi(x):
    m = np.pi * (np.arange(60) + 0.5)
    return np.where(x > 0, 1 - (2 / m**2 * np.exp(-np.outer(0.4 * x, m**2))).sum(axis=1), 0)


SHAPES = {
    "one-dimensional consolidation": terzaghi,
    "two layers": lambda x: 1 - 0.6 * np.exp(-2 * x) - 0.4 * np.exp(-x / 2),
    "consolidation under a ramp": lambda x: np.mean([terzaghi(np.maximum(x - d, 0)) for d in (0, 0.1, 0.2, 0.3)], 0),
    "Gompertz": lambda x: (np.exp(-1.2 * np.exp(-1.3 * x)) - np.exp(-1.2)) / (1 - np.exp(-1.2)),
    "tanh": lambda x: np.tanh(0.8 * x),
}


@dataclass(frozen=True)
class Kind:
    """Ranges are drawn from evenly."""

    keys: dict
    start: float
    change: tuple[float, float]  # in the end; negative where it falls
    tau_days: tuple[float, float]
    noise: tuple[float, float]
    season: tuple[float, float]  # the amplitude of one that only swings
    step_days: float = 7


KINDS = {
    "settlement": Kind({"kind": "marker"}, 0, (15, 120), (30, 150), (0.3, 1), (0.5, 2)),
    "wall movement": Kind({"kind": "inclinometer"}, 0, (15, 80), (10, 50), (0.3, 1), (0.5, 2)),
    "load": Kind({"kind": "load-cell"}, 200, (300, 1500), (10, 50), (3, 15), (20, 100)),
    "crack": Kind({"kind": "crackmeter"}, 0.3, (1, 6), (30, 120), (0.01, 0.05), (0.1, 0.5)),
    "water level": Kind({"kind": "sensor", "unit": "m"}, -25, (-8, -2), (10, 60), (0.02, 0.08), (0.1, 0.8), 3),
}


class Instrument:
    """Two readings before the works, then one to three stages; readings a day early or late, one in eight missed."""

    def __init__(self, rng, kind):
        self.kind, self.shape, self.tau_days = kind, rng.choice(list(SHAPES)), rng.uniform(*kind.tau_days)
        self.stages = np.cumsum([2 * kind.step_days, *rng.integers(40, 120, rng.integers(0, 3))])
        self.change = rng.uniform(*kind.change)
        self.loads = self.change * rng.dirichlet(np.full(len(self.stages), 4))
        self.days = reading_days(rng, self.stages[-1] + 4 * self.tau_days, kind.step_days)
        self.value = self.truth(self.days) + rng.normal(0, rng.uniform(*kind.noise), len(self.days))
        # A designer is out by a third in all, and by a quarter more from stage to stage.
        self.design = kind.start + np.cumsum(self.loads * rng.lognormal(rng.normal(0, 0.3), 0.25, len(self.loads)))

    def truth(self, days):
        pairs, shape = zip(self.stages, self.loads, strict=True), SHAPES[self.shape]
        return self.kind.start + sum(load * shape(np.maximum(days - start, 0) / self.tau_days) for start, load in pairs)

    def site(self, share, *, designed):
        design = [{"from": f"s{n}", "value": float(value)} for n, value in enumerate(self.design)] if designed else []
        return site_of(self.kind, share * self.change, self.stages, design)


def reading_days(rng, length_days, step_days):
    days = np.arange(0, length_days, float(step_days))
    days[1:] += rng.integers(-1, 2, len(days) - 1)
    return days[(rng.random(len(days)) > 1 / 8) | (days == 0)]


def site_of(kind, room, stages=(), design=()):
    limit = {"above" if room > 0 else "below": {"alarm": kind.start + room}}
    dated = [{"key": f"s{n}", "date": START + timedelta(int(day))} for n, day in enumerate(stages)]
    instrument = {"key": "X", "forecast": list(design), **kind.keys, **limit}
    return Site.model_validate({"site": {"key": "s"}, "instrument": [instrument], "stage": dated})


def signs(doc, days, value, held=(), only=CHECKS):
    """The early warnings that stand at the last of these readings."""
    time_ms = day_start_ms(START, doc.zone) + np.round(days * DAY_MS).astype(np.int64)
    found = signs_of(doc, ("instrument", "X"), {"X": {"value": Series(time_ms, value)}}, int(time_ms[-1]), held, only)
    return {check for check, sign in found.items() if sign}


def interval(rng, count):
    held, errors = defaultdict(list), []
    for _ in range(10 * count):
        marker = Instrument(rng, KINDS["settlement"])
        until = marker.stages[-1] + rng.uniform(0.8, 3.5) * marker.tau_days
        keep = (marker.days >= marker.stages[-1]) & (marker.days <= until)
        days, mm = marker.days[keep], marker.value[keep]
        _first, found = outlook.extrapolate_latest(days - days[:1], mm, ACCURACY_MM)
        if found.final_band_mm:
            low_mm, high_mm = found.final_band_mm
            held[marker.shape].append(low_mm <= marker.change <= high_mm)
            errors.append((abs(found.curve.final_mm / marker.change - 1), (high_mm - low_mm) / marker.change))
    error, width = np.median(errors, axis=0)
    print(f"Final value inside the 90 % interval: {np.concatenate(list(held.values())).mean():.1%}")
    print(f"  {len(errors)} of {10 * count} gave a final value; median error {error:.1%}, median width {width:.1%}")
    for shape, results in sorted(held.items()):
        print(f"  {shape}: {np.mean(results):.1%} (target 87–95 %)")


def crossings(rng, count):
    """A crossing is the first reading at which the true value is past the limit. None is left out.

    It is announced if `limit_expected` stands two readings before it. Half the instruments have design values by stage.
    """
    print("Crossings announced two readings or more ahead (target 95 %); warned though it ends 20–50 % short")
    young = defaultdict(list)
    for name, kind in KINDS.items():
        ahead, needless = [], []
        while len(ahead) < count:
            made, share, designed = Instrument(rng, kind), rng.uniform(0.6, 0.95), len(ahead) % 2 == 1
            if not len(past := np.flatnonzero((made.truth(made.days) - kind.start) / made.change > share)):
                continue
            ahead.append(stands(made, made.site(share, designed=designed), past[0] - 1))
            stage = made.stages[made.stages <= made.days[past[0]]][-1]
            if (made.days[: past[0]] >= stage).sum() < 4:
                young[designed].append(ahead[-1])
                young[None].append(ahead[-1])
            if len(needless) < count // 3:
                doc = made.site(rng.uniform(1.25, 2), designed=designed)
                needless.append(any(expected(made, doc, n) for n in range(1, len(made.days) + 1)))
        print(f"  {name}: {np.mean(ahead):.1%} of {count}; {np.mean(needless):.1%} of {len(needless)}")
    for designed, words in ((None, "all (target 80 %)"), (True, "with design values"), (False, "without")):
        print(f"  within four readings of a stage, {words}: {np.mean(young[designed]):.1%} of {len(young[designed])}")


def expected(made, doc, count, held=()):
    return signs(doc, made.days[:count], made.value[:count], held, ["limit_expected"])


def stands(made, doc, count):
    """Whether it opened at some reading, and has been upheld at each since."""
    for n in range(count, 0, -1):
        if expected(made, doc, n):
            return True
        if not expected(made, doc, n, ["limit_expected"]):
            break
    return False


def swinging(rng, kind, *, seasonal, logged):
    """A year of noise, with the seasons if asked; a logger also has a daily swing, and weather that lasts for days."""
    days = np.arange(0, 365, 1 / 4) if logged else reading_days(rng, 365, kind.step_days)
    noise, amplitude = rng.uniform(*kind.noise), rng.uniform(*kind.season) * seasonal
    value = kind.start + rng.normal(0, noise, len(days))
    value += amplitude * np.sin(2 * np.pi * (days / 365.25 + rng.random()))
    if logged:
        weather = np.convolve(rng.normal(0, 1, len(days) + 79), np.exp(-np.arange(80) / 16), "valid") / 8.5**0.5
        value += amplitude * (0.3 * np.sin(2 * np.pi * (days + rng.random())) + 0.1 * weather)
    # Nobody sets a limit within the swing.
    room = rng.uniform(*kind.change)
    return site_of(kind, np.sign(room) * max(abs(room), 4 * amplitude)), days, value - value[0] * (kind.start == 0)


def still(rng, count):
    print("Still or seasonal instruments with any early warning in their first year (target under 1 %)")
    for words, seasonal, logged in (("still", False, False), ("seasonal", True, False), ("logged", True, True)):
        warned = defaultdict(list)
        for name, kind in KINDS.items():
            for _ in range(count // (12 if logged else 3)):
                doc, days, value = swinging(rng, kind, seasonal=seasonal, logged=logged)
                counts = range(4, len(days) + 1, 4 if logged else 1)
                warned[name].append(any(signs(doc, days[:n], value[:n]) for n in counts))
        every = np.concatenate(list(warned.values()))
        print(f"  {words}: {every.mean():.2%} of {len(every)};", ", ".join(f"{k} {sum(v)}" for k, v in warned.items()))


def steps(rng, count):
    caught, ended = [], []
    doc = site_of(KINDS["settlement"], 1000)
    for _ in range(count):
        days = reading_days(rng, 365, 7)
        mm = rng.normal(0, rng.uniform(0.3, 1), len(days)) + 6 * (days >= days[30])
        caught.append(any("trend" in signs(doc, days[:n], mm[:n]) for n in (31, 32)))
    for _ in range(count // 10):
        days, held, opened = np.arange(0, 90, 1 / 4), set(), 0
        mm = rng.normal(0, rng.uniform(0.5, 1.5), len(days)) + np.maximum(days - 30, 0)
        for n in range(4, len(days), 4):
            opened += "trend" in (now := signs(doc, days[:n], mm[:n], held)) - held
            held = now
        ended.append(opened != 1 or "trend" not in held)
    print(f"A step of 6 mm caught within two surveys: {np.mean(caught):.1%} of {count}")
    print(f"Prisms that set off at 1 mm a day, and did not keep one warning open: {sum(ended)} of {len(ended)}")


def plate(path):
    with open(path, newline="") as file:
        rows = [(datetime.strptime(r[1], "%m/%d/%Y"), float(r[6]) * 1000, float(r[7])) for r in csv.reader(file)]
    fill_m = np.array([row[2] for row in rows])
    start = int(np.flatnonzero(np.diff(fill_m) > 0.25)[-1]) + 1
    days = np.array([(row[0] - rows[start][0]).days for row in rows[start:]], float)
    mm = np.array([row[1] for row in rows[start:]])
    print(f"Plate E990M, from its last lift on {rows[start][0]:%Y-%m-%d}; the last reading is {mm[-1]:.0f} mm")
    for cut in range(6, len(days) - 1, 4):
        first, found = outlook.extrapolate_latest(days[:cut], mm[:cut], 10)
        curve, since_days = found.curve, days[first:] - days[first]
        low, high = outlook.trend.band_mm(curve, since_days[: cut - first], mm[first:cut], since_days[-1:])
        (last_mm,) = curve.at(since_days[-1:])
        print(
            f"  from {rows[start + cut - 1][0]:%Y-%m-%d}: {curve.method} {last_mm:.0f} mm"
            f" ({last_mm / mm[-1] - 1:+.1%}), interval {low[0]:.0f}–{high[0]:.0f}"
        )


def main():
    measures = {measure.__name__: measure for measure in (interval, crossings, still, steps)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", nargs="?", type=int, default=2028)
    parser.add_argument("plate", nargs="?")
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--only", choices=measures)
    given = parser.parse_args()
    for number, (name, measure) in enumerate(measures.items()):
        if given.only in (None, name):
            measure(np.random.default_rng([given.seed, number]), given.count)
    if given.plate:
        plate(given.plate)


if __name__ == "__main__":
    main()
