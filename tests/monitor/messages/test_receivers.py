"""Delivery to real and awkward receivers, all of them on this machine."""

import threading
from email.utils import formatdate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomon.common.clock import now_ms
from geomon.common.errors import Refusal
from geomon.dashboards.setup.addresses import mail_url
from geomon.monitor.access import network
from geomon.monitor.jobs.check import check
from geomon.monitor.jobs.health import site_health
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.messages.fitting import fitted
from geomon.monitor.messages.outbox import queue
from geomon.monitor.messages.recipients import send_test_message
from geomon.monitor.workspace import Role
from tests.support import receivers
from tests.support.build import HEAD, apply, eventually, load, recipient, school, survey
from tests.support.servers import Webhook

LINK = "http://geomon.example.org/alarms?site=s"


def post(ws, text="one"):
    """Queue a message to every recipient."""
    with ws.changing("s", Role.ADMIN) as (tx, site):
        for one in site.doc.recipient:
            queue(tx, site, one, "Alarm: Məktəb <6> & Co – Quay", f"{text}\n\n{LINK}")


def waiting(ws):
    return [message.error for message in site_health(ws, "s").undelivered]


def words(hook):
    return [message["message"].split()[0] for message in hook.messages]


def test_of_several_services_only_the_one_that_failed_is_tried_again(any_ws, hook):
    with Webhook() as down:
        down.up = False
        apply(any_ws, HEAD + recipient(f"{down.url}, {hook.url}"))
        for text in ("one", "two", "three"):
            post(any_ws, text)
            deliver(any_ws)
            deliver(any_ws, all_now=True)
        assert (words(hook), len(waiting(any_ws))) == (["one", "two", "three"], 3)
        down.up = True
        deliver(any_ws, all_now=True)
        assert (words(hook), words(down), waiting(any_ws)) == (["one", "two", "three"], words(hook), [])


def test_a_good_target_that_fails_once_does_not_wait_behind_a_dead_one(ws, hook):
    with Webhook() as down:
        down.up = False
        apply(ws, HEAD + recipient(f"{down.url} {hook.url}"))
        for text, hook.up in (("one", True), ("two", False), ("three", True)):
            post(ws, text)
            deliver(ws)
    assert words(hook) == ["one", "two", "three"]


def test_an_unknown_mailbox_repeats_nothing_for_the_others_and_stops_no_reminder(ws, mailbox, later):
    mailbox.unknown = ("gone@example.org", "left@example.org")
    apply(ws, school(extra=recipient(f"{mailbox.url},gone@example.org&cc=copy@example.org,left@example.org")))
    load(ws, survey((7, 0), (0, 33)))
    assert all(check(ws).warnings for _attempt in range(3))
    assert [letter.to for letter in mailbox] == [["supervisor@example.org"], ["copy@example.org"]]
    later(25)
    check(ws)
    assert len(mailbox) == 4


@pytest.mark.parametrize(("service", "good", "bad"), [("telegram", 12, 11), ("twilio", "+15550000002", "+15550000001")])
def test_an_unknown_chat_or_number_repeats_nothing_for_the_others(ws, request, service, good, bad):
    server = request.getfixturevalue(service)
    server.unknown = (bad,)
    apply(ws, HEAD + recipient(server.address))
    post(ws)
    assert all(deliver(ws, all_now=True).warnings for _attempt in range(3))
    server.unknown = ()
    assert (deliver(ws, all_now=True).sent, [target for target, _text in server.taken]) == (1, [good, bad])


@pytest.mark.slow
def test_a_slow_receiver_gets_its_message_once_and_many_dead_ones_delay_nobody(ws, hook):
    with Webhook() as slow:
        slow.answering.clear()
        apply(ws, HEAD + "".join(recipient(f"{slow.url}/{n}") for n in range(40)) + recipient(hook.url))
        post(ws)
        deliver(ws, wait=False)
        # All at once: none waits for a thread that another holds.
        eventually(lambda: slow.calls == 40 and hook.messages)
        threading.Event().wait(4.5)  # longer than Apprise would by itself
        assert [error for error in waiting(ws) if error] == []
        slow.answering.set()
        eventually(lambda: not waiting(ws))
        assert slow.calls == 40


@pytest.mark.parametrize(("service", "longest"), [("telegram", 4096), ("twilio", 1600)])
def test_a_long_text_is_fitted_worst_first_with_its_link(ws, request, service, longest):
    server = request.getfixturevalue(service)
    lines = [f"Line{n} " + "просадка <b> " * 30 for n in range(15)]
    apply(ws, HEAD + recipient(server.address, 'language = "ru"'))
    post(ws, "\n".join([*lines, "… и ещё 7."]))
    assert deliver(ws).sent == 1
    text = server.taken[0][1]
    kept = text.count("Line")
    assert longest / 2 < len(text) <= longest
    assert text.startswith("Alarm: Məktəb <6> & Co")
    assert ("Line0 просадка <b>" in text, f"Line{kept - 1} " in text) == (True, True)
    assert text.split()[-2:] == [f"{22 - kept}.", LINK]


@given(st.lists(st.text("ab ", max_size=300), max_size=20), st.text("c ", max_size=200), st.integers(60, 1600))
def test_any_text_fits_and_keeps_its_link(lines, title, longest):
    title, body = fitted(f"Alarm: {title}", "\n".join([*lines, "", LINK]), lambda *text: len("".join(text)) <= longest)
    assert len(title + body) <= longest
    assert title.startswith("Alarm:")
    assert body.endswith(LINK)


@pytest.mark.parametrize("form", ["seconds", "date", "json"])
def test_a_receiver_that_asks_to_wait_is_left_alone_that_long(ws, telegram, later, form):
    headers = {"seconds": {"Retry-After": "120"}, "date": {"Retry-After": formatdate(now_ms() / 1000 + 120)}}
    telegram.answers = [(429, headers.get(form, {}), {"parameters": {"retry_after": 120}} if form == "json" else {})]
    apply(ws, HEAD + recipient(telegram.address.removesuffix("/12")))
    post(ws)
    deliver(ws)
    later(60 / 3600)
    post(ws, "two")
    assert "asked to wait" in deliver(ws, all_now=True).warnings[0]
    assert len(telegram.requests) == 1
    later(61 / 3600)
    assert (deliver(ws).sent, len(telegram.requests)) == (2, 3)


def test_an_optional_receiver_that_fails_has_not_been_told(ws, hook):
    hook.up = False
    apply(ws, HEAD + recipient(f"{hook.url}?optional=yes&retry=3"))
    post(ws)
    assert (deliver(ws).sent, hook.calls, len(waiting(ws))) == (0, 1, 1)


@pytest.mark.parametrize("slip", [",director.example.org", ",director@example", "&cc=a@@example.org", ", jsn://hook"])
def test_a_mistyped_address_among_good_ones_is_told_and_stops_no_other(ws, mailbox, slip):
    assert "mistyped" in "".join(apply(ws, HEAD + recipient(mailbox.url + slip)).warnings)
    post(ws)
    assert all("mistyped" in deliver(ws, all_now=True).warnings[0] for _attempt in range(2))
    assert len(mailbox) == 1


def test_a_mistyped_chat_or_number_is_told(ws, telegram, twilio):
    for url in (f"{telegram.address}/b!d", f"{twilio.address}/555", f"{twilio.address}?to=15550000003,55x"):
        assert "mistyped" in "".join(apply(ws, HEAD + recipient(url)).warnings), url


def test_a_plain_webhook_is_posted_to_as_written_and_a_move_is_no_receipt(ws):
    with receivers.StandIn() as server:
        server.answers = [(301, {"Location": f"{server.url}/new"}, {})]
        assert not apply(ws, HEAD + recipient(f"{server.url}/a%2Fb?format=x&sig=1%2B2")).warnings
        post(ws)
        assert "has moved" in deliver(ws).warnings[0]
        assert deliver(ws, all_now=True).sent == 1
    assert [path for path, _headers in server.requests] == ["/a%2Fb?format=x&sig=1%2B2"] * 2
    assert len({headers["Idempotency-Key"] for _path, headers in server.requests} - {None}) == 1


def test_the_others_are_told_once_after_an_hour_and_when_it_is_over(any_ws, hook, later):
    with Webhook() as down:
        down.up = False
        apply(any_ws, HEAD + recipient(down.url, 'name = "Supervisor"') + recipient(hook.url, 'level = "alarm"'))
        post(any_ws)
        heard = []
        for minutes in (0, 59, 2, 120):
            later(minutes / 60)
            deliver(any_ws)
            heard.append(len(hook.messages))
        assert heard == [1, 1, 2, 2]
        assert "have not reached Supervisor since" in hook.texts[1]
        down.up = True
        check(any_ws)
        assert ("reach Supervisor again" in hook.texts[2], len(down.messages)) == (True, 1)


def test_mail_goes_over_starttls_with_a_password_and_only_to_a_trusted_server(ws, tmp_path, monkeypatch):
    with receivers.mail_server(tmp_path, "p@ss/w:rd&1") as box:
        urls = [
            mail_url("a@example.org", f"127.0.0.1:{box.port}", "geomon@example.org", password)
            for password in ("p@ss/w:rd&1", "wrong")
        ]
        apply(ws, HEAD + "".join(map(recipient, urls)))
        post(ws)
        assert deliver(ws).sent == 0
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        assert (deliver(ws, all_now=True).sent, len(waiting(ws)), [letter.to for letter in box]) == (
            1,
            1,
            [["a@example.org"]],
        )


def test_an_address_with_no_grant_is_stopped_where_it_turns_out_to_lead_inside(ws, hook, mailbox):
    apply(ws, HEAD + recipient(hook.url) + recipient(mailbox.url))
    with ws.changing("s", Role.ADMIN) as (tx, site):
        network.note_fenced(tx, site.id, [hook.url, mailbox.url])
    post(ws)
    assert deliver(ws).sent == 0
    assert waiting(ws) == [network.BARRED] * 2
    with pytest.raises(Refusal, match="own network"):
        send_test_message(ws, "s", 1)
    assert (hook.calls, mailbox) == (0, [])
