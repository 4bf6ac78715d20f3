"""Flags, exclusions and limits that ask for readings in a row."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from sqlmodel import select

from geomon.common.errors import Forbidden, Refusal
from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.readings.exclusions import exclude, list_exclusions, restore
from geomon.monitor.readings.frames import raw_readings
from geomon.monitor.verdict.quality import flags
from geomon.monitor.workspace import Actor, Role
from geomon.store.tables.sites import AuditEntry
from tests.support.build import load
from tests.support.sensors import at, feed, instrument, rows, site, state, values

LIMIT = "above = { warning = 80, alarm = 100 }"
QUIET = [50.0, 50.1, 49.9, 50.2] * 4


def found(ws):
    return [(f.flag, f.since.replace(tzinfo=None).isoformat(), f.count) for f in flags(ws, "s")]


def alarms(ws):
    return [(a.level, a.state) for a in list_alarms(ws, "s") if a.check not in ("overdue", "doubt")]


def test_a_flag_never_silences_an_alarm(ws):
    site(ws, instrument("P", "piezometer", LIMIT, "range = [0, 350]"))
    feed(ws, rows("P", [*QUIET, 900]))
    assert (state(ws, "P").level, state(ws, "P").flags, alarms(ws)) == ("alarm", ["range"], [("alarm", "open")])
    feed(ws, rows("P", [50], start=17))
    assert (state(ws, "P").flags, alarms(ws)) == (["spike"], [("alarm", "closed")])
    assert found(ws) == [("range", at(16), 1), ("spike", at(16), 1)]


@pytest.mark.parametrize(
    "readings",
    [[*QUIET, 70, 70.1, 69.9], [50, 60, 45, 58] * 8, [50] * 15 + [50.1, 50]],
    ids=["a step", "noise", "a flickering digit"],
)
def test_what_is_no_spike(ws, readings):
    site(ws, instrument("P", "piezometer", LIMIT))
    feed(ws, rows("P", readings))
    assert found(ws) == []


def test_a_flat_line(ws):
    site(ws, instrument("P", "piezometer", "flat_readings = 5"))
    feed(ws, rows("P", [1, 2, 2, 2, 2]))
    assert state(ws, "P").flags == []
    feed(ws, rows("P", [2, 2], start=5))
    assert (state(ws, "P").flags, found(ws)) == (["flat"], [("flat", at(5), 2)])


def test_a_clock_in_the_future_is_flagged_and_still_alarms(any_ws):
    site(any_ws, instrument("P", "piezometer", LIMIT))
    ahead = (datetime.now(UTC) + timedelta(days=30)).replace(microsecond=0)
    load(any_ws, f"time,P\n{at(0)},50\n{ahead.isoformat()},120\n")
    assert (state(any_ws, "P").flags, alarms(any_ws)) == (["future"], [("alarm", "open")])
    assert [flag for flag, _since, _count in found(any_ws)] == ["future"]
    exclude(any_ws, "s", "P", ahead, reason="The logger's clock was wrong")
    assert state(any_ws, "P").flags == []


def test_readings_in_a_row_count_across_imports(ws):
    site(ws, instrument("P", "piezometer", "above = { alarm = 100, in_a_row = 12 }"))
    feed(ws, rows("P", [120] * 11 + [50] + [120] * 11))
    assert (state(ws, "P").level, alarms(ws)) == ("ok", [])
    feed(ws, rows("P", [120], start=23))
    assert (state(ws, "P").level, alarms(ws)) == ("alarm", [("alarm", "open")])


def test_an_exclusion_is_judged_audited_and_reversible(any_ws):
    ws = any_ws
    twice = instrument("C", "calculated", 'formula = "2 * P"', 'unit = "kPa"')
    site(ws, instrument("P", "piezometer", LIMIT), twice)
    feed(ws, rows("P", [50, 120]))
    done = exclude(ws, "s", "P", at(1), reason="Cable struck by an excavator")
    assert (done.readings, values(ws, "C"), state(ws, "P").level) == (1, [100], "ok")
    assert (alarms(ws), len(raw_readings(ws, "s"))) == ([("alarm", "closed")], 2)
    restore(ws, "s", done.id, reason="The dip meter agrees with it")
    assert values(ws, "P") == [50, 120]
    assert ("alarm", "open") in alarms(ws)
    assert [(e.reason, e.restored is not None) for e in list_exclusions(ws, "s")] == [
        ("Cable struck by an excavator", True)
    ]
    chain = select(AuditEntry).where(AuditEntry.site == "s").order_by("number")
    with ws.db.read() as tx:
        logged = [json.loads(entry.details).get("reason") for entry in tx.exec(chain)]
    assert logged[-2:] == ["Cable struck by an excavator", "The dip meter agrees with it"]


def test_an_exclusion_hides_no_reading_that_is_still_to_come(ws):
    site(ws, instrument("P", "piezometer", LIMIT))
    feed(ws, rows("P", [50, 60]))
    exclude(ws, "s", "P", at(1), "2099-01-01", reason="Drifting")
    feed(ws, rows("P", [120], start=2))
    assert alarms(ws) == [("alarm", "open")]


def test_excluding_a_markers_first_survey_moves_its_zero(ws):
    site(ws, instrument("M", "marker"))
    feed(ws, rows("M", [12.5, 12.401, 12.399], "m", "elevation", step=24))
    exclude(ws, "s", "M", "2025-03-01", reason="Staff on the wrong bolt")
    assert values(ws, "M") == [0, 2]


def test_exclusions_that_are_refused(ws):
    site(ws, instrument("P", "piezometer"))
    feed(ws, rows("P", [50]))
    with pytest.raises(Refusal, match="reason"):
        exclude(ws, "s", "P", at(0), reason=" ")
    with pytest.raises(Refusal, match="no such readings"):
        exclude(ws, "s", "P", at(0), reason="Wet", quantity="temperature")
    with pytest.raises(Refusal, match="no exclusion 7"):
        restore(ws, "s", 7, reason="Dry")
    with pytest.raises(Forbidden):
        exclude(ws.acting_as(Actor("e", {"s": Role.ENGINEER})), "s", "P", at(0), reason="Wet")
    assert list_exclusions(ws, "s") == []
