import pytest

from geomon.common.errors import Question
from geomon.ingest import File
from geomon.monitor.imports.files import forget_answers
from geomon.monitor.imports.instruments import load_instruments
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.reports.exports import export_readings
from geomon.monitor.sites.versions import site_document
from tests.support.build import SCHOOL, apply, load, school, survey


def test_answers_are_remembered_but_never_override_the_file(ws):
    apply(ws, school())
    text = "Marker,Date,Elevation (m)\nM1,{},12.4031\n"
    load(ws, text.format("03/04/2025"), read={"day_first": True})
    assert "--day-first" in load(ws, text.format("05/04/2025")).warnings[0]
    assert load(ws, text.format("04/25/2025")).warnings == []
    assert forget_answers(ws, "s") == 1
    with pytest.raises(Question):
        load(ws, text.format("06/04/2025"))


@pytest.mark.parametrize("format", ["csv", "xlsx", "parquet"])
def test_an_export_reads_back(ws, format):
    apply(ws, school())
    load(ws, survey((9, 0), (2, 1)))
    result = load(ws, export_readings(ws, "s", format))
    assert (result.added, result.duplicates) == (0, 12)


def test_two_buildings_may_both_have_a_marker_1(ws):
    house = f'[[structure]]\nkey = "house"\nname = "Дом 2"\n{SCHOOL}\n'
    house += '[[instrument]]\nkey = "H1"\nkind = "marker"\nstructure = "house"\nlabel = "1"\n'
    apply(ws, school(extra=house, markers={"M1": 'label = "1"'}))
    load(ws, "Отметки, м\nМарка;14.03.2025\nSchool 6\n1;12,4031\nДом № 2\n1;15,1001\n")
    readings = raw_readings(ws, "s")
    assert dict(zip(readings["instrument"], readings["value"], strict=True)) == {"M1": 12.4031, "H1": 15.1001}


def test_a_remembered_sign_holds_for_heave_too(ws):
    apply(ws, school())
    text = "Марка;Дата;Осадка, мм\nM1;{}.03.2025;{}\n"
    load(ws, text.format(14, -3), read={"settlement_sign": "negative"})
    load(ws, text.format(21, 1))
    assert raw_readings(ws, "s")["value"].tolist() == [3, -1]


def test_a_prism_is_created_with_its_place(ws):
    apply(ws, school())
    load(ws, "point,time,E,N,H\nT1,2025-03-14,10.123,20.456,3.789\n", create=True)
    prism = site_document(ws, "s").instruments["T1"]
    assert (prism.kind, prism.x_m, prism.y_m, len(raw_readings(ws, "s"))) == ("prism", 10.123, 20.456, 3)


def test_instruments_from_a_table(ws):
    apply(ws, school())
    loaded = load_instruments(ws, "s", File("t", "Марка\tX, м\tY, м\nМ1\t0,5\t0\nM9\t3\t4\n".encode()))
    new = site_document(ws, "s").instruments["M9"]
    assert (loaded.added, loaded.changed, new.x_m, new.y_m, new.structure) == (["M9"], ["M1"], 3, 4, "school")
