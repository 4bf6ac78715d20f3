"""Footings, neighbours, water and wetting, against hand calculations."""

import pytest
from pytest import approx  # noqa: PT013

from geomon.common.errors import Refusal
from tests.support.works import LOAM, PAD, PIT, RAFT, document, marker, predicted

ROCK = LOAM | {"name": "rock", "modulus_mpa": 1000}


def test_a_square_pad_by_hand_from_table_1():
    # p0 = 200. σzp = 0.2·σzg between ξ = 4.0 (21.6 against 19) and 4.4 (18.2 against 20.5): Hc = 4.21 m.
    # Σα·h = 0.4·(0.5 + 0.96 + 0.8 + 0.606 + 0.449 + 0.336 + 0.257 + 0.201 + 0.16 + 0.131 + 0.054) + 0.21·0.1035
    found = predicted(footing=[PAD]).footings["F"]
    assert (found.added_pressure_kpa, found.scheme) == (200, "half-space")
    assert found.compressible_depth_m == approx(4.21, abs=0.02)
    assert found.settlement_mm == approx(0.8 * 200 * 1.8033 / 15, rel=0.005)


def test_round_and_strip_footings_by_hand_from_table_1():
    # Round: Hc = 3.83 m, Σα·h = 0.4·(0.5 + 3.436 + 0.053) + 0.23·0.1005.
    # Strip: σzp = 0.2·σzg between ξ = 7.6 (33.2 against 32.7) and 8.0 (31.6 against 34.2).
    round_one = {key: value for key, value in PAD.items() if key != "length_m"} | {"shape": "round"}
    found = predicted(footing=[round_one]).footings["F"]
    assert found.settlement_mm == approx(0.8 * 200 * 1.6187 / 15, rel=0.005)
    found = predicted(footing=[PAD | {"shape": "strip", "length_m": 200}]).footings["F"]
    assert found.compressible_depth_m == approx(7.66, abs=0.05)


@pytest.mark.parametrize(("soft_from_m", "depth_m"), [(2, 5.46), (6, 5.46), (7, 4.21)])
def test_soft_soil_at_or_right_under_the_end_carries_the_sum_on(soft_from_m, depth_m):
    # σzp = 0.1·σzg between ξ = 5.2 (13.4 against 11.8) and 5.6 (11.6 against 12.5).
    found = predicted(LOAM | {"bottom_m": soft_from_m}, LOAM | {"modulus_mpa": 4}, footing=[PAD]).footings["F"]
    assert found.compressible_depth_m == approx(depth_m, abs=0.03)


def test_a_neighbours_settlement_does_not_depend_on_how_the_load_is_described():
    def at_marker(x_m, y_m, *footings):
        return predicted(footing=list(footings), instrument=[marker("M", x_m, y_m)]).instruments["M"].settlement_mm

    whole = at_marker(0, 15, RAFT)
    assert at_marker(15, 0, RAFT | {"angle_deg": 90}) == approx(whole)
    assert at_marker(15, 0, RAFT | {"width_m": 30, "length_m": 20}) == approx(whole)
    assert at_marker(0, 15, *(RAFT | {"key": key, "pressure_kpa": 125} for key in "AB")) == approx(whole)
    own = PAD | {"key": "own", "structure": "school", "y_m": 15, "existing_pressure_kpa": 219}
    assert at_marker(0, 15, RAFT, own) == approx(whole)  # declaring the neighbour's own footing hides nothing


def test_five_metres_from_a_raft_a_neighbour_settles_about_45_mm():
    found = predicted(footing=[RAFT], instrument=[marker("M", 0, 15)])
    assert found.instruments["M"].shares_mm["loads"] == approx(45, abs=2.5)
    assert found.structures["school"].checks["settlement_max"].level == "alarm"
    assert any("needs the soil of each stratum" in text for text in found.warnings)


def test_a_raft_on_firm_clay_takes_the_finite_layer_scheme():
    # H = (9 + 3)·0.95 = 11.4 by formula 8; formula 9 gives 7.6 + 11.4/3, the same. ξ = 1.14: k = 0.285, k_c = 1.3.
    found = predicted(LOAM | {"soil": "clay"}, footing=[RAFT]).footings["F"]
    assert (found.scheme, found.layer_m) == ("finite-layer", approx(11.4))
    assert found.settlement_mm == approx(250 * 20 * 1.3 / 1.5 * 0.285 / 15)
    assert found.half_space_mm == approx(predicted(footing=[RAFT]).footings["F"].settlement_mm)


@pytest.mark.parametrize(("soft_m", "layer_m"), [((11, 12), 9), ((11, 14), None), ((4, 5), 7.6), ((4, 7), None)])
def test_thin_soft_soil_joins_the_layer_and_thick_soft_soil_rules_it_out(soft_m, layer_m):
    sand = LOAM | {"soil": "sand"}  # H = (6 + 2)·0.95 = 7.6 m, from 3 m down
    strata = sand | {"bottom_m": soft_m[0]}, sand | {"bottom_m": soft_m[1], "modulus_mpa": 8}, sand
    assert predicted(*strata, footing=[RAFT]).footings["F"].layer_m == approx(layer_m)


def test_rock_within_the_compressible_depth_ends_the_layer_if_thick_enough():
    found = predicted(LOAM | {"bottom_m": 3}, ROCK, footing=[PAD]).footings["F"]
    assert found.settlement_mm == approx(200 * 2 * 1.3 * 0.446 / 15)
    # Formula 6 asks for 4.21·(1 − ∛0.015) = 3.17 m.
    assert predicted(LOAM | {"bottom_m": 3}, ROCK | {"bottom_m": 6}, LOAM, footing=[PAD]).footings["F"].layer_m is None


def test_an_eccentric_load_tilts_a_footing_and_its_markers():
    footing = PAD | {"length_m": 4, "eccentricity_length_m": 0.25}
    ends = [marker("W", -2, 0, "tower"), marker("E", 2, 0, "tower")]
    found = predicted(LOAM | {"soil": "loam"}, footing=[footing], instrument=ends)
    tilt = (1 - 0.35**2) / 15_000 * 0.82 * (219 * 8 * 0.25) / 2**3
    assert found.footings["F"].tilt == approx(tilt, rel=1e-5)
    mean_mm = found.footings["F"].settlement_mm
    assert [m.settlement_mm for m in found.instruments.values()] == approx(
        [mean_mm - 2000 * tilt, mean_mm + 2000 * tilt]
    )


def test_a_pressure_above_r_is_warned_of():
    # φ = 20°: R = 0.51·2·19 + 3.06·1·19 + 5.66·c
    def warned(cohesion_kpa):
        found = predicted(LOAM | {"friction_deg": 20, "cohesion_kpa": cohesion_kpa}, footing=[PAD])
        assert found.footings["F"].resistance_kpa == approx(77.52 + 5.66 * cohesion_kpa)
        return any("exceeds R" in text for text in found.warnings)

    assert (warned(20), warned(30)) == (True, False)
    assert any("p ≤ R is not checked" in text for text in predicted(footing=[PAD]).warnings)


def test_a_reconstructed_footing_settles_by_what_is_added():
    assert predicted(footing=[PAD | {"existing_pressure_kpa": 150}]).footings["F"].added_pressure_kpa == 69


def test_a_footing_lighter_than_the_soil_dug_out_gives_zero_and_says_so():
    found = predicted(footing=[PAD | {"pressure_kpa": 10}], instrument=[marker("T", 0, 0, "tower")])
    assert (found.footings["F"].settlement_mm, found.instruments["T"].settlement_mm) == (0, 0)
    assert any("too small" in text for text in found.warnings)


def test_lowered_water_loads_the_soil_down_to_the_aquiclude():
    # 4 m lose 10 kN/m³: 40 kPa. Σσ·h = 4·40/2 + 6·40 = 320, and 0.8·320/15.
    strata = LOAM | {"bottom_m": 12}, LOAM | {"aquiclude": True}
    drain = {"key": "wells", "drawdown_m": 4, "excavation": "pit", "radius_m": 60}
    markers = [marker("edge", 0, 0), marker("mid", -20, 0), marker("far", -60, 0)]
    found = predicted(*strata, ground={"water_table_m": 2}, excavation=[PIT], dewatering=[drain], instrument=markers)
    # A well of 17.84 m: 1 − ln(37.84/17.84)/ln(77.84/17.84) = 0.4896, so 1.958 m and 19.58·(10 − 0.979).
    shares = [m.shares_mm["dewatering"] for m in found.instruments.values()]
    assert shares == approx([0.8 * 320 / 15, 0.8 * 176.66 / 15, 0], rel=1e-3)
    assert found.instruments["edge"].settlement_mm == approx(30 + 0.8 * 320 / 15)


def test_collapse_counts_where_the_stress_passes_the_initial_pressure():
    # ε = σ/9500 reaches 0.01 at 5 m and 0.02 at 10 m: 5 m at 0.015.
    loess = LOAM | {"bottom_m": 10, "collapse": [[95, 0.01], [380, 0.04]]}
    found = predicted(loess, LOAM, footing=[PAD | {"x_m": 90}], instrument=[marker("M", 0, 0)])
    assert (found.instruments["M"].shares_mm["collapse"], found.ground_type) == (approx(75), "II")
    assert found.footings["F"].collapse_mm > 150


def test_swelling_is_checked_as_heave_and_offsets_no_settlement():
    clay = LOAM | {"bottom_m": 2, "swelling": [[0, 0.02], [100, 0.02]]}  # 2 m·0.02·0.8
    found = predicted(clay, LOAM, excavation=[PIT], instrument=[marker("near", 0, -2), marker("far", 0, -30)])
    checks = found.structures["school"].checks
    assert (checks["settlement_max"].value, checks["heave_max"].value) == approx((27, 32))


@pytest.mark.parametrize(
    ("strata", "sections", "words"),
    [
        ([LOAM | {"bottom_m": 4}], {"footing": [PAD]}, "footing 'F': the compressible zone goes deeper.*4 m"),
        ([LOAM | {"bottom_m": 1}], {"footing": [PAD]}, "footing 'F': no stratum lies under"),
        (
            [LOAM | {"soil": "sand"}],
            {"footing": [RAFT | {"pressure_kpa": 600}]},
            "pressure_kpa.*100 to 500.*half-space",
        ),
        ([LOAM], {"footing": [PAD | {"eccentricity_width_m": 0.1}]}, "soil or poisson of stratum 'loam'"),
        ([LOAM | {"collapse": [[0, 0], [300, 0.03]]}], {}, r"stratum 'loam': σz \(collapse\).* from 0 to 300"),
        ([LOAM], {"dewatering": [{"key": "w", "drawdown_m": 2}]}, "dewatering 'w': it needs water_table_m"),
        ([LOAM], {"dewatering": [{"key": "w", "drawdown_m": 70}], "ground": {"water_table_m": 1}}, "'w'.*deeper"),
    ],
)
def test_ground_that_cannot_give_a_forecast_is_refused_by_name(strata, sections, words):
    with pytest.raises(Refusal, match=words):
        predicted(*strata, **sections)


DAY = {"key": "a", "date": "2026-01-01"}


@pytest.mark.parametrize(
    ("strata", "sections", "words"),
    [
        ([LOAM | {"bottom_m": 3}, LOAM | {"name": "sand", "top_m": 4}], {}, "'sand': top_m leaves a gap.*3 m"),
        ([LOAM, LOAM | {"name": "sand", "bottom_m": 9}], {}, "'sand': bottom_m must be deeper than 60"),
        ([{k: v for k, v in LOAM.items() if "buoy" not in k}], {"ground": {"water_table_m": 4}}, "'loam': buoyant"),
        ([LOAM | {"unit_weight_kn_m3": 1.9}], {}, "unit_weight_kn_m3: must be at least 5"),
        ([LOAM | {"modulus_mpa": float("nan")}], {}, "modulus_mpa"),
        ([LOAM | {"modulus": 3}], {}, "unknown key.*modulus_mpa"),
        ([LOAM], {"footing": [PAD, PAD]}, "'F': the key is used twice"),
        ([LOAM], {"footing": [PAD | {"structure": "towr"}]}, "'towr' is not declared.*tower"),
        ([LOAM], {"footing": [PAD | {"shape": "round"}]}, "diameter"),
        ([LOAM], {"footing": [PAD | {"eccentricity_width_m": 1}]}, "outside the footing"),
        ([LOAM], {"excavation": [PIT | {"outline_m": [[0, 0], [9, 9], [9, 0], [0, 5]]}]}, "corners in order"),
        ([LOAM], {"excavation": [PIT | {"outline_m": [[1, 1]] * 3}]}, "enclose an area"),
        ([LOAM], {"excavation": [PIT | {"peak_mm": 9, "peak_percent": 1}]}, "only one of"),
        ([LOAM], {"excavation": [PIT], "stage": [DAY | {"depth_m": 11}]}, "'pit' goes only as far as 10"),
        ([LOAM], {"excavation": [PIT], "stage": [DAY | {"depth_m": {"pt": 1}}]}, "'pt' is not declared"),
        ([LOAM], {"footing": [PAD], "stage": [DAY | {"load": 50}]}, "load: 'F' goes only as far as 1"),
        ([LOAM], {"stage": [DAY | {"end": "2025-01-01"}]}, "end must not come before"),
        ([LOAM], {"stage": [DAY | {"forecast_mm": {"M9": 1}}]}, "'M9' is not declared"),
    ],
)
def test_a_faulty_document_is_refused_by_name(strata, sections, words):
    with pytest.raises(Refusal, match=words):
        document(*strata, **sections)
