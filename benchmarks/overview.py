"""The overview of a site with 10,000 instruments against the demo's, opened in Chromium on one server.

Each is opened with nothing new, and just after a reading has arrived. The server has been up long enough for
its jobs to have run once. Pass a smaller number of instruments to try it quickly.
"""

import shutil
import statistics
import sys
import time
from collections.abc import Callable
from contextlib import closing
from datetime import date, datetime, timedelta

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import database, report
from geomon import demo
from geomon.ingest import File
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs.health import job_health
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.workspace import Workspace, connect
from tests.support.build import eventually
from tests.support.servers import serving

PER_STRUCTURE = 50
SURVEYS = 20
ROUNDS = 5


def build(ws: Workspace, count: int) -> None:
    """Made up: structures of 50 markers each, levelled weekly, one in ten settling past its limit."""
    text = '[site]\nkey = "large"\n'
    structure = '[[structure]]\nkey = "S{}"\nrole = "neighbour"\ntype = "masonry"\ncondition = "II"\n'
    text += "".join(map(structure.format, range(-(-count // PER_STRUCTURE))))
    marker = '[[instrument]]\nkey = "M{}"\nkind = "marker"\nstructure = "S{}"\nx_m = {}\ny_m = {}\n'
    text += "".join(marker.format(n, n // PER_STRUCTURE, n % 10 * 6, n // 10 * 6) for n in range(count))
    apply_site(ws, File("large.toml", text.encode()))
    rows = ["instrument,time,elevation_m"]
    for week in range(SURVEYS):
        day = date.today() - timedelta(weeks=SURVEYS - week)
        rows += [f"M{n},{day},{12 - week * (n // PER_STRUCTURE % 10) / 5500:.4f}" for n in range(count)]
    import_files(ws, "large", [File("surveys.csv", "\n".join(rows).encode())])


def opening_s(page: Page, site: str) -> float:
    """From asking for the address until the last part of the page shows."""
    page.goto("about:blank")
    started_s = time.perf_counter()
    page.goto(f"/site?site={site}")
    page.locator("h2 a[href^='/instruments']").wait_for()
    return time.perf_counter() - started_s


def against_the_demo(ws: Workspace, db: str, name: str, opened_s: Callable[[Page, str], float]) -> bool:
    with serving(db, GEOMON_DEMO="1") as url, sync_playwright() as playwright:
        eventually(lambda: all(job.last_run for job in job_health(ws)), 600)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_context(base_url=url).new_page()
        page.set_default_timeout(300_000)
        opened_s(page, "demo")  # fills the browser's cache, and loads the pages' code
        holds = True
        for what, fresh in (("nothing new", False), ("just after a reading", True)):
            times_s: dict[str, list[float]] = {"demo": [], "large": []}
            for _round in range(ROUNDS):
                for site, taken_s in times_s.items():
                    if fresh:
                        reading = {"instrument": "M1", "time": datetime.now().astimezone(), "note": "seen"}
                        import_readings(ws, site, [reading])
                    taken_s.append(opened_s(page, site))
            small_s, large_s = map(statistics.median, times_s.values())
            print(f"{what}: demo {small_s:.2f} s, the large site {large_s:.2f} s")
            holds &= report(f"{name}, {what}, over the demo's", large_s / small_s, 2)
        return holds


def main(count: int) -> bool:
    with database("sqlite") as db, closing(connect(db)) as ws:
        demo.load(ws)
        build(ws, count)
        return against_the_demo(ws, db, "overview", opening_s)


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000))
