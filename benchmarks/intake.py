"""Twenty clients post to one site on PostgreSQL as fast as they are answered: to geomon, and to a bare service.

Each sensor has been read a few times before the clock starts. One post in a hundred holds a reading in alarm.

    python -m benchmarks.intake [--sensors 1000] [--batch 50] [--seconds 15] [--alarm-every 100] [--one-by-one]
"""

import argparse
import itertools
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import psycopg

from benchmarks import bare_service
from benchmarks.common import database, geomon, report, scratch, sensor_site
from benchmarks.gateways import Gateway, answers, client, gateways
from geomon.monitor.access.tokens import create_token
from geomon.monitor.workspace import Role, connect
from tests.support import build
from tests.support.needs import free_port
from tests.support.servers import Webhook, environment, serving

CLIENTS, TURNS = 20, 6
EARLIER_SCANS = 3
ONE_BY_ONE_S = 60  # a server that has just started is at the trends of a large site all this while
TARGETS = {(1000, 50): 0.25, (100_000, 500): 0.15}  # of the bare service's rate
Served = tuple[str, str, str]  # address, token and database


class Sender:
    """One client. It posts its gateways' scans in turn, each scan a second later than the last."""

    def __init__(self, served: Served, own: list[Gateway], alarm_every: int) -> None:
        self.url, self.http, self.own, self.alarm_every = served[0], client(served[1]), own, alarm_every
        self.first_ms, self.sent = (int(time.time()) - 3000) * 1000, 0

    def post(self) -> float:
        """Returns the seconds until the answer."""
        scan, at = divmod(self.sent, len(self.own))
        gateway, self.sent = self.own[at], self.sent + 1
        due = (self.sent + self.own[0].first // gateway.size * 7) % self.alarm_every == 0 and scan >= EARLIER_SCANS
        body = gateway.body(scan, self.first_ms + 1000 * scan, scan % gateway.size if due else None)
        started_s = time.perf_counter()
        self.http.post(self.url + gateway.path, content=body).raise_for_status()
        return time.perf_counter() - started_s

    def warm_up(self) -> None:
        for _post in range(EARLIER_SCANS * len(self.own)):
            self.post()

    def post_until(self, end_s: float) -> list[float]:
        return [self.post() for _post in itertools.takewhile(lambda _n: time.monotonic() < end_s, itertools.count())]


@contextmanager
def geomon_served(sensors: int) -> Iterator[Served]:
    with database("postgresql") as db, Webhook() as hook, scratch() as folder:
        (folder / "site.toml").write_text(sensor_site(sensors, hook.url))
        geomon(db, "site", "apply", folder / "site.toml")
        with closing(connect(db)) as ws:
            token = create_token(ws, "gateways", Role.ENGINEER).token
        with serving(db, stdout=subprocess.DEVNULL) as url:
            yield url, token, db


@contextmanager
def bare_served() -> Iterator[Served]:
    with database("postgresql") as db, ExitStack() as stack:
        with psycopg.connect(db) as link:
            link.execute(bare_service.TABLE)
        port = free_port()
        command = ["-m", "uvicorn", "benchmarks.bare_service:app", "--port", str(port), "--log-level", "warning"]
        process = stack.enter_context(subprocess.Popen([sys.executable, *command], env=environment(db)))
        stack.callback(process.kill)
        build.eventually(lambda: answers(f"http://127.0.0.1:{port}"))
        yield f"http://127.0.0.1:{port}", "none", db


def size_bytes(db: str) -> int:
    with psycopg.connect(db) as link:
        return link.execute("SELECT pg_database_size(current_database())").fetchall()[0][0]


def rates(services: dict[str, Served], given: argparse.Namespace) -> dict[str, float]:
    """Readings a second. The services take short turns, so that a slow spell of the machine falls on both."""
    every = gateways("s", given.sensors, given.batch)
    count = min(CLIENTS, len(every))
    senders = {
        k: [Sender(own, every[n::CLIENTS], given.alarm_every) for n in range(count)] for k, own in services.items()
    }
    waits_s, elapsed_s = {name: list[float]() for name in services}, dict.fromkeys(services, 0.0)
    with ThreadPoolExecutor(count) as pool:
        for own in senders.values():
            list(pool.map(Sender.warm_up, own))
        for _turn, name in itertools.product(range(TURNS), services):
            start_s = time.monotonic()
            for found in pool.map(Sender.post_until, senders[name], [start_s + given.seconds / TURNS] * count):
                waits_s[name] += found
            elapsed_s[name] += time.monotonic() - start_s
    found = {name: len(waits_s[name]) * given.batch / elapsed_s[name] for name in services}
    for name, rate in found.items():
        print(f"{name}: {rate:,.0f} readings a second, median answer {statistics.median(waits_s[name]):.2f} s")
    return found


def one_post_ms(sensors: int, batch: int) -> float:
    with geomon_served(sensors) as served:
        sender = Sender(served, gateways("s", 1000, batch), sys.maxsize)
        sender.warm_up()
        median_ms = 1000 * statistics.median(sender.post_until(time.monotonic() + ONE_BY_ONE_S))
    print(f"a post of {batch} to a site of {sensors:,}: {median_ms:.1f} ms", flush=True)
    return median_ms


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", type=int, default=1000)
    parser.add_argument("--batch", type=int, default=50, help="readings to a post")
    parser.add_argument("--seconds", type=int, default=30, help="for each service")
    parser.add_argument("--alarm-every", type=int, default=100, help="posts")
    parser.add_argument("--one-by-one", action="store_true", help="time the same post at 1,000 sensors and --sensors")
    given = parser.parse_args()
    if given.one_by_one:
        ratio = one_post_ms(given.sensors, given.batch) / one_post_ms(1000, given.batch)
        sys.exit(not report("times as long", ratio, 1.5))
    with bare_served() as bare, geomon_served(given.sensors) as ours:
        found = rates({"bare service": bare, "geomon": ours}, given)
    share = found["geomon"] / found["bare service"]
    least = TARGETS.get((given.sensors, given.batch), 0)
    print(f"share of the bare service's rate: {share:.3f} (at least {least}) {'holds' if share >= least else 'MISSED'}")
    sys.exit(share < least)


if __name__ == "__main__":
    main()
