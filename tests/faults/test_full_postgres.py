"""A PostgreSQL of the test's own runs out of room: first for a table, then for its write-ahead log."""

from contextlib import closing

from geomon.monitor.audit.verify import verify
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.workspace import connect
from tests.faults.test_faults import count, rising, sensors
from tests.support import signin
from tests.support.cluster import own_cluster
from tests.support.databases import sql

ROWS = 12_000


def test_a_full_disk_loses_nothing_that_was_acknowledged(hook):
    with own_cluster() as cluster, closing(connect(cluster.url)) as ws, signin.client(ws) as http:
        sensors(ws, hook)
        headers = signin.bearer(ws, "engineer", "s")

        def upload(sensor, text=None):
            file = {"file": ("a.csv", text or rising(sensor, ROWS))}
            return http.post("/api/v1/sites/s/files", files=file, headers=headers).status_code

        assert upload(0, rising(0, ROWS).replace(",120", ",50")) == 200
        # The outbox is still empty, and is written last: after the readings and the episode.
        outbox = cluster.data / sql(ws, "SELECT pg_relation_filepath('message')")[0][0]
        cluster.stop()
        kept = outbox.rename(outbox.with_name("kept"))
        outbox.symlink_to("/dev/full")
        cluster.start()
        assert (upload(1), count(ws, "reading"), count(ws, "episode")) == (503, ROWS, 0)
        assert http.get("/api/v1/sites/s/status", headers=headers).status_code == 200

        sql(ws, "SELECT pg_switch_wal()")
        cluster.stop()
        kept.replace(outbox)
        cluster.start(room_bytes=1_200_000)
        answers = {sensor: upload(sensor) for sensor in range(1, 8)}
        assert set(answers.values()) == {200, 503}
        cluster.crash(check=False)
        cluster.start()
        taken = [sensor for sensor, status in answers.items() if status == 200]
        assert (count(ws, "reading"), deliver(ws).sent) == (ROWS * (1 + len(taken)), len(taken))
        assert [upload(sensor) for sensor in answers if sensor not in taken] == [200] * (7 - len(taken))
        assert (count(ws, "reading"), verify(ws).faults) == (8 * ROWS, [])
