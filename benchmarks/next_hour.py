"""Importing and judging one more hour, on a history and on ten times that history.

python -m benchmarks.next_hour [--rows 2000] [sqlite] [postgresql]

It is timed inside one process, since a command's start-up would hide any difference.
"""

import argparse
import statistics
import sys
import time
from contextlib import ExitStack, closing

from benchmarks.common import KINDS, database, report, scratch, sensor_site, write_logger_file
from geomon.ingest import File
from geomon.monitor.imports.files import import_files
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.workspace import connect

SENSORS, HOURS = 200, 11


def site_text() -> str:
    """Some sensors have a limit on their rate, some a zero, and one an alarm that has stood from the start."""
    text = sensor_site(SENSORS).replace("warning = 80, alarm = 100", "warning = 20, alarm = 30", 1)
    for number in range(1, 21):
        more = "rate_per_day = { alarm = 1e6 }" if number % 2 else "zero = 2020-01-01"
        text = text.replace(f'key = "P{number}"\n', f'key = "P{number}"\n{more}\n')
    return text


def medians_s(kind: str, sizes: tuple[int, int]) -> list[float]:
    with ExitStack() as stack:
        path = stack.enter_context(scratch()) / "logger.csv"
        spaces = [stack.enter_context(closing(connect(stack.enter_context(database(kind))))) for _rows in sizes]
        for ws, rows in zip(spaces, sizes, strict=True):
            apply_site(ws, File("site.toml", site_text().encode()))
            import_files(ws, "s", [File.at(write_logger_file(path, SENSORS, rows))])
        times_s: list[list[float]] = [[], []]
        for hour in range(HOURS):
            for ws, rows, own in zip(spaces, sizes, times_s, strict=True):
                file = File.at(write_logger_file(path, SENSORS, 60, first_row=rows + 60 * hour))
                started_s = time.perf_counter()
                added = import_files(ws, "s", [file]).added
                own.append(time.perf_counter() - started_s)
                assert added == 60 * SENSORS
        return [statistics.median(own) for own in times_s]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--rows", type=int, default=2000)
    given = parser.parse_args()
    held = []
    for kind in given.kinds:
        short_s, long_s = medians_s(kind, (given.rows, 10 * given.rows))
        what = f"{kind}: {short_s:.3f} s on {SENSORS * given.rows:,} readings, {long_s:.3f} s on ten times that; ratio"
        held.append(report(what, long_s / short_s, 1.2))
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
