"""Places and outlines from a DXF."""

import re

import pytest

from geomon.common.errors import Question, Refusal
from geomon.ingest import File
from geomon.monitor.imports.instruments import load_instruments
from geomon.monitor.sites.drawn import drawn_site
from geomon.monitor.sites.versions import site_document
from tests.support.build import HEAD, PLAN, SCHOOL, apply, load, school
from tests.support.drawings import OUTLINE, drawing

UNPLACED = re.sub(r"[xy]_m = .*\n", "", school())


def places(ws):
    return {i.key: (i.x_m, i.y_m) for i in site_document(ws, "s").instrument}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"style": "block"},
        {"style": "circle"},
        {"encoding": "binary"},
        {"unit": 4},  # the template's millimetres, in a drawing of metres
        {"scale": 1000, "unit": 4},
        {"marks": {key.replace("M", "М-"): xy for key, xy in PLAN.items()}, "encoding": "cp1251"},
    ],
    ids=str,
)
def test_markers_and_outlines_come_from_a_drawing_and_nothing_else_does(ws, options):
    apply(ws, UNPLACED)
    loaded = load_instruments(ws, "s", drawing(**options))
    assert (loaded.added, places(ws)) == ([], PLAN)
    assert list(site_document(ws, "s").structures["school"].outline_m) == OUTLINE
    assert any("in millimetres" in warning for warning in loaded.warnings) == ("scale" in options)


def test_a_point_named_as_the_markers_are_is_added_to_the_building_that_it_is_on(ws):
    apply(ws, UNPLACED + f'[[structure]]\nkey = "house"\n{SCHOOL}\n')
    assert load_instruments(ws, "s", drawing(PLAN | {"M7": (6, 10)})).added == ["M7"]
    assert site_document(ws, "s").instruments["M7"].structure == "school"


def test_an_empty_site_gets_the_marks_and_the_buildings_that_bear_them(ws):
    apply(ws, HEAD)
    drawn = drawn_site(drawing(PLAN | {"Rp1": (-30, 40)}), site_document(ws, "s"))
    assert {found.name: found.benchmark for found in drawn.new} == dict.fromkeys(PLAN, False) | {"Rp1": True}
    assert drawn.buildings == [("School 6", OUTLINE, list(range(6)))]


def test_two_buildings_with_the_same_numbers_keep_their_own(ws):
    def house(space):
        space.add_lwpolyline([(30, 20), (42, 20), (42, 26), (30, 26)], close=True)
        space.add_text("house", height=1, dxfattribs={"insert": (33, 23)})

    marker = '[[instrument]]\nkey = "{0}-1"\nlabel = "1"\nkind = "marker"\nstructure = "{0}"\n'
    text = (
        school(plan={}) + f'[[structure]]\nkey = "house"\n{SCHOOL}\n' + marker.format("school") + marker.format("house")
    )
    apply(ws, text)
    loaded = load_instruments(ws, "s", drawing([("1", (0, 0)), ("1", (42, 26)), ("1", (-20, 30))], more=house))
    assert places(ws) == {"school-1": (0, 0), "house-1": (42, 26)}
    assert "several points, or mean several instruments, and were not used: 1" in loaded.warnings[0]


@pytest.mark.parametrize(
    ("file", "kind", "cause"),
    [
        (lambda: File("plan.dwg", b"AC1032\0\0\0\0\0" + bytes(200)), Refusal, "is a DWG drawing. Save it as DXF"),
        (lambda: File("plan.dxf", drawing().data[:-3000].rpartition(b"ENTITIES")[0]), Refusal, "not a whole|empty"),
        (lambda: drawing(scale=1000, unit=0), Question, "seems to be in millimetres"),
        (lambda: drawing(shift=(9000, 0)), Refusal, "far from the site's markers, 8.5 km"),
        (lambda: drawing(shift=(7000, 4000)), Refusal, "axes swapped"),
        (lambda: drawing({}, shift=(4000, 7000)), Refusal, "no point in it has an instrument's name"),
    ],
)
def test_a_drawing_that_does_not_fit_is_refused_with_the_cause(ws, file, kind, cause):
    apply(ws, school(plan={"B1": (4000, 7000), "B2": (4010, 7000)}).replace("School 6", "Other"))
    with pytest.raises(kind, match=cause):
        load_instruments(ws, "s", file())


def test_the_unit_can_be_given_and_a_drawing_is_no_file_of_readings(ws):
    apply(ws, UNPLACED)
    load_instruments(ws, "s", drawing(scale=1000, unit=0), unit="mm")
    assert places(ws) == PLAN
    with pytest.raises(Refusal, match="CAD drawing"):
        load(ws, drawing().data)
