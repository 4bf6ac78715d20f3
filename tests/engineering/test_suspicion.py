"""The daily swing of made-up hourly series."""

import numpy as np
import pytest

from geomon.common.clock import HOUR_MS
from geomon.engineering.series import Series
from geomon.engineering.suspicion import daily_swing

HOURS = np.arange(8 * 24)
WAVE = np.sin(HOURS * np.pi / 12)  # 2 from peak to trough


@pytest.mark.parametrize(
    ("value", "swing"),
    [(WAVE, 2), (WAVE - HOURS / 8, 2), (HOURS / 8, 0), (5.0 * (HOURS > 5 * 24 + 12), 0)],
    ids=["wave", "wave on a drift", "drift", "step"],
)
def test_a_drift_neither_hides_a_swing_nor_makes_one(value, swing):
    assert daily_swing(Series(HOURS * HOUR_MS, value))[-1] == pytest.approx(swing, abs=1e-9)
