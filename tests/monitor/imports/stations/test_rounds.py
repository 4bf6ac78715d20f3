"""Rounds imported into a site. All of them are made up."""

import json

import pytest

from geomon.common.clock import now_ms
from geomon.common.errors import Question, Refusal
from geomon.ingest import File
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.files import import_files
from geomon.monitor.imports.history import list_imports, undo_import
from geomon.monitor.imports.sources import folder
from geomon.monitor.imports.sources.listing import list_sources
from geomon.monitor.jobs.sources import tend_sources
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.rounds.results import site_round
from geomon.monitor.verdict.status import status
from tests.support.build import apply, load
from tests.support.stations import HEADER, PRISMS, REFERENCES, one_round, site

WEEK = 168


def moved_mm(ws, key):
    state = status(ws, "s").instruments[key]
    return pytest.approx((state.outputs["east"].value, state.outputs["north"].value, state.value), abs=0.1)


def eastings(ws, key="P4"):
    frame = raw_readings(ws, "s", [key])
    return frame[frame["quantity"] == "easting"]["value"].tolist()


def test_a_pillar_that_sinks_and_turns_in_warmer_air_moves_no_building(any_ws):
    apply(any_ws, site())
    later = one_round(
        WEEK, at=(0.004, -0.003, 0.99), turn_gon=30.02, ppm=30, moved_mm={"P2": (12, 0, -7), "R5": (9, 0, 0)}
    )
    result = load(any_ws, HEADER + one_round() + later)
    assert [moved_mm(any_ws, key) for key in ("P2", "P4", "R5")] == [(12, 0, 7), (0, 0, 0), (9, 0, 9)]
    assert len(result.warnings) == 1
    assert "reference R5 has moved" in result.warnings[0]
    assert status(any_ws, "s").structures["school"].checks["horizontal"].level == "alarm"
    assert site_round(any_ws, "s").scale_ppm == pytest.approx(30, abs=0.5)
    assert not site_round(any_ws, "s", "2025-05-02").points["R5"].moved


def test_a_corrected_reference_applies_to_the_past_and_to_what_an_undo_restores(any_ws):
    two = {key: REFERENCES[key] for key in ("R1", "R2")}
    apply(any_ws, site(two | {"R2": (85, 60.05, -1)}))
    load(any_ws, HEADER + one_round(only=["R1", "R2", *PRISMS]))
    load(any_ws, HEADER + one_round(only=["R1", "R2", *PRISMS]) + one_round(WEEK, only=["R1", "R3", "R2", *PRISMS]))
    assert abs(eastings(any_ws)[0] - 44) > 0.005
    apply(any_ws, site())
    assert eastings(any_ws) == pytest.approx([44, 44], abs=1e-4)
    assert len(eastings(any_ws, "R3")) == 1
    assert verify(any_ws).faults == []
    undo_import(any_ws, "s", 2)
    assert eastings(any_ws) == pytest.approx([44], abs=1e-4)
    assert verify(any_ws).faults == []
    undo_import(any_ws, "s", 1)
    assert (eastings(any_ws), site_round(any_ws, "s")) == ([], None)


def test_declaring_that_references_were_set_again_ends_the_alarm_that_they_caused(ws):
    knocked = dict.fromkeys(REFERENCES, (20, 0, 0))
    apply(ws, site())
    load(ws, HEADER + one_round() + one_round(WEEK, moved_mm=knocked))
    assert "horizontal" in [alarm.check for alarm in list_alarms(ws, "s", closed=False)]
    move = "moves = [{{ at = 2025-05-05, x_m = {}, y_m = {}, elevation_m = {} }}]"
    apply(ws, site(more={key: move.format(x + 0.02, y, z) for key, (x, y, z) in REFERENCES.items()}))
    assert moved_mm(ws, "P1") == (0, 0, 0)
    assert "horizontal" not in [alarm.check for alarm in list_alarms(ws, "s", closed=False)]


def test_a_prism_constant_and_a_change_of_datum(ws):
    apply(ws, site(head="datum = [{ from = 2025-05-05, shift_m = 28 }]", more={"P1": "prism_constant_mm = 34.4"}))
    load(ws, HEADER + one_round(at=(0, 18, -2)) + one_round(WEEK, at=(0, 18, -2)))
    assert eastings(ws, "P1") == pytest.approx([20.0344] * 2, abs=1e-4)
    assert moved_mm(ws, "P2") == (0, 0, 0)


def test_rounds_that_follow_with_no_pause_or_share_one_time_are_told_apart(ws):
    apply(ws, site())
    load(ws, HEADER + "".join(one_round(hour, pace_s=0, turn_gon=hour) for hour in (0, 0.25, 0.5)))
    rows = [one_round(hour, pace_s=120, turn_gon=hour) for hour in (24, 24.6, 25.2, 25.8)]
    load(ws, HEADER + "".join(rows))
    assert eastings(ws) == pytest.approx([44] * 5, abs=1e-4)  # sets within 45 minutes of the first are one epoch


def test_the_files_of_one_survey_are_adjusted_and_undone_together(ws):
    apply(ws, site())
    parts = one_round(only=["R1", *PRISMS]), one_round(1, at=(50, -20, 0), only=["R3", "R4", *PRISMS], name="TS2")
    files = [File(f"{n}.csv", (HEADER + text).encode()) for n, text in enumerate([*parts, one_round(WEEK)])]
    import_files(ws, "s", files)
    assert eastings(ws) == pytest.approx([44, 44], abs=1e-4)
    assert verify(ws).faults == []
    assert undo_import(ws, "s", 2).imports == [1, 2]


def test_a_round_that_has_gone_on_replaces_its_start_but_an_edited_one_is_asked_about(ws):
    apply(ws, site())
    whole = one_round(noise=1)
    load(ws, HEADER + "".join(whole.splitlines(True)[:-1]))
    assert load(ws, HEADER + whole).replaced
    with pytest.raises(Question, match="--replace"):
        load(ws, HEADER + one_round(moved_mm={"P1": (3, 0, 0)}))


def test_other_targets_are_listed_and_get_their_past_once_declared(ws):
    apply(ws, site(prisms={"P1": PRISMS["P1"]}))
    assert "not used by any instrument: P2, P3, P4" in load(ws, HEADER + one_round()).warnings[0]
    apply(ws, site(prisms={key: PRISMS[key] for key in ("P1", "P4")}))
    assert eastings(ws) == pytest.approx([44], abs=1e-4)
    assert load(ws, HEADER + one_round(WEEK), create=True).created == ["P2", "P3"]
    assert (len(eastings(ws, "P2")), verify(ws).faults) == (2, [])


def test_a_round_without_references_is_named_and_a_file_without_any_is_refused(ws):
    apply(ws, site())
    warnings = load(ws, HEADER + one_round() + one_round(1, only=["R1", "P4"])).warnings
    assert "row 20, 2025-05-01 10:00: the network is singular" in warnings[0]
    assert len(eastings(ws)) == 1
    with pytest.raises(Refusal, match="sights no reference"):
        load(ws, HEADER + one_round(2, only=PRISMS))


def test_a_growing_file_is_taken_round_by_round(ws, tmp_path, monkeypatch):
    (tmp_path / "drop").mkdir()
    apply(ws, site() + f'[[source]]\nkey = "robot"\nfolder = {json.dumps(str(tmp_path / "drop"))}\n')
    ahead_ms = [0]
    monkeypatch.setattr(folder, "now_ms", lambda: now_ms() + ahead_ms[0])

    def look(text, *waits_s):
        if text:
            with (tmp_path / "drop/robot.csv").open("a") as file:
                file.write(text)
        for wait_s in (0, *waits_s):
            ahead_ms[0] += 1000 * wait_s
            tend_sources(ws, "s")
        return eastings(ws, "P1")

    first, second, third = (one_round(hour, noise=0.5).splitlines(True) for hour in range(3))
    assert look(HEADER + "".join(first[:11]), 20) == []
    assert look("".join(first[11:]), 20) == []
    assert len(look("", 130)) == 1
    assert look("".join(second[:11]), 130)[1] == pytest.approx(20, abs=0.002)  # a pause, after one face of P1
    second[-1] = second[-1].replace(",P4,", ",P4,x")
    assert look("".join(second[11:] + third), 20, 130) == pytest.approx([20] * 3, abs=0.001)
    assert [entry.name for entry in list_sources(ws, "s").refused] == ["robot (37).csv"]
    assert list_imports(ws, "s")[-1].file == "robot (38-55).csv"
    assert verify(ws).faults == []


def test_too_few_good_references_put_the_prisms_in_doubt_until_more_are_declared(ws):
    apply(ws, site({key: REFERENCES[key] for key in ("R1", "R2")}))
    assert any("good references: 2" in line for line in load(ws, HEADER + one_round() + one_round(WEEK)).warnings)
    assert "doubt" in [alarm.check for alarm in list_alarms(ws, "s", closed=False)]
    apply(ws, site())
    assert "doubt" not in [alarm.check for alarm in list_alarms(ws, "s", closed=False)]


@pytest.mark.parametrize(("arcsec", "level"), [(1.5, "warning"), (20, "ok")])
def test_a_difference_within_the_points_own_accuracy_raises_no_level_and_says_so(ws, arcsec, level):
    """7 mm in 8 m is 0.88 of the limit. At 20″, P2's height is good to about 4 mm, and its movement to 11 mm."""
    apply(ws, site(head=f"total_station = {{ angle_arcsec = {arcsec} }}"))
    load(ws, HEADER + one_round() + one_round(WEEK, moved_mm={"P2": (0, 0, -7)}))
    check = status(ws, "s").structures["school"].checks["differential"]
    assert (check.level, "only to" in (check.warning or "")) == (level, level == "ok")
