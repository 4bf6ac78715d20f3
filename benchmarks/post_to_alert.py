"""From an HTTP post to the webhook's message, while 10,000 sensors report once a minute.

python -m benchmarks.post_to_alert [--seconds 130] [--gateways 100] [sqlite] [postgresql]

The sensors report through gateways, each in one post, spread evenly over the minute. Every second one more
post takes a sensor past its alarm threshold. The real server runs meanwhile, with all its jobs.
"""

import argparse
import json
import math
import re
import subprocess
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

from benchmarks.common import KINDS, database, geomon, report, scratch, sensor_site, write_logger_file
from tests.support import servers

SENSORS = 10_000


def post(url: str, token: str, sensors: range, value: float) -> float:
    """Returns when it was sent."""
    sent_s = time.time()
    readings = [{"instrument": f"P{n}", "time": sent_s, "value": value, "unit": "kPa"} for n in sensors]
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(f"{url}/api/v1/sites/s/readings", json.dumps(readings).encode(), headers)
    urllib.request.urlopen(request, timeout=120).close()
    return sent_s


def delays_s(kind: str, seconds: int, gateways: int) -> list[float]:
    with database(kind) as db, scratch() as folder, servers.Webhook() as hook, ThreadPoolExecutor(64) as pool:
        (folder / "site.toml").write_text(sensor_site(SENSORS + seconds, hook.url))
        geomon(db, "site", "apply", folder / "site.toml")
        # The last twenty minutes, by the site's clock of UTC+4.
        minute = int(time.time() - 1_577_836_800) // 60 + 240
        history = write_logger_file(folder / "history.dat", SENSORS + seconds, 20, first_row=minute - 21, toa5=True)
        geomon(db, "import", "s", history)
        token = servers.geomon(db, "token", "create", "gateway", "--role", "engineer").stdout.strip()
        with servers.serving(db, stdout=subprocess.DEVNULL) as url:
            post(url, token, range(1), 50)
            size = SENSORS // gateways
            plan = [(60 * n / gateways, n % gateways * size, size, 50) for n in range(seconds * gateways // 60)]
            plan = sorted(plan + [(n + 0.37, SENSORS + n, 1, 150) for n in range(seconds)], reverse=True)
            posts, heard_s, read, started_s = [], {}, 0, time.time()
            while len(heard_s) < seconds and time.time() < started_s + seconds + 30:
                while plan and plan[-1][0] <= time.time() - started_s:
                    _at_s, first, count, value = plan.pop()
                    posts.append((first, pool.submit(post, url, token, range(first, first + count), value)))
                for message in hook.messages[read:]:
                    read += 1
                    for number in re.findall(r"\bP(\d+)", message["title"]):
                        heard_s.setdefault(int(number), time.time())
                time.sleep(0.01)
            sent_s = [(first, future.result()) for first, future in posts]
        return sorted(heard_s.get(first, math.inf) - at_s for first, at_s in sent_s if first >= SENSORS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=KINDS)
    parser.add_argument("--seconds", type=int, default=130)
    parser.add_argument("--gateways", type=int, default=100)
    given = parser.parse_args()
    held = []
    for kind in given.kinds:
        delays = delays_s(kind, given.seconds, given.gateways)
        what = f"{kind}: {len(delays)} alarms, median {delays[len(delays) // 2]:.2f} s, worst {delays[-1]:.2f} s; p95"
        held.append(report(what, delays[math.ceil(0.95 * len(delays)) - 1], 2, " s"))
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
