"""Twenty clients post to two servers and two workers on one PostgreSQL; one server and one worker are killed midway.

Every accepted reading must be stored, and every episode delivered. All runs on loopback.

    python -m benchmarks.load [--seconds 120] [--clients 20] [--batch 50]
"""

import argparse
import itertools
import json
import statistics
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import UTC, datetime

import httpx
import psycopg

from benchmarks import gateways
from benchmarks.common import database, report, sensor_site
from geomon.monitor.access.tokens import create_token
from geomon.monitor.audit.verify import verify
from geomon.monitor.workspace import Role, connect
from tests.support import build
from tests.support.needs import free_port
from tests.support.servers import Webhook, started

CYCLE = 10  # of a client's posts, the first of every so many holds a reading in alarm
PATIENCE_S = 240


@dataclass
class Client:
    accepted: dict[tuple[str, int], float] = field(default_factory=dict)  # by instrument and time
    excursions: set[tuple[str, int]] = field(default_factory=set)
    waits_s: list[float] = field(default_factory=list)
    retries: int = 0
    refused: int = 0


def post_until(deadline_s: float, number: int, batch: int, urls: list[str], token: str) -> Client:
    """Post as a logger does: the next scan when the last is accepted, and to the other server after a failure."""
    client, servers = Client(), itertools.islice(itertools.cycle(urls), number, None)
    url, first_s = next(servers), int(time.time()) - 1800
    with httpx.Client(headers={"Authorization": f"Bearer {token}"}, timeout=60, trust_env=False) as http:
        for scan in itertools.count():
            time_ms = first_s * 1000 + scan * 100
            values = {f"P{number * batch + n}": 40 + (scan + n) % 20 for n in range(batch)}
            alarmed = None if scan % CYCLE else f"P{number * batch + scan // CYCLE % batch}"
            values |= {alarmed: 120} if alarmed else {}
            moment = datetime.fromtimestamp(time_ms / 1000, UTC).isoformat(timespec="milliseconds")
            body = [{"instrument": key, "time": moment, "value": value, "unit": "kPa"} for key, value in values.items()]
            while True:
                if (started_s := time.monotonic()) > deadline_s:
                    return client
                try:
                    answer = http.post(f"{url}/api/v1/sites/s/readings", json=body)
                except httpx.TransportError:
                    client.retries += 1
                    url = next(servers)
                    continue
                if answer.status_code == 200:
                    break
                client.refused += 1
            client.waits_s.append(time.monotonic() - started_s)
            client.accepted |= {(key, time_ms): value for key, value in values.items()}
            client.excursions |= {(alarmed, time_ms)} if alarmed else set()
    raise AssertionError


def answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/healthz", timeout=30, trust_env=False).status_code == 200
    except httpx.TransportError:
        return False


def drive(db: str, token: str, given: argparse.Namespace) -> tuple[list[Client], float]:
    ports = [free_port(), free_port()]
    urls = [f"http://127.0.0.1:{port}" for port in ports]
    with ExitStack() as stack, ThreadPoolExecutor(given.clients) as pool:
        servers = [stack.enter_context(started(db, "serve", "--port", p, stdout=subprocess.DEVNULL)) for p in ports]
        workers = [stack.enter_context(started(db, "worker", stdout=subprocess.PIPE)) for _worker in range(2)]
        build.eventually(lambda: all(map(answers, urls)), PATIENCE_S)
        for worker in workers:
            worker.stdout.readline()
        start_s = time.monotonic()
        posting = [
            pool.submit(post_until, start_s + given.seconds, number, given.batch, urls, token)
            for number in range(given.clients)
        ]
        time.sleep(given.seconds / 2)
        servers[0].kill()
        workers[0].kill()
        clients = [client.result() for client in posting]
        elapsed_s = time.monotonic() - start_s
        build.eventually(lambda: not rows(db, "SELECT 1 FROM message WHERE delivered_ms IS NULL"), PATIENCE_S)
    return clients, elapsed_s


def rows(db: str, query: str) -> list[tuple]:
    with psycopg.connect(db) as link:
        return link.execute(query).fetchall()


def size_bytes(db: str) -> int:
    return rows(db, "SELECT pg_database_size(current_database())")[0][0]


def judge(db: str, clients: list[Client], elapsed_s: float, hook: Webhook) -> list[bool]:
    accepted = {key: value for client in clients for key, value in client.accepted.items()}
    excursions = {excursion for client in clients for excursion in client.excursions}
    stored = {(key, time_ms): value for _site, key, time_ms, value in gateways.stored(db)}
    episodes = rows(db, "SELECT id, subject, opened_ms FROM episode WHERE level = 'alarm'")
    messages = rows(db, "SELECT title, body, delivered_ms - queued_ms FROM message")
    queued, received = Counter(f"{title}\n{body}" for title, body, _ms in messages), Counter(hook.texts)
    told = rows(db, "SELECT title, body, episodes FROM message")
    delivered = {episode for title, body, ids in told if received[f"{title}\n{body}"] for episode in ids}
    waits_s = [wait_s for client in clients for wait_s in client.waits_s]
    lags_s = [lag_ms / 1000 for _title, _body, lag_ms in messages]
    figures = {
        "seconds": round(elapsed_s, 1),
        "posts a second": round(len(waits_s) / elapsed_s, 1),
        "readings a second": round(len(accepted) / elapsed_s),
        "seconds to answer, median and longest": [round(statistics.median(waits_s), 2), round(max(waits_s), 2)],
        "seconds to deliver, median and longest": [round(statistics.median(lags_s), 2), round(max(lags_s), 2)],
        "posts sent again after a lost connection": sum(client.retries for client in clients),
        "readings accepted": len(accepted),
        "episodes": len(episodes),
        "messages": len(messages),
        "messages repeated": (received - queued).total(),
    }
    print("\n".join(f"{name}: {json.dumps(value)}" for name, value in figures.items()))
    return [
        report("posts answered with an error", sum(client.refused for client in clients), 0),
        report("accepted readings not stored", sum(stored.get(key) != value for key, value in accepted.items()), 0),
        report("excursions with no episode", len(excursions - {(key, ms) for _id, key, ms in episodes}), 0),
        report("episodes not delivered", sum(episode not in delivered for episode, _key, _ms in episodes), 0),
        report("messages not received", (queued - received).total(), 0),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=120, choices=range(2, 601), metavar="2..600")
    parser.add_argument("--clients", type=int, default=20, choices=range(1, 41), metavar="1..40")
    parser.add_argument("--batch", type=int, default=50, choices=range(1, 5001), metavar="1..5000")
    given = parser.parse_args()
    with database("postgresql") as db, Webhook() as hook, closing(connect(db)) as ws:
        build.apply(ws, sensor_site(given.clients * given.batch, hook.url))
        empty_bytes = size_bytes(db)
        clients, elapsed_s = drive(db, create_token(ws, "load", Role.ENGINEER, "s").token, given)
        grown_bytes = (size_bytes(db) - empty_bytes) / sum(len(client.accepted) for client in clients)
        print(f"bytes a reading, with each post's source, import and audit entry: {grown_bytes:.0f}")
        holds = [*judge(db, clients, elapsed_s, hook), report("faults that verify finds", len(verify(ws).faults), 0)]
    sys.exit(not all(holds))


if __name__ == "__main__":
    main()
