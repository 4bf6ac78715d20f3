"""Surveyors' sheets in many dresses, on made-up values."""

from datetime import date
from pathlib import Path

import pytest

from geomon.common.errors import Question, Refusal
from geomon.ingest import File
from geomon.monitor.imports.files import preview_file
from geomon.monitor.readings.frames import raw_readings
from tests.ingest.tables.test_layouts import FOUR, found, read, workbook
from tests.support.build import SCHOOL, apply, load, school

LABELS = "Отметка, м;Общая осадка, мм"
ROWS = "M1;12,4031;0;12,3992;-3,9\nM2;12,5401;0;12,5361;-4,0\n"
HOUSE = f'[[structure]]\nkey = "house"\nname = "Жилой дом 2"\n{SCHOOL}\n' + "".join(
    f'[[instrument]]\nkey = "H{n}"\nkind = "marker"\nstructure = "house"\nlabel = "{n}"\n' for n in (1, 2)
)


def sheet(cycle="Цикл {n} от {d}.03.2025", labels=LABELS, rows=ROWS):
    return f'Марка;"{cycle.format(n=1, d=14)}";;"{cycle.format(n=2, d=21)}"\n;{labels};{labels}\n{rows}'


@pytest.fixture
def site(ws):
    apply(ws, school(extra=HOUSE, markers={"M1": 'label = "1"', "M2": 'label = "2"'}))
    return ws


def stored(ws):
    readings = raw_readings(ws, "s")
    return {key: own.tolist() for key, own in readings.groupby("instrument", observed=True)["value"]}


@pytest.mark.parametrize(
    "text",
    [
        sheet("{n}-й цикл от {d} марта 2025 г."),
        sheet("{n}-ci dövr\n{d} mart 2025-ci il"),
        sheet("II dövr {d} martda 2025"),
        sheet("2025-ci il {d} mart, I dövr"),
        sheet("Цикл №{n}/{d}.03.2025"),
        sheet("{n} цикл {d}.III.2025"),
        sheet("Цикл {n} от {d},03,2025"),
        sheet("Цикл {n} от {d}-го марта 2025"),
        sheet().replace("от 21", "с 19.03.2025 по 21"),
        sheet(labels="H1, м;S1, мм"),
        sheet().replace("\n;", "\n;до начала работ;;котлован 3 м\n;", 1),
        "Цикл;M1;M2\nЦикл 1 от 14.03.2025;12,4031;12,5401\nЦикл 2 от 21.03.2025;12,3992;12,5361\n",
        sheet(labels="Level (m);Cum. (mm)"),
        sheet(labels="Нi, м;Sобщ, мм"),
        sheet(labels='"Отмет-\nка, м";"Осад-\nка, мм"'),
        sheet(rows=ROWS + "Невязка, мм;0,3;;0,2\nТемпература воздуха, °C;12;;14\nСреднее по 2 маркам;;0;;-4\n"),
        "Марка;Дата:;14.03.2025;Дата:;21.03.2025\n" + sheet().partition("\n")[2],
        "№;№ стенной марки;14.03.2025;21.03.2025\n1;M1;12,4031;12,3992\n2;M2;12,5401;12,5361\n",
        "Dövr;Tarix;Yüksəklik, m\n;;M1;M2\n1;14.03.2025;12,4031;12,5401\n2;21.03.2025;12,3992;12,5361\n",
        sheet() + "\nОсадки, мм\nМарка;14.03.2025;21.03.2025\nM1;0;-3,9\nM2;0;-4\n",
    ],
)
def test_dresses(text):
    batch = read(text)
    assert (found(batch), batch.warnings) == (FOUR, [])


@pytest.mark.parametrize(
    ("header", "page"), [("Markanın №-si;Ölçmə tarixi;Yüksəklik, m", "cp1254"), ("Café\nPoint;Date;RL (m)", "cp1252")]
)
def test_code_pages(header, page):
    batch = read(f"{header}\nÜ1;14.03.2025;12,4031\n".encode(page, "replace"))
    assert found(batch) == {("Ü1", "03-14", 12.4031)}


@pytest.mark.parametrize(
    "labels",
    [
        "Осадка, мм;Итого, мм",
        "Çökmə, mm;Yığılmış çökmə, mm",
        "Осадка, мм;Осадка от первого цикла, мм",
        "Осадка от предыдущего цикла, мм;Осадка от начального цикла, мм",
        "Əvvəlki dövrə nisbətən çökmə, mm;İlk dövrə nisbətən çökmə, mm",
    ],
)
def test_the_total_is_told_from_the_step(labels):
    assert read(sheet(labels=labels, rows="M1;2;2;3;5\n")).value.tolist() == [2, 5]


@pytest.mark.parametrize(
    ("data", "options", "says"),
    [
        ("Осадки за цикл, мм\nМарка;14.03.2025;21.03.2025\nM1;2;3\n", {}, "cycle before"),
        ("Марка;Начальная отметка, м;21.03.2025\nM1;12,4031;12,3992\n", {}, "column 2.*--date"),
        ("Договор № 5 от 10.01.2025\nМарка;Отметка, м\nM1;12,4031\n", {}, "no date"),
        (workbook(["Марка", "14.03.2025", "21.03.2025"], [date(2025, 2, 1), 1.5, 1.4]), {}, "row 2: the name"),
        ("M1;14.03.2025;12,4031\n", {"columns": "instrument,time,elevaton_m"}, "mean 'elevation_m'"),
    ],
    ids=range(5),
)
def test_refusals(data, options, says):
    with pytest.raises(Refusal, match=says):
        read(data, **options)


@pytest.mark.parametrize("cell", ["0", "нет доступа с 20.03"])
def test_cells_that_are_no_elevation(cell):
    batch = read(sheet().replace("12,5361;-4,0", cell))
    assert (len(batch), [note.text for note in batch.notes]) == (3, [cell])


def test_no_data_codes_go_before_the_sign_is_turned():
    text = "Марка;Дата;Осадка, мм\nM1;14.03.2025;1\nM2;14.03.2025;-1\n"
    assert found(read(text, no_data=(-1,), settlement_sign="negative")) == {("M1", "03-14", -1)}


def test_staff_readings_beside_the_elevations_are_not_the_markers(site):
    load(site, sheet(labels="Отсчет, м;Отметка, м", rows="M1;1,2;12,4031;1,3;12,3992\n"))
    assert stored(site) == {"M1": [12.4031, 12.3992]}


def test_a_slip_in_the_year():
    text = "Марка;14.03.2025;21.03.2025;28.03.2024\nM1;1,5;1,4;1,3\n"
    assert "out of order: 21.03.2025, 28.03.2024" in read(text).warnings[0]


def test_a_wide_table_of_settlements_has_its_sign_settled():
    batch = read("Date,M1 settlement (mm)\n2025-03-14,-2\n", settlement_sign="negative")
    assert found(batch) == {("M1", "03-14", 2)}


def test_elevations_under_a_title_of_settlements(site):
    with pytest.raises(Question, match="--quantity elevation"):
        load(site, "Ведомость осадок, мм\nМарка;14.03.2025;21.03.2025\nM1;12,4031;12,3992\n")


@pytest.mark.parametrize("name", ["cycles.xls", "cycles.ods"])
def test_workbooks_with_a_sheet_to_each_building(site, name):
    file = File.at(Path(__file__).parent / "workbooks" / name)
    assert "уничтожена" in load(site, file.data).warnings[0]
    assert stored(site) == {"M1": [12.4031, 12.3992], "M2": [12.5401], "H1": [-20.1001, -20.1021], "H2": [-20.2001]}
    assert preview_file(site, "s", file).sheets == ["School 6", "house"]


def test_a_preview_proposes_the_columns(site):
    assert preview_file(site, "s", File("f", b"M1;14.03.2025;12,4031\n")).columns == ["instrument", "time", "value"]


def test_a_declined_title_holds_for_the_table_that_continues_it(site):
    table = "Марка;{}.03.2025\n;Отметка, м\n1;{}\n"
    load(site, f"Осадки жилого дома № 2\n{table.format(14, '5,101')}Продолжение таблицы\n{table.format(21, '5,099')}")
    assert stored(site) == {"H1": [5.101, 5.099]}


@pytest.mark.parametrize(
    ("text", "options", "says"),
    [
        ("structure,instrument,time,elevation_m\nschol,M1,2025-03-14,1.5\n", {}, "Did you mean 'school'"),
        ("house\n" + sheet().replace("M", ""), {"structure": "school"}, "names 'house', but was read as 'school'"),
        (sheet().replace("12,5361;-4,0", "12,9401"), {}, "row 4: M2 jumped by -400.0 mm"),
    ],
    ids=range(3),
)
def test_doubts(site, text, options, says):
    (warning,) = load(site, text, **options).warnings
    assert says in warning


def test_a_sheet_that_starts_at_a_later_cycle_warns_until_there_are_earlier_ones(site):
    later = sheet(rows="M1;12,4031;-10;12,3992;-13,9\n")
    assert "M1 has already settled 10.0 mm" in load(site, later, dry_run=True).warnings[0]
    load(site, "instrument,time,elevation_m\nM1,2025-01-10,12.4131\n")
    assert load(site, later).warnings == []
