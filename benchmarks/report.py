"""A final report on 500 markers with a year of weekly surveys, as a whole process, beside commit 7dae5c3's.

python -m benchmarks.report [MARKERS [REPEATS]]
"""

import sys
import time
from contextlib import closing
from datetime import date, timedelta

from benchmarks.common import ROOT, database, geomon, report, scratch, source_of

RELEASED = "7dae5c3"
MOST_SHARE = 0.25
EACH = 20  # markers on one structure
WEEKS = 52
PIT = """[[excavation]]
key = "pit"
outline_m = [[0, -40], [250, -40], [250, -5], [0, -5]]
depth_m = 12
support = "open"
soil = "stiff-clay"
"""


def build(db, markers, source=ROOT):
    """Made-up settlements that slow down, with 0.3 mm of noise."""
    import numpy as np

    random, text, rows = np.random.default_rng(0), '[site]\nkey = "s"\n' + PIT, ["instrument,time,settlement_mm"]
    for number in range(markers):
        block, place = divmod(number, EACH)
        if not place:
            wall = [f"M{number + n}" for n in range(EACH // 2)]
            text += f'[[structure]]\nkey = "B{block}"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'
            text += f"height_m = 12\ninterval_days = 7\nwalls = {{ south = {wall} }}\n"
        x_m, y_m = 50 * (block % 5) + 4 * (place % 10), 25 * (block // 5) + 12 * (place // 10)
        text += (
            f'[[instrument]]\nkey = "M{number}"\nkind = "marker"\nstructure = "B{block}"\nx_m = {x_m}\ny_m = {y_m}\n'
        )
        settled_mm = (32 - 0.2 * y_m) * (1 - np.exp(-np.arange(WEEKS) / 20)) + random.normal(0, 0.3, WEEKS)
        days = (date.today() - timedelta(weeks=WEEKS - 1 - week) for week in range(WEEKS))
        rows += [f"M{number},{day},{mm:.2f}" for day, mm in zip(days, settled_mm, strict=True)]
    with scratch() as folder:
        (folder / "site.toml").write_text(text)
        (folder / "surveys.csv").write_text("\n".join(rows) + "\n")
        geomon(db, "site", "apply", folder / "site.toml", source=source)
        geomon(db, "import", "s", folder / "surveys.csv", source=source)


def longest_silence_s(db):
    from geomon.common import progress
    from geomon.monitor.reports.issue import make_report
    from geomon.monitor.workspace import connect

    times_s = [time.perf_counter()]
    with closing(connect(db)) as ws, progress.watched(lambda _stage, _share: times_s.append(time.perf_counter())):
        make_report(ws, "s", "final")
    return max(after - before for before, after in zip(times_s, [*times_s[1:], time.perf_counter()], strict=True))


def main(markers=500, repeats=1):
    held = []
    with source_of(RELEASED) as released, database("sqlite") as old, database("sqlite") as new, scratch() as out:
        sides = (old, released), (new, ROOT)
        for db, source in sides:
            build(db, markers, source)
            geomon(db, "report", "programme", "s", "--out", out / "warm.pdf", source=source)  # writes the bytecode
        for name in ("final.pdf", "final.docx"):
            turns = [
                [geomon(db, "report", "final", "s", "--out", out / name, source=source) for db, source in sides]
                for _repeat in range(repeats)
            ]
            before, now = (min(costs, key=lambda cost: cost.wall_s) for costs in zip(*turns, strict=True))
            what = (
                f"{name}, {markers} markers: {now.wall_s:.1f} s ({now.cpu_s:.1f} s of CPU, {now.memory_mb:.0f} MB)"
                f" over {before.wall_s:.1f} s ({before.cpu_s:.1f} s of CPU) at {RELEASED}"
            )
            held.append(report(what, now.wall_s / before.wall_s, MOST_SHARE))
        held.append(report("longest wait for word of progress", longest_silence_s(new), 10, " s"))
    return all(held)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3])))
