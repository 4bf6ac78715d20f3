"""Berlin's clocks went from 02:00 to 03:00 on 30 March 2025, and from 03:00 back to 02:00 on 26 October."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.common.clock import to_datetime, to_ms
from geomon.common.errors import Refusal
from geomon.common.zones import zone_named
from geomon.ingest import Batch, Column
from geomon.monitor.imports.times import instants_ms
from tests.support import build

BERLIN = ZoneInfo("Europe/Berlin")


def utc(readings, day="2025-10-26", zone=BERLIN):
    """From (instrument, clock, row) to the clock in UTC."""
    rows = [(Column(name), datetime.fromisoformat(f"{day}T{clock}"), 0.0, row) for name, clock, row in readings]
    return " ".join(f"{to_datetime(ms, UTC):%H:%M}" for ms in instants_ms(Batch.of("f", "t", rows), zone))


def one(clocks, **options):
    return utc([("A", clock, row) for row, clock in enumerate(clocks.split(), 1)], **options)


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        ("01:30 02:00 02:30 02:00 02:30 03:00", "23:30 00:00 00:30 01:00 01:30 02:00"),
        ("01:00 02:00 02:00 03:00", "23:00 00:00 01:00 02:00"),
        ("03:00 02:30 02:00 02:30 02:00 01:30", "02:00 01:30 01:00 00:30 00:00 23:30"),
        ("02:50 02:00", "00:50 01:00"),
        ("01:30 02:00 02:30", "23:30 00:00 00:30"),
        ("02:30 03:00", "01:30 02:00"),
        ("02:30+01:00 02:30+02:00", "01:30 00:30"),
    ],
)
def test_the_repeated_hour(clocks, expected):
    assert one(clocks) == expected


def test_a_gap_in_one_column_does_not_hide_the_step():
    readings = [("A", "02:00", 1), ("A", "02:30", 2), ("A", "02:00", 3), ("A", "02:30", 4)]
    assert utc([*readings, ("B", "02:00", 1), ("B", "02:30", 4)]).endswith("00:00 01:30")


def test_the_next_instrument_of_a_long_table_is_no_step():
    readings = [("A", "02:00", 1), ("A", "02:30", 2), ("B", "02:00", 3), ("B", "02:30", 4)]
    assert utc(readings) == "00:00 00:30 00:00 00:30"


def test_dates_across_one_row():
    assert utc([("A", clock, 1) for clock in ("01:00", "02:00", "02:00", "03:00")]) == "23:00 00:00 01:00 02:00"


def test_a_clock_not_yet_put_forward():
    assert one("01:30 02:30 04:00", day="2025-03-30") == "00:30 01:30 02:00"


def test_a_fixed_offset_knows_no_summer():
    assert one("02:00 02:30 03:00", zone=zone_named("UTC+1")) == "01:00 01:30 02:00"
    assert one("02:00", zone=zone_named("-03:30")) == "05:30"


@pytest.mark.parametrize("name", ["Baku", "+25", "+04:75", "../etc/passwd", ""])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(Refusal, match="is not a time zone"):
        zone_named(name)


@given(
    st.sampled_from(
        [
            ("Europe/Berlin", "2025-10-26"),
            ("Asia/Baku", "2015-10-25"),
            ("America/Santiago", "2025-04-06"),
            ("America/Santiago", "2025-09-07"),
            ("Australia/Lord_Howe", "2025-04-05"),
        ]
    ),
    st.sampled_from([5, 10, 15, 30]),
    st.integers(0, 3_600_000),
)
def test_a_steady_logger_gets_back_its_instants_to_the_millisecond(change, step_min, phase_ms):
    zone = ZoneInfo(change[0])
    start = datetime.fromisoformat(change[1]).replace(tzinfo=UTC) - timedelta(days=1, milliseconds=phase_ms)
    moments = [start + timedelta(minutes=n) for n in range(0, 2 * 1440, step_min)]
    rows = [(Column("A"), moment.astimezone(zone).replace(tzinfo=None), 0.0, n) for n, moment in enumerate(moments)]
    assert instants_ms(Batch.of("f", "t", rows), zone).tolist() == list(map(to_ms, moments))


def test_the_same_readings_under_another_zone_are_never_stored_twice(ws):
    build.apply(ws, build.HEAD + '[[instrument]]\nkey = "P"\nkind = "piezometer"')
    rows = [f"2026-03-14 {hour:02}:00,{hour}.5\n" for hour in range(1, 13)]
    build.load(ws, "time,P\n" + "".join(rows[:6]), timezone="+03:00")
    with pytest.raises(Refusal, match="stored twice"):
        build.load(ws, "time,P\n" + "".join(rows[:6]))
    assert build.load(ws, "time,P\n" + "".join(rows[:8]), timezone="+03:00").added == 2
    assert build.load(ws, "time,P\n" + "".join(rows[10:])).added == 2
