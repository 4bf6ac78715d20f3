"""A doubt that blinds a check is as good as silence, and is told like it."""

from collections.abc import Collection

from geomon.common.clock import DAWN_MS
from geomon.monitor.alarms import conditions
from geomon.monitor.alarms.news import News, happened
from geomon.monitor.alarms.state import Detail, Step
from geomon.monitor.verdict.doubt_rows import doubt_of
from geomon.monitor.verdict.doubt_words import in_order
from geomon.monitor.verdict.findings import Finding
from geomon.store import alarms, doubts
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

CHECK = "doubt"


def review(tx: Tx, site: StoredSite, keys: Collection[str], outcome: Step) -> list[News]:
    """Keep one episode open for each of these instruments that has such a doubt."""
    if not keys:
        return []
    doc, standing = site.doc, alarms.episodes(tx, site.id)
    # A step that holds an episode open has been told with it.
    told = {step for episode in standing for step in Detail.of(episode.detail).held_by}
    newest = {
        row.instrument: doubt_of(row)
        for row in doubts.reaching(tx, site.id, DAWN_MS, keys)
        if row.blinds and not row.act_id and row.instrument in doc.instruments
        if (row.instrument, row.since_ms) not in told
    }
    causes = {episode.subject: episode.source for episode in standing if episode.check == CHECK}
    findings = [
        Finding("instrument", key, doc.instruments[key].structure, doubt.since_ms, [key], source=doubt.cause)
        for key, doubt in sorted(newest.items(), key=lambda item: in_order(item[0]))
    ]
    news = conditions.hold(tx, site.id, CHECK, findings, lambda e: outcome if e.subject in keys else None)
    for episode in alarms.episodes(tx, site.id, subjects=newest):
        if episode.check == CHECK:
            episode.detail = Detail(doubts=[newest[episode.subject]], urgent=Detail.of(episode.detail).urgent).stored()
            if causes.get(episode.subject, episode.source) != episode.source:
                news.append(happened(tx, episode, Step.WORSE))
    return news
