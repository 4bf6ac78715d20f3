"""The school's limit is 30 mm: a warning above 24, and a deadband of 3."""

import re
from datetime import UTC

import pytest

from geomon.common.clock import now_ms, to_datetime
from geomon.common.errors import NotFound, Refusal
from geomon.monitor.alarms.handling import acknowledge, list_alarms, mute, record_measure
from geomon.monitor.imports.history import undo_import
from geomon.monitor.jobs.check import check, check_sites
from geomon.monitor.jobs.health import site_health
from geomon.monitor.messages.delivery import deliver
from tests.support.build import HEAD, PLAN, SCHOOL, ago, apply, load, recipient, school, survey
from tests.support.databases import sql

SENSOR = '[[instrument]]\nkey = "{}"\nkind = "sensor"\nunit = "kPa"\nabove = {{ warning = 80, alarm = 100 }}\n'
SELDOM = SCHOOL.replace("interval_days = 7", "interval_days = 365")


@pytest.fixture
def site(ws, hook):
    """With warnings of an expected limit turned down, since they have tests of their own."""
    apply(ws, school(SELDOM, site="limit_horizon_days = 0.0001", extra=recipient(hook.url)))
    load(ws, survey((60, 0)))
    return ws


def levels(ws, check="settlement_max"):
    return [(a.level, a.current_level, a.outcome or a.state) for a in list_alarms(ws, "s") if a.check == check]


def told(ws, hook):
    """The messages since the last call."""
    check(ws)
    texts = hook.texts
    hook.messages.clear()
    return texts


def hourly(values, day=1):
    return "time,P1\n" + "".join(f"{ago(day)} {hour:02}:00,{value}\n" for hour, value in enumerate(values))


def test_the_message_names_value_marker_limit_source_rate_and_page(any_ws, hook):
    apply(any_ws, school(site='url = "https://geomon.example.org/"', extra=recipient(hook.url)))
    load(
        any_ws,
        survey((14, 0), (7, dict.fromkeys(PLAN, 28) | {"M3": 29.1}), (0, dict.fromkeys(PLAN, 29) | {"M3": 31.2})),
    )
    assert told(any_ws, hook) == [
        "Alarm: School 6 – Quay\n"
        "Alarm. School 6: additional settlement 31.2 mm at M3, limit 30 mm "
        "(SP 22.13330.2016 Table K.1, row 3, condition II), +2.1 mm in 7 days, also beyond a threshold: "
        "29.0 mm at M1, 29.0 mm at M2, 29.0 mm at M4, 29.0 mm at M5, 29.0 mm at M6.\n\n"
        "https://geomon.example.org/structure?site=s&structure=school"
    ]
    assert told(any_ws, hook) == []


def test_an_episode_steps_down_and_closes_only_past_the_deadband(site, hook):
    steps = [
        (30.4, "alarm", 1),
        (29.7, "alarm", 0),
        (30.2, "alarm", 0),
        (27.1, "alarm", 0),
        (27, "warning", 0),
        (21.1, "warning", 0),
        (21, "ok", 1),
    ]
    for day, (mm, level, messages) in enumerate(steps):
        load(site, survey((50 - day, mm)))
        assert (levels(site)[0][1], len(told(site, hook))) == (level, messages), mm
    assert levels(site) == [("alarm", "ok", "recovered")]


def test_a_worse_level_or_a_further_tenth_alerts_again_and_voids_the_acknowledgement(site, hook):
    for day, (mm, messages) in enumerate([(25, 1), (27.9, 0), (28, 1), (30.1, 1), (33, 0), (33.1, 1)]):
        load(site, survey((50 - day, mm)))
        assert len(told(site, hook)) == messages, mm
        assert levels(site)[0][2] == ("open" if messages else "acknowledged")
        acknowledge(site, "s", 1, "Seen")


def test_an_excursion_inside_one_file_is_reported(ws, hook):
    apply(ws, HEAD + SENSOR.format("P1") + "interval_days = 7\n" + recipient(hook.url))
    load(ws, hourly([50, 104, 121, 90, 55]))
    (text,) = told(ws, hook)
    assert ("Alarm" in text, "121 kPa" in text, "back to 55 kPa" in text) == (True, True, True)
    assert levels(ws, "above") == [("alarm", "ok", "recovered")]


def test_years_of_history_are_one_short_message(ws, hook):
    apply(ws, HEAD + SENSOR.format("P1") + recipient(hook.url))
    load(
        ws, "time,P1\n" + "".join(f"{ago(day)},{150 if day == 901 else 90 if day % 2 else 10}\n" for day in range(1000))
    )
    (text,) = told(ws, hook)
    assert (len(text.splitlines()), "150 kPa" in text, len(list_alarms(ws, "s"))) == (4, True, 20)


def test_a_back_filled_excursion_is_found_and_the_same_again_is_not(site, hook):
    load(site, survey((10, 5)))
    load(site, survey((30, 33)))
    assert (levels(site), len(told(site, hook))) == ([("alarm", "ok", "recovered")], 1)
    load(site, survey((40, 2)))
    assert (levels(site), told(site, hook)) == ([("alarm", "ok", "recovered")], [])


@pytest.mark.parametrize(
    "mend", [lambda ws: undo_import(ws, "s", 2), lambda ws: load(ws, survey((7, 4)), replace=True)]
)
def test_an_undo_or_a_correction_withdraws_and_tells_only_those_alerted(ws, hook, mend):
    apply(ws, school(SELDOM, extra=recipient(hook.url) + recipient(hook.url + "/director", 'level = "alarm"')))
    load(ws, survey((14, 0)))
    load(ws, survey((7, 26)))
    assert len(told(ws, hook)) == 1
    mend(ws)
    (text,) = told(ws, hook)
    assert ("Withdrawn" in text, levels(ws)) == (True, [("warning", "ok", "withdrawn")])


def test_undoing_the_reading_that_ended_an_alarm_raises_it_again(site, hook):
    load(site, survey((20, 33)))
    load(site, survey((10, 5)))
    told(site, hook)
    undo_import(site, "s", 3)
    assert (levels(site), told(site, hook)[0].startswith("Alarm")) == ([("alarm", "alarm", "open")], True)


def test_a_reading_from_the_future_does_not_end_an_alarm(site):
    load(site, survey((-400, 0)))
    load(site, survey((1, 33)))
    assert levels(site) == [("alarm", "alarm", "open")]


def test_a_changed_limit_judges_the_site_again_and_keeps_the_history(site, hook):
    load(site, survey((7, 15)))
    apply(site, school(SELDOM.replace('"II"', '"III"'), extra=recipient(hook.url)))
    assert "limit 10 mm" in told(site, hook)[0]
    apply(site, school(SELDOM, extra=recipient(hook.url)))
    assert "change to the site document" in told(site, hook)[0]
    load(site, survey((30, 3)))
    assert levels(site) == [("alarm", "ok", "rejudged")]


def test_an_unrelated_change_leaves_an_alarm_inside_its_deadband_alone(site, hook):
    load(site, survey((14, 31), (7, 29)))
    told(site, hook)
    apply(site, school(SELDOM, plan=PLAN | {"M7": (50, 0)}, extra=recipient(hook.url)))
    assert (levels(site), told(site, hook)) == ([("alarm", "alarm", "open")], [])


def test_silence_keeps_the_alarm_and_a_dead_logger_is_one_message(ws, hook):
    keys = [f"P{n}" for n in range(200)]
    apply(ws, HEAD + "".join(map(SENSOR.format, keys)) + recipient(hook.url))

    def rows(*times, first):
        return "\n".join([",".join(["time", *keys]), *(",".join([t, str(first)] + ["5"] * 199) for t in times)])

    load(ws, rows(f"{ago(3)} 01:00", f"{ago(3)} 02:00", first=120))
    alarm, silence = told(ws, hook)
    assert ("P0" in alarm, "180 more" in silence, len(silence.splitlines())) == (True, True, 4)
    assert (levels(ws, "above"), len(levels(ws, "overdue"))) == ([("alarm", "alarm", "open")], 200)
    assert told(ws, hook) == []


def test_one_silent_marker_is_reported_until_it_is_read(ws, hook):
    apply(ws, school(extra=recipient(hook.url)))
    load(ws, survey((11, 0), (3, dict.fromkeys(PLAN.keys() - {"M4"}, 1))))
    assert "no readings from M4 since" in told(ws, hook)[0]
    load(ws, survey((0, {"M4": 1})))
    assert (levels(ws, "overdue"), "resumed: M4" in told(ws, hook)[0]) == ([("warning", "ok", "recovered")], True)


def test_a_marker_that_is_never_read_becomes_overdue(ws, hook, later):
    apply(ws, school(extra=recipient(hook.url)))
    later(10 * 24)
    assert told(ws, hook) == []
    later(24)
    assert "M1, M2" in told(ws, hook)[0]


def test_an_unacknowledged_alarm_is_repeated_then_escalated(ws, hook, later):
    apply(ws, school(SELDOM, extra=recipient(hook.url) + recipient(hook.url + "/director", "after_hours = 30")))
    load(ws, survey((7, 0), (0, 33)))
    seen = []
    for hours in (0, 23, 2, 6, 1):
        later(hours)
        seen.append([text.splitlines()[1].split(". ")[1][:9] for text in told(ws, hook)])
    assert seen == [["School 6:"], [], ["Not yet a"], ["Escalated"], []]
    acknowledge(ws, "s", 1, "Seen")
    later(100)
    assert told(ws, hook) == []


def test_muting_needs_a_reason_and_an_end_and_never_hides_a_worse_level(site, hook, later):
    load(site, survey((20, 25)))
    told(site, hook)
    for reason, until in (("", ago(-3)), ("Grouting", None), ("Grouting", ago(1))):
        with pytest.raises(Refusal):
            mute(site, "s", 1, reason, until)
    mute(site, "s", 1, "Grouting", ago(-3))
    load(site, survey((19, 29)))
    assert told(site, hook) == []
    load(site, survey((16, 31)))
    assert len(told(site, hook)) == 1
    later(48)
    assert told(site, hook) == []
    later(60)
    assert len(told(site, hook)) == 1


def test_recipients_by_structure_and_one_added_later_is_briefed(ws, hook):
    other = '[[structure]]\nkey = "depot"\nrole = "new"\ntype = "hinged"\n' + recipient(
        hook.url, 'structures = ["depot"]'
    )
    apply(ws, school(SELDOM, extra=other))
    load(ws, survey((7, 0), (0, 33)))
    assert told(ws, hook) == []
    apply(ws, school(SELDOM, extra=other + recipient(hook.url + "/new")))
    assert "School 6" in told(ws, hook)[0]
    assert told(ws, hook) == []


def test_the_history_holds_notes_and_measures(site):
    load(site, survey((7, 33)))
    acknowledge(site, "s", 1, "Seen")
    record_measure(site, "s", 1, "Struts added")
    history = [(event.step, event.note) for event in list_alarms(site, "s")[0].history]
    assert history == [("opened", None), ("acknowledged", "Seen"), ("measure", "Struts added")]
    assert site_health(site, "s").unacknowledged == 0
    with pytest.raises(NotFound):
        acknowledge(site, "s", 2, "Seen")


def test_a_site_that_cannot_be_judged_is_reported_and_stops_no_other(ws, hook):
    apply(ws, school(extra=recipient(hook.url)).replace('key = "s"', 'key = "broken"'))
    apply(ws, school(extra=recipient(hook.url)))
    load(ws, survey((30, 0)))
    sql(ws, "UPDATE site_version SET declared_ms = '{}' WHERE site_id = 1")
    result = check(ws)
    assert (result.failed_sites, len(levels(ws, "overdue"))) == (["broken"], 6)
    assert sorted("scheduled check failed" in text for text in hook.texts) == [False, True]


def test_the_first_markers_of_a_survey_raise_no_tilt_that_the_whole_does_not_have(ws):
    apply(ws, school(SELDOM + '\nlimits = [{ check = "tilt", value = 0.0005, reason = "r" }]'))
    # M1, M2 and M4 alone slope by 8 / 12,000; with the rest, the sag is symmetrical and the plane is level.
    sag = {"M1": 0, "M2": 8, "M4": 0, "M5": 8, "M3": 0, "M6": 0}
    load(ws, survey((14, 0), *((f"{ago(7)}T10:0{n}", {key: mm}) for n, (key, mm) in enumerate(sag.items()))))
    assert levels(ws, "tilt") == []
    load(ws, survey(*((f"{ago(1)}T10:0{n}", {key: PLAN[key][0]}) for n, key in enumerate(sag))))
    assert levels(ws, "tilt") == [("alarm", "alarm", "open")]


def test_a_reading_from_the_future_does_not_end_an_alarm_when_the_document_changes(site):
    load(site, survey((-400, 0), (1, 33)))
    apply(site, school(SELDOM, plan=PLAN | {"M7": (50, 0)}))
    assert levels(site) == [("alarm", "alarm", "open")]
    apply(site, school(SELDOM.replace('"II"', '"III"')))
    assert levels(site) == [("alarm", "alarm", "open")]


def timed(day, mm):
    """One survey, its markers read ten minutes apart."""
    return [(f"{ago(day)}T10:{n}0", {key: value}) for n, (key, value) in enumerate(mm.items())]


@pytest.mark.parametrize("days", [(21, 14, 7), (3, 2, 1)])
def test_a_check_that_dips_part_way_through_a_survey_stays_one_episode(ws, days):
    apply(ws, school(SELDOM))
    flat = dict.fromkeys(PLAN, 0)
    # 12 mm over 10 m: first at M1, which is read first, then at M6, which is read last.
    for day, mm in zip(days, (flat, flat | {"M1": 12}, flat | {"M6": 12}), strict=True):
        load(ws, survey(*timed(day, mm)))
    assert levels(ws, "differential") == [("alarm", "alarm", "open")]


MEAN_10 = SELDOM + '\nlimits = [{ check = "settlement_mean", value = 10, reason = "r" }]'
SWAP = [timed(day, dict(zip(PLAN, mm, strict=True))) for day, mm in ((14, [0] * 3 + [11] * 3), (7, [11] * 3 + [0] * 3))]


def test_a_mean_of_old_and_new_readings_raises_nothing_unless_the_survey_stops_there(ws):
    apply(ws, school(MEAN_10))
    # The mean is 5.5 mm after each survey, and 11 mm half-way through the second.
    load(ws, survey((21, 0), *SWAP[0], *SWAP[1]))
    assert levels(ws, "settlement_mean") == []
    load(ws, survey(*SWAP[0], (21, 0), *SWAP[1][:3]))
    undo_import(ws, "s", 1)
    assert levels(ws, "settlement_mean") == [("alarm", "alarm", "open")]


def test_a_marker_read_twice_in_one_survey_is_judged_both_times(site):
    times = {"10:00": {"M1": 33}, "10:30": {"M2": 5}, "10:31": {"M1": 5}}
    load(site, survey(*((f"{ago(7)}T{time}", mm) for time, mm in times.items())))
    assert levels(site) == [("alarm", "ok", "recovered")]


def test_an_episode_opened_part_way_through_a_survey_outlasts_a_back_fill(site):
    first, *rest = timed(7, dict.fromkeys(PLAN, 33))
    load(site, survey(first))
    load(site, survey((30, 5), *rest))
    assert levels(site) == [("alarm", "alarm", "open")]


@pytest.mark.parametrize("gone", [f"retired = {ago(2)}\n", SENSOR.format("P2") + 'replaces = "P1"\n'])
def test_a_retired_sensors_alarm_stands_until_its_thresholds_are_removed(ws, hook, later, gone):
    text = HEAD + recipient(hook.url) + SENSOR.format("P1") + "interval_days = 30\n"
    apply(ws, text)
    load(ws, hourly([50, 120], day=3))
    apply(ws, text + gone)
    told(ws, hook)
    later(25)
    assert "120 kPa" in told(ws, hook)[0]
    acknowledge(ws, "s", 1, "Cable cut")
    later(25)
    assert (told(ws, hook), [alarm.state for alarm in list_alarms(ws, "s")]) == ([], ["acknowledged"])
    apply(ws, re.sub("above = .*", "", text) + gone)
    assert levels(ws, "above") == [("alarm", "ok", "rejudged")]


@pytest.mark.parametrize(
    "text",
    [
        '[{{"instrument": "P1", "time": "{}", "value": -7999}}]',
        f"instrument,time,value,unit\nP1,{ago(2)},120,kPa\nP1,{{}},-7999,kPa",
    ],
)
def test_a_loggers_overflow_ends_no_alarm_however_it_arrives(ws, text):
    apply(ws, HEAD + SENSOR.format("P1") + "interval_days = 30\n")
    load(ws, hourly([50, 120], day=3))
    result = load(ws, text.format(ago(1)))
    assert "7999" in result.warnings[0]
    assert levels(ws, "above") == [("alarm", "alarm", "open")]


def test_time_as_a_warning_does_not_count_towards_escalation(ws, hook, later):
    apply(ws, school(SELDOM, extra=recipient(hook.url, "after_hours = 30")))
    load(ws, survey((7, 0), (1, 25)))
    later(48)
    load(ws, survey((0, 33)))
    assert told(ws, hook) == []
    later(31)
    assert "Escalated" in told(ws, hook)[0]


def test_sensors_that_fall_silent_and_return_one_by_one_are_gathered(ws, hook, later):
    keys = [f"P{n}" for n in range(5)]
    apply(ws, HEAD + "".join(SENSOR.format(key) + "interval_days = 0.5\n" for key in keys) + recipient(hook.url))

    def report(key):
        load(ws, f"time,{key}\n{to_datetime(now_ms(), UTC).isoformat()},5\n")

    def every_ten_minutes(act):
        for key in keys * 2:
            act(key)
            later(1 / 6)
            check_sites(ws)
        deliver(ws)

    every_ten_minutes(report)
    later(17)  # each is overdue 18 hours after its last reading
    every_ten_minutes(lambda _key: None)
    every_ten_minutes(report)
    assert [re.findall(r"P\d", text.splitlines()[1]) for text in hook.texts] == [keys[:1], keys[1:]] * 2


def test_a_mistyped_year_masks_neither_the_present_value_nor_its_growth(site, hook):
    load(site, survey((-400, 0)))
    assert "M1, M2, M3, M4, M5, M6 are dated in the future" in told(site, hook)[0]
    for day, mm in ((14, 33), (7, 37)):
        load(site, survey((day, mm)))
        assert f"settlement {mm}.0 mm" in told(site, hook)[0]


def test_a_logger_whose_clock_stays_ahead_ends_its_alarm_once_that_time_has_come(ws, later):
    apply(ws, HEAD + SENSOR.format("P1"))
    seen = []
    for value in (120, 50, 50):
        load(ws, f"time,P1\n{to_datetime(now_ms() + 4 * 3_600_000, UTC).isoformat()},{value}\n")
        seen.append(levels(ws, "above")[0][2])
        later(4)
    assert seen == ["open", "open", "recovered"]


def test_a_value_out_of_range_raises_an_alarm_but_ends_none(ws):
    text = HEAD + SENSOR.format("P1") + "range = [0, 350]\n"
    apply(ws, text)
    load(ws, hourly([50, 400, -999], day=2))
    apply(ws, text.replace("alarm = 100", "alarm = 110"))
    assert (levels(ws, "above"), list_alarms(ws, "s")[0].peak) == ([("alarm", "alarm", "open")], 400)
    load(ws, hourly([-999, 50]))
    assert levels(ws, "above") == [("alarm", "ok", "recovered")]


def test_an_alarm_that_is_back_inside_its_deadband_names_its_peak(site, hook):
    load(site, survey((14, 34), (7, 28)))
    assert "peak 34.0 mm" in told(site, hook)[0]
