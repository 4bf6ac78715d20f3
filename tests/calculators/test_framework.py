import contextlib
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from geomon.calculators import calculators
from geomon.cli.main import build
from geomon.common.errors import Refusal
from tests.support.needs import ROOT
from tests.support.norms import results, run


def geomon(*words):
    return CliRunner().invoke(build(), ["calc", *words], catch_exceptions=False).stdout


@pytest.mark.parametrize("name", calculators())
def test_every_example_shows_its_working(name):
    working = run(name)
    assert working.results
    assert any(step.clause for step in working.steps)
    assert all(key.title and key.allowed for key in calculators()[name].inputs())


@pytest.mark.parametrize("name", calculators())
def test_the_manual_names_every_key(name):
    manual = "".join(
        (ROOT / "docs" / page).read_text("utf-8") for page in ("reference/calculators.md", "reference/keys.md")
    )
    words = [name, *(key.key for key in calculators()[name].inputs())]
    assert [word for word in words if f"`{word}`" not in manual] == []


def allowed(key):
    if key.flag or key.options:
        return st.sampled_from(list(key.options) or [True, False])
    return st.sampled_from([key.low, key.high]) | st.floats(key.low, key.high)


@pytest.mark.parametrize("name", calculators())
@settings(max_examples=25)
@given(data=st.data())
def test_any_allowed_input_gives_finite_results_or_a_refusal(name, data):
    keys = data.draw(st.lists(st.sampled_from(calculators()[name].inputs()), max_size=4))
    with contextlib.suppress(Refusal):
        found = results(name, **{key.key: data.draw(allowed(key), key.key) for key in keys})
        assert all(isinstance(value, str) or math.isfinite(value) for value in found.values())


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"widht_m": 2}, "Did you mean 'width_m'"),
        ({"width_m": None}, "width_m: is required"),
        ({"friction_deg": "60"}, "friction_deg: must be from 0 to 45, not 60"),
        ({"soil": "fine-snad"}, "Did you mean 'fine-sand'"),
        *[({"width_m": text}, "width_m: must be") for text in ("nan", "inf", "1e999", "", "2m", "1,2,3", "1_0", True)],
    ],
)
def test_bad_input_is_refused_by_name(changes, says):
    with pytest.raises(Refusal, match=says):
        run("soil-resistance", **changes)


def test_units_come_from_the_keys():
    units = {key.key: key.unit for name in ("aluminium-stress", "soil-r0") for key in calculators()[name].inputs()}
    wanted = {"gamma_c": "", "temperature_c": "°C", "area_mm2": "mm²", "length_m": "m", "weight_above_kn_m3": "kN/m³"}
    assert wanted.items() <= units.items()


def test_lists_must_match():
    with pytest.raises(Refusal, match="as many as thickness_m"):
        run("soil-shrinkage", strain="0.01/0.01/0.01")


def test_decimal_commas_are_read_and_doubtful_ones_named():
    assert results("soil-resistance", depth_m="1,8") == results("soil-resistance", depth_m=1.8)
    assert "decimal mark" in run("soil-bearing", vertical_kn="2,000").warnings[0]


def test_the_command_lists_explains_and_calculates(tmp_path):
    assert "soil-frost" in geomon()
    assert "frost_index" in geomon("soil-frost")
    assert json.loads(geomon("soil-frost", "--json"))["inputs"][1]["high"] == 118
    assert "dfn = d0·√Mt" in geomon("soil-frost", "soil=clay", "frost_index=16")
    answer = json.loads(geomon("soil-frost", "soil=clay", "frost_index=6,25", "--json"))
    assert answer["results"]["normative_depth_m"] == pytest.approx(0.575)
    assert answer["source"].startswith("AzDTN 2.15-1")
    assert not list(tmp_path.rglob("*.db"))
    for words in (["soil-frots"], ["soil-frost", "soil"], ["soil-frost", "soil=clay", "soil=gravel"]):
        with pytest.raises(Refusal):
            geomon(*words)
