"""Hand one message to each target of a URL that does not have it yet."""

import contextvars
import logging
import mimetypes
import threading
from collections.abc import Collection
from typing import Any

import apprise
from apprise.attachment.memory import AttachMemory
from apprise.conversion import convert_between

from geomon.common.i18n import N_
from geomon.monitor.access import network
from geomon.monitor.messages import answers
from geomon.monitor.messages.fitting import fitted
from geomon.monitor.messages.outcome import Outcome
from geomon.monitor.messages.services import services_of
from geomon.site.recipient import fingerprint
from geomon.store.tables.alarms import Message

FAILED = N_("the receiver did not answer, or refused it")
BUSY = N_("the receiver has asked to wait")
_UNKNOWN_SENDER = N_("the receiver refused the password or the token")
_CAUSES = {
    301: N_("the receiver has moved to another address"),
    401: _UNKNOWN_SENDER,
    403: _UNKNOWN_SENDER,
    429: BUSY,
}
_TYPES = {"alarm": apprise.NotifyType.FAILURE, "warning": apprise.NotifyType.WARNING}
_LONGEST = {"twilio": 1600}  # Apprise gives the length of one part of an SMS, but Twilio joins the parts
_TEXT = apprise.NotifyFormat.TEXT

log = logging.getLogger(__name__)


def send(
    url: str,
    message: Message,
    attachment: bytes | None = None,
    *,
    reached: Collection[str] = (),
    held: Collection[str] = (),
    silent: Collection[str] = (),
    fenced: bool = False,
) -> Outcome:
    """Send it as plain text, shortened in the current language. Services that are `held` or `silent` are left alone."""
    services = services_of(url)
    outcome = Outcome(set(reached), services.fault)
    threads = []
    for key in services.ready.keys() - outcome.reached:
        if key in held or key in silent:
            outcome.error = BUSY if key in held else FAILED
            continue
        work = (_notify, key, services.ready[key], message, attachment, outcome, fenced)
        threads.append(threading.Thread(target=contextvars.copy_context().run, args=work, daemon=True))
        threads[-1].start()
    for thread in threads:
        thread.join()
    return outcome


def _notify(key: str, service: Any, message: Message, data: bytes | None, outcome: Outcome, fenced: bool) -> None:
    """Straight to the service: `Apprise.notify` queues for a few shared threads, and forgives an `optional` failure."""

    def name_of(target: object) -> str:
        return f"{key}/{fingerprint(repr(target))}"

    # Each service asks before a target and tells after it, but Apprise remembers that only within one call.
    service.is_delivered = lambda target, **_scope: name_of(target) in outcome.reached
    service.mark_delivered = lambda target, **_scope: outcome.reached.add(name_of(target))
    if service.schema.startswith(("json", "form", "xml")):
        identity = f"{message.recipient} {message.id} {message.queued_ms}"
        service.headers.setdefault("Idempotency-Key", fingerprint(identity, 32))
    name = message.attachment_name or ""
    attach = AttachMemory(content=data, name=name, mimetype=mimetypes.guess_type(name)[0]) if data else None
    with network.fenced(fenced) as fence, answers.watched(fence if fenced else None) as answered:
        try:
            kind = _TYPES.get(message.level, apprise.NotifyType.INFO)
            sent = service.notify(**_text_for(service, message), notify_type=kind, attach=attach)
        except Exception as error:
            log.error("a message failed with %s", type(error).__name__)  # its words may hold the address
            sent = False
    if sent:
        outcome.reached.add(key)
        return
    outcome.error = network.BARRED if fence.hit else _CAUSES.get(answered.status or 0, FAILED)
    if answered.wait_s > 0:
        outcome.wait_s[key] = answered.wait_s
    if not any(name.startswith(key) for name in list(outcome.reached)):
        outcome.failed.add(key)


def _text_for(service: Any, message: Message) -> dict[str, Any]:
    """Fitted, and escaped for the service's markup."""
    longest = _LONGEST.get(service.schema, service.body_maxlen)
    markup = service.resolve_format(_TEXT)
    # Where a service has no title, Apprise puts it on a line above the text, in HTML between tags.
    apart = service.title_maxlen > 0 and not service.overflow_amalgamate_title
    between = "\r\n" if markup == _TEXT else "<b></b><br />\r\n"

    def fits(title: str, body: str) -> bool:
        text = convert_between(_TEXT, markup, body if apart else title + body)
        text = service.dialect_convert(text, markup) + ("" if apart else between)
        return bool(len(text.encode("utf-16-le", "replace")) // 2 <= longest)

    title = message.title[: service.title_maxlen] if service.title_maxlen > 0 else message.title
    title, body = fitted(title, message.body, fits)
    return {
        "title": title if service.title_maxlen > 0 else convert_between(_TEXT, markup, title),
        "body": convert_between(_TEXT, markup, body),
        "body_format": markup,
        "body_passthrough": False,
    }
