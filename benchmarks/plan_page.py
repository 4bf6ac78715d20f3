"""The plan of a site with a 20 MB drawing and 2,000 instruments against the demo's, opened in Chromium on one server.

python -m benchmarks.plan_page [--instruments 2000] [--megabytes 20]

Each is opened with nothing new, and just after a reading has arrived. The drawing is made up.
"""

import argparse
import random
import sys
import time
from contextlib import closing

from playwright.sync_api import Page

from benchmarks.common import database
from benchmarks.overview import against_the_demo, build
from geomon import demo
from geomon.ingest import File
from geomon.monitor.sites.drawing import set_dxf
from geomon.monitor.workspace import connect


def made_up_drawing(megabytes: float, length_m: float) -> File:
    chance, parts, size = random.Random(1), ["0\nSECTION\n2\nENTITIES\n"], 0
    while size < megabytes * 1e6:
        x, y, layer = chance.uniform(-300, 300), chance.uniform(-100, length_m + 100), f"L{chance.randrange(30)}"
        corners = "".join(
            f"10\n{x + dx:.10f}\n20\n{y + dy:.10f}\n" for dx, dy in ((0, 0), (4, 0), (4, 3), (2, 4), (0, 3))
        )
        parts.append(f"0\nLWPOLYLINE\n100\nAcDbEntity\n8\n{layer}\n100\nAcDbPolyline\n90\n5\n70\n1\n{corners}")
        parts[-1] += f"0\nLINE\n8\n{layer}\n10\n{x:.10f}\n20\n{y:.10f}\n11\n{x - 3:.10f}\n21\n{y + 1:.10f}\n"
        parts[-1] += f"0\nTEXT\n8\n{layer}\n10\n{x:.10f}\n20\n{y:.10f}\n40\n1\n1\n{chance.uniform(10, 20):.2f}\n"
        size += len(parts[-1])
    return File("plan.dxf", "".join([*parts, "0\nENDSEC\n0\nEOF\n"]).encode())


def opening_s(page: Page, site: str) -> float:
    """From asking for the address until the instruments and the drawing show."""
    page.goto("about:blank")
    started_s = time.perf_counter()
    page.goto(f"/plan?site={site}")
    for part in (".scatterlayer .point", ".js-plotly-plot image"):
        page.locator(part).first.wait_for(state="attached")
    return time.perf_counter() - started_s


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instruments", type=int, default=2000)
    parser.add_argument("--megabytes", type=float, default=20)
    given = parser.parse_args()
    with database("sqlite") as db, closing(connect(db)) as ws:
        demo.load(ws)
        build(ws, given.instruments)
        file, started_s = made_up_drawing(given.megabytes, 0.6 * given.instruments), time.perf_counter()
        set_dxf(ws, "large", file)
        print(f"putting the drawing under the plan, once: {time.perf_counter() - started_s:.1f} s")
        return against_the_demo(ws, db, "plan", opening_s)


if __name__ == "__main__":
    sys.exit(not main())
