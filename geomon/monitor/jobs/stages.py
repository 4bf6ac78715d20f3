"""A stage that changes a limit changes the verdict from its date, with no new reading to prompt the judging."""

from geomon.common.clock import DAWN_MS
from geomon.monitor.alarms.judge import judge_readings
from geomon.monitor.alarms.news import News
from geomon.monitor.verdict.traces import feeders
from geomon.site.document import Site
from geomon.store import state
from geomon.store.database import Tx
from geomon.store.sites import StoredSite


def judge_stages_begun(tx: Tx, site: StoredSite, at_ms: int) -> list[News]:
    """Judge again whatever has had a limit changed by a stage since the last pass."""
    name = f"stages judged {site.id}"
    judged_ms = state.get(tx, name).get("until_ms", DAWN_MS) if site.doc.stage else at_ms
    if not any(judged_ms < start_ms <= at_ms for start_ms in site.doc.stage_starts_ms.values()):
        return []
    state.put(tx, name, {"until_ms": at_ms})
    changed_ms: dict[str, int] = {}
    for start_ms, key in sorted(_changes(site.doc)):
        if judged_ms < start_ms <= at_ms:
            changed_ms.setdefault(key, start_ms)
    return judge_readings(tx, site, changed_ms) if changed_ms else []


def _changes(doc: Site) -> set[tuple[int, str]]:
    """When a limit changes, with each instrument that it judges."""
    own = {(s.from_ms, i.key) for i in doc.instrument for steps in doc.rule_steps(i).values() for s in steps}
    for structure in doc.structures:
        starts_ms = {step.from_ms for steps in doc.limit_steps(structure).values() for step in steps}
        own |= {(start_ms, i.key) for i in feeders(doc, structure) for start_ms in starts_ms}
    return own
