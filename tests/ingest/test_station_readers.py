"""Total stations' files. In each made-up sample, P1 lies 10 m east of S1, and 10 m above its instrument."""

import math
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import File, ReadOptions
from tests.support.stations import HEADER, one_round

SAMPLES = Path(__file__).parent / "samples"
DATED = ReadOptions(date=date(2025, 3, 14))
GSI = (
    "110001+000000S1 84..10+01000000 85..10+02000000 86..10+00050000 88..10+00001500 \n"
    "110002+000000P1 21.324+08959600 22.324+04500000 31..06+00141421 87..10+00000100 \n"
    "110003+000000P1 21.322+30000000 22.322+35000000 31..06+00141421 \n"
)


def read(text, **options):
    return ingest.read(File("a", text.encode()), ReadOptions(**{"date": DATED.date} | options))


def place(batch, name="P1"):
    return [value for c, value in zip(batch.column, batch.value, strict=True) if batch.columns[c].instrument == name]


def sights(batch):
    names, table = batch.sights.names, batch.sights.table
    return [(names[s["station"]], names[s["target"]], *np.round(s.item()[7:10], 6).tolist()) for s in table]


@pytest.mark.parametrize("format", ["sdr", "jobxml", "landxml", "gama", "idx"])
def test_a_format_gives_its_sights_and_the_coordinates_of_its_own_set_up(format):
    file = File.at(next((SAMPLES / format).iterdir()))
    batch = ingest.read(file, DATED if format == "gama" else None)
    assert batch.format == format
    assert place(batch) == pytest.approx([1010, 2000, 61.4], abs=2e-4)
    assert batch.time(0).date() == DATED.date
    assert sights(batch)[-1][:2] == ("S1", "P1")
    windows = File("a", file.data.decode().replace("\n", "\r\n").encode("utf-16"))
    assert place(ingest.read(windows, DATED)) == place(batch)


def test_gsi_in_two_units_of_angle_with_a_station_record_or_a_code_block():
    assert place(read(GSI)) == pytest.approx([1010, 2000, 61.4], abs=2e-4)
    coded = read("410001+00000021 42....+000000S7 43....+00001538 \n" + GSI.partition("\n")[2])
    assert (sights(coded)[0][0], coded.sights.table["station_height_m"][0]) == ("S7", pytest.approx(1.538))
    assert len(coded) == 0


def test_gsi_gives_its_whole_records_and_lists_the_rest():
    points = ["110001+00000001 81..10+00001000 82..10+00002000 83..10+00000500 "] * 4
    points[1:3] = "110002+00000002 81..10+00001000 82..10+0000", "110003+00000003 81..10+00001000 "
    batch = read("\n".join(points).replace("110001+00000001", "110004+00000004", 1))
    assert [column.instrument for column in batch.columns[::3]] == ["4", "1"]
    assert batch.warnings == ["a: these rows are incomplete or damaged, and are left out: 2, 3."]


def test_sights_after_a_damaged_station_record_are_not_the_station_before():
    batch = read(GSI + "110004+000000S2 84..10+0100\n110005+000000P2 21.322+30000000 22.322+10000000 31..06+00141421\n")
    assert place(batch, "P2") == []
    assert sights(batch)[-1][:2] == ("station", "P2")


def test_sdr_whose_numbers_run_together():
    names = "S1".rjust(16), "P1".rjust(16)
    text = (
        f"00NMSDR33 V04-04.02     14-Mar-25 09:00 113111\n02NM{names[0]}2000.000000000001000.00000000000"
        f"50.0000000000001.500000000000\n09F1{''.join(names)}10.00000000000090.00000000000090.000000000000\n"
    )
    assert place(read(text)) == pytest.approx([1010, 2000, 51.5], abs=1e-4)
    assert "do not keep to their columns" in read(text).warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Станция;Точка;ГК;ВК;Наклонное расстояние, м\nS1;P1;90°00′00″;45 00 00;14,1421", {}),
        ("Made up\nStation\tTarget\tHz\tV\tSD\n\t\t[gon]\t[gon]\t[mm]\nS1\tP1\t100\t50\t14142.1", {}),
        ("station,target,direction,zenith,slope_m,prism_constant_mm\nS1,P1,89.5960,45,14.1121,30", {"unit": "dms"}),
        ("Stansiya,Hədəf,İstiqamət (°),Zenit bucağı (°),Məsafə\nS1,P1,90,45,14.1421", {}),
    ],
)
def test_a_table_as_people_write_it(text, options):
    assert sights(read(text, **options)) == [("S1", "P1", round(math.pi / 2, 6), round(math.pi / 4, 6), 14.1421)]


def test_a_field_book_gives_the_station_and_its_height_once():
    batch = read("station,hi,target,ht,hz_gon,v_gon,sd\nS1,1.5,P1,0.1,0,99,10\n,,P2,,5,99,10\nS2,,P1,0.1,0,99,10")
    assert [sight[0] for sight in sights(batch)] == ["S1", "S1", "S2"]
    assert batch.sights.table["station_height_m"].tolist() == [1.5, 1.5, 0]
    assert batch.warnings == ["a: these rows have no target height, which is taken as nought: 3."]


def test_a_long_table_reads_as_a_short_one():
    rounds = [one_round(hour) for hour in range(200)]
    long, short = read(HEADER + "".join(rounds)), read(HEADER + "".join(rounds) + "\n\nChecked\n")
    assert (long.sights.table == short.sights.table).all()
    assert long.sights.table["time_ms"][-1].astype("datetime64[ms]") == datetime(2025, 5, 9, 16, 5, 40)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("station,target,direction,zenith,slope_m\nS1,P1,90,45,14", Question, "unit of its angles"),
        (HEADER + "2025-03-14,S1,P1,90,45,1x", Refusal, "row 2: '1x' is not a number"),
        (HEADER + "2025-03-14,S1,P1,90,45,14,142", Refusal, "row 2: the row has more cells"),
        (HEADER + "2025-03-14,S1,P1,90,-5,14", Refusal, "row 2: a zenith angle"),
        (HEADER + "2025-03-14,S1,S1,90,45,14", Refusal, "row 2: a sight needs the names"),
        ("<JOBFile>\n<FieldBook>", Refusal, "row 2: the XML is damaged"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><LandXML>&b;</LandXML>', Refusal, "XML is damaged"),
        ('<LandXML><Units><Imperial linearUnit="chain"/></Units></LandXML>', Refusal, "'chain'"),
    ],
)
def test_a_fault_is_named(text, kind, cause):
    with pytest.raises(kind, match=cause):
        read(text)
