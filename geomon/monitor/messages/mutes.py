"""A long mute is recalled to the recipients, so that it cannot be forgotten."""

from functools import partial

from geomon.common import formats
from geomon.common.clock import DAY_MS, to_datetime
from geomon.common.i18n import _
from geomon.monitor.alarms import wording
from geomon.monitor.alarms.news import News, Step, happened, urgency
from geomon.monitor.messages.outbox import watches
from geomon.site.document import Site
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite
from geomon.store.tables.alarms import Episode, EpisodeEvent

RECALL_MS = 30 * DAY_MS


def recalls(tx: Tx, site: StoredSite, episodes: list[Episode], at_ms: int) -> list[News]:
    """Of these episodes, the muted ones that were last recalled, or first muted, 30 days ago or more."""
    muted = [episode for episode in episodes if (episode.muted_until_ms or 0) > at_ms]
    events = alarms.events(tx, site.id, closed=False) if muted else []
    news = []
    for episode in muted:
        own = [event for event in events if event.episode_id == episode.id]
        mutes = [event for event in own if event.kind == Step.MUTED]
        # Renewing a mute does not put off its recall; anything that the recipients were told since does.
        told_ms = [episode.notified_ms, *(event.time_ms for event in own if event.kind == Step.RECALLED)]
        if not mutes or at_ms - max(*told_ms, mutes[0].time_ms) < RECALL_MS:
            continue
        happened(tx, episode, Step.RECALLED)
        level, doc = urgency(episode), site.doc
        concerned = [r for r in doc.recipient if r.id in episode.told or watches(r, episode, level)]
        words = partial(_words, doc, episode, mutes[-1])
        news.append(News(Step.RECALLED, episode, level, frozenset(r.id for r in concerned), words))
    return news


def _words(doc: Site, episode: Episode, mute: EpisodeEvent) -> str:
    return _(
        "Still muted, until {day}: {alarm}. Muted by {user}: {reason}",
        day=formats.day(to_datetime(episode.muted_until_ms or 0, doc.zone)),
        alarm=wording.describe(doc, episode),
        user=mute.author,
        reason=mute.note,
    )
