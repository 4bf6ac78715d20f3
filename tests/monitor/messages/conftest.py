import pytest
from apprise.plugins.telegram import NotifyTelegram
from apprise.plugins.twilio import NotifyTwilio

from tests.support import receivers


@pytest.fixture
def mailbox():
    with receivers.mail_server() as box:
        yield box


@pytest.fixture
def telegram(monkeypatch):
    with receivers.Telegram() as server:
        monkeypatch.setattr(NotifyTelegram, "notify_url", f"{server.url}/bot")
        server.address = "tgram://123456789:made-up/11/12"
        yield server


@pytest.fixture
def twilio(monkeypatch):
    with receivers.Twilio() as server:
        monkeypatch.setattr(NotifyTwilio, "notify_sms_url", server.url + "/{sid}/Messages.json")
        monkeypatch.setattr(NotifyTwilio, "request_rate_per_sec", 0)
        server.address = f"twilio://AC{'a' * 32}:{'b' * 32}@15550000000/15550000001/15550000002"
        yield server
