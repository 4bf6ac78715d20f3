"""A window of readings must give what the whole history gives, from far fewer of them."""

import numpy as np
import pytest

from geomon.common.clock import HOUR_MS, parse_when
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.verdict.traces import instrument_traces, structure_traces
from geomon.monitor.verdict.values import load_history, load_values
from geomon.store import readings
from tests.support.sensors import at, feed, instrument, rows, site

HOURS = 900
WIRE = "calibration = { factor = 2, zero = 1, thermal = -0.5, zero_temperature_c = 20 }"
ZERO = "zero = 2025-03-04"
RESETS = "resets = [{ at = 2025-03-09 }, { at = 2025-03-21T10:10:00 }]"
HOUSE = """[[structure]]
key = "t"
role = "neighbour"
type = "masonry"
condition = "II"
walls = { south = ["C1", "C2", "C3"] }
limits = [{ check = "tilt", value = 0.002, reason = "Design" }, { check = "horizontal", value = 9, reason = "Design" }]
"""


def on_house(key, kind, x_m, y_m, *keys):
    return instrument(key, kind, 'structure = "t"', f"x_m = {x_m}", f"y_m = {y_m}", *keys)


def build(ws, seed):
    """Channels of unlike steps that start late, stop early, skip readings and have some excluded."""
    random = np.random.default_rng(seed)

    def walk(key, unit="", quantity="", *, first=0, last=HOURS, step=1.0, around=0.0, scale=1.0):
        start = first + int(random.integers(4)) / 4
        steps = around + scale * random.normal(size=int((last - start) / step)).cumsum()
        kept = [None if random.random() < 0.1 else round(value, 5) for value in steps]
        return rows(key, kept, unit, quantity, start=start, step=step)

    site(
        ws,
        HOUSE,
        instrument("B", "barometer", WIRE, RESETS),
        instrument("P", "piezometer", WIRE, ZERO, 'barometer = "B"', "barometer_zero_kpa = 100"),
        instrument("R", "sensor", 'unit = "m"', WIRE, "rate_per_day = { alarm = 9, in_a_row = 3 }"),
        instrument("K1", "crackmeter", WIRE),
        instrument("K2", "crackmeter", 'replaces = "K1"', WIRE),
        instrument(
            "F", "calculated", 'unit = "m"', 'formula = "P.head - K2"', ZERO, RESETS, "rate_per_day = { alarm = 9 }"
        ),
        instrument("I", "inclinometer", "in_place = true", ZERO, RESETS),
        instrument("T", "tiltmeter", 'structure = "t"', "biaxial = true", ZERO, RESETS),
        instrument("D", "settlement-cell"),
        on_house("C1", "settlement-cell", 0, 0, 'datum = "D"', RESETS),
        on_house("C2", "settlement-cell", 10, 0),
        on_house("C3", "settlement-cell", 20, 0),
        on_house("C4", "settlement-cell", 20, 0, 'replaces = "C3"'),
        on_house("C5", "settlement-cell", 0, 10),
        on_house("M", "marker", 10, 10),
        on_house("Z", "prism", 20, 10, RESETS),
    )
    feed(
        ws,
        *(walk(key, step=step) for key, step in (("B", 0.5), ("P", 2), ("R", 1), ("D", 3), ("C1", 1))),
        *(walk(key, "°C", "temperature", step=step, around=20) for key, step in (("B", 5), ("P", 0.5), ("K1", 1))),
        walk("R", "°C", "temperature", last=700, around=20) + rows("R", [-273] * 30, "°C", "temperature", start=701),
        walk("K1", last=300) + walk("K2", first=280),
        walk("I", "mm", "A@1") + walk("I", "mm", "A@2", last=400) + walk("I", "mm", "A@3", first=200),
        walk("T", "mm/m", "x", scale=0.02) + walk("T", "mm/m", "y", step=3, scale=0.02),
        walk("C2", first=150) + walk("C3", last=250) + walk("C4", first=400) + walk("C5", last=500),
        walk("M", "mm", "settlement", step=170),
        *(walk("Z", "m", name, around=50, scale=0.0002) for name in ("elevation", "easting", "northing")),
    )
    exclude(ws, "s", "C1", at(0), at(5), reason="Still being filled")
    exclude(ws, "s", "P", at(860), at(885), reason="Cable cut")


def last_of(trace, since_ms):
    start = max(trace.time_ms.searchsorted(since_ms) - 1, 0)
    return np.column_stack([trace.time_ms - since_ms, trace.shown.value, trace.raised])[start:]


def compare(ws, since_hours, until_hours):
    with ws.reading("s") as (tx, stored):
        doc = stored.doc
        since_ms, until_ms = (parse_when(at(hours), doc.zone, default_ms=0) for hours in (since_hours, until_hours))
        whole = load_history(tx, stored, doc.instruments, until_ms)
        part = load_values(tx, stored, dict.fromkeys(doc.instruments, since_ms), until_ms)
        alone = {key: load_values(tx, stored, {key: since_ms}, until_ms)[key] for key in ("P", "F", "K2")}
    for key, own in [*part.items(), *alone.items()]:
        expected, found = whole[key]["value"], own["value"]
        assert found.size >= min(expected.size, 8), key
        assert found.between(since_ms, until_ms).size == expected.between(since_ms, until_ms).size, key
        assert np.isin(found.time_ms, expected.time_ms).all(), key
        np.testing.assert_allclose(
            found.value, expected.at(found.time_ms) if found.size else [], atol=1e-6, err_msg=key
        )

    def traces(values):
        own = [trace for i in doc.instrument for trace in instrument_traces(i, values[i.key], doc)]
        return own + structure_traces(doc, doc.structure[0], values, since_ms=since_ms - HOUR_MS)

    for expected, found in zip(traces(whole), traces(part), strict=True):
        np.testing.assert_allclose(
            last_of(found, since_ms), last_of(expected, since_ms), atol=1e-7, err_msg=found.check
        )


def test_a_window_agrees_with_the_whole_history(any_ws):
    build(any_ws, 0)
    for since_hours, until_hours in ((60, 60), (75, 80), (290, 310), (450, 450), (720, 740), (880, 900), (2000, 2000)):
        compare(any_ws, since_hours, until_hours)


@pytest.mark.parametrize("seed", [1, 2])
def test_with_other_gaps(ws, seed):
    build(ws, seed)
    for hours in (150, 401, 600, 870):
        compare(ws, hours, hours + 3)


def test_the_readings_read_do_not_grow_with_the_history(ws, monkeypatch):
    site(
        ws,
        HOUSE.replace('walls = { south = ["C1", "C2", "C3"] }', ""),
        instrument("B", "barometer"),
        instrument("P", "piezometer", ZERO, 'barometer = "B"', "above = { alarm = 9 }"),
        on_house("C", "settlement-cell", 0, 0),
        # On no structure: a survey there also renews the structure's outlook, which is fitted to its whole record.
        instrument("Z", "prism", "above = { alarm = 9 }"),
    )
    counted, read = [], readings.read
    monkeypatch.setattr(readings, "read", lambda *a, **k: (found := read(*a, **k), counted.append(len(found)))[0])

    def cost_of_one_more_hour(start, hours):
        for first, count in ((start, hours), (start + hours, 1)):
            counted.clear()
            parts = [rows(key, [1] * count, start=first) for key in "BPC"]
            feed(ws, *parts, rows("Z", [5] * count, "m", "elevation", start=first))
        return sum(counted)

    assert 0 < cost_of_one_more_hour(0, 400) == cost_of_one_more_hour(401, 3000)
