"""Episodes of instruments that are out of use, which no reading will ever end."""

from geomon.common.clock import DAY_MS
from geomon.monitor.alarms.news import News, Step, close
from geomon.monitor.site.document import Site
from geomon.monitor.store import alarms
from geomon.monitor.store.database import Tx
from geomon.monitor.store.sites import StoredSite
from geomon.monitor.store.tables.alarms import Episode


def stranded(doc: Site, episode: Episode, at_ms: int) -> bool:
    """Whether its instrument is retired or replaced, and has stopped: one that still reports would open it again."""
    instrument = doc.instruments.get(episode.subject) if episode.subject_kind == "instrument" else None
    if instrument is None or episode.check == "overdue" or abs(at_ms - episode.last_ms) < DAY_MS:
        return False
    return instrument.key in doc.successors or at_ms >= doc.retired_ms(instrument)


def close_stranded(tx: Tx, site: StoredSite, at_ms: int) -> list[News]:
    """Only those that are acknowledged: the movement that destroyed a sensor may be the very thing it reported."""
    return [
        close(tx, episode, Step.RETIRED, at_ms)
        for episode in alarms.episodes(tx, site.id)
        if episode.acknowledged_ms and stranded(site.doc, episode, at_ms)
    ]
