"""What a site's size costs besides its posts: the check pass, `site apply`, the overview and an instrument's state.

Each is timed on PostgreSQL, at 1,000 sensors and at `--sensors`, in a process that has read the document, as a
server has.

    python -m benchmarks.large_site [--sensors 100000]
"""

import argparse
import sys
import time
from collections.abc import Callable
from contextlib import closing
from statistics import median
from unittest import mock

from benchmarks.common import database, geomon, report, scratch, sensor_site
from benchmarks.gateways import gateways
from geomon.common.clock import HOUR_MS, MINUTE_MS, now_ms
from geomon.ingest import File
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.readings.trends import trend
from geomon.monitor.sites import versions
from geomon.monitor.sites.life import declare_reset
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.overview import keep_ready, overview
from geomon.monitor.verdict.status import part_status
from geomon.monitor.workspace import Workspace, connect
from geomon.site.toml import Parsed, parse
from tests.support import build
from tests.support.databases import sql

APPLIES = 9
SILENT = 1000  # sensors behind the gateway that has stopped


def seconds(work: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    work()
    return time.perf_counter() - started_s


def instrument_page(ws: Workspace) -> object:
    return part_status(ws, "s", ["P7"]), list_alarms(ws, "s", closed=False), trend(ws, "s", "P7")


def applying(ws: Workspace, text: str) -> tuple[float, float]:
    """The seconds in all, and those from the moment that the file has been read and validated."""
    read, marks_s = versions.read_document, [time.perf_counter()]

    def marked(file: File) -> Parsed:
        parsed = read(file)
        marks_s.append(time.perf_counter())
        return parsed

    with mock.patch.object(versions, "read_document", marked):
        build.apply(ws, text)
    return time.perf_counter() - marks_s[0], time.perf_counter() - marks_s[1]


def measure(sensors: int, silent: int = 0, *, calibrated: bool = False) -> dict[str, float]:
    text = sensor_site(sensors, "json://127.0.0.1:9/unused", calibrated=calibrated)
    with database("postgresql") as db, closing(connect(db)) as ws:
        build.apply(ws, text)
        for scan in range(3):
            for gateway in gateways("s", sensors, 1000):
                time_ms = now_ms() - (3 - scan) * MINUTE_MS - 2 * HOUR_MS * (gateway.first >= sensors - silent)
                import_readings(ws, "s", gateway.body(scan, time_ms))
        instrument_page(ws)
        found = {
            "an instrument's state, alarms and trend": seconds(lambda: instrument_page(ws)),
            "making the overview": seconds(lambda: keep_ready(ws, "s")),
            "the overview": seconds(lambda: overview(ws, "s")),
            "reading the document afresh": seconds(lambda: parse(text, "site.toml")),
        }
        applies = [applying(ws, text.replace("= 80", f"= {81 + number}", 1)) for number in range(APPLIES)]
        found["site apply"], found["site apply, beyond reading"] = map(median, zip(*applies, strict=True))
        found["declaring a reset"] = seconds(lambda: declare_reset(ws, "s", "P7", "2020-01-01", "a new gauge"))
        with scratch() as folder:
            (folder / "site.toml").write_text(text)
            found["site apply as a whole process"] = geomon(db, "site", "apply", folder / "site.toml").wall_s
        found["taking up another process's version"] = seconds(lambda: site_document(ws, "s"))
        if silent:
            found["the check pass that finds a silent gateway"] = seconds(lambda: check_sites(ws, trends=False))
            bodies = [body for (body,) in sql(ws, "SELECT body FROM message")]
            print(f"{silent} silent sensors, messages: {len(bodies)}\n" + "\n".join(bodies))
        found["the check pass"] = seconds(lambda: check_sites(ws, trends=False))
    print("\n".join(f"{sensors:,} sensors, {name}: {s:.3f} s" for name, s in found.items()), flush=True)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", type=int, default=100_000)
    parser.add_argument("--silent", action="store_true", help=f"let {SILENT} of the large site's sensors be overdue")
    parser.add_argument("--calibrated", action="store_true", help="piezometers with calibrations")
    given = parser.parse_args()
    small = measure(1000, calibrated=given.calibrated)
    large = measure(given.sensors, SILENT * given.silent, calibrated=given.calibrated)
    compared = ("site apply, beyond reading", "the overview", "an instrument's state, alarms and trend")
    holds = [report(f"{name}, times as long", large[name] / max(small[name], 1e-3), 3) for name in compared]
    sys.exit(not all([*holds, report("the check pass", large["the check pass"], 6, " s")]))


if __name__ == "__main__":
    main()
