"""Made-up gateways, each posting a scan of its sensors."""

import json
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime

import httpx
import numpy as np

from geomon.common.clock import END_MS
from geomon.store import readings, sites
from geomon.store.database import Database
from geomon.store.rows import Span

ALARM_KPA = 120


@dataclass(frozen=True)
class Gateway:
    site: str
    first: int  # of its sensors
    size: int

    @property
    def path(self) -> str:
        return f"/api/v1/sites/{self.site}/readings"

    def values(self, scan: int, alarmed: int | None = None) -> list[float]:
        """Each sensor has a level between 40 and 60 kPa, and noise of 0.1 kPa, read to 0.01."""
        levels = np.random.default_rng(self.first).uniform(40, 60, self.size)
        values = (levels + np.random.default_rng([self.first, scan]).normal(0, 0.1, self.size)).round(2)
        if alarmed is not None:
            values[alarmed] = ALARM_KPA
        return values.tolist()

    def body(self, scan: int, time_ms: int, alarmed: int | None = None) -> bytes:
        moment = datetime.fromtimestamp(time_ms / 1000, UTC).isoformat(timespec="milliseconds")
        values = enumerate(self.values(scan, alarmed), self.first)
        return json.dumps(
            [{"instrument": f"P{n}", "time": moment, "value": v, "unit": "kPa"} for n, v in values]
        ).encode()


def gateways(site: str, sensors: int, batch: int) -> list[Gateway]:
    return [Gateway(site, first, min(batch, sensors - first)) for first in range(0, sensors, batch)]


def stored(db: str, since_ms: int) -> Iterator[tuple[str, str, int, float]]:
    """The site, sensor, time and value of every reading from a time on, whether loose or packed."""
    with closing(Database(db)) as database, database.read() as tx:
        for site in sites.rows(tx):
            keys = {channel.id: channel.instrument for channel in readings.channels(tx, site.id)}
            rows = readings.read(tx, [Span(number, since_ms, END_MS) for number in keys])
            yield from ((site.key, keys[number], time_ms, value) for number, time_ms, value in rows.tolist())


def client(token: str) -> httpx.Client:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    return httpx.Client(headers=headers, timeout=240, trust_env=False)


def answers(url: str) -> bool:
    try:
        return httpx.get(f"{url}/healthz", timeout=30, trust_env=False).status_code == 200
    except httpx.TransportError:
        return False
