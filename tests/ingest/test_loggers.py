"""The readers of logger files and of JSON. The samples beside this file are made up."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import File, ReadOptions
from geomon.ingest.loggers.codes import drop_codes
from geomon.ingest.readers import diver, records, solinst_csv, solinst_lev, solinst_xle, toa5
from tests.support.needs import shared

SAMPLES = Path(__file__).parent / "samples"
READERS = {r.__name__.rpartition(".")[2]: r for r in (diver, records, solinst_csv, solinst_lev, solinst_xle, toa5)}
HEAD = '"TOA5","Pit","CR6"\n"TIMESTAMP","RECORD","A","B"\n"TS","RN","digits",""\n"","","Smp","Smp"\n'


def sample(name):
    return (SAMPLES / name).read_bytes()


def read(data, **options):
    batch = ingest.read(File("f", data.encode() if isinstance(data, str) else data), ReadOptions(**options))
    drop_codes(batch)
    return batch


def series(batch):
    found = {}
    for index, number in enumerate(batch.column):
        column = batch.columns[number]
        reading = (batch.time(index).isoformat(" "), batch.value[index])
        found.setdefault((column.instrument, column.quantity, column.unit), []).append(reading)
    return found


def values(batch, quantity):
    return [v for (_logger, name, _unit), own in series(batch).items() if name == quantity for _time, v in own]


def logged(*cells):
    return HEAD + "".join(f'"2026-03-14 0{n}:00:00",{n},{text}\n' for n, text in enumerate(cells))


DAY = "2026-03-14 "
EXPECTED = {
    "toa5/made-up.dat": {
        ("Made-up", "Batt_Min", "Volts"): [
            (DAY + "22:00:00", 12.61),
            (DAY + "23:00:00.500000", 12.58),
            ("2026-03-15 00:00:00", 12.55),
        ],
        ("Made-up", "VW(1)", "digits"): [(DAY + "22:00:00", 8901.25), ("2026-03-15 00:00:00", 8850.75)],
        ("Made-up", "Therm(1)", "Deg C"): [(DAY + "22:00:00", 14.5), ("2026-03-15 00:00:00", 14.25)],
    },
    "solinst_xle/made-up.xle": {
        ("2000001", "LEVEL", "m"): [(DAY + "09:00:00", 11.2501), (DAY + "09:00:00.500000", 11.2488)],
        ("2000001", "TEMPERATURE", "°C"): [(DAY + "09:00:00", 14.125), (DAY + "09:00:00.500000", 14.25)],
    },
    "solinst_lev/made-up.lev": {
        ("1000002", "Level", "ft"): [(DAY + "09:00:00", 3.25), (DAY + "09:15:00", -0.125)],
        ("1000002", "Temperature", "Deg C"): [(DAY + "09:00:00", 14.125), (DAY + "09:15:00", 14.25)],
    },
    "solinst_csv/made-up.csv": {
        ("2000003", "LEVEL", "kPa"): [(DAY + "11:45:00", 101.325), (DAY + "12:00:00.250000", 101.2975)],
        ("2000003", "TEMPERATURE", "°C"): [(DAY + "11:45:00", 14.125), (DAY + "12:00:00.250000", 14.25)],
    },
    "solinst_csv/made-up-older.csv": {
        ("1000004", "Level", "m"): [(DAY + "09:00:00", 1.25), (DAY + "09:00:00.500000", 1.2625)],
        ("1000004", "Temperature", "Deg C"): [(DAY + "09:00:00", 14.125), (DAY + "09:00:00.500000", 14.25)],
    },
    "diver/made-up.csv": {
        ("K1005", "Pressure", "cm"): [(DAY + "09:00:00", 1250.125)],
        ("K1005", "Temperature", "°C"): [(DAY + "09:00:00", 14.5), (DAY + "10:00:00", 14.75)],
    },
    "diver/made-up.mon": {
        ("K1005", "PRESSURE", "cm"): [(DAY + "09:00:00+04:00", 1250.125)],
        ("K1005", "TEMPERATURE", "°C"): [(DAY + "09:00:00+04:00", 14.5), (DAY + "10:00:00+04:00", 14.75)],
    },
    "records/made-up.json": {
        ("P1", None, "kPa"): [(DAY + "09:00:00+04:00", 61.5)],
        ("M1", "elevation", "m"): [("2026-03-15 00:00:00", 12.4031)],
    },
}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_gives_what_it_holds_in_any_encoding(name):
    assert series(read(sample(name))) == EXPECTED[name]
    assert series(read(sample(name).decode("latin-1").encode("utf-16"))) == EXPECTED[name]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_cut_anywhere_gives_no_wrong_reading(name):
    data, whole = sample(name), {(key, *r) for key, own in EXPECTED[name].items() for r in own}
    reader = READERS[name.partition("/")[0]]
    for size in range(len(data) - 150, len(data)):
        try:
            batch = reader.read(File("f", data[:size]), ReadOptions())
        except Refusal:
            continue
        drop_codes(batch)
        assert {(key, *r) for key, own in series(batch).items() for r in own} <= whole, data[:size][-60:]


@settings(max_examples=300)
@given(st.sampled_from(list(EXPECTED)), st.data())
def test_any_bytes_give_a_batch_or_a_refusal(name, draw):
    data = sample(name)
    junk = st.binary(max_size=6) | st.sampled_from([b"\n", b",", b'"', b";", b"1e999", b"9" * 30, b"[", b"24:00", b""])
    for _edit in range(draw.draw(st.integers(1, 4))):
        at = draw.draw(st.integers(0, len(data)))
        data = data[:at] + draw.draw(junk) + data[at + draw.draw(st.integers(0, 60)) :]
    file, reader = File("f", data), READERS[name.partition("/")[0]]
    reader.sniff(file)
    try:
        batch = reader.read(file, ReadOptions())
    except Refusal as refusal:
        assert str(refusal).startswith("f")  # noqa: PT017
    else:
        assert np.isfinite(batch.value).all()
        assert len(batch.value) == len(batch.wall_ms) == len(batch.row) == len(batch.column)


@pytest.mark.parametrize(
    ("name", "logger", "quantity", "unit", "count", "first", "last", "start", "end"),
    [
        (
            "campbell-toa5/cr1000_daily.dat",
            "FRF_Village",
            "BP_kPa_Avg",
            "kPa",
            1272,
            102.4,
            102,
            "2014-11-02",
            "2018-04-26",
        ),
        (
            "campbell-toa5/cr1000_daily.dat",
            "FRF_Village",
            "PAR_Den_Avg",
            "umol/s/m^2",
            534,
            0.031,
            113,
            "2014",
            "2018-04-18",
        ),
        (
            "campbell-toa5/TestLogger_Hourly_1.dat",
            "TestLogger",
            "RelHumid_Avg(3)",
            "%",
            3,
            49.31,
            63.28,
            "2021-06-18 21",
            "2021-06-18 23",
        ),
        (
            "campbell-toa5/TestLogger_Daily_1.dat",
            "TestLogger",
            "PTemp",
            "oC",
            2,
            20.1,
            30.5,
            "2021-06-19",
            "2021-06-20",
        ),
        ("solinst/solinst.xle", "2064734", "TEMPERATURE", "°C", 1000, 5.1, 4.8, "2017-05-04 12:45", "2017-05-14 22:30"),
        (
            "solinst/slug_test.xle",
            "2170536",
            "LEVEL",
            "m",
            587,
            10.2388,
            10.239,
            "2023-12-22 10:16:37",
            "2023-12-22 10:17:50.25",
        ),
        (
            "solinst/FallsCity63606_09_16_10.lev",
            "63606",
            "LEVEL",
            "ft",
            604,
            2.28,
            1.69,
            "2010-09-14 15:25:27",
            "2010-09-16 17:40:27",
        ),
        (
            "solinst/JDM1_20060130_CST_SL0652.lev",
            "60652",
            "1: Conductivity",
            "mS/cm",
            4163,
            21.94,
            20.66,
            "2005-12-18 08",
            "2006-01-30 16:30",
        ),
        ("solinst/0712NU08.csv", "1067933", "CONDUCTIVITY", "µS/cm", 2316, 0, 369, "2012-07-30 09", "2012-08-23 11:45"),
        (
            "solinst/0812Nude3_Baro.csv",
            "2010396",
            "LEVEL",
            "kPa",
            2228,
            99.1953,
            101.316,
            "2012-07-29 09",
            "2012-08-21 13:45",
        ),
        (
            "diver/Cera-Diver.csv",
            "J4845",
            "Pressure",
            "cm",
            5874,
            1042.25,
            1042.425,
            "2015-08-18 08:15:48",
            "2015-10-06 06:51:48",
        ),
    ],
)
def test_public_files_give_their_published_values(name, logger, quantity, unit, count, first, last, start, end):
    own = series(read(shared(f"samples/public/{name}").read_bytes()))[logger, quantity, unit]
    assert (len(own), len(dict(own)), own[0][1], own[-1][1]) == (count, count, first, last)
    assert own[0][0].startswith(start)
    assert own[-1][0].startswith(end)


def test_the_overflows_of_a_public_file_are_all_gaps():
    batch = read(shared("samples/public/campbell-toa5/cr1000_daily.dat").read_bytes())
    assert len(batch.columns) == 21
    counts = "SR01Up_Tot (1265), SR01Dn_Tot (1225), IR01Up_Tot (963), IR01Dn_Tot (620), NetTot_Tot (1046)"
    assert counts in batch.warnings[0]


@pytest.mark.parametrize(
    ("column", "kept"),
    [
        (["8010.5", "7999", "7990.25"], [8010.5, 7999, 7990.25]),
        (["8913", "7999", "8713"], [8913, 8713]),
        (["7990", "7999", "7995"], [7990, 7999, 7995]),
        (["8010.5", "-7999", "7990.25"], [8010.5, 7990.25]),
        (["7999"], []),
    ],
)
def test_7999_is_a_reading_only_among_its_like_and_never_dropped_silently(column, kept):
    batch = read(logged(*(f"{value},1" for value in column)))
    assert values(batch, "A") == kept
    assert any("A (1)" in warning for warning in batch.warnings) == (7999 not in kept)


def test_gaps_and_words_are_not_readings():
    batch = read(logged('"NAN",1', '"INF","DRY"', '"-INF",', "NAN,4", "5,1E+2"))
    assert (values(batch, "A"), values(batch, "B")) == ([5], [1, 4, 100])
    assert [(note.text, note.row) for note in batch.notes] == [("DRY", 6)]


@pytest.mark.parametrize("tail", ['"2026-03-14 0', '"2026-03-14 02:00:00",2,88', '"2026-03-14 02:00:00",2,88.5,1'])
def test_a_half_written_last_line_waits(tail):
    batch = read(logged("1.5,14.5", "2.5,14.5") + tail)
    assert values(batch, "A") == [1.5, 2.5]
    assert "row 7: the last line is unfinished" in batch.warnings[0]


def test_a_whole_last_line_needs_no_line_break():
    assert values(read(logged("1.5,14.5", "2.5,14.6", "3,9.7").rstrip()), "B") == [14.5, 14.6, 9.7]


def test_joined_files_keep_their_own_columns():
    batch = read(logged("1,2") + logged("3,4").replace('"A","B"', '"B","A"').replace("-14", "-15"))
    assert sorted(values(batch, "A")) == [1, 4]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (logged("1,2", "3", "5,6"), "row 6: the line has 3 values"),
        (logged("1,2", "3,4,5", "5,6"), "row 6: the line has 5 values"),
        (logged("1,2", "3.4.5,4"), "row 6, A: '3.4.5' is not a number"),
        (logged("1,2").replace("03-14", "13-14"), "row 5"),
        (HEAD[:30], "header is incomplete"),
        (sample("solinst_xle/made-up.xle")[:-30], "cut short"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><Body_xle>&a;</Body_xle>', "XML"),
        (sample("diver/made-up.csv").replace(b";", b","), "row 15: the line has 4 values"),
        (
            '[{"instrument": "P", "time": "2026-03-14", "value": 1}, {"instrument": "P", "value": NaN, "time": 2e9}]',
            "row 2: nan is not",
        ),
        ('{"instrument": "P", "time": "2026-03-14", "value": true}', "True is not a number"),
        ('{"instrument": "P", "time": "2026-03-14", "value": 1, "units": "bar"}', "Did you mean 'unit'"),
        ('{"instrument": "P", "time": "2026-03-14", "value": 1, "value": 2}', "same key twice"),
        ('{"instrument": "P", "time": 20260314, "value": 1}', "is not a time"),
        ('{"instrument": "P", "value": 1}', "'time' is missing"),
        ('{"instrument": "\\ud800", "time": "2026-03-14", "value": 1}', "must be text"),
        ('[{"a": ' + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda given: given[:30] if isinstance(given, str) else "sample",
)
def test_a_fault_is_refused_with_its_place(text, says):
    with pytest.raises(Refusal, match=says):
        read(text)


def test_an_ambiguous_date_is_asked_about():
    data = sample("solinst_csv/made-up.csv").replace(b"3/14/", b"3/4/")
    with pytest.raises(Question, match="--day-first"):
        read(data)
    assert read(data, day_first=True).time(0).month == 4


def test_a_download_that_was_cut_short_is_warned_of():
    assert "counts 9 records" in read(sample("solinst_lev/made-up.lev").replace(b"\n 2\r", b"\n 9\r")).warnings[0]
