"""Early warnings on any instrument. All records are made up, from known curves and seeded noise."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from geomon.engineering.departure import departure
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.forecast.trend.extrapolate import forecast
from geomon.monitor.jobs.check import check
from tests.support.build import HEAD, ago, apply, load, recipient, school, survey

CRACK = 'kind = "crackmeter"\ninterval_days = 900\nabove = { warning = 4, alarm = 5 }'
WATER = 'kind = "sensor"\nunit = "m"\ninterval_days = 900\nbelow = { warning = -27, alarm = -27.5 }'
STRUT = 'kind = "load-cell"\ninterval_days = 900\nabove = { warning = 900, alarm = 1100 }'


def gauge(ws, keys, values, step_days=7, extra=""):
    """The last value is today's."""
    apply(ws, f'{HEAD}[[instrument]]\nkey = "X"\n{keys}\n{extra}')
    rows = (f"{ago(step_days * (len(values) - 1 - n))},{value:.3f}\n" for n, value in enumerate(values))
    return load(ws, "time,X\n" + "".join(rows))


def stage(key, days_ago):
    return f'[[stage]]\nkey = "{key}"\ndate = {ago(days_ago)}\n'


def standing(ws):
    return [(alarm.subject, alarm.check) for alarm in list_alarms(ws, "s", closed=False)]


@pytest.mark.parametrize(
    ("keys", "values", "words"),
    [
        (STRUT + "\nforecast = 400", (300, 556), "load 556 kN at X is beyond the forecast of 400 kN"),
        (STRUT + "\nforecast = 400", (300, 435), None),  # within a tenth
        ('kind = "inclinometer"\nforecast_mm = 10', (0, 18), "18.0 mm at X is beyond the forecast of 10.0 mm"),
        (WATER + "\nforecast = -25.5", (-25, -25.8), "-25.800 m at X is beyond the forecast of -25.500 m"),
        (WATER + "\nforecast = -25.5", (-25, -24), None),
        (STRUT + '\nforecast = [{ value = 400 }, { from = "b", value = 700 }]', (300, 556), None),
        (STRUT + '\nforecast = [{ value = 400 }, { from = "c", value = 700 }]', (300, 556), "forecast of 400 kN"),
    ],
)
def test_a_design_value_is_passed_in_the_direction_of_danger(ws, keys, values, words):
    alerts = gauge(ws, keys, values, extra=stage("b", 3) + stage("c", -60)).alerts
    assert standing(ws) == [("X", "forecast")] * bool(words)
    assert not words or words in alerts[0]


def test_a_crack_that_wakes_is_told_once_and_ends_when_it_rests(ws, hook):
    widths = [0.2 + 0.02 * (n % 3) for n in range(12)] + [0.5, 0.8, 1.1, 1.4, 1.7] + [1.7] * 7
    apply(ws, f'{HEAD}[[instrument]]\nkey = "X"\n{CRACK}\n{recipient(hook.url)}')
    opened = []
    for n, width in enumerate(widths):
        load(ws, f"time,X\n{ago(7 * (len(widths) - 1 - n))},{width}\n")
        opened.append(standing(ws) == [("X", "trend")])
    check(ws)
    assert (opened[:12], opened[13:17], opened[-1], len(hook.texts)) == ([False] * 12, [True] * 4, False, 2)
    assert "crack opening at X has come to rest" in hook.texts[1]


def test_falling_water_has_its_date(ws):
    gauge(ws, WATER, [-25.2 - 0.05 * n for n in range(25)], 1)
    assert standing(ws) == [("X", "limit_expected")]
    found = forecast(ws, "s", "X")
    # The last 1.1 m take 22 days.
    assert (found.unit, found.limit, found.rate_per_day, found.limit_mm) == ("m", -27.5, -0.05, None)
    assert abs(found.limit_date - ago(-22)) <= timedelta(1)


def test_the_season_is_set_apart_and_a_breathing_crack_has_stabilised(ws):
    gauge(ws, CRACK, [0.6 + 0.4 * math.sin(2 * math.pi * 7 * n / 365.25) + 0.01 * (n % 3) for n in range(105)])
    found = forecast(ws, "s", "X")
    assert (list_alarms(ws, "s"), found.stabilised) == ([], True)
    assert (found.shares.season_amplitude, found.shares.lasting) == pytest.approx((0.4, 0.61), abs=0.02)


def test_a_heat_wave_is_no_departure_where_the_temperature_is_read(ws):
    apply(ws, f'{HEAD}[[instrument]]\nkey = "X"\n{STRUT}\nsource = {{ reading = "F", temperature = "T" }}')
    rng = np.random.default_rng(3)
    warmth_c = 15 + rng.normal(0, 1, 60) + 18 * (np.arange(60) > 56)
    rows = (f"{ago(59 - n)},{400 + 12 * (c - 15) + rng.normal():.1f},{c:.1f}\n" for n, c in enumerate(warmth_c))
    load(ws, "time,F,T\n" + "".join(rows))
    check(ws)
    assert ("X", "trend") not in standing(ws)
    assert forecast(ws, "s", "X").shares.per_degree == pytest.approx(12, rel=0.03)


def test_a_daily_swing_is_no_trend_and_a_steady_millimetre_a_day_is_one_warning(ws):
    apply(ws, f'{HEAD}[[instrument]]\nkey = "X"\nkind = "extensometer"\naccuracy = 2\ninterval_days = 900\n')
    start, rng = datetime.combine(ago(70), datetime.min.time()), np.random.default_rng(4)
    for first in range(0, 70 * 8, 5 * 8):
        mm = {n: 3 * math.sin(n * math.pi / 4) + max(n / 8 - 30, 0) + rng.normal() for n in range(first, first + 40)}
        load(ws, "time,X\n" + "".join(f"{start + timedelta(hours=3 * n)},{x:.1f}\n" for n, x in mm.items()))
        assert standing(ws) == [("X", "trend")] * (first >= 30 * 8)
    assert len(list_alarms(ws, "s")) == 1


@pytest.mark.parametrize(("forecast_mm", "expected"), [("", True), ("forecast_mm = { school = 14 }\n", False)])
def test_a_stage_excuses_only_what_its_forecast_foresees(ws, forecast_mm, expected):
    first = stage("before", 60) + ("forecast_mm = { school = 0 }\n" if forecast_mm else "")
    apply(ws, school(extra=first + stage("dig", 4) + forecast_mm))
    load(ws, survey((28, 0), (21, 0.3), (14, 0), (7, 0.3), (0, 12)))
    assert (("school", "trend") in standing(ws)) == expected


def test_a_coming_stage_is_expected_to_do_what_the_last_did(ws):
    loads = [100, 100, 400, 600, 680, 700, 700, 701, 700, 699, 700]
    gauge(ws, STRUT, loads, extra=stage("one", 60) + stage("two", -20))
    assert ("X", "limit_expected") in standing(ws)
    apply(ws, f'{HEAD}[[instrument]]\nkey = "X"\n{STRUT}\n' + stage("one", 60) + stage("two", -200))
    assert ("X", "limit_expected") not in standing(ws)


def test_a_limit_that_a_stage_will_tighten_is_expected_on_its_date(ws):
    keys = 'kind = "load-cell"\nabove = [{ alarm = 1100 }, { from = "props-out", alarm = 500 }]'
    [alert] = gauge(ws, keys, [600, 601, 600], extra=stage("props-out", -10)).alerts
    assert f"limit of 500 kN on {ago(-10)}" in alert


def test_a_spike_that_the_next_reading_settles_leaves_no_departure():
    days, value = 7.0 * np.arange(12), np.zeros(12)
    value[10] = 9
    assert departure(days[:11], value[:11]).sign == 1
    assert departure(days, value, held=True) is None
