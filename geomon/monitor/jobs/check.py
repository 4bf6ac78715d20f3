"""The scheduled pass over all sites: what time alone changes."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from geomon.common.clock import now_ms
from geomon.common.errors import Refusal, Unavailable
from geomon.common.i18n import _
from geomon.common.pace import Budget
from geomon.monitor.alarms import conditions, early, gathering
from geomon.monitor.alarms.news import Step
from geomon.monitor.jobs import silence, trend_rounds
from geomon.monitor.jobs.stages import judge_stages_begun
from geomon.monitor.messages import withheld
from geomon.monitor.messages.delivery import deliver
from geomon.monitor.messages.outbox import announce
from geomon.monitor.messages.reminders import reminders
from geomon.monitor.verdict import overdue
from geomon.monitor.verdict.findings import Finding
from geomon.monitor.workspace import Role, Workspace
from geomon.store import alarms, sites
from geomon.store.database import Tx
from geomon.store.sites import StoredSite

UNJUDGED = "unjudged"
_ALL_LOOKS_S = 300  # at the trends of all sites, in a scheduled pass
_LONGEST_LOOK_S = 20  # at one site's, before what it found is told and the next site has its turn

log = logging.getLogger(__name__)


@dataclass
class CheckResult:
    sites: int = 0
    sent: int = 0
    failed_sites: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def check(ws: Workspace) -> CheckResult:
    """Judge every site, update its episodes, and try every undelivered message at once."""
    result = check_sites(ws, gather=False)
    deliveries = deliver(ws, all_now=True)
    result.sent, result.warnings = deliveries.sent, result.warnings + deliveries.warnings
    return result


def check_sites(ws: Workspace, *, trends: bool = True, gather: bool = True) -> CheckResult:
    """A site that cannot be judged is reported, to its recipients too, and does not stop the others."""
    ws.require(Role.ADMIN, None)
    with ws.db.read() as tx:
        keys = [row.key for row in sites.rows(tx)]
    result = CheckResult(sites=len(keys))
    budget, unfinished = Budget(_ALL_LOOKS_S), []
    for done, key in enumerate(keys):
        look_s = min(_LONGEST_LOOK_S, budget.left_s / (len(keys) - done))
        if _attempt(ws, key, result, partial(_check_site, trends=trends, gather=gather, look_s=look_s)):
            unfinished.append(key)
    while unfinished and budget.left_s:
        key = unfinished.pop(0)
        if _attempt(ws, key, result, partial(_look_on, look_s=min(_LONGEST_LOOK_S, budget.left_s))):
            unfinished.append(key)
    return result


def _attempt(ws: Workspace, key: str, result: CheckResult, work: Callable[[Workspace, str], bool]) -> bool:
    try:
        return work(ws, key)
    except Unavailable:
        raise
    except Exception as error:
        log.info("site %s cannot be judged", key, exc_info=True)
        result.failed_sites.append(key)
        result.warnings.append(_("{site}: cannot be judged: {cause}", site=key, cause=error))
        _report_failure(ws, key)
        return False


def _check_site(ws: Workspace, key: str, *, trends: bool, gather: bool, look_s: float) -> bool:
    """Returns whether the round of its trends is unfinished."""
    started_ms = now_ms()
    # The long look is taken without the write lock; only what it turns up is looked at again under it.
    with ws.reading(key) as (tx, site):
        suspects = silence.silent(tx, site, whole=not gather)
        looked = _look_ahead(tx, site, look_s if gather else None) if trends else early.Looked(site.revision)
    with ws.changing(key, Role.ADMIN) as (tx, site):
        silence.pass_turn(tx, site)
        suspects |= {e.subject for e in alarms.episodes(tx, site.id) if e.check == overdue.CHECK}
        silent = overdue.findings(tx, site, [key for key in site.doc.instruments if key in suspects], now_ms())
        changes = conditions.hold(
            tx, site.id, overdue.CHECK, gathering.silences(tx, site.id, silent) if gather else silent
        )
        news = withheld.release(tx, site.id) + [item for item in changes if item.step == Step.OPENED]
        news += gathering.returns(tx, site.id, [item for item in changes if item.step != Step.OPENED], gather=gather)
        news += judge_stages_begun(tx, site, now_ms())
        news += early.keep(tx, site, early.confirmed(tx, site, looked, now_ms()))
        unfinished = trends and trend_rounds.advance(tx, site, len(looked.subjects), started_ms, whole=not gather)
        # A pass that left out the trends cannot vouch for them.
        news += conditions.hold(tx, site.id, UNJUDGED, [], lambda _episode: Step.RECOVERED if trends else None)
        announce(tx, site, news + reminders(tx, site, news, now_ms()))
    return unfinished


def _look_on(ws: Workspace, key: str, *, look_s: float) -> bool:
    """The next stretch of a site's round of trends. Returns whether that is still unfinished."""
    started_ms = now_ms()
    with ws.reading(key) as (tx, site):
        looked = _look_ahead(tx, site, look_s)
    with ws.changing(key, Role.ADMIN) as (tx, site):
        announce(tx, site, early.keep(tx, site, early.confirmed(tx, site, looked, now_ms())))
        return trend_rounds.advance(tx, site, len(looked.subjects), started_ms, whole=False)


def _look_ahead(tx: Tx, site: StoredSite, within_s: float | None) -> early.Looked:
    """Within a time, a look goes on where the last one stopped."""
    if within_s is None:
        return early.look(tx, site, trend_rounds.subjects(site), now_ms())
    return early.look(tx, site, trend_rounds.remaining(tx, site), now_ms(), goes_on=Budget(within_s).goes_on)


def _report_failure(ws: Workspace, key: str) -> None:
    try:
        with ws.changing(key, Role.ADMIN) as (tx, site):
            news = conditions.hold(tx, site.id, UNJUDGED, [Finding("site", key, None, now_ms())])
            announce(tx, site, news + reminders(tx, site, news, now_ms()))
    except Refusal:
        log.info("the recipients of site %s cannot be told: its document does not load", key)
