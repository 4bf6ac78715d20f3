"""Expected values are worked by hand, or are the published example of the trough."""

import math

import numpy as np
import pytest

from geomon.engineering import bending, trend, tunnel
from geomon.engineering.deformation import Movement, Track
from geomon.engineering.series import Series

WEEK_MS = 7 * 86_400_000
BORE = {"diameter_m": 6, "volume_loss_percent": 1, "k": 0.5}


def moved(places, *surveys):
    """A survey's None is a marker that was not read."""
    tracks = []
    for n, (x_m, y_m) in enumerate(places):
        read = [(0, 0), *((week + 1, mm[n]) for week, mm in enumerate(surveys) if mm[n] is not None)]
        series = Series(np.array([w * WEEK_MS for w, _mm in read]), np.array([mm for _w, mm in read], float))
        tracks.append(Track((f"M{n}",), (series,), x_m, y_m))
    return Movement(tracks)


def along(step_m, *surveys):
    return moved([(step_m * n, 0) for n in range(len(surveys[0]))], *surveys), [range(len(surveys[0]))]


@pytest.mark.parametrize(
    ("mm", "expected"),
    [
        ((0, 6, 0, -6, 0), 6 / 10_000),  # an S: each half by itself
        ((0, 6, 8, 6, 0), 8 / 20_000),  # one bow
        ((0, 0, 3, 0, 0), 3 / 20_000),  # the hogging of 1.5 mm beside the dip is within the accuracy
        ((0, 0, 6, 0, 0), 6 / 10_000),
    ],
)
def test_deflection_is_over_the_stretch_that_bends_one_way(mm, expected):
    assert bending.deflection(*along(5, mm), 2, 0).value[-1] == pytest.approx(expected)


def test_a_lost_inner_marker_is_no_kink_and_hides_no_bend():
    line = along(5, (0, 0, 0, 0, 0), (0, 9, None, 9, 0))
    assert bending.deflection(*line, 2, 0).value[-1] == pytest.approx(9 / 20_000)
    # At M1 the slope goes from 9/5000 to 0, over a mean span of 7.5 m.
    assert bending.curvature(*line, 2, 0).value[-1] == pytest.approx(9 / 5000 / 7.5)


def test_a_pipe_with_uneven_spans():
    line = moved([(0, 0), (3, 4), (3, 14)], (0, 10, 0)), [range(3)]
    turn = 10 / 5000 + 10 / 10_000
    assert bending.joint_rotation(*line, 2, 0).value[-1] == pytest.approx(math.degrees(turn))
    assert bending.pipe_strain(*line, 0.5, 2, 0).value[-1] == pytest.approx(1e6 * turn / 7.5 * 0.25)
    assert bending.pipe_strain(*line, 0.5, 10, 0).raising[-1] == 0


@pytest.mark.parametrize("angle_deg", [0, 30])
def test_twist_is_blind_to_tilt_and_to_the_axes(angle_deg):
    corners = np.array([0, 20, 20 + 10j, 10j]) * np.exp(1j * math.radians(angle_deg))
    places = [(z.real, z.imag) for z in corners]
    assert moved(places, (0, 5, 15, 2)).twist(2, 0).value[-1] == pytest.approx(0.008 / (20 * 10))
    assert moved(places, (0, 5, 7, 2)).twist(2, 0).value[-1] == pytest.approx(0, abs=1e-12)
    assert np.isnan(moved(places[:3], (0, 5, 15)).twist(2, 0).value[-1])


def test_the_trough_across_and_along_a_tunnel():
    points_m = np.array([[-100, 0], [-100, 10], [0, 0], [10, 0]], float)
    mm, plan_mm = tunnel.movement_mm(points_m, np.array([[-300.0, 0], [0, 0]]), cover_m=np.full(4, 20.0), **BORE)
    assert mm == pytest.approx(11.280 * np.array([1, math.exp(-0.5), 0.5, 0.158655]), rel=1e-4)
    assert plan_mm[1] == pytest.approx([0, -mm[1] * 10 / 20], abs=1e-9)


def test_a_bend_in_the_axis_loses_no_volume():
    grid_m = np.stack(np.meshgrid(*[np.arange(-60.0, 120, 2)] * 2), axis=-1).reshape(-1, 2)
    axis_m = np.array([[0.0, 0], [50, 0], [50, 50]])
    mm, _plan = tunnel.movement_mm(grid_m, axis_m, cover_m=np.full(len(grid_m), 20.0), **BORE)
    assert mm.sum() * 4 / 1000 == pytest.approx(0.01 * math.pi * 9 * 100, rel=1e-3)


def test_the_textbook_lines():
    days = np.array([0, 10, 20, 30.0])
    # t/s is 1, 1.25 and 1.5, a slope of 1/40; each step of the second is half the one before.
    assert trend.textbook_final_mm("hyperbolic", days, np.array([5, 15, 21, 25.0])) == pytest.approx(45)
    assert trend.textbook_final_mm("asaoka", days, np.array([0, 8, 12, 14.0])) == pytest.approx(16)
    assert trend.textbook_final_mm("asaoka", days, np.array([0, 1, 3, 7.0])) is None
