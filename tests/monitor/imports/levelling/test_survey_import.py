"""From level files to a site's settlements."""

from datetime import date

import pytest

from geomon import ingest
from geomon.common.errors import Question, Refusal
from geomon.ingest import ReadOptions
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.history import list_imports, undo_import
from geomon.monitor.imports.levelling.past_surveys import list_surveys
from geomon.monitor.imports.options import ImportOptions
from geomon.monitor.imports.surveys import adjusted_again
from geomon.monitor.readings.frames import raw_readings, values
from geomon.monitor.reports.exports import export_readings
from geomon.store import imports, surveys
from tests.support.build import apply, load, school
from tests.support.levels import file, gsi_line

KNOWN_M = {"R1": 12.0, "R2": 12.2, "R3": 11.9}
MARKS = "".join(f'[[instrument]]\nkey = "{k}"\nkind = "benchmark"\nelevation_m = {h}\n' for k, h in KNOWN_M.items())
OUT, BACK = gsi_line(("R1", 12), ("M1", 12.3), ("7", 12.4)), gsi_line(("7", 12.4), ("M2", 12.5), ("R1", 12.0004))


def level(ws, day, *texts, **options):
    files = [file(text, f"{number}.gsi") for number, text in enumerate(texts, 1)]
    return import_files(ws, "s", files, ImportOptions(ReadOptions(date=day and date(2025, 3, day)), **options))


def loop(*names, misclosure_mm=0, **sunk_mm):
    """A closed line. Markers stand at 12.3 m."""
    points = [(name, KNOWN_M.get(name, 12.3) - sunk_mm.get(name, 0) / 1000) for name in names]
    return gsi_line(*points, (names[0], points[0][1] + misclosure_mm / 1000))


def settled_mm(ws, key):
    return pytest.approx(values(ws, "s", [key])["value"].tolist(), abs=1e-3)


@pytest.fixture
def site(ws):
    apply(ws, school(extra=MARKS))
    return ws


def test_two_files_are_one_survey(any_ws):
    apply(any_ws, school(extra=MARKS))
    result = level(any_ws, 14, OUT, BACK)
    stored = raw_readings(any_ws, "s").set_index("instrument")
    # The 0.4 mm is shared among four stations.
    assert stored["value"].to_dict() == pytest.approx({"R1": 12, "M1": 12.2999, "M2": 12.4997})
    assert stored.loc["M2", ["import_id", "row"]].tolist() == [2, 4]
    assert "not used by any instrument: 7." in result.warnings[0]
    [survey] = list_surveys(any_ws, "s")
    assert (survey.imports, survey.held, survey.misclosure_mm, survey.allowed_mm) == (
        [1, 2],
        ["R1"],
        pytest.approx(0.4),
        1,
    )
    assert (level(any_ws, 14, OUT, BACK).added, level(any_ws, 14, OUT, BACK, BACK).added) == (0, 0)


def test_the_files_of_a_survey_are_known_to_belong_together(site):
    table = "instrument,time,elevation_m\nM6,2025-03-14,12.345\n"
    level(site, 14, OUT, table, BACK)
    load(site, table)
    with site.reading("s") as (tx, stored):
        groups = [[r.id for r in surveys.together(tx, imports.find(tx, stored.id, n))] for n in (1, 2, 3, 4)]
        again = adjusted_again(
            tx,
            stored,
            imports.find(tx, stored.id, 3),
            ingest.read(file(BACK)),
            ImportOptions(ReadOptions(date=date(2025, 3, 14))),
        )
    assert groups == [[3, 1], [2], [3, 1], [4]]
    assert again.value.tolist() == pytest.approx([12.4997])


@pytest.mark.parametrize("undone", [1, 2])
def test_undoing_one_file_undoes_its_survey(site, undone):
    level(site, 14, OUT, BACK)
    undo_import(site, "s", undone)
    assert raw_readings(site, "s").empty
    assert all(record.undone for record in list_imports(site, "s"))


def test_a_site_may_set_its_own_tolerance(ws):
    apply(ws, school(site="levelling_limits = { misclosure_mm = 0.1 }", extra=MARKS))
    with pytest.raises(Question, match=r"0\.20 mm is allowed"):
        level(ws, 14, OUT, BACK)


def test_an_undone_survey_is_not_listed(site):
    level(site, 14, loop("R1", "M1"))
    level(site, 15, loop("R1", "M1"), dry_run=True)
    undo_import(site, "s", 1)
    assert list_surveys(site, "s") == []


def test_a_failing_loop_needs_a_reason(site):
    bad = loop("R1", "M1", "M2", "M3", misclosure_mm=1.1)
    with pytest.raises(Question, match="--date"):
        level(site, None, bad)
    for accept in (None, " "):
        with pytest.raises(Question, match=r"misclosure of R1 → M1 → M2 → M3 → R1 is \+1.10 mm; 1.00") as asked:
            level(site, 14, bad, accept=accept)
    assert ([choice.option for choice in asked.value.choices], list_imports(site, "s")) == (["accept"], [])
    level(site, 14, bad, accept="Wind; repeated tomorrow")
    assert (
        list_imports(site, "s")[0].options["accept"] == list_surveys(site, "s")[0].accepted == "Wind; repeated tomorrow"
    )


def test_an_open_line_that_contradicts_itself_is_refused(site):
    with pytest.raises(Question, match=r"disagree by 100\.00 mm"):
        level(site, 14, gsi_line(("R1", 12), ("M1", 12.3)).replace("+00030000", "+00040000"))


def test_a_sinking_benchmark_does_not_hide_a_sinking_building(site):
    level(site, 1, loop("R1", "M1", "R2", "R3"))
    assert "R1 has moved: it has sunk by 8.0 mm" in level(site, 8, loop("R1", "M1", "R2", "R3", R1=8, M1=8)).warnings[0]
    assert "held at its last height" in level(site, 15, loop("R1", "M1", R1=8, M1=9)).warnings[0]
    assert "left out of the datum" in level(site, 22, loop("R1", "M1", "R2", R1=10, M1=11)).warnings[0]
    assert (settled_mm(site, "M1"), settled_mm(site, "R1")) == ([0, 8, 9, 11], [0, 8, 8, 10])
    assert list_surveys(site, "s")[1].moved_mm == {"R1": pytest.approx(-8)}


def test_benchmarks_in_a_table_of_elevations(site):
    def warnings(day, **risen_mm):
        rows = [f"{key},2025-03-{day},{height + risen_mm.get(key, 0) / 1000:.4f}" for key, height in KNOWN_M.items()]
        return load(site, "\n".join(["instrument,time,elevation_m", *rows])).warnings

    assert warnings(10, R2=1) == []
    [sunk] = warnings(11, R3=-5)
    assert "R3 has moved: it has sunk by 5.0 mm against R1, R2" in sunk
    held, datum = warnings(12, R2=6, R3=6)
    assert "R1 has moved: it has sunk by 6.0 mm" in held
    assert "adds 6.0 mm to every settlement" in datum
    assert "every settlement of this survey may be wrong" in warnings(13, R1=6, R2=6, R3=6)[0]


def test_a_table_computed_on_a_sunken_benchmark_hides_no_settlement(site):
    # R1 sank 20 mm and M1 35 mm. Held at 12 m, R1 lifts everything else by 20 mm.
    text = "Elevations, m\nPoint,10.03.2025,17.03.2025\nR1,12,12\nR2,12.2,12.22\nR3,11.9,11.92\nM1,12.3,12.285\n"
    load(site, text)
    assert (settled_mm(site, "M1"), settled_mm(site, "R1"), settled_mm(site, "R2")) == ([0, 35], [0, 20], [0, 0])
    assert (load(site, text).duplicates, load(site, export_readings(site, "s")).duplicates) == (8, 8)
    assert verify(site, "s").ok


def test_a_survey_must_reach_a_benchmark(site):
    with pytest.raises(Refusal, match="known height: M1, M2"):
        level(site, 14, loop("M1", "M2"))
    result = level(site, 14, loop("R1", "M1") + loop("TESTA", "TESTB"))
    assert (result.added, "TESTA, TESTB. They are left out" in result.warnings[0]) == (2, True)


def test_a_named_side_shot_that_the_site_lacks_is_asked_about(site):
    text = gsi_line(("R1", 12), ("1", 12.3), ("R1", 12), shots={"1": [("M7", 12.2)]})
    with pytest.raises(Question, match="no instrument 'M7'"):
        level(site, 14, text)
    assert level(site, 14, text, create=True).created == ["M7"]


def test_numbered_markers_among_numbered_change_points(ws):
    apply(ws, school(extra=MARKS, markers={"M1": 'label = "1"', "M2": 'label = "002"'}))
    level(ws, 14, gsi_line(("R1", 12), ("1", 12.1), ("2", 12.5), ("R1", 12), shots={"2": [("1", 12.4)]}))
    assert raw_readings(ws, "s").set_index("instrument")["value"].to_dict() == pytest.approx(
        {"R1": 12, "M1": 12.4, "M2": 12.5}
    )


def test_a_table_of_several_dates_is_several_surveys(site):
    rows = ["R1,M1,0.300,2025-03-14", "R1,M1,0.297,2025-03-15", "M1,M2,0.1,2025-03-16"]
    load(site, "\n".join(["from,to,dh_m,date", *rows]))
    assert settled_mm(site, "M1") == [0, 3]
    assert [survey.date.day for survey in list_surveys(site, "s")] == [14, 15]
