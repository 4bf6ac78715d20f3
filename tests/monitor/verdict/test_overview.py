import pytest

from geomon.common.clock import now_ms
from geomon.monitor.verdict import overview as module
from geomon.monitor.verdict.overview import keep_ready, overview
from tests.support.build import PLAN, SCHOOL, ago, apply, load, school, survey


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(module, "LARGE", 1)
    monkeypatch.setattr(module, "_REST", 0)


def test_it_names_what_governs_what_moves_fastest_and_what_is_overdue(ws):
    apply(ws, school())
    load(ws, survey((30, 0), (9, 20), (2, {"M1": 21, "M2": 22, "M3": 27, "M4": 21, "M5": 22})))
    found = overview(ws, "s")
    (first,) = found.structures
    assert (found.level, first.check, first.value, first.ratio) == ("warning", "settlement_max", 27, 0.9)
    assert (first.fastest[0], first.fastest[1].change, first.fastest[1].change_days) == ("M3", 7, 7)
    # M6 was due a week after its last reading, but is overdue only after a week and a half.
    assert (found.last_survey.date(), found.next_survey.date(), found.overdue.count) == (ago(2), ago(2), 0)


def test_a_gauge_read_by_hand_does_not_pass_for_a_survey(ws):
    apply(ws, school(extra='[[instrument]]\nkey = "C1"\nkind = "crackmeter"\n'))
    load(ws, survey((6, 0)))
    load(ws, f"instrument,time,value,unit\nC1,{ago(1)},0.4,mm\n", "crack.csv")
    found = overview(ws, "s")
    assert (found.last_survey.date(), found.last_reading.date()) == (ago(6), ago(1))


def test_a_large_site_answers_at_once_and_says_when_that_is_behind(any_ws, large):
    apply(any_ws, school())
    load(any_ws, survey((14, 0), (7, 1)))
    direct = overview(any_ws, "s")
    keep_ready(any_ws, "s")
    assert overview(any_ws, "s").structures == direct.structures
    load(any_ws, survey((0, 31)))
    found = overview(any_ws, "s")
    assert (found.level, found.behind) == ("ok", True)
    keep_ready(any_ws, "s")
    found = overview(any_ws, "s")
    assert (found.level, found.behind, found.levels["alarm"]) == ("alarm", False, len(PLAN))


@pytest.mark.parametrize("cause", ["the job stopped", "the document changed"])
def test_what_was_kept_is_not_trusted_for_ever(ws, large, monkeypatch, cause):
    apply(ws, school())
    load(ws, survey((14, 0)))
    keep_ready(ws, "s")
    load(ws, survey((0, 31)))
    if cause == "the job stopped":
        monkeypatch.setattr(module, "now_ms", lambda: now_ms() + module.TRUSTED_MS)
    else:
        apply(ws, school(SCHOOL + "\nheight_m = 9"))
    found = overview(ws, "s")
    assert (found.level, found.behind) == ("alarm", False)
