"""The soil formulas against the tables of AzDTN 2.15-1, and against the closed forms behind them."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.engineering.soil import bearing, collapse, frost, resistance, swelling
from geomon.norms import table
from tests.support.norms import SOIL, approx, figure, printed


@pytest.mark.parametrize("degrees", range(1, 46))
def test_table_4_is_the_closed_formula(degrees):
    phi = math.radians(degrees)
    psi = math.pi / (1 / math.tan(phi) + phi - math.pi / 2)
    assert resistance.resistance_factors(degrees) == approx((psi / 4, 1 + psi, psi / math.tan(phi)), abs=0.011)


def test_table_4_is_as_printed_but_for_its_misprint():
    rows = [[figure(cell) for cell in row] for row in printed(SOIL, 640, 662)]
    halves = [half for row in rows for half in (row[:4], row[4:])]
    assert len(halves) == 46
    assert [h[0] for h in halves if resistance.resistance_factors(h[0]) != tuple(h[1:])] == [23]


def test_table_3_is_as_printed():
    rows = [[figure(cell) for cell in row[1:]] for row in printed(SOIL, 619, 627) if len(row) == 4 and row[1]]
    assert list(table("soil-resistance")["working"].values()) == rows[-7:]
    assert resistance.working_factors("fine-sand", 2.75) == approx((1.3, 1.2))
    assert resistance.working_factors("fine-sand") == (1.3, 1)


def test_r0_of_clay_and_of_fill_is_as_printed():
    clay = [[figure(cell) for cell in row[1:]] for row in printed(SOIL, 2711, 2719)]
    assert [row for rows in table("soil-r0")["clay"].values() for row in rows] == clay
    fill = [[figure(cell) for cell in row[1:]] for row in printed(SOIL, 2742, 2748) if row[1]]
    assert list(table("soil-r0")["fill"].values()) == fill


def test_r0_spot_values():
    assert resistance.clay_r0_kpa("loam", 0.85, 0.5) == approx((215 + 150) / 2)
    assert [resistance.coarse_r0_kpa("gravel", index) for index in (None, 0.5, 0.6)] == [500, 400, 350]
    assert [resistance.sand_r0_kpa("silty-sand", dense=True, saturation=s) for s in (0.5, 0.8, 0.9)] == [300, 200, 150]
    assert resistance.collapsible_r0_kpa("loam", dry_density_t_m3=1.45, saturation=0.65, compacted=False) == approx(
        282.5
    )
    assert resistance.fill_r0_kpa("dump", sandy=False, saturation=1) == 80
    with pytest.raises(ValueError, match=r"void_ratio: must be from 0\.5 to 0\.7"):
        resistance.clay_r0_kpa("sandy-loam", 0.9, 0)


@pytest.mark.parametrize("degrees", range(5, 50, 5))
def test_table_7_is_the_solution_for_an_inclined_load(degrees):
    phi, limit = math.radians(degrees), bearing.limiting_inclination_deg(degrees)
    for inclination in [*np.arange(0, limit, 5), limit]:
        delta = math.radians(inclination)
        spread = math.asin(min(math.sin(delta) / math.sin(phi), 1))
        n_q = math.cos(delta) * (math.cos(delta) + math.sin(phi) * math.cos(spread)) / (1 - math.sin(phi))
        n_q *= math.exp((math.pi - delta - spread) * math.tan(phi))
        assert bearing.bearing_factors(degrees, inclination)[1:] == approx((n_q, (n_q - 1) / math.tan(phi)), rel=0.012)


def test_table_7_is_as_printed_but_for_its_last_cell():
    rows = printed(SOIL, 873, 902)
    for top, second, third in zip(rows[::3], rows[1::3], rows[2::3], strict=True):
        cells = [[figure(row[2]) for row in (top, second, third)]]
        cells += [[figure(word) for word in cell.split()] for cell in top[3:] if re.match(r"\d", cell)]
        if top[0] == "45":
            cells[-1][2] = 15.4
        assert table("soil-bearing")["factors"][top[0]] == cells


@given(st.floats(0, 45), st.floats(0, 1), st.floats(0, 1))
def test_bearing_factors_fall_as_the_load_leans(degrees, first, second):
    limit = bearing.limiting_inclination_deg(degrees)
    steep, flat = (bearing.bearing_factors(degrees, share * limit) for share in sorted((first, second)))
    assert all(a >= b - 1e-9 for a, b in zip(steep, flat, strict=True))


def test_formula_21_needs_its_lost_term_to_meet_table_7():
    def factor(share):
        return bearing.undrained_strip_kn_m(width_m=1, surcharge_kpa=0, cohesion_kpa=1, horizontal_kn_m=share)

    assert factor(0) == approx(5.14, abs=0.005)
    # The limiting Nc of Table 7 at 10° and 5°, 3.38 and 2.93, head for 2.5 at 0°; as printed it would be 4.14.
    assert factor(1) == approx(2.57, abs=0.005)
    with pytest.raises(ValueError, match="soil-sliding"):
        factor(1.01)


def test_frost_tables():
    rows = [[figure(cell) for cell in row[1:]] for row in printed(SOIL, 430, 433)]
    assert list(table("soil-frost")["floor"].values()) == rows


def test_heating_factor_and_least_depth():
    assert frost.heating_factor("on-ground", 14, 0) == 0.7
    assert frost.heating_factor("on-ground", 30, 1) == approx(0.55)
    assert frost.heating_factor("insulated", 0, 2) == 1
    assert [frost.least_footing_depth_m("clay-stiff", 1, water) for water in (3, 3.1)] == [1, 0.5]
    assert frost.least_footing_depth_m("fine-sand", 1, 5) == 0


def test_table_6_is_as_printed():
    for row in printed(SOIL, 2597, 2602):
        depth, *cells = map(figure, row)
        assert [swelling.unwetted_mass_factor(depth, ratio) for ratio in range(1, 6)] == cells


def test_collapse_factors():
    assert [collapse.collapse_factor(b, 250, 100)[0] for b in (2, 3, 7.5, 12, 30)] == approx([2.75, 2.75, 1.875, 1, 1])
    assert collapse.collapse_factor(2, 50, 200)[0] == 0.5
    assert [collapse.ground_type(mm) for mm in (0, 50, 50.1)] == ["I", "I", "II"]
    assert collapse.narrow_wetting_factor(5, 10) == approx(0.75**0.5)
    assert collapse.partly_wetted_strain([0.05, 0.005], 0.5) == approx([0.03, 0.005])


def test_collapse_zones_meet_at_the_least_stress():
    upper, lower = collapse.footing_collapse_mm(
        thickness_m=1,
        strain=0.02,
        initial_pressure_kpa=100,
        stress_kpa=[200, 120, 90, 110],
        width_m=2,
        pressure_kpa=200,
    )
    assert (upper.tolist(), lower.tolist()) == ([40, 40, 0, 0], [0, 0, 0, 20])


def test_swelling_stops_at_the_swelling_pressure():
    heave = swelling.swelling_heave_mm(thickness_m=1, strain=0.05, stress_kpa=[50, 175, 300], swelling_pressure_kpa=300)
    assert heave == approx([40, 35, 0])


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1])
def test_nothing_unusable_goes_through(bad):
    with pytest.raises(ValueError, match="friction_deg"):
        resistance.resistance_factors(bad)
    with pytest.raises(ValueError, match="strain"):
        swelling.shrinkage_mm(thickness_m=[1, 1], strain=[0.01, bad])
