"""What a reading costs on PostgreSQL's disk once a gateway has posted for days, with its source and audit entry.

One gateway posts two days' worth of minutely scans of 500 sensors, as fast as it is answered; they are timed a second
apart, so that none is overdue. The packing job runs after every 15, and VACUUM, which PostgreSQL would have the time to
run by itself, after every 60.

    python -m benchmarks.storage
"""

import sys
import time
from contextlib import closing

import psycopg

from benchmarks.common import report
from benchmarks.gateways import client, gateways
from benchmarks.intake import geomon_served, size_bytes
from geomon.monitor.jobs.packing import pack_readings
from geomon.monitor.workspace import connect

SENSORS, SCANS_A_DAY = 500, 1440
TABLES = (
    "SELECT coalesce(pg_partition_root(oid), oid)::regclass::text, sum(pg_total_relation_size(oid)) FROM pg_class"
    " WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace GROUP BY 1 ORDER BY 2 DESC LIMIT 5"
)


def main() -> None:
    scans = 2 * SCANS_A_DAY
    (gateway,), first_ms = gateways("s", SENSORS, SENSORS), (int(time.time()) - scans) * 1000
    with geomon_served(SENSORS) as (url, token, db), closing(connect(db)) as ws:
        http, sizes_bytes = client(token), [size_bytes(db)]
        for scan in range(1, scans + 1):
            http.post(url + gateway.path, content=gateway.body(scan, first_ms + 1000 * scan)).raise_for_status()
            if scan % 15 == 0:
                pack_readings(ws)
            if scan % 60 == 0:
                with psycopg.connect(db, autocommit=True) as link:
                    link.execute("VACUUM")
            sizes_bytes += [size_bytes(db)] if scan % SCANS_A_DAY == 0 else []
        with psycopg.connect(db) as link:
            tables = link.execute(TABLES).fetchall()
    print("bytes a reading by table:", {name: round(float(size) / scans / SENSORS, 1) for name, size in tables})
    print(f"on the last day alone: {(sizes_bytes[-1] - sizes_bytes[-2]) / SCANS_A_DAY / SENSORS:.1f}")
    sys.exit(
        not report("bytes a reading, with all that grew", (sizes_bytes[-1] - sizes_bytes[0]) / scans / SENSORS, 60)
    )


if __name__ == "__main__":
    main()
