"""A million readings imported and judged, against pandas and SQLModel; their size; and ten million.

python -m benchmarks.import_speed [--rows 5000] [--repeats 3] [--skip-large] [sqlite] [postgresql]
"""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.common import KINDS, Cost, database, geomon, report, run, scratch, sensor_site, write_logger_file

SENSORS = 200
MOST_RATIO = {"sqlite": 0.15, "postgresql": 0.35}


def baseline(kind: str, file: Path) -> Cost:
    with database(kind) as db:
        return run(sys.executable, "-m", "benchmarks.import_baseline", db, file)


def imported(kind: str, site: Path, file: Path) -> tuple[Cost, int]:
    """What the import cost, and by how many bytes it grew a SQLite database besides the source file."""
    with database(kind) as db:
        geomon(db, "site", "apply", site)
        if kind != "sqlite":
            return geomon(db, "import", "s", file), 0
        import sqlite3

        before = Path(db).stat().st_size
        cost = geomon(db, "import", "s", file)
        with closing(sqlite3.connect(db)) as connection:
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            (source,) = connection.execute("SELECT sum(length(data)) FROM source_file").fetchone()
        return cost, Path(db).stat().st_size - before - source


def quickest(costs: list[Cost]) -> Cost:
    return min(costs, key=lambda cost: cost.wall_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--rows", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--skip-large", action="store_true")
    given = parser.parse_args()
    held = []
    with scratch() as folder:
        (site := folder / "site.toml").write_text(sensor_site(SENSORS))
        table = write_logger_file(folder / "table.csv", SENSORS, given.rows)
        files = {"CSV": table, "TOA5": write_logger_file(folder / "logger.dat", SENSORS, given.rows, toa5=True)}
        large = None if given.skip_large else write_logger_file(folder / "large.csv", SENSORS, 10 * given.rows)
        for kind in given.kinds:
            theirs, ours = [], {name: [] for name in files}
            for _repeat in range(given.repeats):
                theirs.append(baseline(kind, table))
                for name, file in files.items():
                    cost, size_bytes = imported(kind, site, file)
                    ours[name].append(cost)
            base = quickest(theirs)
            print(f"{kind}, {SENSORS * given.rows:,} readings. Baseline: {base.wall_s:.2f} s, CPU {base.cpu_s:.2f} s")
            for name, cost in ((name, quickest(costs)) for name, costs in ours.items()):
                what = f"  {name} in {cost.wall_s:.2f} s, CPU {cost.cpu_s:.2f} s; over the baseline"
                held.append(report(what, cost.wall_s / base.wall_s, MOST_RATIO[kind]))
            if size_bytes:
                held.append(report("  bytes a reading", size_bytes / (SENSORS * given.rows), 40))
            if large:
                cost, _size = imported(kind, site, large)
                what = f"  ten times the readings in {cost.wall_s:.1f} s, CPU {cost.cpu_s:.1f} s; times as long"
                held.append(report(what, cost.wall_s / quickest(ours["CSV"]).wall_s, 12))
                held.append(report("  their memory", cost.memory_mb, 1000, " MB"))
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
