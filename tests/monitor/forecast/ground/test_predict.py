"""Zones, checks, damage, stages and back-analysis."""

import json
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic_core import to_json
from pytest import approx  # noqa: PT013
from typer.testing import CliRunner

from geomon import demo
from geomon.cli import main, shell
from geomon.common.clock import DAY_MS, day_start_ms
from geomon.common.errors import Forbidden, Refusal
from geomon.engineering.series import Series
from geomon.ingest import File
from geomon.monitor.forecast.ground.curves import Curves, at_markers, forecast_curve
from geomon.monitor.forecast.ground.predict import predict, prediction_of
from geomon.monitor.imports.files import import_files
from geomon.monitor.sites.versions import apply_site
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import Actor
from geomon.site.toml import parse
from tests.support import build
from tests.support.works import LOAM, PAD, PIT, RAFT, SCHOOL, TOWER, document, marker, predicted, text

START = date(2025, 1, 1)
ROW = [marker("M1", 20, -2), marker("M2", 20, -12), marker("M3", 20, -22)]  # 27, 12 and 0 mm beside PIT
WALLED = [SCHOOL | {"walls": {"east": ["M1", "M2", "M3"]}}]


def stage(day, days=0, **more):
    return {"key": f"day {day}", "date": START + timedelta(day), "end": START + timedelta(day + days), **more}


def times(doc, *days):
    return day_start_ms(START, doc.zone) + (np.array(days) * DAY_MS).astype(np.int64)


def curve(doc, *days, key="M1", values=None):
    return Curves(doc).at_mm(key, times(doc, *days), values or {})


def readings(doc, days, **by_marker):
    return {key: {"value": Series(times(doc, *days), np.array(mm, float))} for key, mm in by_marker.items()}


def test_the_zone_names_who_is_inside_and_who_has_no_markers():
    def building(key, y_m):
        return SCHOOL | {"key": key, "outline_m": [[-90, y_m], [90, y_m], [90, y_m + 9], [-90, y_m + 9]]}

    structures = [TOWER, SCHOOL, building("near", 30), building("edge", 65), building("far", 66), SCHOOL | {"key": "x"}]
    found = predicted(excavation=[PIT], structure=structures, instrument=[*ROW, marker("T", 9, 9, "tower")])
    pit = found.excavations["pit"]
    assert (pit.structures_inside, pit.structures_without_markers) == (["school", "near", "edge"], ["near", "edge"])
    assert pit.radius_1mm_m == approx(20 * 29 / 30, abs=0.1)
    assert [key for key, s in found.structures.items() if s.over_1mm] == ["school", "near"]
    assert found.structures["near"].checks["settlement_max"].value == approx(22.5)
    assert found.instruments["T"].settlement_mm == 0
    assert any("not placed" in line and line.endswith(": x.") for line in found.warnings)


def test_an_unmarked_building_is_judged_where_it_is_nearest_to_the_pit():
    long = SCHOOL | {"outline_m": [[-10, -5], [900, -5], [900, -15], [-10, -15]]}
    checks = predicted(excavation=[PIT], structure=[long]).structures["school"].checks
    assert checks["settlement_max"].value == approx(22.5)


def test_the_forecast_gets_the_verdict_that_the_same_readings_get(any_ws):
    build.apply(any_ws, text(excavation=[PIT], structure=WALLED, instrument=ROW))
    forecast = predict(any_ws, "s").structures["school"]
    build.load(any_ws, build.survey((9, {"M1": 0, "M2": 0, "M3": 0}), (2, {"M1": 27, "M2": 12, "M3": 0})))
    measured = status(any_ws, "s").structures["school"]
    assert (forecast.level, forecast.governing, forecast.checks["differential"].value) == (
        "alarm",
        "differential",
        0.0015,
    )
    for name, check in measured.checks.items():
        assert (forecast.checks[name].value, forecast.checks[name].level) == (approx(check.value), check.level)
    with pytest.raises(Forbidden):
        predict(any_ws.acting_as(Actor("guest", {})), "s")


def test_a_wall_gets_a_damage_category_forecast_and_measured():
    doc = document(excavation=[PIT], structure=WALLED, instrument=ROW)
    values = readings(doc, (0, 9), M1=(0, 2), M2=(0, 22), M3=(0, 2))
    wall = prediction_of(doc, values, 0).structures["school"].walls["east"]
    # Forecast: 1.5 mm of hogging over 20 m, stretched by 27 mm. Measured: 20 mm of sagging.
    assert (wall.forecast.category, wall.forecast.strain) == (2, approx(0.000075 / (1 / 6 + 0.65) + 0.00135))
    assert (wall.measured.category, wall.measured.strain) == (3, approx(0.001 / (1 / 3 + 0.325)))


def test_a_marker_that_began_late_invents_no_damage():
    doc = document(excavation=[PIT], structure=WALLED, instrument=ROW)
    values = readings(doc, (0, 50, 60), M1=(0, 20, 21), M3=(0, 20, 21)) | readings(doc, (50, 60), M2=(0, 1))
    assert prediction_of(doc, values, 0).structures["school"].walls["east"].measured.strain == 0


@pytest.mark.parametrize(
    "peak", [{"peak_mm": 10}, {"peak_percent": 0.1}, {"wall_deflection_mm": 20, "settlement_ratio": 0.5}]
)
def test_the_peak_can_be_set(peak):
    assert predicted(excavation=[PIT | peak], instrument=ROW).instruments["M1"].settlement_mm == approx(9)


def test_stages_make_a_curve_from_the_markers_zero():
    doc = document(excavation=[PIT], instrument=ROW, stage=[stage(30, 10, depth_m=8), stage(10, depth_m=4)])
    # 2 m from the edge: 3·H − 3 mm.
    assert curve(doc, 10, 11, 30, 35, 900) == approx([0, 9, 9, 15, 21])
    assert curve(doc, 20, 900, values=readings(doc, [20], M1=[0])) == approx([0, 12])
    assert curve(doc, 20, 900, values=readings(doc, [20], M1=[8])) == approx([9, 21])  # given from an earlier zero
    assert Curves(doc).final_mm("M1") == approx(27)


def test_without_stages_the_whole_forecast_holds_at_every_time():
    doc = document(excavation=[PIT], instrument=ROW)
    assert curve(doc, 0, 99, values=readings(doc, [0], M1=[0])) == approx([27, 27])


def test_a_replacement_marker_keeps_the_zero_of_the_one_that_it_replaced():
    heir = {"key": "M1a", "kind": "marker", "structure": "school", "replaces": "M1"}
    doc = document(excavation=[PIT], structure=WALLED, instrument=[*ROW, heir], stage=[stage(10, depth_m=10)])
    values = readings(doc, [0], M1=[0], M2=[0], M3=[0]) | readings(doc, [20], M1a=[0])
    assert curve(doc, 30, key="M1a", values=values) == approx([27])
    assert prediction_of(doc, values, 0).structures["school"].checks["deflection"].value == approx(0.000075)


@pytest.mark.parametrize(("drainage", "path_m"), [("two-way", 30), ("one-way", 60)])
def test_clay_consolidates(drainage, path_m):
    clay = LOAM | {"cv_m2_year": 365.25 * path_m**2 / 1000, "drainage": drainage}  # Tv = days/1000
    doc = document(clay, footing=[RAFT], instrument=[marker("M1", 0, 15)], stage=[stage(0, load={"tower": 1})])
    assert curve(doc, 197, 848) / Curves(doc).final_mm("M1") == approx([0.5, 0.9], abs=1e-3)


def test_the_designers_figure_takes_precedence_and_follows_the_stages():
    own = [marker("M1", 20, -2, forecast_mm=54)]
    doc = document(excavation=[PIT], instrument=own, stage=[stage(10, depth_m=4), stage(30, depth_m=10)])
    assert (Curves(doc).source("M1"), curve(doc, 5, 20, 40)) == ("designer", approx([0, 18, 54]))
    assert curve(document(instrument=own), 5) == approx([54])
    found = predicted(excavation=[PIT], instrument=own)
    assert (found.instruments["M1"].computed_mm, found.structures["school"].checks["settlement_max"].value) == (27, 54)


def test_the_designers_table_goes_by_marker_then_by_structure():
    stages = [stage(0), stage(10, forecast_mm={"school": 4, "M2": 1}), stage(20, 10, forecast_mm={"school": 10})]
    doc = document(excavation=[PIT], instrument=ROW, stage=stages)
    assert curve(doc, -1, 5, 15, 25, 99) == approx([0, 4, 4, 7, 10])
    assert curve(doc, 15, 99, key="M2") == approx([1, 10])


def test_the_forecast_is_worked_out_once_for_a_document():
    doc, other = (document(excavation=[PIT | {"depth_m": depth_m}], instrument=ROW) for depth_m in (10, 5))
    assert at_markers(doc) is at_markers(doc)
    assert (Curves(doc).final_mm("M1"), Curves(other).final_mm("M1")) == approx((27, 12))


def fitted(truth, *, noise_mm=0.3):
    """Readings made from a document with other moduli and another peak, fitted with the first one."""
    works = {"footing": [RAFT | {"x_m": 20, "y_m": 12}], "instrument": ROW}
    works["stage"] = [stage(10, 40, depth_m=10), stage(90, 60, load=1)]
    doc, days, noise = document(excavation=[PIT], **works), range(0, 140, 7), np.random.default_rng(1)
    real = document(LOAM | {"modulus_mpa": truth[0]}, excavation=[PIT | {"peak_mm": truth[1]}], **works)
    made = {m["key"]: curve(real, *days, key=m["key"]) + noise.normal(0, noise_mm, len(days)) for m in ROW}
    values = readings(doc, days, **{key: mm - mm[0] for key, mm in made.items()})
    return prediction_of(doc, values, 0, fit=True), Curves(real)


def test_back_analysis_finds_both_factors_and_redoes_the_forecast():
    found, real = fitted((24, 18))
    assert (found.fit.modulus_factor, found.fit.envelope_factor) == approx((1.6, 0.6), rel=0.05)
    assert found.fit.misfit_mm < 0.6 < found.fit.misfit_before_mm
    assert found.instruments["M1"].settlement_mm == approx(real.final_mm("M1"), rel=0.03)
    assert found.fit.warnings == ()
    assert "poor" in fitted((60, 5), noise_mm=6)[0].fit.warnings[0]


def test_factors_in_the_document_scale_the_forecast():
    works = {"footing": [RAFT], "instrument": ROW}
    plain = predicted(excavation=[PIT], **works).instruments["M2"].shares_mm
    found = predicted(excavation=[PIT | {"envelope_factor": 0.5}], ground={"modulus_factor": 2}, **works)
    assert found.instruments["M2"].shares_mm == approx({cause: mm / 2 for cause, mm in plain.items()}, abs=1e-5)


@pytest.mark.parametrize(
    ("days", "mm", "words"), [([0], [0], "too few"), ([0, 20], [0, 1], "accuracy"), ([0, 20], [0, -9], "No believable")]
)
def test_back_analysis_gives_no_figure_without_grounds(days, mm, words):
    doc = document(footing=[RAFT], instrument=ROW, stage=[stage(5, load=1)])
    fit = prediction_of(doc, readings(doc, days, M1=mm, M2=mm, M3=mm), 0, fit=True).fit
    assert (fit.usable, fit.modulus_factor) == (False, None)
    assert words in fit.reason


@given(
    st.floats(0.1, 40), st.floats(0, 12), st.floats(1, 900), st.floats(0.5, 300), st.floats(0, 70), st.floats(-30, 30)
)
def test_any_footing_gives_finite_figures_or_a_refusal(width_m, depth_m, pressure_kpa, modulus_mpa, water_m, x_m):
    footing = PAD | {"width_m": width_m, "depth_m": depth_m, "pressure_kpa": pressure_kpa, "length_m": 12}
    strata = LOAM | {"bottom_m": 8, "soil": "sand"}, LOAM | {"modulus_mpa": modulus_mpa, "soil": "clay"}
    markers = [marker("M", x_m, width_m / 2), marker("T", 6, 0, "tower")]
    try:
        found = predicted(*strata, ground={"water_table_m": water_m}, footing=[footing], instrument=markers)
    except Refusal as refusal:
        assert str(refusal).startswith("footing 'F': ")  # noqa: PT017
    else:
        json.loads(to_json(found), parse_constant=pytest.fail)
        assert min(m.settlement_mm for m in found.instruments.values()) >= 0


def test_the_example_has_a_neighbour_within_its_limit_and_forecast_to_cross_it(ws):
    parts = [demo.moved(demo.DATA / "site" / name) for name in ("1-survey.toml", "3-works.toml", "1-surveys.csv")]
    apply_site(ws, File("demo.toml", parts[0].data + b"\n" + parts[1].data))
    import_files(ws, "demo", parts[2:])
    today = status(ws, "demo").structures["clinic"].checks["settlement_max"]
    assert today.value < today.limit < predict(ws, "demo").structures["clinic"].checks["settlement_max"].value
    assert forecast_curve(ws, "demo", "C3").series.value[[0, -1]] == approx([0, 36], abs=2)
    assert forecast_curve(ws, "demo", "R1") is None


def run(*arguments):
    try:
        return CliRunner().invoke(main.build(), [str(a) for a in arguments], catch_exceptions=False)
    finally:
        shell.close_workspace()


def test_the_command_prints_tables_and_json(ws):
    build.apply(ws, text(excavation=[PIT], footing=[PAD | {"y_m": 20}], structure=[TOWER, *WALLED], instrument=ROW))
    shown = run("--db", ws.db.target, "predict", "s", "--fit")
    for words in (
        "Forecast for site s: Alarm",
        "Zone of influence",
        "2, slight",
        "Layer summation",
        "No back-analysis",
    ):
        assert words in shown.stdout
    assert "p ≤ R is not checked" in shown.stderr
    found = json.loads(run("--db", ws.db.target, "predict", "s", "--json").stdout)
    assert found["instruments"]["M2"]["shares_mm"]["excavation"] == 12


def test_a_site_with_no_works_is_no_data_not_ok():
    found = predicted(instrument=ROW)
    assert (found.level, found.instruments) == ("no_data", {})
    assert "nothing to forecast" in found.warnings[0]


AGS = """"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"UNIT","","m","m",""
"TYPE","ID","2DP","2DP","X"
"DATA","BH1","0.00","1.20","MADE GROUND: ""brick"" rubble"
"DATA","BH1","1.20","9.00","Firm sandy CLAY. Sand is fine."
"DATA","BH2","0.50","4.00","Dense SAND and GRAVEL"
"""


def test_strata_start_from_a_borehole_and_are_refused_until_filled_in(tmp_path):
    (path := tmp_path / "ground.ags").write_text(AGS)
    with pytest.raises(Refusal, match="--borehole: BH1, BH2"):
        run("strata", path)
    started = build.HEAD + run("strata", path, "--borehole", "BH1").stdout
    with pytest.raises(Refusal, match="modulus_mpa: is required"):
        parse(started, "site.toml")
    filled = started.replace("# modulus_mpa =", "modulus_mpa = 9").replace(
        "# unit_weight_kn_m3 =", "unit_weight_kn_m3=18"
    )
    strata = [(s.name, s.bottom_m, s.soil) for s in parse(filled, "site.toml").ground.stratum]
    assert strata == [('MADE GROUND: "brick" rubble', 1.2, None), ("Firm sandy CLAY", 9, "clay")]
    assert "gap or an overlap at 0 m" in run("strata", path, "--borehole", "BH2").stderr
