"""Tables that are easily read wrongly. All values are made up."""

import pytest

from geomon.common.errors import Question, Refusal
from geomon.monitor.readings.frames import raw_readings
from tests.support.build import HEAD, apply, load, school


@pytest.fixture
def site(ws):
    apply(ws, school())
    return ws


def stored(ws):
    readings = raw_readings(ws, "s")
    return list(zip(readings["time"].dt.strftime("%y-%m-%d"), readings["value"].round(6), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "Location;Date;Elevation (m)\nM1;14.03.2025;12.4\nM1;21.03.2025;12.39\nM2;21.03.2025;-",
        "Репер;Марка;Дата;Отметка, м\nR;M1;14.03.2025;12.4\nR;M1;21.03.2025;12.39\nR;M2;21.03.2025;-",
        "Марка;Дата;Отметка, м;Отметка репера, м\nM1;14.03.2025;12.4;10\nM1;21.03.2025;12.39;10",
        "Marker;Date;H, m\nM1;пятница, 14 марта 2025 г.;12.4\nM1;2025-ci il 21 mart;12.39",
        "Marker;Date;H, m\nM1;14.III.2025;12.4\nM1;21st of March '25;12.39\nM1;28.03.2025;0",
        "Elevations, m\nDate;M1\n14.03.2025;12.4\n21.03.2025;12.39\n28.03.2025;0",
        "Elevation (m);14.03.2025;21.03.2025\nCycle;1;2\nt, °C;12;14\nM1;12.4;12.39",
        "Марка;Отметка, м\nДата:;14.03.2025\nM1;12.4\nДата:;21.03.2025\nM1;12.39",
        "Марка;Показатель;14.03.2025;21.03.2025\nM1;Отметка, м;12.4;12.39\n;Осадка, мм;0;-10",
    ],
)
def test_the_same_two_elevations(site, text):
    load(site, text)
    assert stored(site) == [("25-03-14", 12.4), ("25-03-21", 12.39)]


def test_a_level_that_passes_through_zero_keeps_it(site):
    load(site, "Marker;Date;H, m\nM1;14.03.2025;1.4\nM1;21.03.2025;0.7\nM1;28.03.2025;0")
    assert stored(site)[-1] == ("25-03-28", 0)


@pytest.mark.parametrize(("cell", "height_m"), [("12,403", 12.403), ("12.4031", 12.4031)])
def test_millimetres_that_look_like_metres(site, cell, height_m):
    text = f"Marker;Date;Elevation, mm\nM1;14.03.2025;{cell}"
    with pytest.raises(Question, match="--unit m"):
        load(site, text)
    load(site, text, read={"unit": "m"})
    assert stored(site) == [("25-03-14", height_m)]


def test_a_short_year_in_front_is_not_taken_for_the_day(site):
    text = "Marker;Date;H, m\nM1;25-03-14;12.4\nM1;25-03-{};12.39"
    with pytest.raises(Refusal, match="start with its year"):
        load(site, text.format(21))
    assert load(site, text.format(15)).added == 2  # yearly, on one day


@pytest.mark.parametrize(
    ("legend", "value"),
    [
        ("Знак «минус» означает осадку, «плюс» - подъём", -7),
        ("Negative values indicate settlement", -7),
        ("Settlement (+) / heave (-)", 7),
        ("Mənfi işarə qalxma deməkdir", 7),
    ],
)
def test_a_legend_gives_the_sign(site, legend, value):
    load(site, f"{legend}\nMarker;Date;Settlement, mm\nM1;14.03.2025;7")
    load(site, f"Marker;Date;Settlement, mm\nM1;21.03.2025;-7\n\n{legend}")
    assert stored(site) == [("25-03-14", value), ("25-03-21", -value)]


@pytest.mark.parametrize(
    "text",
    ["Marker;Date;Parameter;Value;Unit\nM1;14.03.2025;Settlement;-39;mm", "Marker;Date;Heave (mm)\nM1;14.03.2025;-39"],
)
def test_the_sign_is_asked_however_settlement_is_named(site, text):
    with pytest.raises(Question, match="--settlement-sign"):
        load(site, text, read={"quantity": "settlement"})
    load(site, text, read={"quantity": "settlement", "settlement_sign": "negative"})
    assert stored(site) == [("25-03-14", 39)]


@pytest.mark.parametrize(
    "table",
    [
        "Марка;Отметка в нулевом цикле, м;Отметка в текущем цикле, м\nM1;12,428;12,400",
        "Marker;Elevation, m;Settlement, mm\nM1;12.400;28",
    ],
)
def test_settlement_before_the_first_elevation_is_told(site, table):
    warnings = load(site, f"Цикл 9 от 21.03.2025\n{table}").warnings
    assert stored(site) == [("25-03-21", 12.4)]
    assert any("already settled 28.0 mm" in warning for warning in warnings)


SENSOR = HEAD + '[[instrument]]\nkey = "P1"\nkind = "sensor"\nunit = "kPa"\n'


@pytest.mark.parametrize(
    "text",
    [
        "Датчик;Дата;Значение;Размерность\nP1;14.03.2025;0,8;бар\nP1;15.03.2025;0,9;бар",
        "instrument,time,value\nP1,2025-03-14,0.8,bar\nP1,2025-03-15,0.9,bar",
        "instrument,time,value,unit\nP1,2025-03-14,0.8,bar\nP1,2025-03-15,0.9,",
        "time,P1\n2025-03-14,0.8 bar\n2025-03-15,0.9",
    ],
)
def test_a_unit_is_heeded_wherever_it_stands(ws, text):
    apply(ws, SENSOR)
    load(ws, text)
    assert stored(ws) == [("25-03-14", 80), ("25-03-15", 90)]


def test_kilograms_on_a_square_centimetre_are_a_pressure(ws):
    apply(ws, SENSOR)
    load(ws, "time,P1 (кг/см2)\n2025-03-14,2")
    assert stored(ws) == [("25-03-14", 196.133)]


def test_a_clock_without_its_colon(ws):
    apply(ws, SENSOR)
    load(ws, "date,time,P1\n2025-03-14,30,1\n2025-03-14,0800,2\n2025-03-14,930,3\n2025-03-14,2400,4")
    times = raw_readings(ws, "s")["time"].dt.strftime("%d %H:%M")
    assert list(times) == ["14 00:30", "14 08:00", "14 09:30", "15 00:00"]


@pytest.mark.parametrize(
    "text", ["Давление, кН/м\ntime,P1\n", "time,P1\n,NTU\n", "time,P1 (kN/m)\n"], ids=["title", "row", "header"]
)
def test_a_strange_unit_does_not_pass_for_the_instruments_own(ws, text):
    apply(ws, SENSOR)
    with pytest.raises(Refusal, match="cannot be converted"):
        load(ws, text + "2025-03-14,0.9")


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        ("Time zone: UTC+3\ntime,P1\n2025-03-14 08:00,1", 9),
        ("Export time 2025-03-15 10:00 UTC\ntime,P1\n2025-03-14 08:00,1", 8),
        ("time,zone,P1\n2025-03-14 08:00,UTC,1", 12),
        ("date,time,AM/PM,P1\n3/14/2025,8:00,PM,1", 20),
    ],
)
def test_the_clock_in_baku(ws, text, hour):
    apply(ws, SENSOR)
    load(ws, text)
    assert raw_readings(ws, "s")["time"].dt.hour.tolist() == [hour]


@pytest.mark.parametrize("title", ["Осадки при отрицательной температуре", "Settlement at level minus 2"])
def test_not_every_minus_is_a_legend(site, title):
    load(site, f"{title}\nMarker;Date;Settlement, mm\nM1;14 mart 2025, cümə;7")
    assert stored(site) == [("25-03-14", 7)]


def test_millipascals_are_asked_about(ws):
    apply(ws, SENSOR)
    with pytest.raises(Refusal, match="--unit mPa=MPa"):
        load(ws, "time,P1 (mPa)\n2025-03-14,0.2")
    load(ws, "time,P1 (mPa)\n2025-03-14,0.2", read={"unit": "mPa=MPa"})
    assert stored(ws) == [("25-03-14", 200)]
