"""A made-up pipe with its tip at 90 m runs dry."""

import pytest

from geomon.monitor.alarms.handling import list_alarms
from geomon.monitor.imports.history import undo_import
from tests.support.sensors import feed, instrument, rows, site, state, values


def standing(ws):
    return [(alarm.check, alarm.level) for alarm in list_alarms(ws, "s", closed=False) if alarm.check != "overdue"]


@pytest.mark.parametrize(
    ("keys", "wet", "word", "dry"),
    [
        (["top_m = 100", "below = { alarm = 92 }"], 5, "DRY", 90),
        (["top_m = 100", 'shows = "depth"', "above = { alarm = 8 }"], 5, "сухо", 10),
        (["below = { alarm = 10 }"], 50, "quru", 0),
        (['unit = "m"', "below = { alarm = 92 }"], 95, "Dry", 90),
        (['unit = "m"', "below = { alarm = 2 }"], 5, "dry", 0),
    ],
)
def test_a_dry_pipe_passes_its_threshold_until_the_note_is_undone(any_ws, keys, wet, word, dry):
    site(any_ws, instrument("W", "piezometer", "elevation_m = 90", *keys))
    feed(any_ws, rows("W", [wet] * 30))
    feed(any_ws, rows("W", [word], start=30))
    now = state(any_ws, "W")
    assert (now.value, now.level, "dry" in now.flags, len(standing(any_ws))) == (dry, "alarm", True, 1)
    undo_import(any_ws, "s", 2)
    assert (state(any_ws, "W").level, standing(any_ws)) == ("ok", [])


def test_the_alarm_ends_when_the_water_returns(ws):
    site(ws, instrument("W", "piezometer", "elevation_m = 90", "top_m = 100", "below = { alarm = 92 }"))
    feed(ws, rows("W", ["DRY"]))
    assert standing(ws) == [("below", "alarm")]
    feed(ws, rows("W", [5, "locked"], start=1))
    assert (values(ws, "W"), standing(ws)) == ([90, 95], [])


def test_dry_is_no_value_where_it_passes_nothing(ws):
    site(ws, instrument("W", "piezometer", "elevation_m = 90", "top_m = 100", "above = { alarm = 99 }"))
    feed(ws, rows("W", [5, "DRY"]))
    assert values(ws, "W") == [95]
