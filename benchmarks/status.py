"""`status` on 2,000 markers, 100 structures and 100 surveys, against reading those rows into a DataFrame."""

import sys
import time
from contextlib import closing
from datetime import date, timedelta

from benchmarks.common import KINDS, database, geomon, report, scratch


def build(db, structures):
    """Made-up masonry neighbours of 20 markers each, with a declared wall, read weekly."""
    document = ['[site]\nkey = "s"\n']
    rows = ["instrument,time,elevation_m"]
    for number in range(structures):
        keys = [f"S{number}-{marker}" for marker in range(20)]
        document.append(
            f'[[structure]]\nkey = "S{number}"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'
            f"walls = {{ front = {keys[:10]} }}\n"
        )
        for marker, key in enumerate(keys):
            document.append(
                f'[[instrument]]\nkey = "{key}"\nkind = "marker"\nstructure = "S{number}"\n'
                f"x_m = {6 * (marker % 10)}\ny_m = {12 * (marker // 10)}\n"
            )
            days = (date(2023, 1, 2) + timedelta(weeks=week) for week in range(100))
            rows += [f"{key},{day},{12 - week * (80 + marker) / 1e6:.5f}" for week, day in enumerate(days)]
    with scratch() as folder:
        (folder / "site.toml").write_text("".join(document))
        (folder / "surveys.csv").write_text("\n".join(rows))
        geomon(db, "site", "apply", folder / "site.toml")
        geomon(db, "import", "s", folder / "surveys.csv")


def side_by_side(db):
    """The best of seven runs of each, taken in turns."""
    import pandas as pd

    from geomon.monitor.verdict.status import status
    from geomon.monitor.workspace import connect

    with closing(connect(db)) as ws:
        best_s = [float("inf")] * 2
        runs = (
            lambda: status(ws, "s"),
            lambda: pd.read_sql("SELECT channel_id, time_ms, value FROM reading", ws.db.engine),
        )
        for _ in range(7):
            for number, run in enumerate(runs):
                started_s = time.perf_counter()
                run()
                best_s[number] = min(best_s[number], time.perf_counter() - started_s)
    return best_s


def main():
    holds = []
    with database("sqlite") as db:
        build(db, 100)
        holds.append(
            report("memory of `geomon status --json`", geomon(db, "status", "s", "--json").memory_mb, 500, " MB")
        )
    for kind in KINDS:
        with database(kind) as db, database(kind) as larger:
            build(db, 100)
            build(larger, 400)
            (status_s, read_s), (larger_s, _read_s) = side_by_side(db), side_by_side(larger)
        holds.append(report(f"{kind}: status ({status_s:.2f} s) over read_sql ({read_s:.2f} s)", status_s / read_s, 2))
        holds.append(report(f"{kind}: four times the structures", larger_s / status_s, 5, " times as long"))
    return all(holds)


if __name__ == "__main__":
    sys.exit(not main())
