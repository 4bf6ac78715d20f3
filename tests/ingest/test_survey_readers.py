"""GSI, M5 and tables of height differences. Public samples are held to the values published with them."""

import contextlib
import io
import re
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import File, ReadOptions
from geomon.ingest.readers import differences
from geomon.ingest.readers import m5 as m5_reader
from geomon.monitor.imports.levelling.adjust import adjust_files
from tests.support import needs
from tests.support.levels import file, gsi_line, m5, record, word

SAMPLES = Path(__file__).parent / "samples"
OWN = sorted(path for reader in ("gsi", "m5", "ags", "differences") for path in (SAMPLES / reader).iterdir())
DATED = ReadOptions(date=date(2025, 3, 14))
HD = ("HD", 15)


def public(name):
    return File.at(needs.shared(f"samples/public/{name}"))


def rises(text, **options):
    batch = ingest.read(text if isinstance(text, File) else file(text), ReadOptions(**options))
    return [(d.start, d.end, round(d.dh_m, 6)) for d in batch.levelling.differences]


def positions(batch):
    """(name, easting, northing, elevation) by record."""
    rows = {}
    for column, value, row in zip(batch.column, batch.value, batch.row, strict=True):
        rows.setdefault(row, [batch.columns[column].instrument]).append(float(value))
    return list(rows.values())


def test_every_line_of_a_real_dna03_file():
    published = needs.shared("samples/public/README.md").read_text("utf-8")
    table = re.findall(
        r"^\| (\d+) \| (\d+) \| (\w) \| (\w) \| (\d+) \| (\S+) \| (\S+) \| (\S+) \| (\S+) \|$", published, re.M
    )
    batch = ingest.read(public("leica-gsi/dna03_levelling_gsi16.gsi"))
    assert (len(table), len(batch.levelling.differences)) == (32, 336)
    for line, (number, row, start, end, count, *figures) in zip(batch.levelling.lines, table, strict=True):
        assert (line.number, line.row, line.start, line.end, line.stations) == (
            int(number),
            int(row),
            start,
            end,
            int(count),
        )
        assert (line.recorded_start_m, line.dh_m, line.recorded_end_m) == pytest.approx(
            [*map(float, figures[:3])], abs=1e-7
        )
        # Line 11 lacks one set-up, whose sights the level had counted.
        assert line.length_m == pytest.approx(float(figures[3]), abs=50 if number == "11" else 0.02)
    eight, eleven = batch.warnings
    assert all(text in eight for text in ("row 256", "line 8 ", "+0.65 mm"))
    assert all(text in eleven for text in ("line 11 ", "-664.49 mm"))


def test_a_real_gsi8_set_up():
    levelling = ingest.read(public("leica-gsi/dna_levelling_gsi8.gsi")).levelling
    [set_up], [line] = levelling.differences, levelling.lines
    assert (set_up.start, set_up.end, set_up.dh_m) == ("G", "1", pytest.approx(0.109045))
    assert (set_up.station_difference_mm, line.recorded_end_m) == pytest.approx((0.03, 0.10905))
    assert line.length_m == pytest.approx(46.06469, abs=1e-4)


def test_real_gsi_coordinates():
    published = [line.split(";")[:4] for line in public("leica-gsi/labor.csv").data.decode().split()]
    assert len(published) == 59
    assert positions(ingest.read(public("leica-gsi/labor.gsi"), DATED)) == [[n, *map(float, v)] for n, *v in published]
    found = positions(ingest.read(public("leica-gsi/coords.gsi"), DATED))
    assert (len(found), len({row[0] for row in found})) == (48, 40)
    assert sorted(row[0] for row in found if len(row) == 3) == ["9001", "9002", "9003"]
    assert (found[0], found[-1]) == (["9001", 698460.332, 173419.641, -0.092], ["231", 698432.334, 173482.239, 3.8])


def test_a_real_total_station_in_m5():
    sample = public("trimble-m5/180416-1.m5")
    batch, records = ingest.read(sample, DATED), list(m5_reader.records(sample))
    found, polar = positions(batch), [r for r in records if "SD" in r.values]
    assert (len(records), len(polar), len(found), batch.levelling) == (52, 19, 20, None)
    assert (polar[0].point, polar[0].metres("SD"), polar[0].values["Hz"]) == ("2", 6.552, ("340.0105", "DMS"))
    assert [*found[:2], found[-1]] == [["1", 0, 0, 0], ["2", -2.239, 6.156, -0.034], ["26", -13.415, -0.455, 8.169]]


def test_coordinates_need_a_date_unless_the_file_has_one():
    with pytest.raises(Question, match="--date"):
        ingest.read(File.at(SAMPLES / "gsi/made-up-prisms.gsi"))
    text = record("P1", word("81", 1), word("82", 2), "18....+25000000 ", "19....+03141030 ")
    assert ingest.read(file(text)).time(0) == datetime(2025, 3, 14, 10, 30)


def test_gsi_side_shots_hang_on_the_backsight():
    expected = [("R1", "1", 0.25), ("1", "M1", 0.25), ("1", "M2", 0.15), ("M1", "R1", -0.4997)]
    assert rises(File.at(SAMPLES / "gsi/made-up-loop.gsi")) == expected


def test_gsi_units_are_set_by_each_word():
    text = record("A", "331.00+00001500 ") + record("B", "332.01+00001000 ")
    assert rises(text) == [("A", "B", 1.5 - 0.3048)]


def test_gsi_alternating_order_with_no_results():
    sights = [
        ("A", "331", 1.5),
        ("B", "332", 1.2),
        ("C", "332", 1.0),
        ("B", "331", 1.1),
        ("C", "331", 2),
        ("D", "332", 1),
    ]
    text = "".join(record(point, word(index, value)) for point, index, value in sights)
    assert rises(text) == [("A", "B", 0.3), ("B", "C", 0.1), ("C", "D", 1)]


def test_gsi_repeats_replace_what_they_repeat():
    back, bad, good = record("A", word("331", 1.5)), record("B", word("332", 1.3)), record("B", word("332", 1.2))
    result = record("B", word("83", 0.2))
    for text in (back + bad + good, back + bad + result + good, back + bad + result + back + good):
        assert rises(text) == [("A", "B", 0.3)]
    assert "replaces row 2" in ingest.read(file(back + bad + result + back + good)).warnings[0]


def test_a_collimation_test_and_lone_readings_are_no_levelling():
    test = "410001+?.....10 \n" + record("A1", word("331", 1.5)) + record("B1", word("332", 1.4))
    batch = ingest.read(file(test + gsi_line(("A", 0), ("B", 0.3)) + record("C", word("330", 1))))
    assert [d.end for d in batch.levelling.differences] == ["B"]
    assert batch.warnings[0].endswith("left out: 9.")


@pytest.mark.parametrize(("row", "kept"), [(3, ["BC", "CD"]), (4, ["BC", "CD"]), (6, ["AB", "CD"])])
@pytest.mark.parametrize("damage", [lambda line: line[:-6], lambda line: line[:-4] + "O" + line[-3:]])
def test_a_damaged_gsi_record_costs_its_own_set_up_alone(damage, row, kept):
    lines = gsi_line(("A", 0), ("B", 0.3), ("C", 0.1), ("D", 0.2)).splitlines()
    lines[row - 1] = damage(lines[row - 1].rstrip())
    batch = ingest.read(file("\n".join(lines)))
    assert [d.start + d.end for d in batch.levelling.differences] == kept
    assert f"incomplete or damaged, and are left out: {row}." in batch.warnings[-1]


def test_m5_bffb_with_a_rejected_sight_and_a_side_shot():
    batch = ingest.read(File.at(SAMPLES / "m5/made-up-loop.dat"))
    assert rises(File.at(SAMPLES / "m5/made-up-loop.dat")) == [
        ("R1", "M1", 0.2499),
        ("R1", "M2", 0.4),
        ("M1", "R1", -0.25),
    ]
    assert (batch.warnings, batch.levelling.differences[0].station_difference_mm) == ([], pytest.approx(0.2))


@pytest.mark.parametrize("marks", ["#####", ""])
def test_m5_repeated_sights_and_stations(marks):
    start, back, fore = "Start-Line       BFFB     1", ("A", ("Rb", 1.5), HD), ("B", ("Rf", 1.2), HD)
    bad_back, bad_fore = ("A" + marks, ("Rb", 1.9), HD), ("B" + marks, ("Rf", 1.1), HD)
    sight = m5(start, back, bad_fore, "Measurement repeated      1", fore, fore, back)
    station = m5(start, bad_back, bad_fore, "Station repeated          1", back, fore, fore, back)
    assert rises(sight) == rises(station) == [("A", "B", 0.3)]


def test_m5_resumed_line_keeps_its_change_points():
    def set_up(start, end, dh_m):
        return (start, ("Rb", 1.5), HD), (end, ("Rf", 1.5 - dh_m), HD), (end, ("Z", 0))

    text = m5(
        *("Start-Line         BF     1", *set_up("R1", "1", 0.3)),
        *("Start-Line         BF     2", *set_up("R1", "1", 0.7), *set_up("1", "R1", -0.7)),
        *("Cont-Line                 1", *set_up("1", "M1", 0.1)),
    )
    assert adjust_files([file(text)], {"R1": 0}).points["M1"].height_m == pytest.approx(0.4)


def test_m5_in_german_in_feet_and_outside_a_line():
    assert rises(m5(("A", ("Lr", 5, "ft"), ("E", 50, "ft")), ("B 2", ("Lv", 4, "ft")))) == [("A", "B 2", 0.3048)]
    shots = [("R1", ("Z", 10)), ("R1", ("R", 1.5)), ("M1", ("Rz", 1.2)), ("R1", ("R", 1.7)), ("M1", ("Rz", 1.4002))]
    assert rises(m5(*shots)) == [("R1", "M1", 0.3), ("R1", "M1", 0.2998)]


@pytest.mark.parametrize(
    "data",
    [
        "Ведомость превышений\n№;От;До;Превышение, мм;Число станций\n1;R1;01;250,2;2\n;Итого;;250,2;2\n".encode(
            "cp1251"
        ),
        "Başlanğıc\tSon\tNisbi yüksəklik\tStansiya sayı\n\t\tm\t\nR1\t01\t0,2502\t2\n".encode("utf-16"),
        b"To,From,H (m),Height difference (m),Set-ups\n01,R1,12.25,0.2502,2\n\nSurveyor: made up\n",
    ],
)
def test_tables_in_three_languages(data):
    [found] = ingest.read(File("net.csv", data)).levelling.differences
    assert (found.start, found.end, found.dh_m, found.stations) == ("R1", "01", pytest.approx(0.2502), 2)


def test_a_table_of_two_elevations_and_their_difference_is_no_levelling():
    assert not differences.sniff(file("Marker,Start,End,Difference\nM1,12.4031,12.4011,2.0\n"))
    assert differences.sniff(file("Line,Start,End,Difference\n1,3.10,3.11,2.0\n"))


def test_a_workbook_with_its_date_in_the_title():
    book, out = openpyxl.Workbook(), io.BytesIO()
    for row in (["Cycle 4 of 14.03.2025"], ["from", "to", "dh_m", "length_km"], [1, 2, 0.25, 0.4]):
        book.active.append(row)
    book.save(out)
    [found] = ingest.read(File("net.xlsx", out.getvalue())).levelling.differences
    assert (found.start, found.day, found.length_m, found.row) == ("1", date(2025, 3, 14), 400, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,dh\nA,B,12.5", "--unit"),
        ("from,to,dh_m\nA,B,abc", "row 2.*not a number"),
        ("from,to,dh_m\nA,A,0.1", "two different points"),
        ("from,to,dh_m\nA,B,0.1\n,C,0.1", "row 3.*two different points"),
        ("from,to,dh_m,stdev_mm\nA,B,0.1,0", "stdev must lie between"),
        ("from,to,dh_m\n", "no readings"),
    ],
)
def test_a_doubtful_table_is_refused(text, cause):
    with pytest.raises(Refusal, match=cause):
        rises(text)


@pytest.mark.parametrize("sample", OWN, ids=lambda path: f"{path.parent.name}/{path.name}")
@given(st.data())
def test_any_damage_gives_a_batch_or_a_refusal(sample, data):
    lines = sample.read_bytes().splitlines(keepends=True)
    if data.draw(st.booleans()):
        lines = lines[:2] + data.draw(st.lists(st.sampled_from(lines), max_size=30))
    damaged = b"".join(lines)
    pieces = st.binary(max_size=6) | st.sampled_from([b'"', b"|", b"\n", b"-", b"9" * 9, b"1e308", b"nan", b",", b" "])
    for at, cut, piece in data.draw(
        st.lists(st.tuples(st.integers(0, len(damaged)), st.integers(0, 9), pieces), max_size=3)
    ):
        damaged = damaged[:at] + piece + damaged[at + cut :]
    with contextlib.suppress(Refusal):
        batch = ingest.read(File(sample.name, damaged), DATED)
        assert len(batch) or batch.notes or batch.levelling.differences
        if batch.levelling:
            assert all(abs(point.height_m) < 1e13 for point in adjust_files([File("f", damaged)]).points.values())
