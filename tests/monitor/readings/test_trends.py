"""Trends keep every peak, whether they come from the readings or from summaries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.engineering.quality import peaks
from geomon.engineering.series import Series
from geomon.monitor.readings import summarise as summarising
from geomon.monitor.readings.exclusions import exclude
from geomon.monitor.readings.summarise import summarise
from geomon.monitor.readings.trends import origin, outputs, trend
from tests.support.sensors import at, feed, instrument, rows, site

COUNT = 6000
PEAKS = {700: 90.0, 2500: -40.0, 4100: 130.0, 5990: 75.0}


def piezometer(factor=1):
    return instrument("P", "piezometer", f"calibration = {{ factor = {factor} }}", "above = { alarm = 500 }")


@pytest.fixture
def long(any_ws, monkeypatch):
    monkeypatch.setattr(summarising, "STRETCH", 400)
    site(any_ws, piezometer())
    feed(any_ws, rows("P", [PEAKS.get(n, 50 + n % 3 / 10) for n in range(COUNT)]))
    return any_ws


@given(st.lists(st.tuples(st.integers(1, 10**6), st.floats(-1e6, 1e6)), min_size=1, max_size=200), st.integers(4, 40))
def test_thinning_keeps_the_ends_and_the_extremes(points, most):
    steps, value = map(np.array, zip(*points, strict=True))
    series = Series(steps.cumsum(), value)
    kept = peaks(series, most)
    assert kept.size <= most
    assert (kept.value.min(), kept.value.max()) == (value.min(), value.max())
    assert kept.time_ms[[0, -1]].tolist() == series.time_ms[[0, -1]].tolist()
    assert kept.value.tolist() == value[series.time_ms.searchsorted(kept.time_ms)].tolist()


def test_summaries_change_no_peak_count_or_flag(long):
    def seen():
        whole, part = trend(long, "s", "P"), trend(long, "s", "P", since=at(710), until=at(5000))
        assert len(whole.points) <= 4000
        assert whole.points["time"].is_monotonic_increasing
        assert set(PEAKS.values()) <= set(whole.points["value"])
        assert (whole.count, part.count, part.points["value"].max()) == (COUNT, 4291, 130)
        return whole.flags, part.flags, trend(long, "s", "P", "rate").points["value"].min()

    cold = seen()
    assert ([flag.flag for flag in cold[0]], cold[2]) == (["spike"] * 4, pytest.approx(-90.1))
    assert (summarise(long), summarise(long)) == (14, 0)
    assert seen() == cold


def test_an_import_summarises_a_long_series_and_leaves_a_short_one_to_the_job(any_ws, monkeypatch):
    monkeypatch.setattr(summarising, "STRETCH", 400)
    monkeypatch.setattr(summarising, "LONG", 2000)
    site(any_ws, piezometer(), instrument("Q", "piezometer"))
    feed(any_ws, rows("P", [PEAKS.get(n, 50) for n in range(COUNT)]), rows("Q", [50] * 1000))
    assert summarise(any_ws) == 2  # Q's 1,000 readings hold two whole stretches
    assert set(PEAKS.values()) <= set(trend(any_ws, "s", "P").points["value"])


def test_a_change_reaches_a_summarised_trend_at_once(long):
    def highest():
        found = trend(long, "s", "P").points["value"].max()
        summarise(long)
        assert trend(long, "s", "P").points["value"].max() == found
        return found

    summarise(long)
    exclude(long, "s", "P", at(4100), reason="Struck")
    assert highest() == 90
    feed(long, rows("P", [200], start=3500.5))
    assert highest() == 200
    site(long, piezometer(2))
    assert highest() == 400


def test_limits_outputs_and_the_origin_of_a_point(ws):
    keys = ('barometer = "B"', "above = { warning = 8, alarm = 9 }", "rate_per_day = { alarm = 2 }")
    site(ws, instrument("B", "barometer"), instrument("P", "piezometer", *keys))
    feed(ws, rows("B", [100]))
    feed(ws, rows("P", [105, 107, 109]))
    assert list(outputs(ws, "s", "P")) == ["value", "head", "rate"]
    assert [(line.level, line.value) for line in trend(ws, "s", "P").limits] == [("warning", 8), ("alarm", 9)]
    assert [line.value for line in trend(ws, "s", "P", "rate").limits] == [2, -2]
    behind = [(o.instrument, o.value, o.import_id, o.file, o.row) for o in origin(ws, "s", "P", at(1))]
    assert behind == [("P", 107, 2, "readings.csv", 3), ("B", 100, 1, "readings.csv", 2)]
