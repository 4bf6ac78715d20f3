"""A robotic prism's averaged zero and second round. All values are made up."""

import pytest

from geomon.monitor.readings.frames import values
from tests.support.build import HEAD, apply, load


def settled_mm(ws, readings_mm, *, step_hours=3, keys=""):
    apply(ws, f'{HEAD}[[instrument]]\nkey = "P"\nkind = "prism"\n{keys}\n')
    hours = (n * step_hours for n in range(len(readings_mm)))
    rows = (
        f"P,2025-03-{1 + hour // 24:02} {hour % 24:02}:00,{4 - mm / 1000:.4f}\n"
        for hour, mm in zip(hours, readings_mm, strict=True)
    )
    load(ws, "instrument,time,elevation_m\n" + "".join(rows))
    return values(ws, "s")["value"].tolist()


def test_a_lone_gross_error_never_shows_and_a_move_shows_at_its_second_round(ws):
    assert settled_mm(ws, [0] * 9 + [50, 0, 0, 20, 20])[8:] == pytest.approx([0, 0, 0, 0, 0, 20])


@pytest.mark.parametrize("first_day", [[40, 1, 1, 1, 1, 1, 1, 1], [1, 40, 1, 1, 1, 1, 1, 1], [3, 1, 0, 1, 2, 1, 1, 0]])
def test_the_zero_is_the_median_of_the_first_day(ws, first_day):
    found = settled_mm(ws, [*first_day, 11, 11])
    assert (found[-1], max(map(abs, found[:8])) <= 1) == (pytest.approx(10), True)


def test_a_move_on_the_first_day_is_no_part_of_the_zero(ws):
    assert settled_mm(ws, [0, 0, 0, 30, 30, 30, 30, 30, 30])[-1] == pytest.approx(30)


@pytest.mark.parametrize("how", [{"step_hours": 24}, {"keys": "rounds = 1"}])
def test_a_prism_that_is_read_seldom_or_told_so_never_waits(ws, how):
    assert settled_mm(ws, [0, 1, 2, 50], **how) == pytest.approx([0, 1, 2, 50])


def test_a_daily_prism_can_be_told_to_wait(ws):
    assert settled_mm(ws, [0, 0, 50, 0, 9, 9], step_hours=24, keys="rounds = 3") == pytest.approx([0, 0, 0, 0, 9, 9])
