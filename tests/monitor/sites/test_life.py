"""Resets and changes of datum. All values are made up."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest

from geomon.common.clock import now_ms
from geomon.common.errors import NotFound, Refusal
from geomon.engineering.series import Series
from geomon.engineering.steps import joined
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.audit.log import audit_log
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.sites import life
from geomon.monitor.sites.versions import export_site
from geomon.monitor.verdict.values import load_history, load_values
from tests.support.build import HEAD, PLAN, ago, apply, load, school, survey


def values(ws, key, output="value"):
    with ws.reading("s") as (tx, site):
        return load_history(tx, site, [key])[key][output].value.round(6).tolist()


def standing(ws):
    return {alarm.check for alarm in list_alarms(ws, "s", closed=False)}


def test_a_reset_withdraws_the_false_alarm_and_taking_it_back_restores_it(ws):
    apply(ws, school(markers={"M2": "# by the door"}))
    original = export_site(ws, "s")
    load(
        ws,
        survey((21, 0), (14, 2), *((day, dict.fromkeys(PLAN, mm) | {"M2": mm + 56}) for day, mm in ((7, 3), (0, 4)))),
    )
    assert "settlement_max" in standing(ws)
    life.declare_reset(ws, "s", "M2", ago(10), "Knocked off")
    assert values(ws, "M2") == [0, 2, 2, 3]
    assert not standing(ws) & {"settlement_max", "differential"}
    assert "# by the door" in export_site(ws, "s")
    with pytest.raises(Refusal, match="already"):
        life.declare_reset(ws, "s", "M2", str(ago(10)), "Again")
    life.withdraw_reset(ws, "s", "M2", ago(10), "It did sink")
    assert "settlement_max" in standing(ws)
    assert export_site(ws, "s").split() == original.split()
    assert {"reset", "reset withdrawn"} <= {entry.action for entry in audit_log(ws, "s")}
    with pytest.raises(NotFound):
        life.withdraw_reset(ws, "s", "M2", ago(10), "Twice")


def test_a_new_datum_is_taken_off_and_loses_no_movement(ws):
    apply(ws, school())
    load(ws, survey((14, 0), (7, 2), (0, 5 - 40)))
    assert "heave_max" in standing(ws)
    life.declare_datum(ws, "s", ago(3), 0.04, "City benchmarks")
    assert (values(ws, "M1"), "heave_max" in standing(ws)) == ([0, 2, 5], False)
    life.withdraw_datum(ws, "s", ago(3), "Mistaken")
    assert "heave_max" in standing(ws)


def test_a_prism_carries_on_in_plan(ws):
    apply(ws, f'{HEAD}[[instrument]]\nkey = "P"\nkind = "prism"\nresets = [{{ at = {ago(7)} }}]')
    rows = zip((21, 14, 7, 0), (0, 3, 103, 106), (0, 4, -50, -46), strict=True)
    lines = [f"P,{ago(day)},{500 + east / 1000:.4f},{700 + north / 1000:.4f}" for day, east, north in rows]
    load(ws, "\n".join(["instrument,time,easting_m,northing_m", *lines]))
    assert values(ws, "P", "horizontal") == [0, 5, 5, 10]


def test_a_new_gauge_with_its_own_sheet_is_joined_once(ws):
    sheets = f"calibration = [{{ factor = 2, zero = 0 }}, {{ from = {ago(2)}, factor = 1, zero = 90 }}]"
    apply(ws, f'{HEAD}[[instrument]]\nkey = "C"\nkind = "crackmeter"\n{sheets}\nresets = [{{ at = {ago(2)} }}]')
    load(ws, f"time,C\n{ago(4)},1\n{ago(3)},2\n{ago(2)},100\n{ago(1)},101\n")
    assert values(ws, "C") == [2, 4, 4, 5]


@pytest.mark.parametrize("at", ["{day}", "{day}T13:30:00"])
def test_a_gauge_swapped_at_midday_is_joined_there_however_little_is_loaded(ws, at):
    reset = f"resets = [{{ at = {at.format(day=ago(9))} }}]"
    twice = '[[instrument]]\nkey = "D"\nkind = "calculated"\nunit = "mm"\nformula = "2 * C"'
    apply(ws, f'{HEAD}[[instrument]]\nkey = "C"\nkind = "crackmeter"\n{reset}\n{twice}')
    start = datetime.combine(ago(10), time())
    mm = np.arange(200) / 100 - 9 * (np.arange(200) >= 38)
    mm[28] = 500
    load(ws, "time,C\n" + "".join(f"{start + timedelta(hours=n)},{value:.2f}\n" for n, value in enumerate(mm)))
    exclude(ws, "s", "C", start + timedelta(hours=28), reason="Spike")
    assert values(ws, "C")[-1] == 1.98
    with ws.reading("s") as (tx, site):
        recent = load_values(tx, site, {"D": now_ms()})["D"]["value"]
    assert (recent.size < 30, recent.value[-1]) == (True, pytest.approx(3.96))


@pytest.mark.parametrize("declared_m", [10, 38])
def test_a_levelling_after_a_new_datum_hangs_on_the_benchmark_in_that_datum(ws, declared_m):
    benchmark = '[[instrument]]\nkey = "R1"\nkind = "benchmark"\nelevation_m = {}\n'
    apply(ws, school(extra=benchmark.format(10)))
    load(ws, survey((14, 0)) + f"R1,{ago(14)},10.0\n")
    apply(ws, school(site=f"datum = [{{ from = {ago(7)}, shift_m = 28 }}]", extra=benchmark.format(declared_m)))
    load(ws, "from,to,dh_m\nR1,M1,1.997\nM1,R1,-1.997\n", read={"date": ago(3)})
    assert values(ws, "M1") == [0, 3]
    assert load(ws, f"instrument,time,elevation_m\nR1,{ago(0)},38.0\nM1,{ago(0)},39.996\n").warnings == []
    assert values(ws, "M1") == [0, 3, 4]


@pytest.mark.parametrize("wild", [2, 4, 6])
def test_a_wild_reading_on_the_day_of_a_swap_is_not_taken_for_its_step(wild):
    mm = np.array([15.0] * 5 + [6.0] * 4)
    mm[wild] = 500
    assert joined(Series(np.arange(9), mm), [(1, 8)]).value[[0, -1]].tolist() == [15, 15]
