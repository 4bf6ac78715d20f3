import logging

import pytest

from geomon.common.errors import Refusal
from geomon.monitor.jobs.check import check
from geomon.monitor.jobs.health import site_health
from geomon.monitor.messages import transport
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.messages.digest import queue_digests
from geomon.monitor.messages.recipients import send_test_message
from geomon.store.tables.alarms import Message
from tests.support.build import apply, eventually, load, recipient, school, survey
from tests.support.needs import free_port
from tests.support.servers import Webhook

ALARM = ((7, 0), (0, 33))


def test_mail_arrives_with_names_as_text(ws, mailbox):
    apply(ws, school(extra=recipient(mailbox.url)).replace("School 6", "Məktəb <b>6</b>"))
    load(ws, survey(*ALARM))
    assert check(ws).sent == 1
    assert mailbox[0]["subject"] == "Alarm: Məktəb <b>6</b> – Quay"
    assert mailbox[0].get_content_type() == "text/plain"
    assert "Məktəb <b>6</b>: additional settlement 33.0 mm" in mailbox[0].get_content()


def test_each_recipient_is_told_in_their_own_language(ws, hook):
    recipients = [recipient(f"{hook.url}/{code}", f'language = "{code}"') for code in ("az", "ru", "en")]
    apply(ws, school(extra="".join(recipients)))
    load(ws, survey(*ALARM))
    check(ws)
    texts = {message["title"].partition(":")[0]: message["message"] for message in hook.messages}
    assert texts.keys() == {"Həyəcan", "Тревога", "Alarm"}
    assert "33,0 mm" in texts["Həyəcan"]
    assert "33,0 мм" in texts["Тревога"]
    assert "33.0 mm" in texts["Alarm"]


def test_a_message_outlives_an_outage_with_back_off_and_goes_once(any_ws, hook, later):
    apply(any_ws, school(extra=recipient(hook.url)))
    load(any_ws, survey(*ALARM))
    hook.up = False
    calls = []
    for seconds in (0, 1, 600, 1):
        later(seconds / 3600)
        deliver(any_ws)
        calls.append(hook.calls)
    assert calls == [1, 1, 2, 2]
    assert [(m.attempts, bool(m.error)) for m in site_health(any_ws, "s").undelivered] == [(2, True)]
    later(30)
    assert "not delivered" in check(any_ws).warnings[0]
    hook.up = True
    assert (check(any_ws).sent, check(any_ws).sent, len(hook.messages)) == (1, 0, 1)


def test_a_receiver_that_hangs_delays_no_other(ws, hook):
    with Webhook() as hanging:
        hanging.answering.clear()
        apply(ws, school(extra=recipient(hanging.url + "?rto=100") + recipient(hook.url)))
        load(ws, survey(*ALARM))
        deliver(ws, wait=False)
        eventually(lambda: hook.messages and hanging.calls)
        load(ws, survey((0, 40)), replace=True)
        eventually(lambda: deliver(ws) and len(hook.messages) == 2)
        assert (hanging.calls, hanging.messages) == (1, [])
        hanging.answering.set()
        eventually(lambda: deliver(ws) and not site_health(ws, "s").undelivered)
        assert len(hanging.messages) == 2


def test_a_failure_shows_no_secret(ws, caplog):
    caplog.set_level(logging.DEBUG, "geomon")
    apply(
        ws, school(extra=recipient(f"json://user:hunter2@127.0.0.1:{free_port()}/t0ken") + recipient("env:UNSET_HOOK"))
    )
    load(ws, survey(*ALARM))
    shown = f"{check(ws)} {site_health(ws, 's')} {caplog.text}"
    assert ("not set" in shown, "hunter2" in shown, "t0ken" in shown) == (True, False, False)


def test_a_test_message_says_whether_it_got_through(ws, hook):
    apply(ws, school(extra=recipient(hook.url)))
    send_test_message(ws, "s", 1)
    assert "test" in hook.texts[0]
    hook.up = False
    with pytest.raises(Refusal, match="refused"):
        send_test_message(ws, "s", 1)


def test_digests_go_once_a_period(ws, hook, later):
    daily, weekly = (recipient(f"{hook.url}/{p}", f'level = "none"\ndigest = "{p}"') for p in ("daily", "weekly"))
    apply(ws, school(extra=daily + weekly))
    load(ws, survey(*ALARM))
    assert (queue_digests(ws, "s"), queue_digests(ws, "s"), deliver(ws).sent) == (2, 0, 2)
    assert "Alarm. School 6: additional settlement 33.0 mm, limit 30 mm." in hook.texts[0]
    queued = 0
    for _day in range(7):
        later(24)
        queued += queue_digests(ws, "s")
    assert queued == 7 + 1


def test_a_message_that_the_receiver_always_refuses_does_not_hold_up_an_alarm_for_good(ws, hook, monkeypatch):
    send = transport.send
    monkeypatch.setattr(
        transport,
        "send",
        lambda url, m, *more, **options: transport.Outcome(set(), "refused") if m.level == "warning" else send(url, m),
    )
    apply(ws, school(extra=recipient(hook.url)))
    load(ws, survey((7, 0), (0, 25)))
    for mm in (33, 40):
        load(ws, survey((0, mm)), replace=True)
    assert [deliver(ws, all_now=True).sent for _attempt in range(5)] == [0, 0, 0, 2, 0]
    assert ("40.0 mm" in hook.texts[0], len(site_health(ws, "s").undelivered)) == (True, 1)


def test_a_mailed_report_keeps_its_type(mailbox):
    message = Message(title="Report", body="Attached", level="ok", attachment_name="interim.pdf")
    assert transport.send(mailbox.url, message, b"%PDF-1.7").error is None
    assert [part.get_content_type() for part in mailbox[0].iter_attachments()] == ["application/pdf"]
