"""Keep one MQTT source connected, and import its messages."""

import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import groupby

from geomon.common.errors import Refusal, Unavailable
from geomon.common.i18n import _, speaking
from geomon.ingest import File
from geomon.ingest.sources.mqtt import BrokerFault, Received, Subscription, listen
from geomon.monitor.access import network
from geomon.monitor.imports.sources import faults
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.imports.sources.session import Session
from geomon.monitor.messages.outbox import as_one_message
from geomon.monitor.workspace import Workspace
from geomon.site.outside import resolved
from geomon.site.sources import Source

RECONNECT_S = 2

log = logging.getLogger(__name__)


def keep_listening(ws: Workspace, site: str, source: Source, stop: threading.Event) -> None:
    """Of all processes only one listens at a time; the others stand by."""
    while not stop.is_set():
        try:
            with ws.db.claim(f"mqtt {site} {source.key}") as held:
                if held:
                    _listen(ws, site, source, stop)
        except Exception as error:
            log.error("source %s of site %s: %s", source.key, site, error, exc_info=not isinstance(error, Refusal))
        stop.wait(RECONNECT_S)


def take_messages(intake: Intake, messages: Sequence[File]) -> None:
    """JSON messages that came together are one import; any other is a file of its own."""
    topic = intake.source.topic or ""
    # An empty message only clears a retained one.
    for is_json, group in groupby((m for m in messages if m.data), lambda m: m.data.lstrip().startswith((b"{", b"["))):
        for batch in [list(group)] if is_json else [[message] for message in group]:

            def join(indexes: Sequence[int], batch: list[File] = batch) -> File:
                name = batch[indexes[0]].name[:200] if len(indexes) == 1 else topic
                return File(name, b"\n".join(batch[index].data for index in indexes))

            intake.sift(len(batch), join, topic, most_tries=2 * len(batch))


def _listen(ws: Workspace, key: str, source: Source, stop: threading.Event) -> None:
    def intake() -> Intake:
        with ws.reading(key) as (_tx, site):
            return Intake(ws, site, source)

    def take(messages: list[Received]) -> None:
        if unseen := session.unseen(messages):
            with as_one_message(ws):
                take_messages(intake(), [message.file for message in unseen])
            session.heard(unseen)

    def stopped() -> bool:
        session.keep_up()
        return stop.is_set()

    session = Session(first := intake())
    with ws.db.read() as tx:
        fence = partial(network.fenced, network.is_fenced(tx, first.site.id, source.url or ""))
    old_topic = None if session.kept.topic == source.topic else session.kept.topic
    with speaking(first.site.doc.site.language):
        try:
            topic, client_id, version_5 = source.topic or "", session.kept.client_id, source.protocol == "5"
            subscription = Subscription(_url(source), topic, client_id, version_5, source.ca_file, old_topic, fence)
            listen(subscription, take, lost=session.lost, subscribed=session.subscribed, stopped=stopped)
        except BrokerFault as fault:
            with suppress(Unavailable):
                faults.note(first, str(fault))


def _url(source: Source) -> str:
    url = source.url or ""
    if not (url := resolved(url)):
        raise BrokerFault(_("The environment variable of {url} is not set.", url=source.url))
    return url
