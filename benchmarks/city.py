"""A city's sensors, each read once a minute, posted to two servers with two workers on a PostgreSQL of its own.

A third of the way through PostgreSQL is restarted; halfway, one server and one worker are killed. One post in twenty
holds a reading in alarm. All runs on loopback, and memory is read from Linux's /proc.

    python -m benchmarks.city [--minutes 15] [--sites 1] [--sensors 100000] [--batch 500] [--period 60] [--past 0]

With `--past 384` every sensor starts with so many readings that all are due to be packed at once.
"""

import argparse
import itertools
import math
import subprocess
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

import httpx
import numpy as np
import psycopg

from benchmarks.common import geomon, report, scratch, sensor_site
from benchmarks.gateways import Gateway, answers, client, gateways, stored
from benchmarks.intake import size_bytes
from geomon.monitor.access.tokens import create_token
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.workspace import Role, connect
from tests.support import build
from tests.support.cluster import Cluster, own_cluster
from tests.support.needs import free_port
from tests.support.servers import Webhook, started

ALARM_EVERY = 20  # posts
PATIENCE_S = 300
RECOVERY_S = 15  # after the restart; what was due until then is left out of the time to alert
SETTINGS = ("shared_buffers=512MB", "max_wal_size=4GB")


@dataclass
class Run:
    given: argparse.Namespace
    urls: list[str]
    http: httpx.Client
    start_s: float = 0
    accepted: dict[tuple[str, int], tuple[int, float]] = field(default_factory=dict)  # count and sum, by site and time
    excursions: list[tuple[str, str, int]] = field(default_factory=list)  # site, sensor and time
    late_s: list[tuple[int, float]] = field(default_factory=list)  # by scan, from a post's time to its answer
    failures: Counter[str] = field(default_factory=Counter)
    outage_s: tuple[float, float] = (0, 0)
    memory_mb: dict[str, list[float]] = field(default_factory=dict)

    @property
    def scans(self) -> int:
        return max(round(60 * self.given.minutes / self.given.period), 1)

    def post_scans(self, number: int, gateway: Gateway, share: float) -> None:
        """Post as a gateway does: each scan at its time and until it is accepted, to the other server after a fault."""
        servers = itertools.islice(itertools.cycle(self.urls), number % 2, None)
        url = next(servers)
        for scan in range(self.scans):
            due_s = self.start_s + (scan + share) * self.given.period
            time.sleep(max(due_s - time.time(), 0))
            time_ms, alarmed = int(due_s * 1000), None if (number + 7 * scan) % ALARM_EVERY else scan % gateway.size
            while (pause_s := self._post(url + gateway.path, gateway.body(scan, time_ms, alarmed))) is not None:
                if time.time() > self.start_s + self.scans * self.given.period + PATIENCE_S:
                    return
                url = next(servers)
                time.sleep(pause_s)
            self.late_s.append((scan, time.time() - due_s))
            self.accepted[gateway.site, time_ms] = gateway.size, sum(gateway.values(scan, alarmed))
            self.excursions += [] if alarmed is None else [(gateway.site, f"P{gateway.first + alarmed}", time_ms)]

    def _post(self, address: str, body: bytes) -> float | None:
        """None if it was accepted; else how long to wait."""
        try:
            answer = self.http.post(address, content=body)
        except httpx.TransportError:
            self.failures["no connection"] += 1
            return 0.01
        if answer.status_code == 200:
            return None
        told = answer.status_code in (429, 503) and "Retry-After" in answer.headers
        self.failures[str(answer.status_code) if told else "unexpected"] += 1
        return float(answer.headers.get("Retry-After", 1))

    def watch(self, processes: dict[str, subprocess.Popen[bytes]], until_s: float) -> None:
        while time.time() < until_s:
            for name, process in processes.items():
                if process.poll() is None:
                    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
                    self.memory_mb.setdefault(name, []).append(pages * 4096 / 1e6)
            time.sleep(min(2, max(until_s - time.time(), 0)))


def rows(db: str, query: str) -> list[tuple]:
    with psycopg.connect(db) as link:
        return link.execute(query).fetchall()


def give_a_past(db: str, every: list[Gateway], scans: int, period_s: float) -> None:
    """The oldest scan is imported. The database makes the others of it, scan by scan as they would lie on the disk."""
    step_ms = round(1000 * period_s)
    first_ms = int(time.time() * 1000) - scans * step_ms
    with closing(connect(db)) as ws:
        for gateway in every:
            import_readings(ws, gateway.site, gateway.body(0, first_ms))
    with psycopg.connect(db, autocommit=True) as link:
        link.execute("CREATE TEMP TABLE oldest AS SELECT * FROM reading ORDER BY channel_id")
        link.execute("ALTER TABLE reading DROP CONSTRAINT reading_pkey; SET maintenance_work_mem = '1GB'")
        for scan in range(1, scans):
            value = "round(100 * value + 30 * (random() - 0.5)) / 100"
            link.execute(
                f"INSERT INTO reading SELECT channel_id, time_ms + {scan * step_ms}, {value}, import_id, source_row"
                " FROM oldest"
            )
        link.execute("ALTER TABLE reading ADD PRIMARY KEY (channel_id, time_ms)")
        link.execute("VACUUM ANALYZE")
        link.execute("CHECKPOINT")


def drive(cluster: Cluster, token: str, every: list[Gateway], given: argparse.Namespace) -> Run:
    ports, db = [free_port(), free_port()], cluster.url
    run = Run(given, [f"http://127.0.0.1:{port}" for port in ports], client(token))
    with ExitStack() as stack, ThreadPoolExecutor(len(every)) as pool:
        commands = {f"server {n}": ("serve", "--port", port) for n, port in enumerate(ports, 1)}
        commands |= {f"worker {n}": ("worker",) for n in (1, 2)}
        processes = {k: stack.enter_context(started(db, *c, stdout=subprocess.DEVNULL)) for k, c in commands.items()}
        build.eventually(lambda: all(map(answers, run.urls)), PATIENCE_S)
        # Each server reads the documents before the clock starts.
        for url, gateway in itertools.product(run.urls, {own.site: own for own in every}.values()):
            body = gateway.body(0, int(time.time() * 1000))
            run.http.post(f"{url}{gateway.path}?dry_run=true", content=body).raise_for_status()
        run.start_s, length_s = time.time() + 1, run.scans * given.period
        posting = [pool.submit(run.post_scans, n, gateway, n / len(every)) for n, gateway in enumerate(every)]
        run.watch(processes, run.start_s + length_s / 3)
        stopped_s = time.time()
        cluster.stop()
        cluster.start()
        run.outage_s = stopped_s - 1, time.time() + RECOVERY_S
        run.watch(processes, run.start_s + length_s / 2)
        for name in ("server 1", "worker 1"):
            processes[name].kill()
        run.watch(processes, run.start_s + length_s)
        for own in posting:
            own.result()
        end_s = time.time() + PATIENCE_S
        while rows(db, "SELECT 1 FROM message WHERE delivered_ms IS NULL") and time.time() < end_s:
            time.sleep(0.5)
        metrics = run.http.get(f"{run.urls[1]}/metrics").text.splitlines()
        lag_s = max(float(line.split()[-1]) for line in metrics if line.startswith("geomon_trends_lag_seconds"))
        seen = rows(db, "SELECT 1 FROM state WHERE name LIKE 'trends seen %' AND value->>'seen_ms' IS NOT NULL")
        print(f"sites with a finished round of trends: {len(seen)}; their lag at the end: {lag_s:.0f} s")
    return run


def judge(db: str, run: Run, posts: int, hook: Webhook) -> list[bool]:
    sums: dict[tuple[str, int], np.ndarray] = defaultdict(lambda: np.zeros(2))
    for site, _key, time_ms, value in stored(db, int(run.start_s * 1000)):
        sums[site, time_ms] += (1, value)
    lost = [own[0] for name, own in run.accepted.items() if not np.allclose(sums[name], own, 0, 1e-6)]
    found = rows(db, "SELECT key, subject, opened_ms, e.id FROM episode e JOIN site s ON s.id = site_id")
    episodes, received, told_ms = {row[:3]: row[3] for row in found}, set(hook.texts), {}
    for title, body, ids, ms in rows(db, "SELECT title, body, episodes, delivered_ms FROM message ORDER BY id DESC"):
        told_ms |= dict.fromkeys(ids, ms) if ms and f"{title}\n{body}" in received else {}
    waits_s = {own: (told_ms.get(episodes.get(own), math.inf) - own[2]) / 1000 for own in run.excursions}
    usual_s = sorted(s for own, s in waits_s.items() if not run.outage_s[0] <= own[2] / 1000 <= run.outage_s[1])
    behind = sum(scan == run.scans - 1 and late_s > run.given.period for scan, late_s in run.late_s)
    print(f"readings accepted: {sum(count for count, _sum in run.accepted.values()):,}; excursions: {len(waits_s)}")
    print(f"posts sent again: {dict(run.failures)}; median answer: {np.median([s for _n, s in run.late_s]):.2f} s")
    print(f"post to alert, median and longest: {np.median(usual_s):.2f} s, {usual_s[-1]:.2f} s")
    slow = {round(own[2] / 1000 - run.start_s): round(s, 1) for own, s in waits_s.items() if s > 1}
    print(f"alerts that took over a second, by the second of the run: {dict(sorted(slow.items()))}")
    holds = [
        report("readings lost", sum(lost), 0),
        report("excursions untold", sum(map(math.isinf, waits_s.values())), 0),
        report("posts never accepted, or over a period late at the end", posts - len(run.late_s) + behind, 0),
        report("answers other than 200, or 429 and 503 with Retry-After", run.failures["unexpected"], 0),
        report("post to alert, 95th percentile", usual_s[math.ceil(0.95 * len(usual_s)) - 1], 1, " s"),
    ]
    for name, sizes_mb in run.memory_mb.items():
        fifths = ", ".join(f"{part.max():.0f}" for part in np.array_split(sizes_mb, min(5, len(sizes_mb))))
        holds.append(report(f"memory of {name} (by fifths of its life: {fifths})", max(sizes_mb), 1000, " MB"))
    return holds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--sites", type=int, default=1)
    parser.add_argument("--sensors", type=int, default=100_000, help="on all sites together")
    parser.add_argument("--batch", type=int, default=500, help="sensors to a gateway")
    parser.add_argument("--period", type=float, default=60, help="seconds between scans")
    parser.add_argument("--past", type=int, default=0, help="earlier readings of each sensor")
    parser.add_argument("--calibrated", action="store_true", help="piezometers with calibrations")
    given = parser.parse_args()
    keys, each = [f"s{number}" for number in range(given.sites)], given.sensors // given.sites
    every = [gateway for key in keys for gateway in gateways(key, each, given.batch)]
    with own_cluster(SETTINGS) as cluster, Webhook() as hook, scratch() as folder:
        for key in keys:
            (folder / "site.toml").write_text(sensor_site(each, hook.url, key, calibrated=given.calibrated))
            geomon(cluster.url, "site", "apply", folder / "site.toml")
        with closing(connect(cluster.url)) as ws:
            token = create_token(ws, "gateways", Role.ENGINEER).token
        if given.past:
            give_a_past(cluster.url, every, given.past, given.period)
        empty_bytes = size_bytes(cluster.url)
        run = drive(cluster, token, every, given)
        readings = sum(count for count, _sum in run.accepted.values())
        print(f"bytes a reading, with all that grew: {(size_bytes(cluster.url) - empty_bytes) / readings:.0f}")
        print(f"readings packed: {rows(cluster.url, 'SELECT coalesce(sum(size), 0) FROM reading_pack')[0][0]:,}")
        sys.exit(not all(judge(cluster.url, run, len(every) * run.scans, hook)))


if __name__ == "__main__":
    main()
