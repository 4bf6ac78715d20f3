"""One connection to an MQTT broker, which keeps every message until it has been told that it is safe with us."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from geomon.common.errors import Refusal
from geomon.common.i18n import _
from geomon.ingest.batch import File

MOST_MESSAGES = 1000  # to a batch
MOST_BYTES = 8 * 2**20
LINGER_S = 0.5  # how long a batch may wait for more
PAUSE_S = 0.1  # a lull that ends a batch sooner
ANSWER_S = 30
KEEPALIVE_S = 60
_FOR_EVER_S = 2**32 - 1


class BrokerFault(Refusal):
    """The broker cannot be reached, or will not have us. The text never holds its address."""


@dataclass(frozen=True)
class Subscription:
    url: str = field(repr=False)
    topic: str
    client_id: str  # the broker keeps the session under it
    version_5: bool = True
    ca_file: str | None = None
    old_topic: str | None = None  # which the session may still be subscribed to
    fence: Callable[[], AbstractContextManager[object]] = nullcontext  # within which it connects


@dataclass(frozen=True)
class Received:
    file: File  # named after its topic
    replayed: bool  # a retained message, sent because of the subscription


def listen(
    subscription: Subscription,
    take: Callable[[list[Received]], None],
    *,
    lost: Callable[[], None],
    subscribed: Callable[[], None],
    stopped: Callable[[], bool],
) -> None:
    """Hand batches of messages to `take`; acknowledge them once it returns.

    `lost` is called where the broker has not kept the session, or refuses the subscription.

    Ends when `stopped`, or raises. It never reconnects by itself, since a message's number means nothing
    on another connection: the broker sends again whatever was not acknowledged on this one.
    """
    link = _Link(subscription)
    try:
        link.subscribe(stopped, lost)
        if not stopped():
            subscribed()
        while not stopped():
            if messages := link.batch():
                take([Received(File(m.topic, bytes(m.payload)), bool(m.retain)) for m in messages])
                for message in messages:
                    link.client.ack(message.mid, message.qos)
    finally:
        link.close()


class _Link:
    def __init__(self, subscription: Subscription) -> None:
        self.subscription = subscription
        self.inbox: list[paho.MQTTMessage] = []
        self.answers: list[Any] = []  # reason codes: of the connection, then of the subscription
        self.session_present = False
        self.client = paho.Client(
            CallbackAPIVersion.VERSION2,
            subscription.client_id,
            clean_session=None if subscription.version_5 else False,
            protocol=paho.MQTTv5 if subscription.version_5 else paho.MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        self.client.on_message = lambda _client, _data, message: self.inbox.append(message)
        self.client.on_connect = self._connected
        self.client.on_subscribe = lambda _client, _data, _id, codes, _more: self.answers.extend(codes)

    def subscribe(self, stopped: Callable[[], bool], lost: Callable[[], None]) -> None:
        with self.subscription.fence():
            self._connect()
        self._await(1, stopped)
        if self.answers and not self.session_present:
            lost()
        if self.subscription.old_topic:
            self.client.unsubscribe(self.subscription.old_topic)
        self.client.subscribe(self.subscription.topic, qos=1)
        try:
            self._await(2, stopped)
        finally:
            if any(code.is_failure for code in self.answers):
                lost()

    def batch(self) -> list[paho.MQTTMessage]:
        deadline_s, count, size_bytes = time.monotonic() + LINGER_S, 0, 0
        while count < MOST_MESSAGES and size_bytes < MOST_BYTES and (started_s := time.monotonic()) < deadline_s:
            self._turn()
            if count and count == len(self.inbox) and time.monotonic() - started_s >= PAUSE_S:
                break
            size_bytes += sum(len(message.payload) for message in self.inbox[count:])
            count = len(self.inbox)
        messages, self.inbox = self.inbox, []
        return messages

    def close(self) -> None:
        if sock := self.client.socket():
            with suppress(OSError):
                self.client.disconnect()
            sock.close()

    def _connected(self, _client: object, _data: object, flags: Any, code: Any, _more: object) -> None:
        self.session_present = flags.session_present
        self.answers.append(code)

    def _connect(self) -> None:
        more: dict[str, Any] = {}
        if self.subscription.version_5:
            properties: Any = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval, properties.ReceiveMaximum = _FOR_EVER_S, MOST_MESSAGES
            more = {"clean_start": False, "properties": properties}
        try:
            url = urlsplit(self.subscription.url)
            if url.scheme not in ("mqtt", "mqtts") or not url.hostname:
                raise ValueError
            if url.username:
                self.client.username_pw_set(unquote(url.username), url.password and unquote(url.password))
            if url.scheme == "mqtts":
                self.client.tls_set(self.subscription.ca_file)
            self.client.connect(
                url.hostname, url.port or (8883 if url.scheme == "mqtts" else 1883), KEEPALIVE_S, **more
            )
        except OSError as error:
            cause = getattr(error, "reason", None) or error.strerror or type(error).__name__
            raise BrokerFault(_("The broker cannot be reached: {cause}", cause=cause)) from None
        except ValueError:
            raise BrokerFault(_("The broker's address is not like mqtt://user:password@host:1883.")) from None

    def _await(self, count: int, stopped: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + ANSWER_S
        while len(self.answers) < count and not stopped():
            self._turn()
            if time.monotonic() > deadline_s:
                raise BrokerFault(_("The broker does not answer."))

    def _turn(self) -> None:
        lost = self.client.loop(PAUSE_S) != paho.MQTT_ERR_SUCCESS
        for code in self.answers:
            if code.is_failure:
                raise BrokerFault(_("The broker refuses: {cause}", cause=code))
        if lost:
            raise BrokerFault(_("The connection to the broker was lost."))
