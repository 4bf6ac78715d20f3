"""One made-up year of a site: what truly moved, what the instruments read, and what went wrong on the way."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

HOURS = 364 * 24
START = np.datetime64("2021-01-04T00:00")
PLAN_M = np.array([(12.0 * i, 10.0 * j) for j in range(2) for i in range(3)])
MARKERS, PRISMS = [f"M{n}" for n in range(1, 7)], [f"R{n}" for n in range(1, 7)]
SUBJECTS = {"house": MARKERS, "tower": PRISMS, "P": ["P"], "C": ["C"], "A": ["A"]}
STEP_HOURS = {"house": 168, "tower": 3, "P": 1, "C": 1, "A": 6}
NOISE = {"house": 0.4, "tower": 0.7, "P": 0.3, "C": 0.01, "A": 2.0}
# The value at rest, the daily and the yearly swing either way, and the limit.
SENSORS = {"P": (50, 1.0, 4.0, 100), "C": (0.5, 0.12, 0.5, 3), "A": (600, 8.0, 20.0, 800)}
UNITS = {"P": "kPa", "C": "mm", "A": "kN"}
MOVING = 0.35  # the share of subjects that truly pass their limit in the year
GROSS_ERRORS = 0.002  # of a robot's readings
A_YEAR = {
    ("house", "reset"): 0.3,
    ("house", "slip"): 0.4,
    ("house", "lost"): 0.2,
    ("house", "year"): 0.1,
    ("house", "datum"): 0.05,
    ("house", "benchmark"): 0.1,
    ("tower", "reset"): 0.2,
    ("P", "code"): 2.0,
    ("P", "slip"): 0.5,
    ("P", "stuck"): 0.2,
    ("P", "clock"): 0.05,
    ("C", "reset"): 0.2,
    ("C", "range"): 0.2,
    ("A", "reset"): 0.1,
}


def document(key: str) -> str:
    text = f'[site]\nkey = "{key}"\ntimezone = "UTC"\n[[recipient]]\nurl = "json://127.0.0.1:9/unused"\n'
    for structure, kind in (("house", "marker"), ("tower", "prism")):
        text += f'[[structure]]\nkey = "{structure}"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'
        text += "interval_days = 7\n"
        for name, (x_m, y_m) in zip(SUBJECTS[structure], PLAN_M, strict=True):
            text += f'[[instrument]]\nkey = "{name}"\nkind = "{kind}"\nstructure = "{structure}"\n'
            text += f"x_m = {x_m}\ny_m = {y_m}\n"
    text += "".join(f'[[instrument]]\nkey = "B{n}"\nkind = "benchmark"\nelevation_m = 12.0\n' for n in (1, 2))
    return (
        text + '[[instrument]]\nkey = "P"\nkind = "piezometer"\nabove = { warning = 80, alarm = 100 }\n'
        '[[instrument]]\nkey = "C"\nkind = "crackmeter"\nrange = [-25, 25]\nabove = { alarm = 3 }\n'
        '[[instrument]]\nkey = "A"\nkind = "load-cell"\nabove = { warning = 720, alarm = 800 }\n'
    )


@dataclass
class Mishap:
    kind: str
    subject: str
    instrument: str
    hour: int
    until_hour: int
    size: float = 0.0


@dataclass
class Year:
    true: dict[str, np.ndarray] = field(default_factory=dict)  # by instrument, at its subject's hours
    read: dict[str, np.ndarray] = field(default_factory=dict)  # NaN where it was not read
    stamp_hours: dict[str, np.ndarray] = field(default_factory=dict)  # by subject: what its files say the time was
    steady_hours: dict[str, tuple[int, int]] = field(default_factory=dict)  # by moving subject: while it stays
    mishaps: list[Mishap] = field(default_factory=list)


def hours_of(subject: str) -> np.ndarray:
    return np.arange(0, HOURS, STEP_HOURS[subject])


def share_of_limit(subject: str, values: dict[str, np.ndarray], less: float = 0) -> np.ndarray:
    """The worst check over its limit at each reading, with `less` taken off every value and difference."""
    if subject in SENSORS:
        return (values[subject] - less) / SENSORS[subject][3]
    mm = np.array([values[key] for key in SUBJECTS[subject]])
    shares = [(mm - less) / 30, (-mm - less) / 5]
    shares += [
        [(np.abs(mm[a] - mm[b]) - less * 2**0.5) / np.hypot(*(PLAN_M[a] - PLAN_M[b]))]
        for a, b in combinations(range(len(mm)), 2)
    ]
    return np.nan_to_num(np.vstack(shares), nan=0).max(axis=0)


def year_of(random: np.random.Generator) -> Year:
    year = Year()
    for subject, keys in SUBJECTS.items():
        hours = year.stamp_hours[subject] = hours_of(subject)
        for key, true in zip(keys, _truth(random, year, subject, hours), strict=True):
            year.true[key] = true
            year.read[key] = true + random.normal(0, NOISE[subject], len(hours))
    for key in ("B1", "B2"):
        year.read[key] = random.normal(0, NOISE["house"], len(hours_of("house")))
    for key in PRISMS:
        for at in np.flatnonzero(random.random(len(year.read[key])) < GROSS_ERRORS).tolist():
            year.read[key][at] += random.choice([-1, 1]) * random.uniform(10, 60)
            year.mishaps.append(Mishap("gross", "tower", key, 3 * at, 3 * at))
    for (subject, kind), rate in A_YEAR.items():
        for _ in range(random.poisson(rate)):
            _befall(random, year, subject, kind)
    return year


def _truth(random: np.random.Generator, year: Year, subject: str, hours: np.ndarray) -> list[np.ndarray]:
    grown = np.zeros(len(hours))
    if random.random() < MOVING:
        start, length = random.uniform(40, 220) * 24, 24 * 60 ** random.random()
        back = random.uniform(30, 60) * 24 + start + length if subject == "P" and random.random() < 0.5 else HOURS
        grown = np.interp(hours, [start, start + length, back, back + 20 * 24], [0, 1, 1, 0])
        grown *= random.uniform(1.05, 2)
        year.steady_hours[subject] = (round(start + length), round(back))
    if subject in SENSORS:
        rest, daily, yearly, limit = SENSORS[subject]
        weather = np.repeat(random.uniform(0.6, 1.4, HOURS // 24), 24)[hours]
        swings = daily * weather * np.sin(hours * 2 * np.pi / 24) + yearly * np.sin(hours * 2 * np.pi / HOURS)
        return [rest + swings + grown * (limit - rest)]
    # The whole building sinks, or one corner does.
    shape_mm = 30 * random.uniform(0.9, 1, 6) if random.random() < 0.5 else np.array([12.0, 4, 0, 2, 0, 0])
    return [grown * own for own in shape_mm * (1 if shape_mm[2] == 0 else 30 / shape_mm.max())]


def _befall(random: np.random.Generator, year: Year, subject: str, kind: str) -> None:
    step, key = STEP_HOURS[subject], str(random.choice(SUBJECTS[subject]))
    at = int(random.uniform(30, 330) * 24 // step)
    lasting = at + int(random.uniform(2, 12) * 24 // step)
    near = (m for m in year.mishaps if m.subject == subject and m.kind != "gross")
    if np.isnan(year.read[key][at:]).any() or any(abs(m.hour - at * step) < 21 * 24 for m in near):
        return
    read, stop = year.read[key], at + 1
    size = random.choice([-1, 1]) * {"P": 60, "C": 8, "A": 500}.get(subject, 60) * random.uniform(0.25, 1.25)
    match kind:
        case "reset":
            size = -read[at] if subject == "A" else size  # an anchor's cell is torn off
            read[at:] += size
        case "slip":
            read[at] += size
        case "lost":
            read[at:] = year.true[key][at:] = np.nan
        case "code":
            read[at] = random.choice([-9999, -7999, 6999, -99999])
        case "stuck":
            read[at : (stop := lasting)] = read[at]
        case "range":
            read[at : (stop := lasting)] -= 480
        case "datum":
            size = -28_000
            for name in (*MARKERS, "B1", "B2"):
                year.read[name][at:] += size
        case "benchmark":
            year.read[key := "B2"][at:] += (size := abs(size))
        case "year":
            year.stamp_hours[subject] = year.stamp_hours[subject].copy()
            year.stamp_hours[subject][at] -= 8760 * int(random.choice([1, 1, 10]))
        case "clock":
            year.stamp_hours[subject] = year.stamp_hours[subject].copy()
            year.stamp_hours[subject][at : (stop := lasting)] -= 21 * 8766 + at
    year.mishaps.append(Mishap(kind, subject, key, at * step, (stop - 1) * step, float(size)))


def table(year: Year, subject: str, after_hour: int, until_hour: int) -> str | None:
    """The CSV file of one subject's readings in a period, if it has any."""
    hours = hours_of(subject)
    at = np.flatnonzero((hours > after_hour) & (hours <= until_hour))
    times = (START + year.stamp_hours[subject][at].astype("m8[h]")).astype(str)
    keys = SUBJECTS[subject] + (["B1", "B2"] if subject == "house" else [])
    sensor = subject in SENSORS
    rows = [
        f"{key},{time},{value:.3f},{UNITS[key]}" if sensor else f"{key},{time},{12 - value / 1000:.5f}"
        for key in keys
        for time, value in zip(times, year.read[key][at].tolist(), strict=True)
        if value == value
    ]
    header = "instrument,time,value,unit" if sensor else "instrument,time,elevation_m"
    return "\n".join([header, *rows, ""]) if rows else None
