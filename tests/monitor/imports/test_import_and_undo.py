import io

import openpyxl
import pandas as pd
import pytest

from geomon.common.errors import NotFound, Refusal
from geomon.ingest import File
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.history import list_imports, source_file, undo_import
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.reports.exports import export_readings
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.status import status
from tests.support import needs
from tests.support.build import HEAD, ago, apply, load, school, survey


def m1(ws):
    return status(ws, "s").instruments["M1"].value


def counts(result):
    return result.added, result.duplicates, result.replaced


def test_files_may_come_twice_and_in_any_order(any_ws):
    apply(any_ws, school())
    assert counts(load(any_ws, survey((7, 5), (0, 9)))) == (12, 0, 0)
    assert m1(any_ws) == 4
    assert counts(load(any_ws, survey((14, 0), (7, 5)))) == (6, 6, 0)
    assert counts(load(any_ws, survey((0, 9), (0, 9)))) == (0, 12, 0)
    assert m1(any_ws) == 9


def test_another_value_needs_replace_and_undo_restores_the_old_one(any_ws):
    apply(any_ws, school())
    load(any_ws, survey((7, 0), (0, 5)))
    correction = survey((0, {"M1": 8}))
    with pytest.raises(Refusal, match=r"fix\.csv, row 2: M1 .*11\.992 m.*11\.995 m.*--replace"):
        load(any_ws, correction, "fix.csv")
    result = load(any_ws, correction, replace=True)
    assert (counts(result), result.imports, m1(any_ws)) == ((0, 0, 1), [2], 8)
    undo_import(any_ws, "s", 2)
    assert m1(any_ws) == 5
    with pytest.raises(Refusal, match="already"):
        undo_import(any_ws, "s", 2)
    with pytest.raises(NotFound):
        undo_import(any_ws, "s", 10**20)


def test_a_reading_stays_while_any_import_holds_it(any_ws):
    apply(any_ws, school())
    load(any_ws, survey((14, 0), (7, 5)))
    load(any_ws, survey((7, 5), (0, 9)))
    undo_import(any_ws, "s", 1)
    left = raw_readings(any_ws, "s", ["M1"])
    assert left[["value", "import_id", "row"]].to_numpy().tolist() == [[11.995, 2, 2], [11.991, 2, 8]]
    undo_import(any_ws, "s", 2)
    assert raw_readings(any_ws, "s").empty


def test_a_dry_run_foretells_the_alarm_and_leaves_no_trace(any_ws):
    apply(any_ws, school())
    preview = load(any_ws, survey((7, 0), (0, 31)), dry_run=True)
    assert (preview.added, len(preview.alerts)) == (12, 1)
    assert (list_imports(any_ws, "s"), list_alarms(any_ws, "s"), m1(any_ws)) == ([], [], None)
    real = load(any_ws, survey((7, 0), (0, 31)))
    assert (real.alerts, real.imports, list_alarms(any_ws, "s")[0].id) == (preview.alerts, [1], 1)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("M9,2025-01-08,12.0", "row 3.*M9.*--create"),
        ("M1,2025-01-01,12.1", "row 3.*row 2"),
        ("M1,2025-01-08,12.8l01", r"row 3.*12\.8l01"),
        ("M1,2025-01-08,1e300", "row 3"),
        ("M1,2025-02-30,12.0", "row 3"),
    ],
)
def test_one_bad_row_in_the_second_file_stores_nothing_of_either(ws, row, words):
    apply(ws, school())
    bad = f"instrument,time,elevation_m\nM1,2025-01-01,12.0\n{row}\n"
    with pytest.raises(Refusal, match=rf"bad\.csv.*{words}"):
        import_files(ws, "s", [File("good.csv", survey((0, 0)).encode()), File("bad.csv", bad.encode())])
    assert (list_imports(ws, "s"), len(raw_readings(ws, "s"))) == ([], 0)


def test_the_source_file_is_kept_byte_for_byte(any_ws):
    apply(any_ws, school())
    data = survey((0, 0)).replace("\n", "\r\n").encode("utf-16")
    load(any_ws, data, "ölçmə.csv")
    assert source_file(any_ws, "s", 1) == File("ölçmə.csv", data)


def test_create_adds_markers_and_says_what_they_lack(ws):
    apply(ws, school())
    result = load(ws, survey((0, {"N1": 0})), create=True)
    assert (result.created, site_document(ws, "s").instruments["N1"].structure) == (["N1"], "school")
    assert any("N1" in text and "x_m" in text for text in result.warnings)


def test_a_date_in_the_future_is_stored_judged_and_warned_of(ws):
    apply(ws, school())
    result = load(ws, survey((7, 0), (-300, 40)))
    assert ("future" in result.warnings[0], list_alarms(ws, "s")[0].level) == (True, "alarm")


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_an_export_reads_back_whole_with_names_as_text(ws, form):
    plan = {"=A1": (0, 0), "001": (10, 0), "3.10": (20, 0), "Ə-1": (30, 0)}
    apply(ws, school(plan=plan, extra='[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "kPa"\n'))
    load(ws, survey((7, dict.fromkeys(plan, 0)), (0, dict.fromkeys(plan, 3.21))))
    load(ws, f"time,P1\n{ago(1)} 10:00:00.125,-0.1234567890123\n")
    before, data = raw_readings(ws, "s").iloc[:, :5], export_readings(ws, "s", form)
    undo_import(ws, "s", 1)
    undo_import(ws, "s", 2)
    load(ws, data, f"out.{form}")
    pd.testing.assert_frame_equal(raw_readings(ws, "s").iloc[:, :5], before)
    if form == "xlsx":
        assert openpyxl.load_workbook(io.BytesIO(data)).active["A2"].data_type == "s"
    if form == "csv":
        assert b"\n=" not in data


def test_the_real_plate_e990m_has_settled_2011_mm(ws):
    plate = needs.shared("samples/public/settlement-plate/E990M.csv")
    apply(ws, HEAD + '[[instrument]]\nkey = "E990M"\nkind = "marker"\n')
    load(ws, plate.read_bytes(), read={"columns": "instrument,time,-,-,-,-,settlement_m,-,-,-,-"})
    assert status(ws, "s").instruments["E990M"].value == 2011
