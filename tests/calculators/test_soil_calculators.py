"""Each expected value is worked by hand from the clause."""

import pytest

from geomon.common.errors import Refusal
from tests.support.norms import approx, results, run


def test_design_resistance():
    plain = 0.36 * 2 * 18.5 + 2.43 * 1.8 * 17.5 + 4.99 * 18
    assert results("soil-resistance")["resistance_kpa"] == approx(plain)
    assert results("soil-resistance", soil="clay-firm", length_to_height=1.5)["resistance_kpa"] == approx(1.32 * plain)
    assert results("soil-resistance", basement_depth_m=3)["resistance_kpa"] == approx(plain + 1.43 * 2 * 17.5)
    assert results("soil-resistance", basement_depth_m=3, basement_width_m=21)["resistance_kpa"] == approx(plain)
    assert results("soil-resistance", width_m=20)["resistance_kpa"] == approx(plain + 0.36 * 18.5 * (0.6 * 20 - 2))
    assert not results("soil-resistance", pressure_kpa=180)["passes"]


def test_weak_layer():
    added = 0.336 * (300 - 27)  # α of Annex 1 Table 1 at ξ = 2
    resistance = 0.18 * (1200 / added) ** 0.5 * 17 + 1.73 * 3.5 * 18 + 4.17 * 12
    found = results("soil-weak-layer")
    assert (found["stress_kpa"], found["resistance_kpa"]) == approx((added + 63, resistance), rel=1e-3)
    assert found["passes"]
    assert results("soil-weak-layer", length_m=None)["stress_kpa"] == approx(0.550 * 273 + 63, rel=1e-3)


def test_r0_is_sized():
    assert results("soil-r0") == approx({"r0_kpa": 215, "resistance_kpa": 215 * 1.05 * 3.5 / 4})
    assert results("soil-r0", depth_m=3)["resistance_kpa"] == approx(215 * 1.05 + 0.2 * 16)
    with pytest.raises(Refusal, match="void_ratio: is required"):
        run("soil-r0", void_ratio=None)


def test_bearing_capacity():
    ultimate = 6 * (2.88 * (1 - 0.25 / 1.5) * 2 * 18 + 6.40 * 2 * 25.5 + 14.84 * 1.2 * 15)
    assert results("soil-bearing")["capacity_kn"] == approx(0.9 * ultimate / 1.2)
    assert results("soil-bearing", width_m=3, length_m=2)["ultimate_kn"] == approx(ultimate)
    strip = results("soil-bearing", length_m=None, eccentricity_m=-0.25, horizontal_kn=352.654)  # δ = 10°
    assert strip["ultimate_kn"] == approx(1.5 * (1.47 * 1.5 * 18 + 4.64 * 25.5 + 10.02 * 15), rel=1e-5)
    with pytest.raises(Refusal, match="soil-sliding"):
        run("soil-bearing", horizontal_kn=700)
    with pytest.raises(Refusal, match="eccentricity_m"):
        run("soil-bearing", eccentricity_m=1)


def test_undrained_and_rock():
    undrained = {"undrained": True, "friction_deg": 0}
    assert results("soil-bearing", **undrained)["ultimate_kn"] == approx(6 * (2 * 25.5 + 5.14 * (1 + 0.11 / 1.5) * 15))
    strip = results("soil-bearing", **undrained, length_m=None, horizontal_kn=15)  # α = 30°
    assert strip["capacity_kn"] == approx(2 * (25.5 + 4.484 * 15) * 0.85 / 1.2, rel=1e-4)
    assert results("soil-rock", eccentricity_m=0.25)["capacity_kn"] == approx(5000 * 1.5 * 2 * 0.8 / 1.2)


def test_sliding():
    found = results("soil-sliding", uplift_kn=100, active_kn=20, passive_kn=10, responsibility="II")
    assert found["utilisation"] == approx(200 / (0.9 * (500 * 0.36397 + 30 + 10) / 1.1), rel=1e-4)


def test_earthquake():
    shaken = run("soil-seismic", friction_deg=24)
    assert shaken.results["capacity_kn"] == approx(results("soil-bearing")["ultimate_kn"] * 0.8 * 0.85 / 1.2)
    assert "no formula" in shaken.warnings[0]
    assert results("soil-seismic", seismic_ultimate_kn=3000, recurrence=2)["utilisation"] == approx(1)
    with pytest.raises(Refusal, match=r"§14\.5"):
        run("soil-seismic", eccentricity_m=0.7)


def test_frost():
    assert list(results("soil-frost").values()) == approx([0.92, 0.552, 0.552])
    with pytest.raises(Refusal, match=r"2\.5"):
        run("soil-frost", soil="gravel", frost_index=100)


def test_collapse_under_own_weight():
    # Own weight passes 108 kPa at 6 m: 4 m at 3 % and 5 m at 2 %.
    assert results("soil-collapse") == approx({"collapse_mm": 220, "full_collapse_mm": 220, "ground_type": "II"})
    narrow = results("soil-collapse", wetted_width_m=0.3)
    assert (narrow["collapse_mm"], narrow["ground_type"]) == (approx(220 * (1.98 * 0.02) ** 0.5), "II")
    assert results("soil-collapse", strain="0,012/0,012/0,009")["ground_type"] == "I"


def test_collapse_under_a_footing():
    # Below 2 m the total stress stays under 150 kPa, so only the top layer collapses.
    assert results("soil-collapse-footing", initial_pressure_kpa="100/150")["collapse_mm"] == approx(80 * 2.75)


def test_swelling_shrinkage_and_suffosion():
    raft = {"width_m": 400, "depth_m": 0, "pressure_kpa": 100, "thickness_m": 2, "weight_kn_m3": 20}
    assert results("soil-swelling", **raft, strain=0.03)["heave_mm"] == approx(60 * 0.744, rel=1e-4)  # at 120 kPa
    covered = results("soil-swelling", **raft, strain=None, moisture_gain=0.027, void_ratio=0.8)
    assert covered["heave_mm"] == approx(60 * 0.744, rel=1e-4)
    assert (
        results("soil-swelling", wetted_width_m=3, wetted_length_m=3)["heave_mm"] < results("soil-swelling")["heave_mm"]
    )
    assert results("soil-shrinkage")["settlement_mm"] == approx(91)
    assert results("soil-suffosion")["settlement_mm"] == approx(70)
