"""How long the look at loggers' trends takes for records of different lengths, and what that makes of a city's round.

Each sensor has noise and a daily swing; one in fifty has set off towards its limit in the last days. On PostgreSQL.

    python -m benchmarks.trend_round
"""

import sys
import time
from contextlib import closing

import numpy as np

from benchmarks.common import database, report, sensor_site
from geomon.common.clock import DAY_MS, HOUR_MS, MINUTE_MS, now_ms
from geomon.common.pace import Budget
from geomon.monitor.alarms import early
from geomon.monitor.jobs import trend_rounds
from geomon.monitor.readings.summarise import STRETCH, summarise
from geomon.monitor.workspace import Role, connect
from geomon.store import readings
from geomon.store.rows import ROW
from tests.support import build

CITY, MOVING_EVERY = 100_000, 50
RECORDS = {
    "a quarter of an hour of minutes": (5000, 15, MINUTE_MS),
    "100 days of hours": (1000, 2400, HOUR_MS),
    "100 days of minutes": (200, 144_000, MINUTE_MS),
}


def record(number: int, count: int, step_ms: int) -> tuple[np.ndarray, np.ndarray]:
    random, time_ms = np.random.default_rng(number), now_ms() - step_ms * np.arange(count, 0, -1)
    days = (time_ms - time_ms[-1]) / DAY_MS
    value = random.uniform(40, 60) + 2 * np.sin(2 * np.pi * days) + random.normal(0, 0.1, count)
    return time_ms, (value + (number % MOVING_EVERY == 0) * 2 * (days + 8).clip(0)).round(2)


def measure(sensors: int, count: int, step_ms: int) -> tuple[float, int, float]:
    """Seconds a sensor, how many have a sign, and the seconds to summarise a million readings."""
    with database("postgresql") as db, closing(connect(db)) as ws:
        build.apply(ws, sensor_site(sensors, "json://127.0.0.1:9/unused"))
        with ws.changing("s", Role.ADMIN) as (tx, site):
            for channel in readings.add_channels(tx, site.id, [(f"P{n}", "reading", "kPa") for n in range(sensors)]):
                rows = np.zeros(count, ROW)
                rows["channel_id"] = channel.id
                rows["time_ms"], rows["value"] = record(int(channel.instrument[1:]), count, step_ms)
                readings.insert(tx, rows)
        with ws.reading("s") as (tx, site):
            started_s = time.perf_counter()
            looked = early.look(tx, site, trend_rounds.subjects(site), now_ms())
            each_s = (time.perf_counter() - started_s) / sensors
        started_s, budget = time.perf_counter(), Budget(10)
        summarised = STRETCH * summarise(ws, budget.goes_on)
        million_s = (time.perf_counter() - started_s) * 1e6 / summarised if summarised else 0
    return each_s, len({subject for _check, subject in looked.findings}), million_s


def main() -> None:
    holds = []
    for name, (sensors, count, step_ms) in RECORDS.items():
        each_s, signs, million_s = measure(sensors, count, step_ms)
        print(f"{name}: {1000 * each_s:.2f} ms a sensor, or {CITY * each_s / 60:.1f} min for {CITY:,}")
        if million_s:
            print(f"summaries: {million_s:.1f} s a million readings")
        moving = sensors // MOVING_EVERY * (count * step_ms > 8 * DAY_MS)
        holds.append(report(f"sensors with a sign, other than the {moving} that move", abs(signs - moving), 0))
    sys.exit(not all(holds))


if __name__ == "__main__":
    main()
