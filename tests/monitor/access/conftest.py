import pytest

from geomon.monitor.access import secrets
from tests.support.signin import QUICK_HASHER


@pytest.fixture(autouse=True)
def _quick_hashes(monkeypatch):
    monkeypatch.setattr(secrets, "HASHER", QUICK_HASHER)
