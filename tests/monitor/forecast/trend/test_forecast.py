"""Made-up records from known curves, so that each expected figure follows from the curve's own formula."""

import math
from datetime import timedelta

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.forecast.trend.extrapolate import forecast, structure_outlook
from geomon.monitor.imports.history import undo_import
from geomon.monitor.jobs.check import check
from tests.support.build import ago, apply, load, recipient, school

ONE = {"M1": (0, 0)}
UNEVEN = (0, 9, 14, 22, 30, 35, 49, 56, 65, 70, 84)
WEEKLY = range(0, 141, 7)


def record(ws, curve, days, *, first=None, **site):
    """The last of `days` is today, unless `first` says how long ago day 0 was."""
    apply(ws, school(plan=ONE, **site))
    first = max(days) if first is None else first
    return load(ws, "instrument,time,settlement_mm\n" + "".join(f"M1,{ago(first - d)},{curve(d):.2f}\n" for d in days))


def standing(ws):
    return [alarm.check for alarm in list_alarms(ws, "s", closed=False)]


@pytest.mark.parametrize("method", ["asaoka", "auto"])
def test_an_exponential_record(ws, method):
    record(ws, lambda t: 40 * (1 - math.exp(-t / 80)), UNEVEN)
    result = forecast(ws, "s", "M1", method=method)
    assert (result.method, result.final_mm) == ("asaoka", pytest.approx(40, rel=0.01))
    assert result.final_low_mm < 40 < result.final_high_mm
    assert result.consolidation == pytest.approx(1 - math.exp(-84 / 80), abs=0.01)
    # 30 of 40 mm is reached at 80·ln 4 = 110.9 days.
    assert abs(result.limit_date - ago(84 - 111)) <= timedelta(1)
    assert (result.limits["settlement_max"].date, result.stabilised) == (result.limit_date, False)


@pytest.mark.parametrize("method", ["hyperbolic", "auto"])
def test_a_hyperbolic_record_that_stays_within_its_limit(ws, method):
    record(ws, lambda t: t / (1.2 + t / 25), UNEVEN)
    result = forecast(ws, "s", "M1", method=method)
    assert (result.method, result.final_mm, result.limit_date) == ("hyperbolic", pytest.approx(25, rel=0.01), None)


def test_steady_and_accelerating_movement_have_a_date_but_no_final_settlement(ws):
    record(ws, lambda t: 0.1 * t, WEEKLY)
    steady = forecast(ws, "s", "M1")
    assert (steady.method, steady.final_mm, steady.rate_mm_per_day) == ("steady", None, 0.1)
    assert abs(steady.limit_date - ago(140 - 300)) <= timedelta(1)
    assert not forecast(ws, "s", "M1", method="asaoka").usable
    undo_import(ws, "s", 1)
    record(ws, lambda t: math.exp(t / 50) - 1, WEEKLY)
    faster = forecast(ws, "s", "M1")
    # 50·ln 31 = 171.7 days.
    assert (faster.method, faster.final_mm) == ("accelerating", None)
    assert abs(faster.limit_date - ago(140 - 172)) <= timedelta(1)


@pytest.mark.parametrize(
    ("curve", "days", "words", "stabilised"),
    [
        (lambda t: t, (0, 7, 14, 21, 28), "six readings", False),
        (lambda t: t % 3 / 2, WEEKLY, "accuracy", True),
        (lambda t: 0, (0, 7, 14), "six readings", None),
    ],
)
def test_no_figure_without_grounds(ws, curve, days, words, stabilised):
    record(ws, curve, days)
    result = forecast(ws, "s", "M1")
    assert (result.usable, result.final_mm, result.limit_date, words in result.reason) == (False, None, None, True)
    assert result.stabilised is structure_outlook(ws, "s", "school").stabilised is stabilised


def test_a_site_may_set_its_own_rate_of_stabilisation(ws):
    record(ws, lambda t: 0.9 * t, (0, 1, 2, 3), site="stabilised_mm_per_day = 1")
    assert forecast(ws, "s", "M1").stabilised is True


def test_the_fit_starts_at_the_last_stage(ws):
    def staged(t):
        return 8 * (1 - math.exp(-t / 10)) + 12 * (1 - math.exp(-max(t - 70, 0) / 30))

    record(ws, staged, WEEKLY, extra=f'[[stage]]\nkey = "second"\ndate = {ago(70)}\n')
    result = forecast(ws, "s", "M1")
    assert (result.readings, result.final_mm) == (11, pytest.approx(20, rel=0.01))
    assert forecast(ws, "s", "M1", since=ago(35)).readings == 6
    with pytest.raises(Refusal, match="asaoka"):
        forecast(ws, "s", "M1", method="asoaka")


def test_a_load_that_no_stage_names_is_found_in_the_readings(ws):
    record(ws, lambda t: 15 * (1 - math.exp(-t / 10)) + 20 * (1 - math.exp(-max(t - 70, 0) / 60)), WEEKLY)
    result = forecast(ws, "s", "M1")
    assert (result.since.date(), result.final_mm) == (ago(70), pytest.approx(35, rel=0.01))
    # 15 of the second load's 20 mm are reached after 60·ln 4 = 83.2 days.
    assert abs(result.limit_date - ago(70 - 83)) <= timedelta(1)
    assert result.limits["settlement_max"].date == result.limit_date
    assert forecast(ws, "s", "M1", since=ago(140)).readings == 21


def test_a_marker_that_has_just_set_off_again_has_a_date_but_no_final_settlement(ws):
    record(ws, lambda t: 20 * (1 - math.exp(-t / 15)) + max(t - 110, 0) ** 2 / 150, WEEKLY)
    assert not forecast(ws, "s", "M1", method="asaoka").usable
    result = forecast(ws, "s", "M1")
    # 10 mm more take √1500 = 38.7 days from day 110.
    assert (result.usable, result.final_mm) == (True, None)
    assert abs(result.limit_date - ago(140 - 149)) <= timedelta(3)


def test_noise_does_not_make_accelerating_movement_steady(ws):
    record(ws, lambda t: t**2 / 1000 + (0.6, 0, -0.3, 0)[t // 7 % 4], WEEKLY)
    assert forecast(ws, "s", "M1").method == "accelerating"


def test_a_chosen_method_gives_a_final_settlement_early_if_the_readings_pin_its_curve(ws):
    record(ws, lambda t: 100 * t / (t + 400), WEEKLY)
    assert forecast(ws, "s", "M1", method="hyperbolic").final_mm == pytest.approx(100, rel=0.01)
    assert forecast(ws, "s", "M1").final_mm is None


def test_a_limit_within_30_days_is_warned_of_once_and_the_alarm_supersedes_it(ws, hook, later):
    record(ws, lambda t: 0.25 * t, range(0, 85, 7), extra=recipient(hook.url))
    check(ws)
    assert hook.texts == []  # 21 mm today, and 30 mm in 36 days
    later(7 * 24)
    check(ws)
    check(ws)
    (text,) = hook.texts
    assert f"additional settlement at M1 is expected to reach its limit of 30 mm on {ago(-36)}" in text
    load(ws, f"instrument,time,settlement_mm\nM1,{ago(-6)},31\n")
    check(ws)
    assert (standing(ws), len(hook.texts), hook.texts[1].count("School 6:")) == (["settlement_max"], 2, 1)


def test_a_break_from_the_trend_is_warned_of_but_slowing_down_is_not(ws):
    record(ws, lambda t: 12 * (1 - math.exp(-t / 20)), WEEKLY, first=147)
    assert standing(ws) == []
    result = load(ws, f"instrument,time,settlement_mm\nM1,{ago(0)},17.5\n")
    assert (standing(ws), "17.5 mm at M1 breaks from its trend" in result.alerts[0]) == (["trend"], True)
    assert "Withdrawn" in undo_import(ws, "s", 2).alerts[0]


@pytest.mark.parametrize(("mm", "expected"), [(13, []), (13.1, ["forecast"])])
def test_settlement_beyond_the_forecast_by_the_accuracy_and_the_margin(ws, mm, expected):
    record(ws, lambda t: mm * t / 7, (0, 7), markers={"M1": "forecast_mm = 10"})
    assert standing(ws) == expected


def test_the_forecast_for_the_current_stage_is_what_counts(ws):
    stages = "".join(
        f'[[stage]]\nkey = "{key}"\ndate = {ago(day)}\nforecast_mm = {{ M1 = {mm} }}\n'
        for key, day, mm in (("first", 5, 4), ("second", -30, 20))
    )
    record(ws, lambda t: t, (0, 7), extra=stages)
    assert "7.0 mm at M1 is beyond the forecast of 4.0 mm" in list_alarms(ws, "s")[0].text
