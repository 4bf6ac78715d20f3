"""From a firm's own files to a site. All values are made up."""

import tomllib
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from geomon.cli.main import build
from geomon.common.errors import Question, Refusal
from geomon.ingest import File, ReadOptions
from geomon.monitor.imports.draft.asking import Answers
from geomon.monitor.imports.draft.site import draft_site
from geomon.monitor.imports.draft.start import start_site
from geomon.monitor.verdict.status import status
from tests.support.build import apply, load, school
from tests.support.workbooks import cycle_table, day, its_drawing, saved, sinking, whole_site

BOOK = [File("book.xlsx", whole_site())]
GIVEN = Answers("s", type="masonry", condition="II", limits={"horizontal": 20}, read=ReadOptions(axes="x-north"))
HOUSE, SCHOOL = "жилой-дом-9", "школа-21"


def drafted(data, answers=GIVEN, **changes):
    data = data.encode() if isinstance(data, str) else data
    return tomllib.loads(draft_site([File("f", data)], replace(answers, **changes)).text)


def test_a_workbook_becomes_a_site_with_a_verdict(ws):
    result = start_site(ws, BOOK, GIVEN)
    verdict = status(ws, "s", str(day(5)))
    values = {key: round(state.value, 1) for key, state in verdict.instruments.items()}
    assert values == {
        f"{HOUSE}-1": 5,
        f"{HOUSE}-2": 2,  # lost after two cycles
        "3": 4,
        "3а": 10,  # 4 mm of its forerunner's and 6 of its own
        "4": 4,  # without the cycle in which it was set again
        f"{SCHOOL}-1": 35,
        f"{SCHOOL}-2": 4,
        "В1": 5,
        "Г1": 5,
        "С1": 5,
        "С2": 25,
        "А": 0,
        "Б": 0,
    }
    levels = {structure.name: structure.level for structure in verdict.structures.values()}
    assert (levels["Школа № 21"], levels["Шпунтовое ограждение"]) == ("alarm", "alarm")
    assert (verdict.instruments["В1"].level, verdict.instruments["Г1"].level) == ("ok", "alarm")
    assert not any(state.overdue for state in verdict.instruments.values())
    assert len(result.warnings) <= 6


def test_a_drawing_gives_places_and_outlines_once_its_unit_is_known():
    files = [*BOOK, its_drawing(scale=1000)]
    assert [ask.id for ask in draft_site(files, GIVEN).open] == ["drawing.unit"]
    data = tomllib.loads(draft_site(files, replace(GIVEN, own={**GIVEN.own, "drawing.unit": "mm"})).text)
    places = {table["key"]: (table.get("x_m"), table.get("y_m")) for table in data["instrument"]}
    assert (places[f"{HOUSE}-1"], places[f"{SCHOOL}-1"]) == ((100, 350), (140, 350))
    assert sum("outline_m" in table for table in data["structure"]) == 2


def test_a_list_of_places_beside_the_workbook_is_not_taken_for_a_survey():
    draft = draft_site([*BOOK, File("places.txt", b"Marker\tX\tY\n3\t124\t362\n4\t100\t362\n")], GIVEN)
    assert draft.found == draft_site(BOOK, GIVEN).found
    assert any(text.startswith("places.txt: it gives places and no dates") for text in draft.warnings)


def test_next_months_workbook_imports_with_no_question(ws):
    start_site(ws, BOOK, GIVEN)
    result = load(ws, whole_site(7), "next.xlsx")
    assert result.added == 13  # nine elevations and two pairs of coordinates
    assert ["kept as notes" in text or "was answered" in text for text in result.warnings] == [True, True]


def test_it_asks_only_what_the_file_cannot_say(ws):
    draft = draft_site(BOOK, Answers("s"))
    assert [ask.id for ask in draft.open] == [
        *(f"{key}.{topic}" for key in (HOUSE, SCHOOL) for topic in ("type", "condition")),
        "шпунтовое-ограждение.horizontal",
    ]
    offered = [ask.id for ask in draft.questions if ask.topic in ("reset", "replaces")]
    assert offered == ["3а.replaces", f"{SCHOOL}-2.reset.{day(3)}"]
    with pytest.raises(Refusal, match="type"):
        apply(ws, draft.text)
    with pytest.raises(Refusal, match="still to be answered"):
        start_site(ws, BOOK, Answers("s"))


def test_answers_overrule_the_proposals():
    own = {"3а.replaces": "no", f"{SCHOOL}-2.reset.{day(3)}": "no", f"{SCHOOL}.condition": "III"}
    doc = drafted(BOOK[0].data, own=own)
    instruments = {table["key"]: table for table in doc["instrument"]}
    assert "replaces" not in instruments["3а"]
    assert "resets" not in instruments[f"{SCHOOL}-2"]
    assert [table.get("condition") for table in doc["structure"]] == ["II", "III", None, None]
    assert (doc["site"]["name"], instruments["Г1"]["forecast_mm"], instruments["А"]["kind"]) == (
        "ЖК Чинар",
        3,
        "benchmark",
    )
    with pytest.raises(Refusal, match=r"Did you mean '3а\.replaces'"):
        drafted(BOOK[0].data, own={"3а.replace": "no"})


@pytest.mark.parametrize(("given", "kept"), [(20, [20]), (50, [])])
def test_a_general_limit_never_loosens_the_norm(given, kept):
    house = drafted(BOOK[0].data, limits={"settlement_max": given, "horizontal": 20})["structure"][0]
    assert [limit["value"] for limit in house.get("limits", [])] == kept


def table(title, start_m=5.1011, first=0):
    return cycle_table(title, {"1": sinking(start_m, 1, 2), "2": sinking(start_m + 0.1, 1, 2)}, day(first))


@pytest.mark.parametrize(
    ("sheets", "names"),
    [
        (
            {"Низами 4": table("Мониторинг котлована"), "Низами 6": table("Мониторинг котлована", 7.3011)},
            ["Низами 4", "Низами 6"],
        ),
        ({"весна": table("Осадки дома 5"), "лето": table("Осадки дома 5", 5.0991, 2)}, ["Дом 5"]),
        (
            {"Sheet1": table("Settlement of Block A, mm") + table("Settlement of Block B, mm", 6.2011)},
            ["Block A", "Block B"],
        ),
        ({"Лист1": table("Осадки дома 1") + table("Осадки дома 1 корпус 2", 6.2011)}, ["Дом 1", "Дом 1 корпус 2"]),
        (
            {"1": table("5 saylı binanın çökmə cədvəli"), "2": table("7 saylı binanın çökmə cədvəli", 6.2011)},
            ["5 saylı binanın", "7 saylı binanın"],
        ),
    ],
    ids=range(5),
)
def test_structures_are_told_apart_and_found_again(ws, sheets, names):
    files = [File("f.xlsx", saved(sheets))]
    assert [found.name for found in draft_site(files, GIVEN).found] == names
    assert start_site(ws, files, GIVEN).added == 8


def test_remarks_places_and_limits_beside_the_readings():
    doc = drafted(
        "Elevations, m\nMarker;X, m;Y, m;03.02.2025;17.02.2025;03.03.2025;Remarks\n"
        "M1;0;0;5,1011;5,1001;;destroyed 20.02.2025\nM7;1;0;;;5,3011;instead of M1\nM2;12;4;5,2011;5,2001;5,1991;\n"
        "Allowable settlement: 25 mm\n"
    )
    old, new, other = doc["instrument"]
    assert (str(old["retired"]), new["replaces"], other["x_m"], other["y_m"]) == ("2025-02-20", "M1", 4, 12)
    assert doc["structure"][0]["limits"][0]["value"] == 25


def test_a_wall_known_only_by_its_displacements_is_watched(ws):
    text = "Horizontal displacement of the retaining wall, mm\nPoint;03.02.2025;17.02.2025\nW1;0;-21\n"
    start_site(ws, [File("f.csv", text.encode())], GIVEN)
    assert status(ws, "s", "2025-02-17").instruments["W1"].level == "alarm"


def test_a_houses_markers_may_be_called_benchmarks():
    doc = drafted(saved({"Лист1": cycle_table("Осадки реперов на доме 5", {"Рп1": sinking(5.1011, 1, 2)})}))
    assert (doc["instrument"][0]["kind"], doc["structure"][0]["role"]) == ("marker", "neighbour")


def test_a_limit_beside_a_load_is_no_reading(ws):
    start_site(ws, [File("f.csv", b"Date,Anchor,Load (kN),Limit (kN)\n2025-02-03,A-1,510,500\n")], GIVEN)
    state = status(ws, "s", "2025-02-03").instruments["A-1"]
    assert (state.value, state.level) == (510, "alarm")


def test_a_point_whose_coordinates_change_is_a_prism():
    doc = drafted(
        "Target,Date,Easting,Northing,Level\nT1,2025-02-03,10.001,20.002,9.001\nT1,2025-02-17,10.001,20.006,9.001\n"
        "M1,2025-02-03,15.001,20.002,9.101\nM1,2025-02-17,15.001,20.002,9.099\n"
    )
    assert [(table["kind"], table["x_m"]) for table in doc["instrument"]] == [("prism", 10.001), ("marker", 15.001)]


def test_unnamed_millimetres_are_asked_about():
    with pytest.raises(Question, match="--quantity"):
        drafted("Date;M1 (mm)\n03.02.2025;0\n17.02.2025;4\n")


def test_an_import_names_what_the_document_does_not_know_yet(ws):
    apply(ws, school())
    markers = {
        "M1": [5.1011, "уничтожена", None],
        "M1a": [None, 5.4011, 5.4001],
        "M2": [5.2011, (5.2511, "новая"), 5.2501],
    }
    said = " ".join(load(ws, saved({"Лист1": cycle_table("Осадки", markers)}), create=True).warnings)
    assert all(words in said for words in ("until a reset is declared", "until it is retired", 'replaces = "M1"'))


def test_the_command_writes_the_draft(tmp_path):
    (book := tmp_path / "book.xlsx").write_bytes(BOOK[0].data)
    words = f"--key s --type panel --condition I --limit horizontal=7,5 --answer {SCHOOL}.type=masonry".split()
    assert (
        CliRunner().invoke(build(), ["site", "draft", str(book), "--out", str(tmp_path / "s"), *words]).exit_code == 0
    )
    structures = tomllib.loads((tmp_path / "s").read_text(encoding="utf-8"))["structure"]
    assert [table.get("type") for table in structures[:2]] == ["panel", "masonry"]
    assert structures[3]["limits"][0]["value"] == 7.5
