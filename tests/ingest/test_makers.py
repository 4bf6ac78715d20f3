"""The makers' exports. The samples beside this file are made up."""

import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import File
from tests.ingest.test_loggers import read, sample, series

A, B = "2026-05-02 06:00:00", "2026-05-03 06:00:00"
SURVEYED, EVENT = "2026-05-02 06:30:00", "2026-05-02 06:30:15"
EXPECTED = {
    "loadsensing/made-up.csv": {
        ("7007", "AtmPressure-7007-in-mbar", "mbar"): [(A + "+04:00", 1004.5), (B + "+04:00", 1005.5)],
        ("7007", "freqInHz-7007-VW-Ch1", "Hz"): [(A + "+04:00", 2810.125)],
        ("7007", "thermResInOhms-7007-VW-Ch1", "ohm"): [(A + "+04:00", 3012.5), (B + "+04:00", 3020.5)],
        ("7007", "Aaxis-7007-Ch2", "deg"): [(A + "+04:00", -0.125), (B + "+04:00", -0.1375)],
    },
    "hobo/made-up.csv": {
        ("7007", "Abs Pres", "kPa"): [("2026-05-02 23:00:00-03:30", 131.25), ("2026-05-03 00:00:00-03:30", 132.5)],
        ("7007", "Temp", "°C"): [("2026-05-02 23:00:00-03:30", 14.125)],
    },
    "hobo/made-up-connect.csv": {
        ("hobo", "Temperature", "°F"): [(A + "+00:00", 57.25), (B + "+00:00", 57.5)],
        ("hobo", "Water Level", "ft"): [(A + "+00:00", 3.125), (B + "+00:00", 3.25)],
    },
    "keller/made-up.csv": {
        ("7007", "P1", "bar"): [("2026-05-02 23:00:00", 1.3125), ("2026-05-03 00:00:00", 1.325)],
        ("7007", "T", "°C"): [("2026-05-02 23:00:00", 14.25), ("2026-05-03 00:00:00", 14.5)],
    },
    "linx/made-up.csv": {
        ("linx", name, unit): list(zip(("2026-05-22 06:00:00", "2026-05-23 06:00:00"), own, strict=False))
        for name, unit, *own in (
            ("Vbatt", "V", 5.1, 5.1),
            ("Temp.", "Celsius", 15.5, 16.5),
            ("Channel 1", "kPa", 61.25, 62.75),
            ("Channel 1 temperature", "°C", 14.5, 14.6),
            ("Channel 2", "Digits", 8700.5),
            ("Channel 2 temperature", "°C", 13.5, 13.6),
            ("CH2 Raw", "Digits", 8700.5),
        )
    },
    "insitu/made-up.html": {("7007", "Depth (ft) (7007)", "ft"): [(A + "-06:00", 12.25), (B + "-06:00", 12.75)]},
    "arrays/made-up-cr10x.dat": {
        ("array101", "field5", None): [
            ("2024-12-30 23:00:00", 8712.5),
            ("2024-12-31 00:00:00", 8711.5),
            ("2024-12-31 01:00:00", 8710.5),
            ("2024-12-31 02:00:00", 8709.5),
        ],
        ("array101", "field6", None): [
            ("2024-12-30 23:00:00", -0.25),
            ("2024-12-31 01:00:00", 0.75),
            ("2024-12-31 02:00:00", 0.5),
        ],
        ("array202", "field5", None): [("2024-12-31 00:00:00", 12.61)],
    },
    "arrays/made-up-lc2.dat": {
        ("Made-up", f"field{field}", None): list(zip(("2026-05-02 06:00:30", "2026-05-03 06:00:30"), own, strict=False))
        for field, *own in ((8, 2.93, 2.92), (9, 21.5, 22.5), (10, 8712.125), (12, 14.5, 14.6), (14, 1, 2))
    },
    "tob1/made-up.dat": {
        ("Made-up", "VW", "digits"): [(A, 8712.4), (B + ".500000", 8711.1)],
        ("Made-up", "T", "degC"): [(A, -14.5)],  # 0xC5AA: negative, two decimals, 1450
    },
    "gkn/made-up.gkn": {
        ("IN7", f"{face}@{depth}", None): [(SURVEYED, value)]
        for depth, own in ((1, (210, -204, 33, -27)), (0.5, (180, -174, 21, -15)))
        for face, value in zip(("A0", "A180", "B0", "B180"), own, strict=True)
    },
    "rst/made-up.csv": {
        ("IN7", f"{face}@{depth}", "ft"): [(SURVEYED, value)]
        for depth, own in ((0.6096, (0.0125, -0.0121, 0.0033, -0.0027)), (1.2192, (0.0215, -0.0211, 0.0043, -0.0037)))
        for face, value in zip(("A0", "A180", "B0", "B180"), own, strict=True)
    },
    "digipro/made-up.csv": {
        ("IN7", f"{face}@{depth}", f"sin/{constant}"): [(f"2026-05-{day} 06:30:00", sign * value)]
        for day, constant, own in ((22, 25000, (250, 500)), (29, 100000, (1400, 2200)))
        for depth, value in zip((0.5, 1), own, strict=True)
        for face, sign in (("A0", 1), ("A180", -1))
    },
    "instantel/made-up.csv": {
        ("UM7007", name, "Hz" if name.endswith("Freq") else "mm/s"): [(EVENT, value)]
        for name, value in (
            ("TranPPV", 12.5),
            ("VertPPV", 0.127),
            ("LongPPV", 3.25),
            ("TranZCFreq", 30),
            ("LongZCFreq", 100),
            ("PeakVectorSum", 12.75),
            ("MicZCFreq", 2.5),
        )
    },
    "uplinks/made-up.json": {
        ("made-up-1", "displacement", None): [(A + ".123000+00:00", 1.5)],
        ("made-up-1", "air", "hPa"): [(A + ".123000+00:00", 1004.5)],
        ("made-up-1", "temp_c", "°C"): [(A + ".123000+00:00", 14.5)],
        ("made-up-2", "log.level", "m"): [("2026-05-03 05:00:00+00:00", 2.5)],
    },
}
TABLES = [name for name in EXPECTED if name.partition("/")[0] not in ("tob1", "insitu", "uplinks")]


def changed(name, old, new):
    text = sample(name).decode()
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_gives_what_it_holds(name):
    assert series(read(sample(name))) == EXPECTED[name]


@pytest.mark.parametrize("name", TABLES)
def test_a_sample_that_was_saved_again_reads_the_same(name):
    text = sample(name).decode()
    rows = list(csv.reader(io.StringIO(text), delimiter=";" if ";" in text.splitlines()[-1] else ","))
    tabbed, book, saved = io.StringIO(), openpyxl.Workbook(), io.BytesIO()
    csv.writer(tabbed, delimiter="\t").writerows(row + [""] * (15 - len(row)) for row in rows)
    for row in rows:
        book.active.append(row)
    book.save(saved)
    for data in (tabbed.getvalue().encode("utf-16"), text.rstrip().encode("cp1252"), saved.getvalue()):
        assert series(read(data)) == EXPECTED[name]


@pytest.mark.parametrize("name", [name for name in EXPECTED if "arrays" not in name])
def test_a_file_cut_anywhere_gives_no_wrong_reading(name):
    data, whole = sample(name), {(key, *r) for key, own in EXPECTED[name].items() for r in own}
    for size in range(len(data) - 40, len(data)):
        try:
            batch = read(data[:size])
        except Refusal:
            continue
        assert {(key, *r) for key, own in series(batch).items() for r in own} <= whole, data[:size][-60:]


@settings(max_examples=300)
@given(st.sampled_from([*EXPECTED, "rec500/made-up.dat"]), st.data())
def test_any_bytes_give_a_batch_or_a_refusal(name, draw):
    data = sample(name)
    junk = st.binary(max_size=6) | st.sampled_from([b"\n", b",", b'"', b";", b"1e999", b"9" * 30, b"[", b"24:00", b""])
    for _edit in range(draw.draw(st.integers(1, 3))):
        at = draw.draw(st.integers(0, len(data)))
        data = data[:at] + draw.draw(junk) + data[at + draw.draw(st.integers(0, 30)) :]
    try:
        assert np.isfinite(read(data).value).all()
    except Refusal as refusal:
        assert str(refusal).startswith("f")  # noqa: PT017


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("loadsensing/made-up.csv", "Etc/GMT-4", "Asia/Atlantis", "Asia/Atlantis"),
        ("hobo/made-up-connect.csv", "(UTC)", "(CET/CEST)", "CET/CEST"),
        ("hobo/made-up-connect.csv", "(UTC)", "(IST)", "IST"),
        ("insitu/made-up.html", "-06:00:00", "soon", "soon"),
        ("keller/made-up.csv", "14,25;", "14;25;", "row 9"),
        ("arrays/made-up-cr10x.dat", "366,100,", "366,170,", "row 4"),
        ("arrays/made-up-cr10x.dat", "8711.5,", "", "row 2"),
        ("rst/made-up.csv", "Depth Units,feet", "Depth Units,cubits", "cubits"),
        ("gkn/made-up.gkn", "-204", "-2O4", "row 9"),
        ("rec500/made-up.dat", "Rf      1.2500", "Rf     1.2500", "row 5"),
        ("uplinks/made-up.json", '"received_at"', '"sent_at"', "row 1"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(name, old, new, cause):
    with pytest.raises(Refusal, match=cause):
        read(changed(name, old, new))


def test_the_order_of_a_date_is_asked_unless_the_days_run_on():
    with pytest.raises(Question):
        read(changed("hobo/made-up.csv", "05/03/26", "05/02/26"))
    year_first = changed("hobo/made-up.csv", "05/02/26", "26/05/02").replace("05/03/26", "26/05/03")
    assert series(read(year_first)) == EXPECTED["hobo/made-up.csv"]


def test_a_named_zones_repeated_hour_is_not_folded_into_one():
    rows = "".join(f'"2026-10-25 {clock}:00",{n}.5\n' for n, clock in enumerate(("02:00", "02:30", "02:00", "03:00")))
    batch = read(f'"Node ID",1\n"Timezone","Europe/Berlin"\n"Date-and-time","Temp-1-Ch1"\n{rows}')
    assert batch.offset_min.tolist() == [120, 120, 60, 60]


def test_a_month_and_a_day_are_not_taken_for_a_day_of_the_year():
    with pytest.raises(Refusal):
        read("101,2026,3,14,50.5\n101,2026,3,15,51.5\n")


def test_a_peak_out_of_range_is_the_waveforms_and_never_a_gap():
    batch = read(changed("instantel/made-up.csv", '"12.500 mm/s"', '"OORANGE"'))
    assert series(batch)["UM7007", "TranPPV", "mm/s"] == [(EVENT, 12.5)]
    assert "OORANGE" in batch.warnings[0]


def test_rec_500_gives_the_rises_of_its_sights():
    differences = ingest.read(File("f", sample("rec500/made-up.dat"))).levelling.differences
    assert [(d.start, d.end, round(d.dh_m, 4)) for d in differences] == [("RP1", "M7", 0.2525), ("M7", "RP1", -0.2527)]


def test_an_export_whose_columns_are_explained_is_read_as_a_table():
    assert ingest.read(File("f", sample("hobo/made-up-connect.csv")), as_table=True).format == "table"
