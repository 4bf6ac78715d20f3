"""Repeat and escalate what nobody has acknowledged, and brief recipients who were added since."""

from geomon.common.clock import HOUR_MS
from geomon.engineering.levels import Level
from geomon.monitor.alarms.news import News, Step, happened, urgency
from geomon.monitor.messages.mutes import recalls
from geomon.monitor.messages.outbox import watches
from geomon.store import alarms
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def reminders(tx: Tx, site: StoredSite, fresh: list[News], at_ms: int) -> list[News]:
    """What is due at `at_ms` for the episodes that are not in the `fresh` news anyway."""
    doc = site.doc
    skipped = {item.episode.id for item in fresh}
    unheard = [message for message in alarms.undelivered(tx, site.id) if not message.delivered_ms]
    pending = {(message.recipient, episode_id) for message in unheard for episode_id in message.episodes}
    episodes = alarms.episodes(tx, site.id)
    news = recalls(tx, site, episodes, at_ms)
    for episode in episodes:
        if episode.id in skipped or episode.acknowledged_ms or (episode.muted_until_ms or 0) > at_ms:
            continue
        level = urgency(episode)
        concerned = [r for r in doc.recipient if episode.emergency or watches(r, episode, level)]
        untold = [r for r in concerned if r.id not in episode.told]
        if added := frozenset(r.id for r in untold if not r.after_hours or episode.emergency):
            news.append(News(Step.OPENED, episode, level, added))
        if level != Level.ALARM:
            continue
        waited_hours = (at_ms - episode.raised_ms) / HOUR_MS
        if further := frozenset(r.id for r in untold if (r.after_hours or 0) <= waited_hours) - added:
            names = ", ".join(r.title for r in untold if r.id in further)
            happened(tx, episode, Step.ESCALATED, note=names)
            news.append(News(Step.ESCALATED, episode, level, further))
        # A receiver that is down gets no pile of repeats: its first message still waits.
        again = frozenset(r.id for r in concerned if r.id in episode.told and (r.id, episode.id) not in pending)
        if again and at_ms - episode.notified_ms >= doc.site.repeat_hours * HOUR_MS:
            happened(tx, episode, Step.REPEATED)
            news.append(News(Step.REPEATED, episode, level, again))
    return news
