"""Packed and loose readings answer every query as a plain dictionary of them would."""

import itertools
import random
from contextlib import closing
from datetime import UTC

import numpy as np
import pytest

from geomon.common.clock import DAWN_MS, END_MS, now_ms, to_datetime
from geomon.common.errors import Unavailable
from geomon.monitor.audit.backups import back_up, restore
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs import packing
from geomon.monitor.jobs.packing import pack_readings
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import connect
from geomon.store import extent, packs, probes, readings
from geomon.store.rows import ROW, Span
from geomon.store.tables.quality import ExclusionRow
from tests.support import build
from tests.support.databases import contents, sql

SITE = '[site]\nkey = "s"\n[[instrument]]\nkey = "P"\nkind = "sensor"\nunit = "kPa"\n'
CHANNELS = (1, 2, 3)
EXCLUDED = range(40, 121)  # on the first channel


@pytest.fixture
def small_packs(monkeypatch):
    monkeypatch.setattr(packs, "MOST", 5)
    monkeypatch.setattr(packs, "_PACKS_TO_A_QUERY", 2)
    monkeypatch.setattr(probes, "_UNPACKED_AT_ONCE", 10)
    monkeypatch.setattr(readings, "WORTH_A_PACK", 4)
    monkeypatch.setattr(readings, "KEPT_LOOSE", 2)


def change(tx, model, rng):
    start = rng.randrange(-20, 200)
    keys = [(c, t) for c in rng.sample(CHANNELS, 2) for t in range(start, start + rng.choice([2, 30, 90]), 3)]
    act = rng.choice(["add", "add", "add", "delete", "pack"])
    if act == "pack":
        readings.pack(tx, CHANNELS)
    elif act == "add":
        new = {key: (*key, rng.gauss(0, 1e3), rng.randrange(2**31), rng.randrange(99)) for key in keys}
        readings.insert(tx, np.array(sorted(row for key, row in new.items() if key not in model), ROW))
        model |= new | model
    else:
        readings.delete(tx, np.array([model.pop(key) for key in keys if key in model], ROW))


def ask(tx, model, rng):
    held = sorted(model.values())
    asked = [(channel, rng.randrange(-30, 300)) for channel in CHANNELS]
    lead, lookback_ms, skip, length_ms = (rng.choice([0, 1, 2, 7, 30]) for _ in range(4))
    before = {c: [row for row in reversed(held) if row[0] == c and row[1] < ms] for c, ms in asked}
    later = {c: [row for row in held if row[0] == c and row[1] >= ms] for c, ms in asked}

    expected = []
    for c, ms in asked:
        led_ms = before[c][lead - 1][1] - lookback_ms if 0 < lead <= len(before[c]) else DAWN_MS
        since_ms = next((row[1] for row in before[c] if row[1] <= led_ms), DAWN_MS) if lead else ms
        expected += [row for row in held if row[0] == c and since_ms <= row[1] <= ms + length_ms]
    spans = [Span(c, ms, ms + length_ms, lookback_ms) for c, ms in asked]
    assert readings.read(tx, [*spans, spans[0]], lead=lead, dtype=ROW).tolist() == expected

    for after, side in ((False, before), (True, later)):
        for only in (False, True):
            kept = [[row for row in side[c] if not (only and c == 1 and row[1] in EXCLUDED)] for c in CHANNELS]
            found = probes.nearest(tx, [(c, ms - 1) for c, ms in asked], after=after, skip=skip, included_only=only)
            assert found.tolist() == [own[skip][:3] for own in kept if len(own) > skip]

    expected = sorted(row[:3] for c in CHANNELS for row in before[c][:lead] + later[c][: skip + 1])
    assert probes.ends(tx, asked, lead=lead, most=skip + 1).tolist() == expected
    for c, count in zip(CHANNELS, probes.followed_by(tx, [(c, ms - 1) for c, ms in asked]), strict=True):
        assert 0 <= len(later[c]) - count < packs.MOST
    expected = [row for row in held if row[:2] > asked[0] and 10 <= row[1] <= 150][: 1 + 3 * skip]
    assert readings.page(tx, CHANNELS, 10, 150, asked[0], 1 + 3 * skip) == expected
    assert extent.first_ms(tx, 1) == min((row[1] for row in held), default=None)


@pytest.mark.parametrize("seed", range(3))
def test_any_history_of_adding_deleting_and_packing(any_ws, small_packs, seed):
    build.apply(any_ws, SITE)
    rng, model = random.Random(seed), {}
    with any_ws.db.write() as tx:
        readings.add_channels(tx, 1, [(key, "reading", "kPa") for key in "PQR"])
        tx.add(
            ExclusionRow(site_id=1, instrument="P", since_ms=40, until_ms=120, reason="Made up.", author="a", time_ms=0)
        )
        for _step in range(50):
            change(tx, model, rng)
            ask(tx, model, rng)
    assert len(contents(any_ws)["reading_pack"]) > 10


def post(ws, minutes, start_ms, value=5.0, **options):
    rows = [f"P,{to_datetime(start_ms + 60_000 * n, UTC).isoformat()},{value + n % 7 / 100:.2f}" for n in minutes]
    return build.load(ws, "\n".join(["instrument,time,value", *rows]), **options).imports[0]


def stored(ws):
    with ws.db.read() as tx:
        return readings.read(tx, [Span(1, DAWN_MS, END_MS)], dtype=ROW).tolist()


def test_the_job_packs_posts_and_they_can_still_be_corrected_undone_and_restored(any_ws, tmp_path):
    build.apply(any_ws, SITE)
    start_ms = now_ms() - 500 * 60_000
    first, *_others = (post(any_ws, range(start, start + 100), start_ms) for start in range(0, 500, 100))
    before = stored(any_ws)
    assert (pack_readings(any_ws), pack_readings(any_ws)) == (500 - 2 * 64, 0)
    assert (stored(any_ws), len(contents(any_ws)["reading"])) == (before, 2 * 64)

    correction = post(any_ws, [140], start_ms, 5.5, replace=True)
    assert stored(any_ws)[140][2:4] == (5.5, correction)
    undo_import(any_ws, "s", correction)
    undo_import(any_ws, "s", first)
    assert stored(any_ws) == before[100:]
    assert status(any_ws, "s").instruments["P"].value == 5.02
    assert (verify(any_ws).readings, verify(any_ws).faults) == (400, [])

    made = back_up(any_ws, tmp_path / "packed.backup")
    with closing(connect(tmp_path / "restored.db")) as other:
        restore(other, made.file)
        assert (made.readings, stored(other)) == (400, before[100:])


@pytest.mark.parametrize("damage", ["data = substr(data, 1, 40)", "first_ms = first_ms + 1", "size = 7"])
def test_a_damaged_pack_is_never_read_as_readings(ws, damage):
    build.apply(ws, SITE)
    post(ws, range(400), now_ms() - 400 * 60_000)
    sql(ws, f"UPDATE reading_pack SET {damage}")
    with pytest.raises(Unavailable, match="channel 1 are damaged"):
        stored(ws)


def test_packing_that_runs_out_of_time_goes_on_where_it_stopped(ws, small_packs, monkeypatch):
    monkeypatch.setattr(packing, "_LONGEST_S", 0)
    monkeypatch.setattr(packing, "_PACKED_AT_ONCE", 1)
    second = SITE[SITE.index("[[") :].replace('"P"', '"Q"')
    for key in ("s", "t"):
        build.apply(ws, SITE.replace('"s"', f'"{key}"') + second)
    times_ms, packed = iter(range(now_ms() - 1000 * 60_000, now_ms(), 60_000)), []
    for _round in range(5):
        # All four are due again in each round, so the first would take every turn.
        for time_ms in itertools.islice(times_ms, readings.WORTH_A_PACK + 2 * readings.KEPT_LOOSE):
            for key in ("s", "t"):
                import_readings(ws, key, [{"instrument": name, "time": time_ms, "value": 5} for name in "PQ"])
        before = set(sql(ws, "SELECT channel_id, last_ms FROM reading_pack"))
        pack_readings(ws)
        packed += {channel for channel, _ms in set(sql(ws, "SELECT channel_id, last_ms FROM reading_pack")) - before}
    assert packed == [1, 2, 3, 4, 1]
