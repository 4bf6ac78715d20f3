"""Posts that share a commit, and the screen that spares most sensors the judging: both must change no outcome."""

import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC

import numpy as np
import pytest
import sqlalchemy as sa

from geomon import ingest
from geomon.common.clock import MINUTE_MS, now_ms, to_datetime
from geomon.common.errors import Refusal
from geomon.engineering import suspicion
from geomon.engineering.series import Series
from geomon.monitor.alarms import judge
from geomon.monitor.alarms.screen import Screened
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports import posts, together
from geomon.monitor.imports.history import undo_import
from geomon.monitor.imports.load import import_batches
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs.check import check_sites
from geomon.monitor.workspace import connect
from geomon.store import readings, sites
from tests.support import build

LIMITS = "above = { warning = 80, alarm = 100 }"
SORTS = [
    LIMITS,
    "",
    "below = { alarm = 30 }",
    f"{LIMITS}\nrange = [35, 110]",
    f"{LIMITS}\nspike = 2",
    f"{LIMITS}\nflat_readings = 4",
    "above = { warning = 70, alarm = 90, in_a_row = 2 }\nflat_readings = 16",
    f"{LIMITS}\ncalibration = {{ factor = 1.1, zero = 3 }}",
    f'{LIMITS}\nkind = "load-cell"',
    "rate_per_day = { alarm = 500 }",
]
START_MS = 1_790_000_000_000


def site(sorts):
    text = '[site]\nkey = "s"\n' + build.recipient("json://127.0.0.1:9/hook")
    for number, more in enumerate(sorts):
        kind = 'unit = "kN"' if "kind" in more else 'unit = "kPa"\nkind = "sensor"'
        text += f'[[instrument]]\nkey = "P{number}"\n{kind}\n{more}\n'
    return text


def post(ws, values, time_ms, **options):
    time = to_datetime(time_ms, UTC).isoformat()
    body = [{"instrument": f"P{number}", "time": time, "value": value} for number, value in values.items()]
    file = ingest.File("readings.json", json.dumps(body).encode())
    return together.Post(ws, file, ingest.read(file), ImportOptions(**options), "en")


def alone(own):
    try:
        return import_batches(own.ws, "s", [(own.file, own.batch)], own.options)
    except Refusal as refusal:
        return str(refusal)


def table(ws, name, columns="*"):
    with ws.db.read() as tx:
        return tx.cursor().execute(f'SELECT {columns} FROM "{name}" ORDER BY 1, 2').fetchall()


def life(random, scans):
    """A sensor's readings: noise of some size, with steps, spikes, excursions, stuck runs and gaps."""
    value = 50 + random.normal(0, random.choice([0, 0.1, 0.1, 1, 4]), scans)
    for at in random.integers(0, scans, random.integers(0, 3)):
        size = random.choice([-28, -9, -3, 1.5, 7, 12, 33, 60])
        value[at : at + random.choice([1, 1, 3, scans])] += size
    if random.random() < 0.3:
        at = random.integers(0, scans)
        value[at : at + random.integers(3, 30)] = value[at]
    return np.where(random.random(scans) < 0.03, np.nan, value.round(2))


@pytest.mark.parametrize("seed", [0])
@pytest.mark.slow
def test_the_screen_and_shared_commits_give_what_plain_imports_give(ws, empty_sqlite, tmp_path, monkeypatch, seed):
    random, sorts, scans, clock_ms = np.random.default_rng(seed), SORTS * 3, 48, [START_MS]
    monkeypatch.setattr("time.time_ns", lambda: clock_ms[0] * 10**6)
    lives, spared, screen = np.array([life(random, scans) for _sort in sorts]), [], together.screen
    monkeypatch.setattr(together, "screen", lambda *given: spared.append(own := screen(*given)) or own)
    with closing(connect(shutil.copy(empty_sqlite, tmp_path / "plain.db"))) as plain:
        for own in (ws, plain):
            build.apply(own, site(sorts))
        for scan in range(scans):
            clock_ms[0] += int(random.choice([10, 10, 10, 10, 200])) * MINUTE_MS
            # Now and then a late reading, or one from a clock that is ahead or fell back.
            times_ms = [
                clock_ms[0] + int(random.choice([0] * 28 + [-25, -25, 95, 95, -15 * 10**6])) * MINUTE_MS
                for _post in range(3)
            ]
            scanned = [{n: lives[n, scan] for n in range(g, len(sorts), 3) if lives[n, scan] > -99} for g in range(3)]
            if scan % 12 == 11:
                check_sites(ws, trends=False)
            together.store_together("s", shared := list(map(post, [ws] * 3, scanned, times_ms)))
            order = sorted(range(3), key=lambda at: not shared[at].result)  # those left out are imported afterwards
            answers = [shared[at].result or alone(shared[at]) for at in order]
            with monkeypatch.context() as patch:
                patch.setattr(judge, "screen", lambda *_given: Screened())
                if scan % 12 == 11:
                    check_sites(plain, trends=False)
                assert answers == [alone(post(plain, scanned[at], times_ms[at])) for at in order]
            assert table(ws, "doubt") == table(plain, "doubt")
        for name in ("reading", "import", "episode", "episode_event", "message"):
            assert table(ws, name) == table(plain, name)
    assert {"step", "spike"} <= {row[1] for row in table(ws, "doubt", "id, cause")}
    assert len(table(ws, "episode")) > 10
    assert sum(len(own.quiet) for own in spared) > lives.size / 5
    assert not verify(ws).faults


def test_no_jump_escapes_the_quick_look():
    random, jumped = np.random.default_rng(1), 0
    for _case in range(1500):
        value = life(random, size := random.integers(2, 20))
        value = np.where(np.isnan(value), 50, value)
        floor, at = random.choice([0, 0.5, 6]), np.arange(1, size)
        series = Series(random.choice([1, 1, 9], size).cumsum(), value)
        found = np.concatenate(suspicion.jumps(series, floor, 16 * floor))
        bounds = np.full(size - 1, floor), np.full(size - 1, 16 * floor)
        assert set(found) <= set(at[suspicion.may_jump(np.append(value, np.nan), at, at - 1, *bounds)])
        jumped += len(found)
    assert jumped > 300


def test_a_refused_post_spoils_no_other_and_each_can_be_undone(any_ws):
    ws, time_ms = any_ws, now_ms()
    build.apply(ws, site([LIMITS] * 5))
    alone(post(ws, {0: 50}, time_ms))
    given = [{1: 120}, {0: 51, 4: 50}, {2: 50, 99: 1}, {3: 50}]
    together.store_together("s", shared := [post(ws, values, time_ms) for values in given])
    assert [own.result and own.result.imports for own in shared] == [[2], None, None, [3]]
    assert "P1" in shared[0].result.alerts[0]
    assert shared[3].result.alerts == []
    assert "50 kPa is stored" in alone(shared[1])
    assert sorted(key for key, _id in table(ws, "channel", "instrument, id")) == ["P0", "P1", "P3"]
    undo_import(ws, "s", 2)
    assert [row[1] for row in table(ws, "reading", "channel_id, import_id")] == [1, 3]
    assert not verify(ws).faults


def test_posts_that_wait_share_the_next_commit(any_ws, monkeypatch):
    build.apply(any_ws, site([LIMITS] * 6))
    sizes, release, time_ms = [], threading.Event(), now_ms()

    def held(key, company):
        sizes.append(len(company))
        release.wait(60)
        together.store_together(key, company)

    def send(number):
        return import_readings(any_ws, "s", [{"instrument": f"P{number}", "time": time_ms, "value": 50}])

    monkeypatch.setattr(posts, "store_together", held)
    with ThreadPoolExecutor(7) as pool:
        sent = [pool.submit(send, 0)]
        build.eventually(lambda: sizes)
        sent += [pool.submit(send, number) for number in (1, 2, 3, 4, 5, 5)]
        build.eventually(lambda: len(posts._lanes[any_ws.db]["s"].queue) == 7)
        release.set()
    assert sizes == [1, 5, 1]
    assert sorted((own.result().added, own.result().duplicates) for own in sent) == [(0, 1)] + [(1, 0)] * 6


def test_a_post_waits_only_for_its_own_instruments(postgres_url):
    with closing(connect(postgres_url)) as ws, ThreadPoolExecutor(2) as pool:
        build.apply(ws, site([LIMITS] * 2))
        alone(post(ws, {0: 50, 1: 50}, now_ms() - MINUTE_MS))
        same, other = (post(ws, {number: 120}, now_ms()) for number in range(2))
        with ws.db.write() as tx:
            sites.lock(tx, "s", shared=True)
            readings.channels(tx, 1, ["P0"], hold=True)
            waiting = pool.submit(together.store_together, "s", [same])
            pool.submit(together.store_together, "s", [other]).result(60)
            assert other.result.alerts
            assert not waiting.done()
        waiting.result(60)
        assert same.result.alerts


def test_quiet_posts_take_the_same_few_statements_however_many(ws):
    build.apply(ws, site([LIMITS] * 600))
    counts, statements, time_ms = [], [], now_ms() - 10 * MINUTE_MS
    sa.event.listen(ws.db.engine, "checkout", lambda link, *_more: link.set_trace_callback(statements.append))
    for scan, (count, size) in enumerate([(1, 600), (1, 600), (1, 2), (6, 100)]):
        values = [dict.fromkeys(range(g * size, (g + 1) * size), 50 + scan / 10) for g in range(count)]
        statements.clear()
        together.store_together("s", [post(ws, own, time_ms + scan * MINUTE_MS) for own in values])
        counts.append(sum(" INTO reading " not in text for text in statements))
    assert 10 < counts[-1] == counts[-2] < 25
