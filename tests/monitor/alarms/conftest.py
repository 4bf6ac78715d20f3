import time

import pytest


@pytest.fixture
def later(monkeypatch):
    """Moves the wall clock on by some hours."""
    real, ahead_ns = time.time_ns, [0]
    monkeypatch.setattr(time, "time_ns", lambda: real() + ahead_ns[0])

    def move(hours):
        ahead_ns[0] += round(hours * 3600e9)

    return move
