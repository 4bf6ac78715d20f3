"""Noticing and settling doubts. All values are made up; the school's limit is 30 mm."""

from datetime import datetime, timedelta

import pytest

from geomon.common.errors import Forbidden, NotFound, Refusal
from geomon.monitor.alarms.handling import acknowledge, list_alarms
from geomon.monitor.audit.verify import verify
from geomon.monitor.imports.history import undo_import
from geomon.monitor.imports.settle import Answer, settle, undo_act
from geomon.monitor.jobs.check import check
from geomon.monitor.readings.doubt_list import Act, list_acts, list_doubts, neighbours
from geomon.monitor.sites.versions import site_document
from geomon.monitor.verdict.status import status
from geomon.monitor.workspace import Actor, Role
from tests.support import signin
from tests.support.build import HEAD, PLAN, SCHOOL, ago, apply, load, recipient, school, survey

SELDOM = SCHOOL.replace("interval_days = 7", "interval_days = 365")
BENCHMARKS = "".join(f'[[instrument]]\nkey = "B{n}"\nkind = "benchmark"\nelevation_m = 12.0\n' for n in (1, 2, 3))


def open_checks(ws):
    early = ("forecast", "trend", "limit_expected", "overdue")
    return sorted(alarm.check for alarm in list_alarms(ws, "s", closed=False) if alarm.check not in early)


def causes(ws, **options):
    return [(entry.cause, entry.instruments) for entry in list_doubts(ws, "s", **options)]


def settled_mm(ws, key="M2"):
    return pytest.approx(status(ws, "s").instruments[key].value, abs=1e-6)


def say(ws, act, **more):
    return settle(ws, "s", list_doubts(ws, "s")[0].id, Answer(act, "Seen on site", **more))


def settling(ws, *more, step_mm=1, extra=""):
    """Five weekly surveys, and then any others."""
    apply(ws, school(SELDOM, extra=extra))
    load(ws, survey(*((70 - 7 * n, step_mm * n) for n in range(5))))
    return [load(ws, survey((35 - 7 * n, mm))) for n, mm in enumerate(more)]


def sensor(ws, kind, keys, *batches, unit="kPa", step_hours=1, extra=""):
    apply(ws, f'{HEAD}{extra}[[instrument]]\nkey = "P"\nkind = "{kind}"\nunit = "{unit}"\ninterval_days = 9999\n{keys}')
    time, results = datetime(2025, 3, 1), []
    for batch in batches:
        rows = [f"{(time := time + timedelta(hours=step_hours))},{value}" for value in batch]
        results.append(load(ws, "\n".join(["time,P", *rows])))
    return results


def wobble(level, count=16, size=0.2):
    return [round(level + size * (-1) ** n * (1 + n % 3), 3) for n in range(count)]


JUMP = dict.fromkeys(PLAN, 5) | {"M2": 64}


def test_a_jump_alarms_and_says_so_and_a_reset_withdraws_the_alarm_until_it_is_undone(any_ws):
    ws = any_ws
    (result,) = settling(ws, JUMP)
    assert result.warnings[0].startswith("readings.csv, row 3: M2 jumped by +60.0 mm")
    assert all("In doubt: M2 jumped" in line for line in result.alerts if line.startswith("Alarm"))
    assert [(n.value, n.doubted) for n in neighbours(ws, "s", 1)][-2:] == [(4, False), (64, True)]
    done = say(ws, Act.RESET)
    assert (open_checks(ws), causes(ws), settled_mm(ws), "Withdrawn" in done.alerts[0]) == ([], [], 4, True)
    undo_act(ws, "s", done.id, reason="It is the wall after all")
    assert (open_checks(ws), causes(ws)) == (["differential", "settlement_max"], [("step", ["M2"])])
    assert ([(a.act, bool(a.undone)) for a in list_acts(ws, "s")], verify(ws).faults) == ([("reset", True)], [])


@pytest.mark.parametrize(("act", "more", "mm"), [(Act.EXCLUDE, {}, 4), (Act.CORRECT, {"value": 11.9936}, 6.4)])
def test_a_slip_is_excluded_or_corrected_without_a_file(ws, act, more, mm):
    settling(ws, JUMP)
    done = say(ws, act, **more)
    assert (open_checks(ws), causes(ws), settled_mm(ws), verify(ws).faults) == ([], [], mm, [])
    undo_act(ws, "s", done.id, reason="Mistaken")
    assert (settled_mm(ws), causes(ws), verify(ws).faults) == (64, [("step", ["M2"])], [])


def test_a_lone_reading_settles_itself_and_its_end_says_why(ws):
    _jump, back = settling(ws, JUMP, 6)
    assert (open_checks(ws), causes(ws), causes(ws, spikes=True)) == ([], [], [("spike", ["M2"])])
    assert any("64.0 mm at M2" in line and "a lone reading" in line for line in back.alerts)


@pytest.mark.parametrize(("then_mm", "told"), [(151, False), (120, True)])
def test_a_doubted_reading_hides_no_later_real_one_and_its_repeat_is_no_news(ws, then_mm, told):
    level = dict.fromkeys(PLAN, 33)
    _first, bad, then = settling(ws, level, level | {"M1": 150}, level | {"M1": then_mm}, step_mm=8)
    assert any("settlement 150.0 mm" in line for line in bad.alerts)
    assert any(f"settlement {then_mm}.0 mm" in line for line in then.alerts) == told


def test_a_marker_that_passes_the_limit_is_told_behind_a_lost_one(ws):
    apply(ws, school(SELDOM))
    load(ws, survey((21, 0), (14, dict.fromkeys(PLAN, 0) | {"M1": 60})))
    for alarm in list_alarms(ws, "s"):
        acknowledge(ws, "s", alarm.id, "Seen")
    for day, mm, told in ((10, 32, True), (7, 33, False), (3, 36, True)):
        lines = load(ws, survey((day, {"M2": 0, "M3": 0, "M6": mm}))).alerts
        assert any(f"{mm}.0 mm at M6" in line for line in lines) == told
    assert {alarm.state for alarm in list_alarms(ws, "s") if alarm.check in ("settlement_max", "differential")} == {
        "open"
    }


def test_a_noisy_marker_at_a_threshold_is_told_once_while_another_holds_the_alarm(ws):
    """The warning is at 24 mm and its deadband 3 mm. M3 swings by 4 mm from survey to survey."""
    apply(ws, school(SELDOM))
    load(ws, survey((200, 0), *((190 - 7 * n, {"M2": 35, "M3": 19 + 4 * (n % 2)}) for n in range(12))))
    alarm = next(alarm for alarm in list_alarms(ws, "s") if alarm.check == "settlement_max")
    for n, mm in enumerate([24.5, 20.5, 24.5, 20.5, 24.5]):
        load(ws, survey((100 - 7 * n, {"M2": 35, "M3": mm})))
    history = next(own for own in list_alarms(ws, "s") if own.id == alarm.id).history
    assert [event.step for event in history[len(alarm.history) :]] == ["spread"]


def test_a_whole_survey_in_another_datum_is_one_entry(ws):
    settling(ws, 5 - 28_000)
    (entry,) = list_doubts(ws, "s")
    assert (entry.cause, entry.instruments, entry.shift_m) == ("shift", list(PLAN), 27.999)
    assert "heave_max" in open_checks(ws)
    say(ws, Act.DATUM, shift_m=28)
    assert (open_checks(ws), settled_mm(ws)) == ([], 5)


@pytest.mark.parametrize(("prism_m", "only"), [(15, "levelling"), (43, None)])
def test_a_new_datum_leaves_alone_the_prisms_that_kept_theirs(ws, prism_m, only):
    settling(ws, 5 - 28_000, extra='[[instrument]]\nkey = "R"\nkind = "prism"\n')
    load(ws, f"instrument,time,elevation_m\nR,{ago(50)},15\nR,{ago(40)},14.999\nR,{ago(30)},{prism_m - 0.002}\n")
    entry = next(entry for entry in list_doubts(ws, "s") if entry.cause == "shift")
    settle(ws, "s", entry.id, Answer(Act.DATUM, "Seen on site", shift_m=28))
    assert (site_document(ws, "s").site.datum[0].only, settled_mm(ws), settled_mm(ws, "R")) == (only, 5, 2)


@pytest.mark.parametrize("years", [1, 10])
def test_a_mistyped_year_is_held_back_until_its_date_is_corrected(any_ws, years):
    ws = any_ws
    settling(ws, step_mm=8)
    result = load(ws, survey((35 + 365 * years, 34)))
    assert (settled_mm(ws), causes(ws), "held back" in result.alerts[0]) == (32, [("time", list(PLAN))], True)
    done = say(ws, Act.CORRECT, time=str(ago(35)))
    assert (settled_mm(ws), open_checks(ws), verify(ws).faults) == (34, ["settlement_max"], [])
    undo_act(ws, "s", done.id, reason="Mistaken")
    undo_import(ws, "s", result.imports[0])
    assert (settled_mm(ws), causes(ws), open_checks(ws), verify(ws).faults) == (32, [], ["settlement_max"], [])


def test_a_mistyped_year_on_a_still_building_is_held_back_too(ws):
    apply(ws, school(SELDOM))
    load(ws, survey(*((day, 0) for day in range(140, 0, -14))))
    load(ws, survey((365, 0)))
    assert causes(ws) == [("time", list(PLAN))]


def test_a_true_older_zero_is_taken_and_a_held_one_can_be_confirmed(ws):
    settling(ws, step_mm=8)
    load(ws, survey((500, -5)))
    assert (settled_mm(ws), causes(ws)) == (37, [])
    load(ws, survey((900, 30)))
    done = say(ws, Act.CONFIRM)
    assert settled_mm(ws) == 2
    undo_act(ws, "s", done.id, reason="Mistaken")
    assert (settled_mm(ws), causes(ws)[-1][0]) == (37, "time")


def test_a_logger_whose_clock_fell_back_is_one_doubt_however_long_it_goes_on(ws):
    sensor(ws, "sensor", "above = { alarm = 100 }", wobble(50))
    told = [bool(load(ws, f"time,P\n2000-01-0{day} 00:10,51\n").alerts) for day in (1, 2, 3)]
    assert (told, causes(ws), verify(ws).faults) == ([True, False, False], [("time", ["P"])], [])


@pytest.mark.parametrize(("shifts", "cause", "blinds"), [((0, 20, 40), "benchmarks", 3), ((0, 0, 20), "moved", 0)])
def test_benchmarks_that_disagree_are_told_and_end_no_alarm(ws, shifts, cause, blinds):
    settling(ws, step_mm=8, extra=BENCHMARKS)
    load(ws, survey((35, dict.fromkeys(PLAN, 20) | dict(zip(("B1", "B2", "B3"), shifts, strict=True)))))
    assert (causes(ws)[0][0], open_checks(ws)) == (cause, ["doubt"] * blinds + ["settlement_max"] * bool(blinds))
    say(ws, Act.CONFIRM)
    assert open_checks(ws) == []


def test_a_snapped_anchor_is_told_once_and_ends_only_when_confirmed(ws):
    keys = "above = { warning = 720, alarm = 800 }"
    results = sensor(ws, "load-cell", keys, [0, 600, 810], [3], [4, 2], unit="kN")
    assert [[line.split(".")[1][:10] for line in own.alerts] for own in results[1:]] == [[" Not ended"], []]
    say(ws, Act.CONFIRM)
    assert [(alarm.check, alarm.outcome) for alarm in list_alarms(ws, "s")] == [("above", "recovered")]


@pytest.mark.parametrize(
    ("fault", "cause"), [([-480, -479, -481], "range"), ([50.4] * 27, "stuck"), (wobble(10, 3), "step")]
)
def test_a_fault_that_lasts_is_told_like_silence(ws, fault, cause):
    keys = "range = [0, 350]\nabove = { warning = 80, alarm = 100 }"
    results = sensor(ws, "sensor", keys, wobble(50), fault[:1], fault[1:], fault[-1:])
    assert ([len(own.alerts) for own in results], causes(ws)) == ([0, 0, 1, 0], [(cause, ["P"])])


def test_a_quiet_sensors_equal_readings_are_no_fault(ws):
    sensor(ws, "sensor", "above = { alarm = 100 }", [50] * 30 + [50.1] * 40)
    assert causes(ws) == []


def test_a_crack_that_breathes_across_its_threshold_every_day_is_one_message(ws):
    day = [0, 0.15, 0.2, 0.15, 0, -0.15, -0.2, -0.15]
    means = [2.5] * 4 + [2.85, 2.9, 3.0, 2.95, 2.9, 2.85] + [2.7, 2.6, 2.5, 2.4, 2.3, 2.3, 2.3]
    batches = ([round(mean + swing, 2) for swing in day] for mean in means)
    results = sensor(ws, "crackmeter", "above = { alarm = 3 }", *batches, unit="mm", step_hours=3)
    told = [line.split(".")[0] for own in results for line in own.alerts if "Designer's threshold" in line]
    assert told == ["Alarm", "Ended"]


def test_overdue_readings_on_a_structure_in_alarm_are_handled_as_an_alarm(ws, hook, later):
    apply(ws, school(extra=recipient(hook.url, 'level = "alarm"')))
    load(ws, survey((20, 0), (12, 26)))
    check(ws)
    later(25)
    check(ws)
    assert [text.splitlines()[1].split(":")[0] for text in hook.texts] == [
        "Alarm. Overdue",
        "Alarm. Not yet acknowledged. Overdue",
    ]


def test_what_is_refused(ws):
    settling(ws, JUMP)
    for answer, cause in (
        (Answer(Act.CONFIRM, " "), "reason"),
        (Answer(Act.DATUM, "New"), "settled by one of"),
        (Answer(Act.CORRECT, "Slip"), "right value"),
        (Answer(Act.EXCLUDE, "Slip", "M3"), "not about"),
    ):
        with pytest.raises(Refusal, match=cause):
            settle(ws, "s", 1, answer)
    with pytest.raises(NotFound):
        settle(ws, "s", 9, Answer(Act.CONFIRM, "Real"))
    with pytest.raises(Forbidden):
        settle(ws.acting_as(Actor("e", {"s": Role.ENGINEER})), "s", 1, Answer(Act.CONFIRM, "Real"))
    assert list_acts(ws, "s") == []


def test_the_routes(ws):
    settling(ws, JUMP)
    with signin.client(ws) as http:
        http.headers.update(signin.bearer(ws, "supervisor", "s"))
        (entry,) = http.get("/api/v1/sites/s/doubts").json()["doubts"]
        path = f"/api/v1/sites/s/doubts/{entry['id']}"
        assert http.get(path).json()["readings"][-1]["doubted"]
        act = http.post(path, json={"act": "reset", "reason": "Knocked off"}).json()["id"]
        assert http.post(f"/api/v1/sites/s/acts/{act}/undo", json={"reason": "No"}).status_code == 200
        correction = {"instrument": "M2", "time": str(ago(35)), "value": 11.995, "reason": "Field book"}
        assert http.post("/api/v1/sites/s/corrections", json=correction).status_code == 200
        assert [own["act"] for own in http.get("/api/v1/sites/s/acts").json()["acts"]] == ["reset", "correct"]
    assert (settled_mm(ws), causes(ws)) == (5, [])
