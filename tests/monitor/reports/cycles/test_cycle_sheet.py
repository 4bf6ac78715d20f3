"""The cycle sheet, and reading it back. All figures are made up, and the settlements worked by hand."""

import io
import json

import openpyxl
import pytest

from geomon import demo
from geomon.common.errors import Refusal
from geomon.common.i18n import LANGUAGES, speaking
from geomon.ingest import File
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.history import undo_import
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.reports.cycles import cycle_sheet
from tests.support.build import HEAD, SCHOOL, apply, load, school, survey
from tests.support.servers import geomon

MARKERS = {
    "a-1": 'structure = "a"\nlabel = "1"',
    "=A1": 'structure = "a"',
    "001": 'structure = "a"\nzero = 2026-03-08',
    "3.10": 'structure = "a"\nretired = 2026-03-08',
    "3.10a": 'structure = "a"\nreplaces = "3.10"',
    "b-1": 'structure = "b"\nlabel = "1"',
    "b-2": 'structure = "b"\nlabel = "2"',
    "plate": "",
}
READINGS = """instrument,time,quantity,value,unit
a-1,2026-03-01,elevation,12.4031,m
a-1,2026-03-08,elevation,12.4011,m
a-1,2026-03-15 09:30:12,elevation,12.39765,m
=A1,2026-03-01,elevation,-26.5,m
=A1,2026-03-15 09:30:12,elevation,-26.504,m
001,2026-03-01,elevation,11.003,m
001,2026-03-08,elevation,11,m
001,2026-03-15 09:30:12,elevation,10.999,m
3.10,2026-03-01,elevation,10,m
3.10,2026-03-08,elevation,9.993,m
3.10,2026-03-15 09:30:12,elevation,destroyed,m
3.10a,2026-03-08,elevation,10.5,m
3.10a,2026-03-15 09:30:12,elevation,10.498,m
b-1,2026-03-02,elevation,8.1,m
b-2,2026-03-02,settlement,0,mm
b-2,2026-03-09,settlement,-1.5,mm
plate,2026-03-02,settlement,0,mm
plate,2026-03-09 10:00:00.250,settlement,4.25,mm
"""


def document(names=("School 6: east/west wing [old]", "=House")):
    text = HEAD + "".join(
        f'[[structure]]\nkey = "{k}"\nname = "{n}"\n{SCHOOL}\n' for k, n in zip("ab", names, strict=True)
    )
    return text + "".join(f'[[instrument]]\nkey = "{key}"\nkind = "marker"\n{more}\n' for key, more in MARKERS.items())


def stored(ws):
    return sorted(raw_readings(ws, "s")[["instrument", "time", "quantity", "value", "unit"]].itertuples(index=False))


def sheets(data):
    return openpyxl.load_workbook(io.BytesIO(data)).worksheets


def rows(sheet):
    return {row[0]: list(row[1:]) for row in sheet.iter_rows(min_row=5, values_only=True)}


@pytest.mark.parametrize("names", [("School 6: east/west wing [old]", "=House"), ("House", "House"), ("b", "Tower")])
@pytest.mark.parametrize("code", LANGUAGES)
def test_import_reads_it_back_without_a_warning(ws, code, names):
    apply(ws, document(names))
    [first] = load(ws, READINGS).imports
    before = stored(ws)
    with speaking(code):
        data = cycle_sheet(ws, "s")
    undo_import(ws, "s", first)
    result = load(ws, data, "cycles.xlsx")
    assert (result.warnings, result.added) == ([], 17)
    assert stored(ws) == before


def test_it_has_the_surveyors_layout_and_geomons_totals(any_ws):
    apply(any_ws, document())
    load(any_ws, READINGS)
    sheet = sheets(cycle_sheet(any_ws, "s", structure="a"))[0]
    assert {"A3:A4", "B3:D3", "E3:G3", "H3:J3"} <= {str(merged) for merged in sheet.merged_cells.ranges}
    assert [sheet[cell].value for cell in ("B3", "H3")] == ["Cycle 1\n2026-03-01", "Cycle 3\n2026-03-15 09:30:12"]
    assert rows(sheet) == {
        "1": [12.4031, None, 0, 12.4011, 2, 2, 12.39765, 3.45, 5.45],
        "=A1": [-26.5, None, 0, None, None, None, -26.504, 4, 4],
        "001": [11.003, None, -3, 11, 3, 0, 10.999, 1, 1],
        "3.10": [10, None, 0, 9.993, 7, 7, None, "(destroyed)", None],
        "3.10a": [None, None, None, 10.5, None, 7, 10.498, 2, 9],
        "Mean": [None, None, 0, None, None, 4, None, None, pytest.approx(4.8625, abs=0.001)],
        "Maximum": [None, None, 0, None, None, 7, None, None, 9],
    }
    assert sheet["A6"].data_type == "s"
    assert sheet["G9"].comment.text == "Carries on from 3.10."
    assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$3:$4", "landscape")


def test_a_period_keeps_its_cycles_numbers_and_totals(ws):
    apply(ws, school())
    load(ws, survey(("2026-03-01", 0), ("2026-03-08", 2), ("2026-03-15", 5), ("2026-03-22", 6)))
    data = cycle_sheet(ws, "s", since="2026-03-08", until="2026-03-15")
    [sheet] = sheets(data)
    assert sheet["B3"].value == "Cycle 2\n2026-03-08"
    assert rows(sheet)["M1"] == [11.998, 2, 2, 11.995, 3, 5]
    result = load(ws, data, "cycles.xlsx")
    assert (result.warnings, result.added, result.duplicates) == ([], 0, 12)


def test_an_excluded_reading_is_a_note_and_is_not_read_back(ws):
    apply(ws, school())
    load(ws, survey(("2026-03-01", 0), ("2026-03-08", 90), ("2026-03-15", 5)))
    exclude(ws, "s", "M1", "2026-03-08", reason="Staff on the kerb")
    data = cycle_sheet(ws, "s")
    assert rows(sheets(data)[0])["M1"] == [
        12,
        None,
        0,
        None,
        "(11.910 m excluded: Staff on the kerb)",
        None,
        11.995,
        5,
        5,
    ]
    result = load(ws, data, "cycles.xlsx")
    assert (result.warnings, result.added, result.duplicates) == ([], 0, 17)


def test_an_hour_that_the_clock_repeats_reads_back(ws):
    apply(ws, school().replace("Asia/Baku", "Europe/Berlin"))
    load(ws, survey(("2025-10-26T02:30+02:00", 0), ("2025-10-26T02:30+01:00", 1)))
    result = load(ws, cycle_sheet(ws, "s"), "cycles.xlsx")
    assert (result.warnings, result.added, result.duplicates) == ([], 0, 12)


def test_the_examples_sheet_reads_back(ws):
    demo.load(ws)
    result = import_files(ws, "demo", [File("cycles.xlsx", cycle_sheet(ws, "demo"))], ImportOptions(dry_run=True))
    assert (result.warnings, result.added) == ([], 0)
    assert result.duplicates > 1000


def test_the_command_writes_it_or_says_why_not(ws, tmp_path):
    apply(ws, school())
    with pytest.raises(Refusal, match="no cycle sheet"):
        cycle_sheet(ws, "s")
    load(ws, survey((7, 0), (0, 2)))
    ran = geomon(ws.db.target, "cycles", "s", "--out", tmp_path / "c.xlsx", "--json")
    assert json.loads(ran.stdout) == {"file": str(tmp_path / "c.xlsx")}
    assert rows(sheets((tmp_path / "c.xlsx").read_bytes())[0])["M6"] == [12, None, 0, 11.998, 2, 2]
