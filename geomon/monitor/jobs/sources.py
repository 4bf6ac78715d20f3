"""Look at watched folders, and keep a listener on each MQTT source that the site documents name."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from geomon.common.errors import Refusal
from geomon.common.i18n import N_, speaking
from geomon.monitor.imports.sources import faults, folder
from geomon.monitor.imports.sources.intake import Intake
from geomon.monitor.jobs.schedule import Job, for_each_site
from geomon.monitor.messages.outbox import as_one_message
from geomon.monitor.workspace import Workspace
from geomon.site.sources import Source
from geomon.store import sites

FOLLOW_S = 2  # how soon a changed document reaches the listeners

log = logging.getLogger(__name__)


def tend_sources(ws: Workspace, key: str) -> None:
    """One pass over a site's sources: folders, second tries, and the message about what is wrong."""
    with ws.reading(key) as (_tx, site):
        intakes = [Intake(ws, site, source) for source in site.doc.source if not site.doc.site.archived]
    with speaking(site.doc.site.language), as_one_message(ws):
        for intake in intakes:
            intake.retry()
            if intake.source.folder:
                faults.note(intake, folder.look(intake))
    if intakes:
        faults.report(ws, key)


JOBS = [Job("sources", N_("Watched folders and refused readings"), 5, lambda ws: for_each_site(ws, tend_sources))]


@contextmanager
def service(ws: Workspace) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(target=_follow, args=(ws, stop), name="mqtt", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(10)


def _follow(ws: Workspace, stop: threading.Event) -> None:
    listeners: dict[tuple[str, Source], tuple[threading.Thread, threading.Event]] = {}
    while not stop.is_set():
        try:
            wanted = _brokers(ws)
        except Exception as error:
            log.error("the MQTT sources cannot be listed: %s", error, exc_info=not isinstance(error, Refusal))
            wanted = set(listeners)
        for entry in listeners.keys() - wanted:
            listeners.pop(entry)[1].set()
        for entry in wanted - listeners.keys():
            from geomon.monitor.imports.sources.broker import keep_listening

            own_stop = threading.Event()
            listeners[entry] = (
                threading.Thread(target=keep_listening, args=(ws, *entry, own_stop), daemon=True),
                own_stop,
            )
            listeners[entry][0].start()
        stop.wait(FOLLOW_S)
    for _thread, own_stop in listeners.values():
        own_stop.set()
    for thread, _own_stop in listeners.values():
        thread.join()


def _brokers(ws: Workspace) -> set[tuple[str, Source]]:
    found = set()
    with ws.db.read() as tx:
        for row in sites.rows(tx):
            # The check of all sites reports a document that does not load.
            with suppress(Refusal):
                doc = sites.load(tx, row).doc
                found |= {(row.key, source) for source in doc.source if source.url and not doc.site.archived}
    return found
