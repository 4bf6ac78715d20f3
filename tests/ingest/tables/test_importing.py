import pytest

from geomon.common.errors import Question
from geomon.ingest import File
from geomon.monitor.exports import export_readings
from geomon.monitor.imports.files import forget_answers
from geomon.monitor.imports.instruments import load_instruments
from geomon.monitor.sites import site_document
from tests.support.build import apply, load, school, survey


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


def test_instruments_from_a_table(ws):
    apply(ws, school())
    loaded = load_instruments(ws, "s", File("t", "Марка\tX, м\tY, м\nМ1\t0,5\t0\nM9\t3\t4\n".encode()))
    new = site_document(ws, "s").instruments["M9"]
    assert (loaded.added, loaded.changed, new.x_m, new.y_m, new.structure) == (["M9"], ["M1"], 3, 4, "school")
