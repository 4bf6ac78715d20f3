"""A marker may be called what a table's totals and notes are called. All values are made up."""

import pytest

from geomon.ingest import File
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.instruments import load_instruments
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.verdict.status import status
from tests.support.build import ago, apply, load, school

NAMES = ["Orta dayaq", "Средняя колонна", "Max", "Location A", "Page"]
FIRST, SECOND = ago(7), ago(0)


def declare(ws, name, extra=""):
    apply(ws, school(plan={"M1": (0, 0), "M2": (12, 0)}, markers={"M2": f'label = "{name}"'}, extra=extra))


def across(name):
    return [f"Elevations, m\nMarker;{FIRST};{SECOND}\nM1;12.000;11.998\n{name};12.000;11.960\nMean;12.000;11.979\n"]


def wide(name):
    return [f"Elevations, mm\nDate;M1;{name};Mean\n{FIRST};12000;12000;12000\n{SECOND};11998;11960;11979\n"]


def one_survey(name):
    return [
        f"Survey of {day}\nMarker;Elevation, m\n{name.upper()};{own}\nM1;{other}\nMean;{mean}\n"
        for day, own, other, mean in ((FIRST, "12.000", "12.000", "12.000"), (SECOND, "11.960", "11.998", "11.979"))
    ]


@pytest.mark.parametrize("layout", [across, wide, one_survey])
@pytest.mark.parametrize("name", NAMES)
def test_a_declared_name_is_read_and_a_total_is_not(ws, layout, name):
    declare(ws, name)
    assert sum(load(ws, text).added for text in layout(name)) == 4
    found = status(ws, "s").instruments
    assert (found["M1"].value, found["M2"].value) == (2, 40)


def test_a_word_beside_a_name_without_digits_is_kept_as_a_note(ws):
    declare(ws, "North corner")
    result = load(ws, f"Survey of {SECOND}\nMarker;Elevation, m\nM1;12.000\nNorth corner;destroyed\n")
    assert any("kept as notes: 'destroyed'" in warning for warning in result.warnings)


def test_verify_reads_the_file_with_the_names_it_was_imported_with(ws):
    declare(ws, "Max")
    load(ws, across("Max")[0])
    declare(ws, "Renamed")
    assert not verify(ws, "s").faults


def test_an_unattended_source_knows_the_names_too(ws, tmp_path):
    declare(ws, "Max", f"[[source]]\nkey = 'drop'\nfolder = '{tmp_path}'\n")
    with ws.reading("s") as (_tx, stored):
        intake = Intake(ws, stored, stored.doc.source[0])
    assert intake.take(File("cycles.csv", across("Max")[0].encode())) is None
    assert status(ws, "s").instruments["M2"].value == 40


def test_a_list_of_instruments_names_the_row_that_it_took_for_a_total(ws):
    declare(ws, "Corner")
    loaded = load_instruments(ws, "s", File("list.csv", b"Marker,X,Y\nM1,1,0\nOrta dayaq,6,5\n"))
    assert any(warning.startswith("list.csv, row 3: 'Orta dayaq' was taken for a total") for warning in loaded.warnings)
