"""From a post to a live recipient's message, with ten dead recipients and a slow one, over the same with none.

python -m benchmarks.dead_recipients [--alarms 30] [sqlite] [postgresql]

Five of the dead refuse the connection and five never answer; the slow one takes five seconds. All stand before the live
one in the document. The real server runs, and the posts are spread evenly over the half second between its deliveries.
"""

import argparse
import socket
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from unittest import mock

from benchmarks.common import database, geomon, report, scratch, sensor_site
from benchmarks.post_to_alert import post
from tests.support import servers

TICK_S = 0.5
SLOW_S = 5


def mean_delay_s(kind: str, alarms: int, *, burdened: bool) -> float:
    with ExitStack() as stack:
        db, folder = stack.enter_context(database(kind)), stack.enter_context(scratch())
        live, mute, slow = (stack.enter_context(servers.Webhook()) for _each in range(3))
        mute.answering.clear()
        slow.answering = mock.Mock(wait=lambda _most_s: time.sleep(SLOW_S))
        closed = stack.enter_context(socket.socket())
        closed.bind(("127.0.0.1", 0))
        dead = [f"{url}/{n}" for url in (mute.url, f"json://127.0.0.1:{closed.getsockname()[1]}") for n in range(5)]
        first, *others = [*dead, slow.url, live.url] if burdened else [live.url]
        text = sensor_site(alarms + 1, first) + "".join(f'[[recipient]]\nurl = "{url}"\n' for url in others)
        (folder / "site.toml").write_text(text)
        geomon(db, "site", "apply", folder / "site.toml")
        token = servers.geomon(db, "token", "create", "gateway", "--role", "engineer").stdout.strip()
        url = stack.enter_context(servers.serving(db, stdout=subprocess.DEVNULL))

        def delay_s(number: int) -> float:
            sent_s = post(url, token, range(number, number + 1), 150)
            while len(live.messages) <= number and time.time() < sent_s + 60:
                time.sleep(0.002)
            return time.time() - sent_s

        delay_s(0)  # loads Apprise
        delays, step_s, started_s = [], TICK_S * (1 + 1 / alarms), time.time() + 1
        for number in range(1, alarms + 1):
            # A post that is late keeps its place in the half second.
            time.sleep((started_s + number * step_s - time.time()) % TICK_S)
            delays.append(delay_s(number))
        return statistics.mean(delays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=["sqlite"])
    parser.add_argument("--alarms", type=int, default=30)
    given = parser.parse_args()
    held = []
    for kind in given.kinds:
        alone_s, burdened_s = (mean_delay_s(kind, given.alarms, burdened=burdened) for burdened in (False, True))
        held.append(report(f"{kind}: mean {burdened_s:.3f} s over {alone_s:.3f} s", burdened_s / alone_s, 1.2))
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
