"""Reading a clean CSV file of 1 M values, against a bare `pandas.read_csv` with dates parsed.

python -m benchmarks.read_csv [VALUES]
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import report, scratch, write_logger_file
from geomon import ingest

MOST_RATIO = 3
SENSORS = 200


def write_long_file(path: Path, instruments: int, rows: int) -> Path:
    """Made-up elevations, one survey a minute."""
    times = pd.date_range("2020-01-01", periods=rows // instruments, freq="min").repeat(instruments)
    names = [f"M{number}" for number in range(instruments)] * (rows // instruments)
    values = np.random.default_rng(0).uniform(12, 13, len(names)).round(4)
    pd.DataFrame({"instrument": names, "time": times, "elevation_m": values}).to_csv(path, index=False)
    return path


def best_s(work: Callable[[Path], object], path: Path) -> float:
    """CPU time, so that neither side gains from threads."""
    spent = []
    for _attempt in range(3):
        started_s = time.process_time()
        work(path)
        spent.append(time.process_time() - started_s)
    return min(spent)


def main(values: int) -> bool:
    with scratch() as folder:
        files = {
            "wide": write_logger_file(folder / "wide.csv", SENSORS, values // SENSORS),
            "long": write_long_file(folder / "long.csv", SENSORS, values),
            "long, every time distinct": write_long_file(folder / "one.csv", 1, values),
        }
        held = []
        for name, path in files.items():
            bare_s = best_s(lambda path: pd.read_csv(path, parse_dates=["time"]), path)
            own_s = best_s(lambda path: ingest.read(ingest.File.at(path)), path)
            held.append(report(f"{name}: {own_s:.2f} s over {bare_s:.2f} s", own_s / bare_s, MOST_RATIO))
    return all(held)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000))
