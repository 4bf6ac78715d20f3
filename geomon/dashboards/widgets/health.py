"""Silence is never safety: say so when checks do not run or messages do not get out."""

from geomon.common import formats
from geomon.common.clock import MINUTE_MS, now_ms, to_ms
from geomon.common.i18n import _
from geomon.monitor.imports.sources.listing import STATES, list_sources
from geomon.monitor.jobs.health import job_health, site_health
from geomon.monitor.workspace import Workspace

_STARTED_MS = now_ms()


def job_faults(ws: Workspace) -> list[str]:
    starting = now_ms() - _STARTED_MS < MINUTE_MS  # a new installation's jobs have not had their first run
    names = [job.title for job in job_health(ws) if job.failing or (job.stopped and (job.last_run or not starting))]
    return [_("These jobs have stopped or are failing: {names}.", names=formats.listing(names))] if names else []


def message_faults(ws: Workspace, site: str) -> list[str]:
    """Messages that are merely on their way are no fault."""
    stuck = [m for m in site_health(ws, site).undelivered if m.error or now_ms() - to_ms(m.queued) > MINUTE_MS]
    if not stuck:
        return []
    text = _(
        "Messages not delivered: {count}, to {names}, the oldest since {time}.",
        count=len(stuck),
        names=formats.listing(list(dict.fromkeys(message.recipient for message in stuck))),
        time=formats.instant(stuck[0].queued),
    )
    return [f"{text} {stuck[0].error or ''}".strip()]


def source_faults(ws: Workspace, site: str) -> list[str]:
    sources = list_sources(ws, site, limit=0).sources
    faults = [f"{source.key}: {_(STATES[source.state])}" for source in sources if source.state != "working"]
    if count := sum(source.refused for source in sources):
        faults.append(_("Files or messages set aside, and so not judged: {count}.", count=count))
    return faults
