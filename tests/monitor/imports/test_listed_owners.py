"""A list of coordinates reaches only the building that it is of."""

import pytest

from geomon.common.errors import Question, Refusal
from geomon.ingest import File
from geomon.monitor.imports.instruments import holds_readings, load_instruments
from geomon.monitor.sites.versions import site_document
from tests.support.build import PLAN, SCHOOL, apply, school, survey
from tests.support.workbooks import whole_site

HOUSE = f'[[structure]]\nkey = "house"\nname = "House 9"\n{SCHOOL}\n'
LIST = "Marker\tX\tY\nM1\t100\t50\nM2\t112\t50\n"


def places(ws):
    return {key: (i.structure, i.x_m, i.y_m) for key, i in site_document(ws, "s").instruments.items()}


def load(ws, text, **options):
    return load_instruments(ws, "s", File("pasted.txt", text.encode()), **options)


@pytest.mark.parametrize(
    ("text", "structure"),
    [
        (LIST, "house"),
        ("Coordinates of house 9\n" + LIST, None),
        (LIST.replace("Y\n", "Y\nHouse 9\n"), None),
        ("School 6\nMarker\tX\tY\nM1\t0\t0\nHouse 9\n" + LIST, None),
        ("Structure\tMarker\tX\tY\nHouse 9\tM1\t100\t50\nHouse 9\tM2\t112\t50\n", None),
    ],
)
def test_another_buildings_markers_of_the_same_names_are_left_alone(ws, text, structure):
    apply(ws, school(extra=HOUSE))
    loaded = load(ws, text, structure=structure)
    own = {"house-M1": ("house", 100, 50), "house-M2": ("house", 112, 50)}
    assert places(ws) == {key: ("school", *place) for key, place in PLAN.items()} | own
    assert "M1, M2 of School 6 stay as they are. House 9 gets" in loaded.warnings[0]


def test_a_name_that_two_buildings_have_is_asked_about(ws):
    apply(ws, school(extra=HOUSE))
    load(ws, LIST, structure="house")
    with pytest.raises(Question) as asked:
        load(ws, LIST)
    assert [choice.label for choice in asked.value.choices] == ["School 6", "House 9"]
    assert load(ws, "Marker\tX\tY\nM1\t0\t1\nhouse-M1\t100\t51\n").changed == ["M1", "house-M1"]
    with pytest.raises(Refusal, match="names House 9, not the structure that was chosen"):
        load(ws, "House 9\n" + LIST, structure="school")


def test_markers_that_would_move_far_are_named_with_their_building(ws):
    apply(ws, school(extra=HOUSE))
    warning = load(ws, "Marker\tX\tY\nM1\t30\t40\nM2\t12,1\t0\n", dry_run=True).warnings[0]
    assert warning.startswith("M1 of School 6 already had places, and move by up to 50")


def test_a_file_of_surveys_is_told_from_a_list():
    assert holds_readings(File("book.xlsx", whole_site()))
    assert holds_readings(File("survey.csv", survey((0, 1)).encode()))
    assert not holds_readings(File("list.txt", LIST.encode()))
    assert not holds_readings(File("list.txt", b"Marker\tX\tY\tElevation\nRp1\t1\t2\t12.5\n"))
