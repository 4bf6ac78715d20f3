"""A trend of 1 M points against a short one of 1,440, a day's, straight after the import: no job runs."""

import sys
import time
from contextlib import closing

from benchmarks.common import KINDS, database, geomon, report, scratch, sensor_site

SHORT = 1440


def build(db, count):
    """P0 has `count` made-up readings a minute apart, one in every 10,007 a peak; P1 has the short record."""
    import numpy as np

    value = np.random.default_rng(0).uniform(40, 60, count).round(3)
    value[::10_007] = 70 + np.arange(len(value[::10_007])) / 1000
    moments = (np.datetime64("2020-01-01T00:00") + np.arange(count)).astype(str).tolist()
    with scratch() as folder:
        (folder / "site.toml").write_text(sensor_site(2))
        geomon(db, "site", "apply", folder / "site.toml")
        for key, size in (("P0", count), ("P1", SHORT)):
            lines = map("{},{}".format, moments[:size], value[:size].tolist())
            (folder / "logger.csv").write_text(f"time,{key}\n" + "\n".join(lines) + "\n")
            geomon(db, "import", "s", folder / "logger.csv")
    return set(value[::10_007].tolist())


def seconds(work):
    started_s = time.perf_counter()
    work()
    return time.perf_counter() - started_s


def measure(kind, count):
    from geomon.monitor.readings.trends import trend
    from geomon.monitor.workspace import connect

    with database(kind) as db:
        peaks = build(db, count)
        with closing(connect(db)) as ws:
            trend(ws, "s", "P1")
            first_s = seconds(lambda: trend(ws, "s", "P0"))
            turns = [[seconds(lambda key=key: trend(ws, "s", key)) for key in ("P0", "P1")] for _turn in range(15)]
            points = trend(ws, "s", "P0").points
    long_s, short_s = map(min, zip(*turns, strict=True))
    print(f"{kind}: the first after the import took {1000 * first_s:.1f} ms")
    return [
        report(f"{kind}: long ({1000 * long_s:.1f} ms) over short ({1000 * short_s:.1f} ms)", long_s / short_s, 2),
        report(f"{kind}: points sent", len(points), 4000),
        report(f"{kind}: peaks lost", len(peaks - set(points["value"])), 0),
    ]


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    results = [measure(kind, size) for kind in KINDS]
    sys.exit(not all(map(all, results)))
