"""Every layout, on made-up values."""

import io
import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import File, ReadOptions
from geomon.ingest.readers import readers, table
from geomon.ingest.tables import fast
from tests.support.needs import ROOT, shared

SAMPLES = sorted((Path(__file__).parent / "samples" / "table").iterdir())
FOUR = {("M1", "03-14", 12.4031), ("M2", "03-14", 12.5401), ("M1", "03-21", 12.3992), ("M2", "03-21", 12.5361)}
LONG = "instrument,time,elevation_m\n"


def read(data, **options):
    return ingest.read(File("f.csv", data.encode() if isinstance(data, str) else data), ReadOptions(**options))


def found(batch):
    return {(batch.columns[c].instrument, f"{batch.time(i):%m-%d}", batch.value[i]) for i, c in enumerate(batch.column)}


def workbook(*rows, **cells):
    book, output = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for name, value in cells.items():
        book.active[name] = value
    book.save(output)
    return output.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1251"])
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_samples_in_any_encoding(path, encoding):
    batch = read(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert (found(batch), batch.warnings) == (FOUR, [])


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nTarix;Saat;M1;M2\n;;m;m\n14 mart 2025;08:00;12,4031;12,5401\n21 mart 2025;08:00;12,3992;12,5361\n",
        "Date,Point,H\n14.03.25,M1,12.4031\n,M2,12.5401\n21.03.25,M1,12.3992\n,M2,12.5361\n",
        "Date: 14.03.2025\nMarker,Elevation\nM1,12.4031\nM2,12.5401\n\n"
        "Date: 21.03.2025\nMarker,Elevation\nM1,12.3992\nM2,12.5361",
        "Marker,Date,Elevation,,Marker,Date,Elevation\nM1,45730,12.4031,,M2,45730,12.5401\nM1,45737,12.3992,,M2,45737,12.5361",
        "No,Marker,Cycle 0,Cycle 1\n,,14.03.2025,21.03.2025\n1,2,3,4\n1,M1,12.4031,12.3992\n2,M2,12.5401,12.5361\n",
        ",14.03.2025,21.03.2025\nM1,12.4031,12.3992\nM2,12.5401,12.5361\nMean,12.47,12.46\n",
        "Marker,45730,45737\nM1,12.4031,12.3992\nM2,12.5401,12.5361\n",
        "time  M1  M2\n2025-03-14 08:00  12.4031  12.5401\n2025-03-21 08:00  12.3992  12.5361\n",
        "Zeit,M1,M2\n3/14/2025,12.4031,12.5401\n3/18/2025,NAN,INF\n3/21/2025,12.3992,12.5361\nChecked by,A. B.\n",
    ],
)
def test_other_layouts(text):
    assert found(read(text)) == FOUR


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (LONG + "M1,03/04/2025,1.5", "day_first"),
        ("instrument,elevation_m\nM1,12.4", "date"),
        ("Марка;Дата;Осадка, мм\n1;14.03.2025;-3,2", "settlement_sign"),
        (LONG + 'M1,2025-03-14,"12,403"', "decimal"),
        ("M1,2025-03-14,12.4031\nM2,2025-03-14,12.5", "columns"),
        ("time,settlement_mm\n2025-03-14,1", "instrument"),
    ],
)
def test_ambiguity_is_a_question(text, option):
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.choices[0].option == option


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (LONG + "M1,2025-03-14,12.8l01", "row 2: '12.8l01'"),
        (LONG + "M1,2025-03-14,12,4031", "decimal comma"),
        (LONG + "M1,2025-03-14,1\nM1,2025-02-30,1", "row 3: '2025-02-30'"),
        ("Marker,14.03.2025,21.13.2025\nM1,1.5,1.6", "21.13.2025"),
        ("Марка;Дата;Осадка за цикл, мм\n1;14.03.2025;3", "cycle before"),
        (b"%PDF-1.7", "PDF"),
        (b"\xff\xd8\xff\xe0", "picture"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (workbook(["Marker", "Date", "Elevation"], ["M1", date(2025, 3, 14), "=1+1"]), "row 2: a formula"),
        (workbook(["time", "P1"], XFD1000000=1), "past the limit"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_refusals_name_the_cause(data, says):
    with pytest.raises(Refusal, match=says):
        read(data)


def test_entities_and_unpacked_size(monkeypatch):
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.xml", '<!DOCTYPE a [<!ENTITY b "c">]>')
    with pytest.raises(Refusal, match="entities"):
        read(output.getvalue())
    monkeypatch.setattr(ingest.caps, "MOST_UNPACKED_BYTES", 10)
    with pytest.raises(Refusal, match="unpacks"):
        read(output.getvalue())


def test_cycle_sheet_keeps_words_and_warns_of_its_own_settlements():
    text = SAMPLES[1].read_text("utf-8").replace("-3,9\n", "-5,9\n").replace("12,5361;-4,0", "уничтожена;-")
    batch = read(text)
    assert [(note.column.instrument, note.text) for note in batch.notes] == [("M2", "уничтожена")]
    assert "M1 on 2025-03-21 is given as -5.9 mm" in batch.warnings[0]


def test_the_first_cycle_may_be_headed_initial():
    assert found(read(SAMPLES[1].read_text("utf-8").replace(";Отметка", ";Начальная отметка", 1))) == FOUR
    with pytest.raises(Refusal, match="Foo"):
        read(SAMPLES[1].read_text("utf-8").replace(";Отметка", ";Foo", 1))


def test_sign_of_settlement():
    assert read("Осадки, мм\nМарка;14.03.25;21.03.25\n1;0;3,2").columns[0].quantity == "settlement"
    assert read("Марка;Дата;Осадка, мм\n1;14.03.2025;-3,2", settlement_sign="negative").value.tolist() == [3.2]
    assert read("instrument,time,settlement_mm\n1,2025-03-14,-3.2").value.tolist() == [-3.2]


def test_inclinometer_under_a_preamble():
    batch = read("Probe,1234\nHole No,IN1\nReading Date,14.03.2025,10:30\nDepth,A+,A-\n0.5,10,-12\n12.5,20,-21\n")
    assert [(c.instrument, c.quantity) for c in batch.columns][:2] == [("IN1", "A0@0.5"), ("IN1", "A0@12.5")]
    assert (batch.value.tolist(), str(batch.time(0))) == ([10, 20, -12, -21], "2025-03-14 10:30:00")


def test_inclinometer_with_a_date_alone():
    batch = read("Borehole,IN1\nDate,14.03.2025\nDepth (m),A0,A180\n0.5,10,-12\n")
    assert found(batch) == {("IN1", "03-14", 10), ("IN1", "03-14", -12)}


def test_public_prisms():
    batch = read(shared("samples/public/prism-csv/monitoring.csv").read_bytes(), columns="instrument,Y,X,Z,time")
    assert (len(batch), batch.columns[0].quantity, batch.value[0]) == (3 * 690, "easting", -19.9386)
    batch = read(shared("samples/public/leica-gsi/labor.csv").read_bytes(), columns="id,E,N,H", date=date(2025, 3, 1))
    assert len(batch) == 3 * 59


@pytest.mark.parametrize("footer", ["", "Mean;1,5;2\nChecked by: A. B.\n"])
@pytest.mark.parametrize("word", ["NAN", "dry"])
def test_the_quick_way_reads_what_the_careful_way_does(monkeypatch, word, footer):
    rows = (f"2025-03-14T{n // 60:02}:{n % 60:02}:00.5-04:30;{n},5;{'NAN' if n % 7 else n}\n" for n in range(300))
    text = "Title\ntime;P1;P2\n" + "".join(rows) + "\n"
    text = text.replace(";200,5;NAN", f";200,5;{word}") + footer
    careful = read(text)
    monkeypatch.setattr(fast, "LEAST_BYTES", 0)
    monkeypatch.setattr(table, "_read_any", None)
    quick = read(text)
    assert (len(quick), quick.value[299], str(quick.time(61))) == (343, 299.5, "2025-03-14 01:01:00.500000-04:30")
    assert (quick.notes, quick.warnings, len(quick.notes)) == (careful.notes, careful.warnings, word == "dry")
    assert all((getattr(quick, name) == getattr(careful, name)).all() for name in ("column", "wall_ms", "value", "row"))


@pytest.mark.parametrize("least_bytes", [0, 10**6])
def test_nan_for_a_marker_is_a_gap_with_a_warning(monkeypatch, least_bytes):
    monkeypatch.setattr(fast, "LEAST_BYTES", least_bytes)
    batch = read(LONG + "M1,2025-03-14,1.5\nM2,2025-03-14,\n,,\nM3,2025-03-14,NAN\nM4,2025-03-14,-INF\n")
    assert (len(batch), batch.warnings) == (1, ["f.csv, row 5: no-data codes were taken as gaps: 2."])


def test_each_sniffer_claims_only_its_own_samples():
    for path in (ROOT / "tests").glob("**/samples/*/*"):
        claims = [r.__name__.rpartition(".")[2] for r in readers()[:-1] if r.sniff(File.at(path))]
        assert (claims or ["table"]) == [path.parent.name], path


CELLS = [
    "",
    "Marker",
    "Date",
    "time",
    "Осадка",
    "H",
    "X",
    "m",
    "M1",
    "1",
    "1,5",
    "14.03.2025",
    "08:00",
    "Cycle 1",
    "A0",
    '"',
]
TABLES = st.lists(st.lists(st.sampled_from([*CELLS, "depth", "45730"]), max_size=5).map(";".join), max_size=7).map(
    "\n".join
)
BROKEN = st.builds(
    lambda p, at, junk: (d := p.read_bytes())[:at] + junk + d[at + 2 :],
    st.sampled_from(SAMPLES),
    st.integers(0, 300),
    st.binary(max_size=3),
)


@given(st.lists(st.binary() | TABLES | BROKEN, min_size=5, max_size=5))
def test_any_bytes_give_a_batch_or_a_refusal(files):
    for data in files:
        try:
            batch = read(data)
        except Refusal:
            continue
        assert len(batch.value) == len(batch.wall_ms)
        assert (abs(batch.value) < float("inf")).all()
