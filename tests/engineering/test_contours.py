import numpy as np
import pytest

from geomon.engineering.contours import contours, round_step

SQUARE = np.array([(0, 0), (10, 0), (10, 10), (0, 10)], float)


def test_a_plane_has_straight_contours_that_cross_the_whole_area():
    # 1 mm at x = 0, rising by 0.8 mm a metre: 4 mm at x = 3.75, 8 mm at x = 8.75.
    found = contours(SQUARE + 400_000, np.array([1.0, 9, 9, 1]), 4)
    assert list(found) == [4, 8]
    for segments, x_m in zip(found.values(), (3.75, 8.75), strict=True):
        assert segments[..., 0] - 400_000 == pytest.approx(x_m)
        assert np.abs(np.diff(segments[..., 1])).sum() == pytest.approx(10)


@pytest.mark.parametrize("xy_m", [SQUARE[:2], np.array([(0, 0), (5, 5), (9, 9)], float), np.zeros((3, 2))])
def test_points_that_enclose_nothing_have_none(xy_m):
    assert contours(xy_m, np.arange(len(xy_m)) * 10.0, 1) == {}


@pytest.mark.parametrize(("span", "step"), [(6, 1), (7, 2), (13, 5), (31, 10), (2011, 500)])
def test_steps_are_round(span, step):
    assert round_step(span, 6) == step
