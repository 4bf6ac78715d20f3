"""Stages, the response plan, pit walls, utilities and tunnels. All sites are made up."""

import numpy as np
import pytest

from geomon.common.clock import DAY_MS
from geomon.common.errors import Refusal
from geomon.engineering.series import Series
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.forecast.ground.curves import forecast_curve
from geomon.monitor.forecast.ground.predict import predict
from geomon.monitor.jobs.check import check
from geomon.monitor.readings.measures import rates_per_day
from geomon.monitor.readings.trends import trend
from geomon.monitor.reports.duty import duties
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.status import status
from tests.support.build import HEAD, SCHOOL, ago, apply, load, recipient, school, survey

PIT = """[[excavation]]\nkey = "pit"\noutline_m = [[0, -40], [40, -40], [40, -5], [0, -5]]
depth_m = 12\nsupport = "rc-strutted"\nsoil = "sand"\n"""
MAIN = 'role = "utility"\ntype = "cast-iron"\njoints = "rubber"\ndiameter_m = 0.4\nline = ["M1", "M2", "M3"]'
PRISMS = """[[instrument]]\nkey = "T1"\nkind = "prism"\nstructure = "school"\nx_m = 0\ny_m = 0\nelevation_m = 2
[[instrument]]\nkey = "T2"\nkind = "prism"\nstructure = "school"\nx_m = 0\ny_m = 0\nelevation_m = 12\nover = "T1"\n"""
GEOPHONE = '[[instrument]]\nkey = "V"\nkind = "geophone"\nstructure = "school"\n'
PLAN = """[[response]]\nlevel = "watch"\naction = "Look"\ninterval_days = 3
[[response]]\nlevel = "alarm"\naction = "Stop digging"\ninterval_days = 1\n"""


def stage(key, days_ago, more=""):
    return f'[[stage]]\nkey = "{key}"\ndate = {ago(days_ago)}\n{more}\n'


def staged(first, second):
    return SCHOOL + (
        f'\nlimits = [{{ check = "settlement_max", value = {first}, reason = "a" }},'
        f' {{ check = "settlement_max", value = {second}, from = "next", reason = "b" }}]'
    )


def settlement(ws, at=None):
    found = status(ws, "s", at).structures["school"].checks["settlement_max"]
    return found.limit, found.level, found.time.date()


def by_value(ws):
    return [(a.current_level, a.state, a.limit) for a in list_alarms(ws, "s") if a.check == "settlement_max"]


def test_a_stage_that_tightens_a_limit_alarms_on_its_date_without_a_reading(ws, hook, later):
    apply(ws, school(staged(30, 10), extra=stage("next", -2) + recipient(hook.url)))
    load(ws, survey((7, 0), (0, 12)))
    check(ws)
    assert (settlement(ws), by_value(ws)) == ((30, "ok", ago(0)), [])
    later(48)
    check(ws)
    check(ws)
    assert (settlement(ws), by_value(ws)) == ((10, "alarm", ago(0)), [("alarm", "open", 10)])
    assert sum("limit 10 mm (Designer's limit: b)" in text for text in hook.texts) == 1
    assert settlement(ws, ago(0))[:2] == (30, "ok")


def test_the_past_keeps_the_limit_of_its_stage_and_charts_show_the_step(ws):
    apply(ws, school(staged(10, 30), extra=stage("next", 5)))
    load(ws, survey((14, 0), (7, 12), (0, 14)))
    assert (settlement(ws, ago(6))[:2], settlement(ws)[:2]) == ((10, "alarm"), (30, "ok"))
    assert [state for _level, state, _limit in by_value(ws)] == ["closed"]
    alarms = [x for x in trend(ws, "s", "M1").limits if (x.check, x.level) == ("settlement_max", "alarm")]
    assert [(x.value, x.until and x.until.date()) for x in alarms] == [(10, ago(5)), (30, None)]


def test_a_threshold_judges_nothing_before_its_first_stage(ws):
    anchor = '[[instrument]]\nkey = "A"\nkind = "load-cell"\nbelow = { from = "stressed", alarm = 300 }\n'
    apply(ws, HEAD + anchor + stage("stressed", 7))
    load(ws, f"time,A\n{ago(14)},0\n{ago(7)},450\n{ago(0)},440\n")
    assert status(ws, "s", ago(10)).instruments["A"].checks == {}
    assert (status(ws, "s").level, [a for a in list_alarms(ws, "s") if a.check == "below"]) == ("ok", [])


@pytest.mark.parametrize(
    ("structure", "extra", "words"),
    [
        (staged(10, 30), stage("nest", 1), "'next' is not declared there. Did you mean 'nest'"),
        (MAIN.replace(', "M3"', ""), "", "line needs three"),
        (MAIN.replace("cast-iron", "steel").replace('joints = "rubber"', ""), "", "the norms give no limit"),
        (MAIN.replace("diameter_m = 0.4", ""), "", "diameter_m: is required"),
        (MAIN + '\ncondition = "II"', "", "condition applies only"),
        ('role = "pit-wall"', "", 'check = "horizontal"'),
        (SCHOOL, GEOPHONE + 'forecast = { output = "tilt", value = 1 }', "'tilt' is not declared"),
    ],
)
def test_what_could_not_be_judged_is_refused(ws, structure, extra, words):
    with pytest.raises(Refusal, match=words):
        apply(ws, school(structure, extra=extra))


@pytest.mark.parametrize(
    ("structure", "extra", "words"),
    [
        (SCHOOL + "\nbuilt = 1900", "", "it is historic"),
        ('role = "new"\ntype = "frame-steel"\nheight_m = 120', "", "it is unique"),
        (
            'role = "pit-wall"\ninterval_days = 14\nlimits = [{ check = "tilt", value = 1, reason = "a" }]',
            PIT,
            "7 days",
        ),
        (SCHOOL, '[[instrument]]\nkey = "L"\nkind = "load-cell"\nforecast_mm = 4', "forecast_mm has no effect"),
    ],
)
def test_what_the_norms_ask_is_said(ws, structure, extra, words):
    assert words in " ".join(apply(ws, school(structure, extra=extra)).warnings)


@pytest.mark.parametrize(("condition", "limit", "level"), [("II", 0.001, "ok"), ("IV", 0.0002, "alarm")])
def test_the_lean_between_two_prisms_is_judged(ws, condition, limit, level):
    apply(ws, school(SCHOOL.replace("II", condition), plan={}, extra=PRISMS))
    rows = (
        f"T1,{ago(d)},0.0001,0.0001,2.0001\nT2,{ago(d)},{e},0.0001,12.0001\n" for d, e in ((7, 0.0001), (0, 0.0041))
    )
    load(ws, "point,time,E (m),N (m),H (m)\n" + "".join(rows))
    checks = status(ws, "s").structures["school"].checks
    assert (checks["tilt"].value, checks["tilt"].limit, checks["tilt"].level) == (0.0004, limit, level)
    assert ("horizontal" in checks and checks["horizontal"].level == "alarm") == (condition == "IV")


@pytest.mark.parametrize(("structure", "mm_s"), [(SCHOOL, 5), (SCHOOL + "\nbuilt = 1890", 3), (MAIN, 80)])
def test_a_geophone_takes_the_row_of_what_it_is_on(ws, structure, mm_s):
    apply(ws, school(structure, extra=GEOPHONE))
    load(ws, f"time,V\n{ago(0)},2.4\n")
    assert status(ws, "s").instruments["V"].checks["vibration"].value == pytest.approx(2.4 / mm_s)


@pytest.mark.parametrize(("mm", "days", "action"), [(10, 7, None), (25, 3, "Look"), (31, 1, "Stop digging")])
def test_the_response_plan_names_the_action_and_hastens_readings(ws, hook, mm, days, action):
    apply(ws, school(extra=PLAN + recipient(hook.url)))
    load(ws, survey((9, 0), (2, mm)))
    check(ws)
    assert status(ws, "s").instruments["M1"].due.date() == ago(2 - days)
    alarms = list_alarms(ws, "s")
    assert [a.action for a in alarms if a.check == "settlement_max"] == [action] * bool(action)
    assert any(a.check == "overdue" for a in alarms) == (days == 1)
    assert sum(text.count(f"Agreed action for School 6: {action}") for text in hook.texts) == bool(action)


def test_the_rates_around_a_measure():
    series = Series(DAY_MS * np.arange(0, 70, 7), np.array([0, 7, 14, 21, 28, 35, 36.4, 37.8, 39.2, 40.6]))
    assert rates_per_day(series, 36 * DAY_MS) == pytest.approx((1, 0.2))
    assert rates_per_day(series, 60 * DAY_MS)[1] is None


def bore(key, y_m):
    sizes = "depth_m = 20\ndiameter_m = 6\nvolume_loss_percent = 1"
    return f'[[tunnel]]\nkey = "{key}"\naxis_m = [[-300, {y_m}], [300, {y_m}]]\n{sizes}\n'


def test_two_bores_add_and_the_trough_follows_the_face(ws):
    stages = stage("half", 20, "face_m = { a = 300 }") + stage("all", 10, "face_m = 600")
    apply(ws, school(extra=bore("a", 0) + bore("b", 10) + stages))
    found = predict(ws, "s")
    # 11.280 mm over each axis, and e^(−1/2) of that at i = 10 m.
    assert found.instruments["M1"].settlement_mm == pytest.approx(11.280 * 1.60653, rel=1e-4)
    assert (found.tunnels["a"].influence_radius_m, found.tunnels["a"].structures_inside) == (25, ["school"])
    assert found.structures["school"].checks["settlement_max"].level == "watch"
    assert sorted(set(forecast_curve(ws, "s", "M1").series.value.round(2)) - {0}) == [5.64, 18.12]


def test_the_volume_loss_is_worked_back(ws):
    apply(ws, school(extra=bore("a", 0) + stage("all", 10, "face_m = 600")))
    load(ws, survey((14, 0), (0, {f"M{n}": 1.5 * 11.28 * (1 if n <= 3 else 0.60653) for n in range(1, 7)})))
    assert predict(ws, "s").tunnels["a"].measured_volume_loss_percent == pytest.approx(1.5, abs=0.005)


@pytest.mark.parametrize(
    ("role", "levels", "more", "clause", "compulsory"),
    [
        ("new", 'own = "III", school = "III"', "", "22.4 a", False),
        ("new", 'own = "III", school = "II"', "", "22.4 a", True),  # raised by §21.10
        ("new", 'own = "III", school = "III"', 'novel = ["own"]', "4.10", True),
        ("reconstructed", 'own = "III", school = "III"', "", "5.9.13", True),
    ],
)
def test_the_clauses_outside_section_22(ws, role, levels, more, clause, compulsory):
    own = f'[[structure]]\nkey = "own"\nrole = "{role}"\ntype = "masonry"\ncondition = "II"\nheight_m = 9\n'
    monitoring = f'[monitoring]\nground_complexity = "III"\nresponsibility = {{ {levels} }}\n{more}'
    apply(ws, school(extra=own + PIT + monitoring))
    found = duties(site_document(ws, "s"), None)[0]
    assert (found.clause, found.compulsory) == (clause, compulsory)
