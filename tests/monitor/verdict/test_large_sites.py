"""The short cuts that a large site needs must give what the whole verdict gives."""

from collections import Counter
from datetime import UTC

import pytest

from geomon.common.clock import DAY_MS, HOUR_MS, now_ms, to_datetime
from geomon.monitor.alarms import judge
from geomon.monitor.alarms.handling import list_alarms, one_alarm
from geomon.monitor.forecast.trend.subjects import due_at_once
from geomon.monitor.imports.typed import import_readings
from geomon.monitor.jobs import check, silence
from geomon.monitor.jobs.health import site_health
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.verdict import overview as overviews
from geomon.monitor.verdict.instrument_pages import instruments_page, worst_first
from geomon.monitor.verdict.overview import overview
from geomon.monitor.verdict.status import part_status, status
from tests.support import build

SENSOR = '[[instrument]]\nkey = "P{}"\nkind = "sensor"\nunit = "kPa"\nabove = {{ warning = 80, alarm = 100 }}\n{}\n'
MORE = {3: 'name = "North well"', 4: "interval_days = 0.001", 5: "retired = 2020-01-01", 6: 'structure = "school"'}
VALUES = {1: 90, 2: 120}


@pytest.fixture
def large(ws):
    """P4 is overdue by its own interval and P7 by its usual step; P8 was never read."""
    sensors = "".join(SENSOR.format(number, MORE.get(number, "")) for number in range(30))
    build.apply(ws, build.school(extra=sensors))
    build.load(ws, build.survey((9, 0), (2, 1)))
    for back_ms in (HOUR_MS // 3, HOUR_MS // 6):
        times_ms = {n: now_ms() - back_ms - 2 * HOUR_MS * (n == 7) for n in range(30) if n != 8}
        scan = [{"instrument": f"P{n}", "time": ms, "value": VALUES.get(n, 50)} for n, ms in times_ms.items()]
        import_readings(ws, "s", scan)
    return ws


def test_the_overview_and_the_check_miss_nothing(large):
    whole, brief = status(large, "s"), overview(large, "s")
    in_use = [own for own in whole.instruments.values() if own.in_use]
    assert {level: count for level, count in brief.levels.items() if count} == Counter(own.level for own in in_use)
    assert (brief.level, brief.overdue.first) == ("alarm", ["P4", "P7"])
    assert brief.last_reading == max(own.time for own in in_use if own.time)
    check.check_sites(large)
    assert [alarm.subject for alarm in list_alarms(large, "s", words="OVERDUE")] == ["P4", "P7"]
    assert worst_first(large, "s")[:5] == ["P2", "P1", "P8", "P4", "P7"]


def test_a_part_is_judged_as_in_the_whole(large):
    whole, part = status(large, "s"), part_status(large, "s", ["P2", "P8", "M1"], ["school"])
    assert part.structures == whole.structures
    assert part.instruments.items() <= whole.instruments.items()
    assert {"P2", "P8"} == {key for key in part.instruments if key.startswith("P")}


def test_instruments_and_alarms_are_searched_and_paged(large):
    first = instruments_page(large, "s", "p2", limit=6)
    second = instruments_page(large, "s", "p2", limit=6, after=first.next)
    assert [*first.instruments, *second.instruments] == ["P2", *(f"P{n}" for n in range(20, 30))]
    assert (first.total, second.next) == (11, None)
    assert list(instruments_page(large, "s", "sensor NORTH").instruments) == ["P3"]
    one, other = list_alarms(large, "s")
    assert list_alarms(large, "s", limit=1) == [one] == [one_alarm(large, "s", one.id)]
    assert list_alarms(large, "s", limit=-1) == [other] == list_alarms(large, "s", after=one.id)
    assert list_alarms(large, "s", words="%") == []
    assert one_alarm(large, "s", 0) is None


def test_the_lag_of_the_trends_falls_only_once_their_round_is_finished(large, later, monkeypatch):
    monkeypatch.setattr(check, "_ALL_LOOKS_S", 0)  # ten subjects to a pass, of 31
    lags_h = []
    for _pass in range(5):
        later(1)
        check.check_sites(large)
        lags_h.append(round(site_health(large, "s").trends_lag_s / 3600))
    assert lags_h == [1, 2, 3, 3, 4]


def test_one_pass_takes_a_round_to_its_end_in_several_looks(ws, later, monkeypatch):
    monkeypatch.setattr(check, "_LONGEST_LOOK_S", 0)  # ten subjects to a look; P0 comes last of 25
    build.apply(ws, build.school(extra="".join(SENSOR.format(number, "") for number in range(25))))
    times_ms = [now_ms() - back * HOUR_MS for back in range(40 * 24, 0, -1)]
    rising = {ms: 50 + 2 * max(8 - (now_ms() - ms) / DAY_MS, 0) for ms in times_ms}
    monkeypatch.setattr(judge, "due_at_once", lambda *_given: set())
    import_readings(ws, "s", [{"instrument": "P0", "time": ms, "value": kpa} for ms, kpa in rising.items()])
    later(0.1)
    assert not list_alarms(ws, "s")
    check.check_sites(ws)
    assert ("P0", "limit_expected") in {(alarm.subject, alarm.check) for alarm in list_alarms(ws, "s")}
    assert site_health(ws, "s").trends_lag_s < 60


@pytest.fixture
def gauges(ws, monkeypatch):
    """Forty with a calibration, which no look at the last reading clears. P1 is in alarm and P2 silent."""
    monkeypatch.setattr(silence, "_ALWAYS", 5)
    monkeypatch.setattr(overviews, "_MANY", 5)
    monkeypatch.setattr(overviews, "LARGE", 5)
    sheet = 'calibration = { factor = 2, zero = 0, raw_unit = "kPa" }'
    build.apply(ws, build.school(extra="".join(SENSOR.format(number, sheet) for number in range(40))))
    for back_ms in (HOUR_MS // 3, HOUR_MS // 6):
        times_ms = {n: now_ms() - back_ms - 2 * HOUR_MS * (n == 2) for n in range(40)}
        scan = [{"instrument": f"P{n}", "time": ms, "value": 25 + 35 * (n == 1)} for n, ms in times_ms.items()]
        import_readings(ws, "s", scan)
    return ws


def overdue_subjects(ws):
    return {alarm.subject for alarm in list_alarms(ws, "s", closed=False) if alarm.check == "overdue"}


def test_silence_is_found_at_once_and_readings_without_a_value_in_their_turn(gauges, later):
    check.check_sites(gauges, trends=False)
    assert overdue_subjects(gauges) == {"P2"}
    start = to_datetime(now_ms(), UTC)
    for _hour in range(2):
        later(1)
        import_readings(gauges, "s", [{"instrument": f"P{n}", "time": now_ms(), "value": 25} for n in range(40)])
    exclude(gauges, "s", "P30", start, to_datetime(now_ms(), UTC), reason="Flooded")
    for _pass in range(silence.TURNS):
        check.check_sites(gauges, trends=False)
    assert overdue_subjects(gauges) == {"P30"}


def test_sifting_calibrated_gauges_misses_nothing_and_a_new_alarm_leads_the_list_at_once(gauges):
    overviews.keep_ready(gauges, "s")
    found = overview(gauges, "s")
    assert (found.level, found.overdue.first) == ("alarm", ["P2"])
    assert (found.levels["alarm"], found.levels["ok"]) == (1, 39)
    import_readings(gauges, "s", [{"instrument": "P33", "time": now_ms(), "value": 60}])
    assert [key for key in worst_first(gauges, "s") if key[0] == "P"][:4] == ["P1", "P33", "P2", "P0"]


def test_a_logger_that_is_allowed_a_days_silence_leaves_its_trend_to_the_pass(ws):
    build.apply(ws, build.school(extra="".join(SENSOR.format(number, "interval_days = 1") for number in range(2))))
    steps_ms = {"P0": HOUR_MS // 60, "P1": DAY_MS}
    scans = [(key, now_ms() - back * step_ms) for key, step_ms in steps_ms.items() for back in range(3)]
    import_readings(ws, "s", [{"instrument": key, "time": ms, "value": 50} for key, ms in scans])
    with ws.reading("s") as (tx, site):
        assert due_at_once(tx, site, dict.fromkeys(steps_ms, now_ms()), now_ms()) == {("instrument", "P1")}
