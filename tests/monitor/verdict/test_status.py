"""The six checks. Markers stand 12 m apart along the walls and 10 m across; expected values are by hand."""

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.verdict.status import status
from tests.support.build import PLAN, SCHOOL, ago, apply, load, school, survey

TOWER = 'role = "new"\ntype = "panel"\ninterval_days = 7'
WALL = '\nwalls = { south = ["M1", "M2", "M3"] }'
ALL = dict.fromkeys(PLAN, 0)


def checks(ws, at=None):
    return status(ws, "s", at).structures["school"].checks


def without(values, *keys):
    return {key: value for key, value in values.items() if key not in keys}


@pytest.mark.parametrize(
    ("mm", "level"),
    [(18, "ok"), (18.1, "watch"), (24, "watch"), (24.1, "warning"), (30, "warning"), (30.01, "alarm")],
)
def test_a_value_equal_to_a_threshold_passes(ws, mm, level):
    apply(ws, school())
    load(ws, survey((7, 0), (0, mm)))
    assert (checks(ws)["settlement_max"].value, status(ws, "s").level) == (mm, level)


def test_all_six_checks_on_both_databases(any_ws):
    apply(any_ws, school(TOWER + WALL + '\nlimits = [{ check = "settlement_max", value = 50, reason = "r" }]'))
    # A plane of 1 mm/m along x, with the middle pair 6 mm lower and all of it 2 mm up.
    load(any_ws, survey((7, 0), (0, {"M1": -2, "M2": 16, "M3": 22, "M4": -2, "M5": 16, "M6": 22})))
    found = checks(any_ws)
    assert {name: check.value for name, check in found.items()} == pytest.approx(
        {
            "settlement_max": 22,
            "settlement_mean": 12,
            "heave_max": 2,
            "differential": 18 / 12_000,
            "tilt": 0.001,
            "deflection": 6 / 24_000,
        }
    )
    assert found["differential"].instruments == ["M1", "M2"]
    assert found["tilt"].direction_deg % 360 == pytest.approx(0, abs=1e-6)


def test_status_at_a_date_ignores_what_came_later(ws):
    apply(ws, school())
    load(ws, survey(("2025-03-01", 0), ("2025-03-08", 10), ("2025-03-15", 40)))
    assert [checks(ws, at)["settlement_max"].value for at in ("2025-02-28", "2025-03-08", "2025-03-14T23:59")] == [
        None,
        10,
        10,
    ]
    with pytest.raises(Refusal, match="not a time"):
        status(ws, "s", "soon")


def test_a_skipped_marker_neither_invents_a_difference_nor_hides_one(ws):
    apply(ws, school())
    load(ws, survey((21, 0), (14, ALL | {"M2": 14}), (7, without(dict.fromkeys(PLAN, 25), "M2"))))
    found = checks(ws)["differential"]
    assert (found.value, found.instruments, found.level) == (pytest.approx(0.0014), ["M2", "M5"], "alarm")


def test_a_late_marker_invents_neither_difference_nor_tilt_and_is_said_to_dilute_the_mean(ws):
    apply(ws, school(TOWER))
    level = dict.fromkeys(PLAN, 0)
    later = [(day, {key: mm - 40 * (key == "M3") for key in level}) for day, mm in ((14, 40), (7, 60))]
    load(ws, survey((21, without(level, "M3")), *later))
    found = checks(ws)
    assert (found["differential"].value, found["tilt"].value) == (0, pytest.approx(0, abs=1e-12))
    assert found["settlement_mean"].value == pytest.approx((5 * 60 + 20) / 6)
    assert "M3" in found["settlement_mean"].warning


def test_a_late_marker_does_not_flatten_a_real_tilt(ws):
    apply(ws, school(TOWER))

    def plane(slope):
        return {key: slope * x for key, (x, _y) in PLAN.items()}

    load(ws, survey((21, without(ALL, "M3")), (14, plane(2) | {"M3": 0}), (7, plane(3) | {"M3": 24})))
    assert checks(ws)["tilt"].value == pytest.approx(0.003)


def test_a_replacement_carries_on_and_the_gap_before_it_invents_nothing(ws):
    plan = PLAN | {"M2a": PLAN["M2"]}
    apply(ws, school(SCHOOL + WALL, plan=plan, markers={"M2a": 'replaces = "M2"'}))
    rest = without(ALL, "M2")
    load(
        ws,
        survey(
            (28, 0),
            (21, ALL | {"M2": 6}),
            (14, dict.fromkeys(rest, 20) | {"M2a": 500}),
            (7, dict.fromkeys(rest, 20) | {"M2a": 505}),
        ),
    )
    verdict = status(ws, "s")
    assert (verdict.instruments["M2a"].value, verdict.instruments["M2"].overdue) == (11, False)
    # 6 mm before the gap and 5 mm after it.
    assert checks(ws)["differential"].value == pytest.approx(11 / 10_000)
    assert checks(ws)["deflection"].value == pytest.approx(11 / 24_000)
    assert checks(ws)["deflection"].instruments == ["M1", "M2a", "M3"]


def test_a_lost_marker_keeps_its_alarm(ws):
    apply(ws, school(markers={"M1": f"retired = {ago(30)}"}))
    load(ws, survey((60, 0), (40, dict.fromkeys(PLAN, 25) | {"M1": 31}), (0, without(dict.fromkeys(PLAN, 25), "M1"))))
    assert (checks(ws)["settlement_max"].value, status(ws, "s").instruments["M1"].overdue) == (31, False)


def test_a_lost_end_marker_does_not_freeze_its_wall(ws):
    plan = {f"M{i + 1}": (10 * i, 0) for i in range(4)}
    apply(ws, school(SCHOOL + '\nwalls = { a = ["M1", "M2", "M3", "M4"] }', plan=plan))
    load(ws, survey((14, dict.fromkeys(plan, 0)), (0, {"M1": 0, "M2": 11, "M3": 0})))
    assert checks(ws)["deflection"].value == pytest.approx(11 / 20_000)


def test_noise_on_a_short_base_raises_no_level_and_hides_none(ws):
    plan = {"A": (0, 0), "B": (2, 0), "C": (12, 0), "D": (12.5, 0)}
    apply(ws, school(plan=plan))
    load(ws, survey((14, dict.fromkeys(plan, 0)), (7, {"A": 2, "B": 0, "C": 0, "D": 1})))
    assert (checks(ws)["differential"].value, checks(ws)["differential"].level) == (0.001, "ok")
    load(ws, survey((0, {"A": 2, "B": 0, "C": 7, "D": 6})))
    found = checks(ws)["differential"]
    assert (found.value, found.level, found.instruments) == (0.0007, "watch", ["B", "C"])


def test_tilt_comes_from_the_newest_survey_that_can_carry_a_plane(ws):
    apply(ws, school(TOWER))
    tilted = {key: 2 * y for key, (_x, y) in PLAN.items()}
    load(ws, survey((21, 0), (14, tilted), (7, {"M1": 5, "M2": 30, "M3": 55}), (0, {"M1": 9, "M6": 99})))
    assert checks(ws)["tilt"].value == pytest.approx(0.002)


def test_markers_along_a_line_give_no_tilt_and_that_is_not_ok(ws):
    plan = {"A": (0, 0), "B": (15, 0.2), "C": (30, 0)}
    apply(ws, school(TOWER, plan=plan))
    load(ws, survey((7, dict.fromkeys(plan, 0)), (0, {"A": 1, "B": 2, "C": 1})))
    assert (checks(ws)["tilt"].level, status(ws, "s").level) == ("no_data", "no_data")


def test_given_settlements_are_taken_as_they_are_and_elevations_carry_on_from_them(ws):
    apply(ws, school())
    load(ws, f"instrument,time,settlement_mm\nM1,{ago(14)},3\nM2,{ago(14)},21\n")
    assert checks(ws)["differential"].value == pytest.approx(18 / 12_000)
    load(ws, survey((7, {"M2": 0}), (0, {"M2": 4})))
    assert checks(ws)["settlement_max"].value == 25


def test_a_zero_date_sets_the_origin(ws):
    apply(ws, school(markers={"M1": f"zero = {ago(7)}"}))
    load(ws, survey((14, 0), (7, 5), (0, 8)))
    assert [status(ws, "s").instruments[key].value for key in ("M1", "M2")] == [3, 8]


def test_markers_read_at_different_times_of_one_survey(ws):
    apply(ws, school(TOWER))
    rows = [
        f"{key},2025-03-{day:02}T{9 + n:02}:00,{12 - mm * (1 + x / 24) / 1000:.5f}"
        for day, mm in ((1, 0), (29, 24))
        for n, (key, (x, _y)) in enumerate(PLAN.items())
    ]
    load(ws, "\n".join(["instrument,time,elevation_m", *rows]))
    assert checks(ws)["tilt"].value == pytest.approx(0.001)
    assert checks(ws)["differential"].value == pytest.approx(0.001, rel=0.01)


LONG_WALL = SCHOOL + '\nwalls = { a = ["A", "B", "C", "D"] }'
LONG_PLAN = {"A": (0, 0), "B": (5, 0), "C": (10, 0), "D": (40, 0)}
SAGGED = {"A": 0, "B": 6, "C": 0, "D": 0}


@pytest.mark.parametrize("retired", ["", f"retired = {ago(3)}"])
def test_a_walls_end_that_is_skipped_or_lost_invents_no_deflection(ws, retired):
    apply(ws, school(LONG_WALL, plan=LONG_PLAN, markers={"D": retired}))
    bowed = SAGGED | {"C": 6}
    load(ws, survey((14, dict.fromkeys(LONG_PLAN, 0)), (7, bowed), (0, without(bowed, "D"))))
    assert checks(ws)["deflection"].value == pytest.approx(6 / 40_000)


def test_an_end_marker_set_late_does_not_wipe_out_its_walls_deflection(ws):
    apply(ws, school(LONG_WALL, plan=LONG_PLAN))
    load(ws, survey((14, dict.fromkeys("ABC", 0)), (7, without(SAGGED, "D")), (0, SAGGED)))
    assert (checks(ws)["deflection"].value, checks(ws)["deflection"].level) == (pytest.approx(6 / 10_000), "alarm")


def test_a_replacement_that_was_never_read_hands_the_settlement_on(ws):
    plan = PLAN | dict.fromkeys(["M2a", "M2b"], PLAN["M2"])
    apply(ws, school(plan=plan, markers={"M2a": 'replaces = "M2"', "M2b": 'replaces = "M2a"'}))
    load(ws, survey((28, 0), (21, 25), (7, {"M2b": 100}), (0, {"M2b": 106})))
    assert checks(ws)["settlement_max"].value == 31


def test_an_old_marker_still_read_beside_its_replacement_counts(ws):
    apply(ws, school(plan=PLAN | {"M2a": PLAN["M2"]}, markers={"M2a": 'replaces = "M2"'}))
    load(ws, survey((28, 0), (14, {"M2a": 100}), (7, {"M2": 33})))
    assert checks(ws)["settlement_max"].value == 33
    # The old marker stood at two thirds of 33 mm when the new one began.
    load(ws, survey((0, {"M2a": 112})))
    assert checks(ws)["settlement_max"].value == pytest.approx(34)


def test_a_replacement_not_yet_read_does_not_move_the_place(ws):
    apply(ws, school(plan=PLAN | {"M2a": (12, -30)}, markers={"M2a": 'replaces = "M2"'}))
    load(ws, survey((7, 0), (0, ALL | {"M2": 11})))
    assert checks(ws)["differential"].value == pytest.approx(11 / 10_000)


def test_markers_that_share_no_period_give_no_difference(ws):
    apply(ws, school(plan={"A": (0, 0), "B": (5, 0)}))
    load(ws, survey((40, {"A": 0}), (30, {"A": 10}), (20, {"B": 0}), (10, {"B": 3})))
    assert checks(ws)["differential"].level == "no_data"


def test_a_marker_that_joins_daily_surveys_late_invents_no_tilt(ws):
    apply(ws, school(TOWER))
    load(ws, survey(*((5 - day, dict.fromkeys(without(ALL, "M3") if day < 2 else ALL, 10 * day)) for day in range(4))))
    assert (checks(ws)["tilt"].value, "M3" in checks(ws)["settlement_mean"].warning) == (pytest.approx(0), True)
