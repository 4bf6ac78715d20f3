"""Nothing in a table is dropped, merged or filled with a default in silence. All values are made up."""

import io
import zipfile
from datetime import date
from pathlib import Path

import pytest

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import File, ReadOptions
from geomon.monitor.readings.frames import raw_readings
from tests.support.build import HEAD, apply, load
from tests.support.workbooks import cycle_table, day, saved, sinking


def read(data, **options):
    return ingest.read(File("f", data.encode() if isinstance(data, str) else data), ReadOptions(**options))


def series(batch):
    return {
        (column.instrument, column.quantity, column.unit): batch.value[batch.column == number].round(9).tolist()
        for number, column in enumerate(batch.columns)
        if not column.optional
    }


def test_each_column_and_line_is_accounted_for():
    (use,) = read("Elevations, m\nLevel;Leica\nMarker;Crew;03.02.2025\nM1;north;5,101\nMean;;5,101\n").tables
    assert [(c.letter, c.role, c.unit) for c in use.columns] == [
        ("A", "instrument", None),
        ("B", "passed", None),
        ("C", "value", "m"),
    ]
    assert [(line.row, line.roles) for line in use.lines] == [
        (1, ("unit", "quantity", "title")),
        (2, ("passed",)),
        (5, ("passed",)),
    ]


def test_a_correction_is_remembered_for_the_layout(ws):
    apply(ws, HEAD + '[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "kPa"\n')
    load(ws, "time,Ch 1,Ch 2\n2025-02-03,2,9", read={"means": "Ch 1=P1 (bar);Ch 2=-"})
    load(ws, "time,Ch 1,Ch 2\n2025-02-04,3,9")
    assert raw_readings(ws, "s")["value"].tolist() == [200, 300]


@pytest.mark.parametrize(
    "header",
    ["time,P1 (psi)", ",psi\ntime,P1", "time,P1\n,[psi]", "Units: psi\ntime,P1", 'time,"P1, psi (S/N: 7)"'],
)
def test_a_unit_is_found_wherever_it_stands(header):
    assert read(f"{header}\n2025-02-03,20\n").columns[0].unit == "psi"


@pytest.mark.parametrize(
    ("header", "offsets"),
    [
        ("Time zone: Europe/Berlin\ntime,P1", [60, 120]),
        ("Timezone,Etc/GMT-4\ntime,P1", [240, 240]),
        ("Время (МСК),P1", [180, 180]),
        ("Time zone: +05:30\ntime,P1", [330, 330]),
    ],
)
def test_a_stated_zone_is_obeyed(header, offsets):
    assert read(f"{header}\n2025-02-03 10:00,1\n2025-07-03 10:00,2\n").offset_min.tolist() == offsets


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("Time (CST),P1\n2025-02-03 10:00,1", "'CST' is not understood"),
        ("Time zone: Asia/Bakı\ntime,P1\n2025-02-03 10:00,1", "is not understood"),
        ("time;A;B;C\n03.02.2025;1,5;20,5;300,5\n04.02.2025;20,6;300,6", "row 3: the row has 3 cells"),
        ("time,A,B\n2025-02-03,1.5,20.5\n2025-02-04,7.7,1.6,20.6", "row 3"),
        ("time,A,B\n2025-02-03,998.5,20.5\n2025-02-04,1,004.5", "row 3: '1,004.5'"),
        ("time,A,remark\n2025-02-03,1.5,\n2025-02-04,1,6\n2025-02-05,1.7,", "row 3: '1,6'"),
        ("Point;BS;FS\nA;1,2;1,3\nB;1,4;1,5", "starts with a backsight"),
        ("Point;BS;FS\nA;1204;\nB;;1530", "--unit"),
    ],
    ids=range(8),
)
def test_refusals(text, says):
    with pytest.raises(Refusal, match=says):
        read(text)


def test_a_spilt_number_deep_in_a_large_file():
    rows = [f"M{n},2025-02-03,{'7,5' if n == 9000 else '7.5,'}" for n in range(12_000)]
    with pytest.raises(Refusal, match="row 9002"):
        read("instrument,time,settlement_mm,note\n" + "\n".join(rows))


def test_a_row_that_only_lacks_its_empty_end_is_read():
    assert series(read("time,A,B\n2025-02-03,1.5,20.5\n2025-02-04,1.6\n"))["A", None, None] == [1.5, 1.6]


@pytest.mark.parametrize("names", [("S-1", "S-2"), ("north", "south"), ("1", "2")])
def test_names_under_any_header(names):
    rows = [f"0{d}.02.2025;{name};{d}{n}" for d in (3, 4) for n, name in enumerate(names)]
    found = series(read("Date;Strut;Force (kN)\n" + "\n".join(rows)))
    assert found == {(names[0], "Force", "kN"): [30, 40], (names[1], "Force", "kN"): [31, 41]}


def test_a_loggers_name_and_state_are_no_instruments():
    batch = read("time,Logger,Mode,P1,P2\n2025-02-03,CR6,run,1,2\n2025-02-04,CR6,test,3,4\n")
    assert [column.instrument for column in batch.columns] == ["P1", "P2"]


def test_components_on_sheets_of_their_own():
    dates = ["Target", "03.02.2025", "04.02.2025"]
    sheets = {
        "a": [["Горизонтальные смещения, мм"], dates, ["T1", 0, 9]],
        "b": [["Vertical movement (+ve up), mm"], dates, ["T1", 0, -3]],
    }
    assert series(read(saved(sheets))) == {("T1", "settlement", "mm"): [0, 3]}
    sheets["b"][0] = ["Vertical movement, mm"]
    sheets["b"][2][2] = 3
    with pytest.raises(Question, match="sign"):
        read(saved(sheets))


@pytest.mark.parametrize("group", ["Difference", "Смещения", "Initial"])
def test_coordinates_beside_others(group):
    text = f"03.02.2025\n;{group};;Current\nPoint;E, m;N, m;E, m;N, m\nT1;0,004;0,002;100,104;200,202\n"
    assert series(read(text)) == {("T1", "easting", "m"): [100.104], ("T1", "northing", "m"): [200.202]}


def test_initial_coordinates_without_a_date_are_asked_about():
    text = "Марка;Исходные координаты;;17.02.2025\n;X;Y;X;Y\nT1;100,101;200,202;100,109;200,203\n"
    with pytest.raises(Question, match="--date"):
        read(text)
    assert series(read(text, date=day(0), axes="x-east"))["T1", "easting", None] == [100.101, 100.109]


def test_a_pressure_comes_before_the_level_worked_out_from_it():
    text = "Датчик;Дата;Отметка воды, м;Давление, кПа\nP1;03.02.2025;17,1;70\n"
    assert series(read(text)) == {("P1", "Давление", "kPa"): [70]}


def test_what_a_workbook_shows():
    def dress(book):
        sheet, percent = book.worksheets()[0], book.add_format({"num_format": "0.0%"})
        sheet.write(1, 1, 48, book.add_format({"font_strikeout": True}))
        sheet.write_rich_string(2, 1, "9", book.add_format({"font_script": 1}), "1")
        sheet.write_rich_string(3, 1, book.add_format({"font_strikeout": True}), "7", book.add_format(), " 8")
        sheet.write(1, 2, 0.004, percent)
        sheet.write(2, 2, 0.5, book.add_format({"num_format": '0.0"%"'}))
        sheet.set_row(3, options={"hidden": True})

    batch = read(saved({"s": [["Date", "A1", "T1 (%)"], *([date(2025, 2, d)] for d in (3, 4, 5))]}, dress))
    assert series(batch) == {("A1", None, None): [9, 8], ("T1", None, "%"): [0.4, 0.5]}
    assert "row 2: 48 is struck out" in batch.warnings[0]
    assert "which were read: 4" in batch.warnings[1]


def test_what_an_xls_file_shows():
    batch = read((Path(__file__).parent / "workbooks" / "looks.xls").read_bytes())
    assert series(batch) == {("A1", None, None): [9, 8], ("T1", None, "%"): [0.4]}
    assert ("48 is struck out" in batch.warnings[0], "which were read: 4" in batch.warnings[1]) == (True, True)


def test_what_an_ods_file_shows():
    def row(d, cell, more=""):
        when = f'<table:table-cell office:value-type="string"><text:p>{d}</text:p></table:table-cell>'
        return f"<table:table-row{more}>{when}<table:table-cell {cell}</table:table-cell></table:table-row>"

    xml = (
        '<office:document-content><style:style style:name="x"><style:text-properties '
        'style:text-line-through-style="solid"/></style:style><table:table table:name="s">'
        + row("Date", 'office:value-type="string"><text:p>T1</text:p>')
        + row("03.02.2025", 'office:value-type="percentage" office:value="0.004">', ' table:visibility="collapse"')
        + row("04.02.2025", 'table:style-name="x" office:value-type="float" office:value="7">')
        + "</table:table></office:document-content>"
    )
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>")
        archive.writestr("content.xml", xml)
    batch = read(output.getvalue())
    assert series(batch) == {("T1", None, "%"): [0.4]}
    assert "hidden" in batch.warnings[1]


@pytest.mark.parametrize(
    ("early", "options", "first"),
    [
        ([5.103, 5.102], {}, 5.103),
        ([31.2, 31.199], {}, 5.101),
        ([31.2, 31.199], {"hidden": "read"}, 31.2),
        ([5.103, 5.102], {"hidden": "skip"}, 5.101),
    ],
)
def test_hidden_cycles_stay_only_if_they_continue_the_rest(early, options, first):
    rows = cycle_table("Осадки", {"M1": [*early, 5.101, 5.1]})
    batch = read(
        saved({"s": rows}, lambda book: book.worksheets()[0].set_column(1, 6, options={"hidden": True})), **options
    )
    assert batch.value[batch.wall_ms.argmin()] == first
    assert bool(options) != any("hidden" in text for text in batch.warnings)


@pytest.mark.parametrize(
    "text",
    [
        "<html><style>td{}</style><body><h2>Elevations, m</h2><table><tr><th rowspan=2>Marker<th colspan=2>"
        "Survey</tr><tr><td>03.02.2025<td>17.02.2025<tr><td>M&amp;1<td>5,101<sup>2</sup><td>&nbsp;5,099</table>",
        '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet ss:Name="s">'
        "<Table><Row><Cell><Data>Elevations, m</Data></Cell></Row><Row><Cell><Data>Marker</Data></Cell>"
        '<Cell ss:Index="3"><Data>2025-02-03T00:00:00.000</Data></Cell><Cell><Data>17.02.2025</Data></Cell></Row>'
        "<Row><Cell><Data>M&amp;1</Data></Cell><Cell/><Cell><Data>5.101</Data></Cell><Cell><Data>5.099</Data></Cell>"
        "</Row></Table></Worksheet></Workbook>",
    ],
    ids=["html", "xml"],
)
def test_markup_saved_as_a_workbook(text):
    assert series(read(text)) == {("M&1", "elevation", "m"): [5.101, 5.099]}


BOOK = [
    ["Точка", "Задний, мм", "Промежуточный, мм", "Передний, мм"],
    ["Rp1", 1204],
    ["A", None, 918, None, "check again"],
    ["T", 1455, None, 1630],
    ["Rp1", None, None, 1028],
    [None, 2659, None, 2658],
]


def test_a_level_book():
    batch = read(saved({"03.02.2025": BOOK}))
    found = [(d.start, d.end, d.dh_m, d.side_shot, d.day) for d in batch.levelling.differences]
    assert found == [
        ("Rp1", "A", 0.286, True, day(0)),
        ("Rp1", "T", -0.426, False, day(0)),
        ("T", "Rp1", 0.427, False, day(0)),
    ]


def test_a_level_book_does_not_hide_the_cycles_beside_it():
    data = saved({"book": BOOK, "cycles": cycle_table("Осадки", {"M1": sinking(5.101, 1, 2)})})
    batch = read(data)
    assert (batch.value.tolist(), "'book'" in batch.warnings[0]) == ([5.101, 5.1], True)
    assert len(read(data, sheet="book").levelling.differences) == 3


def test_warnings_come_by_cause_and_the_weighty_first():
    rows = cycle_table("Осадки", {f"M{n}": [5.101, 5.1, "занята"] for n in range(20)})
    for row in rows[5:]:
        row[6] = -4
    wrong, words = read(saved({"a": rows, "b": rows})).warnings
    assert "M0 on 2025-02-17 is given as -4.0 mm" in wrong
    assert "Likewise: [M1, 2025-02-17]" in wrong
    assert "kept as notes" in words
