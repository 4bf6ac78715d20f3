"""Stress, the finite layer, tilt, consolidation and damage, against the norm's tables and hand calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy.integrate import dblquad, quad

from geomon.engineering import consolidation, damage, excavation, finite_layer, geometry, stress
from geomon.engineering.layer_summation import Column
from tests.support.norms import SOIL, figure, printed

CENTRE = np.zeros((1, 2))
SIDES = (None, 1, 1.4, 1.8, 2.4, 3.2, 5, 10_000)  # the columns of Tables 1 and 4


def base(sides):
    return geometry.circle(CENTRE[0], 2) if sides is None else geometry.rectangle(CENTRE[0], 2 * sides, 2)


def table_rows(first, last, width):
    rows = ([figure(cell) for cell in row[-width:]] for row in printed(SOIL, first, last) if len(row) >= width)
    return [row for row in rows if None not in row]


def test_alpha_is_table_1():
    rows = table_rows(2195, 2232, 9)
    assert len(rows) == 31
    for depth, *cells in rows:
        for sides, cell in zip(SIDES, cells, strict=True):
            expected = 0.069 if (depth, sides) == (6.8, 1.8) else cell  # 0.064 is a misprint
            assert stress.alpha(CENTRE, base(sides), np.array([depth]))[0, 0] == approx(expected, abs=0.0016)


def test_under_a_corner_it_is_a_quarter_of_table_1_at_z_over_b():
    assert stress.alpha(np.array([[1.4, 1]]), base(1.4), np.array([4.0]))[0, 0] == approx(0.414 / 4, abs=2e-4)


@pytest.mark.parametrize("point", [(3, 2), (0.5, -0.2), (-2, 1)])
def test_any_point_has_the_sum_of_boussinesqs_point_loads(point):
    def point_load(y, x):
        return 3 * 1.5**3 / (2 * np.pi) / ((x - point[0]) ** 2 + (y - point[1]) ** 2 + 1.5**2) ** 2.5

    found = stress.alpha(np.array([point], float), base(2), np.array([1.5]))
    assert found[0, 0] == approx(dblquad(point_load, -2, 2, -1, 1)[0], rel=1e-6)


@given(st.floats(-9, 9), st.floats(-9, 9), st.floats(0, 30), st.floats(0, 180))
def test_the_closed_sum_is_the_integral_of_alpha(x, y, depth, angle):
    outline, point = geometry.rectangle(CENTRE[0], 6, 2, angle), np.array([[x, y]])
    z = depth * np.linspace(0, 1, 1501) ** 2
    legs = stress.triangles(point, outline, np.roll(outline, -1, axis=0))
    summed = np.trapezoid(stress.alpha(point, outline, z)[0], z)
    assert stress.influence_area_m(legs, np.array([depth])).sum() == approx(summed, abs=1e-4)


def test_overburden_is_buoyant_under_water_and_carries_the_water_in_an_aquiclude():
    weights = np.array([18.0, 20]), np.array([9.0, 20])
    column = Column(np.array([6.0, 20]), *weights, np.array([10.0, 20]), np.array([False, True]), 2)
    # 2·18; + 3·9; + 9 + 4·10 of water; + 2·20
    assert column.overburden_kpa(np.array([2, 5, 6, 8.0])) == approx([36, 63, 112, 152])


def test_k_is_table_4():
    rows = table_rows(2332, 2362, 9)
    assert len(rows) == 28
    for depth, *cells in rows:
        assert [finite_layer.k(np.array([depth]), sides)[0] for sides in SIDES] == approx(cells)


def test_k_is_interpolated_both_ways_and_not_beyond_the_table():
    assert finite_layer.k(np.array([2.2]), 1.2)[0] == approx((0.446 + 0.472 + 0.499 + 0.538) / 4)
    with pytest.raises(ValueError, match="2z/b in Annex 1, Table 4"):
        finite_layer.k(np.array([12.1]), 1)


def test_k_c_and_k_m_are_tables_2_and_3():
    thicknesses = (0.5, 0.51, 1, 2, 3, 5, 5.01)
    assert [finite_layer.k_c(t) for t in thicknesses] == [1.5, 1.4, 1.4, 1.3, 1.2, 1.1, 1.0]
    cases = ((9.9, 30), (10, 10), (15, 30), (15.1, 30), (20, 9.9))
    assert [finite_layer.k_m(width_m=b, modulus_mpa=e) for b, e in cases] == [1, 1.35, 1.35, 1.5, 1]


def test_k_e_is_table_5():
    rows = table_rows(2380, 2412, 8)
    heads = [(moment, sides) for moment in ("along", "across") for sides in (1, 1.2, 1.5, 2, 3, 5, 10)]
    for (moment, sides), cells in zip([*heads, ("round", 1)], rows[-15:], strict=True):
        assert [finite_layer.k_e(moment, sides, t) for t in (0.5, 1, 1.5, 2, 3, 4, 5, np.inf)] == approx(cells)


@pytest.mark.parametrize(("sides", "thickness", "name"), [(11, 2, "l/b"), (2, 0.4, "2H/b")])
def test_k_e_refuses_what_is_outside_table_5(sides, thickness, name):
    with pytest.raises(ValueError, match=name):
        finite_layer.k_e("along", sides, thickness)


def test_degree_of_consolidation_has_terzaghis_time_factors():
    assert consolidation.degree(np.array([-1, 0, 0.0314, 0.197, 0.848, 9])) == approx(
        [0, 0, 0.2, 0.5, 0.9, 1], abs=1e-3
    )


@pytest.mark.parametrize("day", [3, 40, 150])
def test_a_rising_load_is_the_sum_of_small_sudden_ones(day):
    summed = quad(lambda start: consolidation.degree(np.array((day - start) / 200)), 0, min(day, 60))[0] / 60
    assert consolidation.progress(np.array([day]), loading_days=60, drainage_days=200)[0] == approx(summed, abs=1e-6)


@pytest.mark.parametrize(
    ("support", "anchor_m", "radius_m"),
    [
        ("anchored", 30, 50),
        ("anchored", 20, 40),
        ("anchored", None, 50),
        ("open", 5, 40),
        ("steel-strutted", None, 40),
        ("rc-strutted", None, 30),
        ("steel-top-down", None, 30),
        ("rc-top-down", None, 20),
    ],
)
def test_radius_of_influence(support, anchor_m, radius_m):
    assert excavation.influence_radius_m(depth_m=10, support=support, anchor_length_m=anchor_m) == radius_m


@pytest.mark.parametrize(
    ("soil", "expected"),
    [("sand", [30, 22.5, 7.5, 0]), ("stiff-clay", [30, 25, 15, 5]), ("soft-clay", [100, 100, 40, 0])],
)
def test_envelopes(soil, expected):
    assert excavation.settlement_mm(np.array([0, 5, 15, 25.0]), depth_m=10, soil=soil) == approx(expected)


def test_tensile_strain_of_a_deep_beam():
    # L = 20, H = 10. Sagging: bending 0.001/(1/3 + 0.325). Hogging: diagonal 0.001/(1 + 4000/15600).
    # With 0.0005 of stretch, hogging: bending 0.001/(1/6 + 0.65) + 0.0005. Compression changes nothing.
    ratio, stretch = np.array([0.001, -0.001, -0.001, 0.001]), np.array([0, 0, 0.0005, -0.001])
    found = damage.tensile_strain(ratio, stretch, length_m=np.full(4, 20.0), height_m=10, e_over_g=2.6)
    assert found == approx([0.001519, 0.0012245, 0.0017245, 0.001519], rel=1e-3)
    # L = H in hogging: diagonal 0.001/(1 + 1/15.6) = 0.00094, and 0.000175 + √(0.000325² + 0.00094²).
    found = damage.tensile_strain(ratio[2:3], stretch[2:3], length_m=np.array([10.0]), height_m=10, e_over_g=2.6)
    assert found == approx([max(0.001 / (1 / 12 + 1.3) + 0.0005, 0.001169)], rel=1e-3)
    found = damage.tensile_strain(ratio[:1], stretch[2:3], length_m=np.array([20.0]), height_m=10, e_over_g=12.5)
    assert found == approx([0.000175 + np.hypot(0.000325, 0.001 / 1.21333)], rel=1e-4)


def test_damage_categories():
    strains = (0.00049, 0.0005, 0.00075, 0.00076, 0.0015, 0.003, 0.0031)
    assert [damage.category(strain) for strain in strains] == [0, 1, 1, 2, 2, 3, 4]


def test_distances_from_an_l_shaped_outline():
    outline = geometry.tidied([(0, 0), (0, 20), (10, 20), (10, 10), (20, 10), (20, 0), (0, 0)])
    assert geometry.distance_m(np.array([[5, 5], [14, 17], [23, -4], [0, 3.0]]), outline) == approx([0, 4, 5, 0])
    assert geometry.distance_m(geometry.widened(outline, 6), outline) == approx(6)
    assert geometry.gap_m(outline, geometry.rectangle(np.array([0, 5.0]), 90, 1)) == 0
