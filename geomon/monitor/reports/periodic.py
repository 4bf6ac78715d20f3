"""Interim reports that are issued and sent by themselves."""

from collections import defaultdict
from datetime import timedelta

from geomon.common import formats
from geomon.common.clock import HOUR_MS, day_start_ms, now_ms, to_datetime
from geomon.common.i18n import Language, _, speaking
from geomon.monitor.messages import links
from geomon.monitor.messages.digest import HOUR
from geomon.monitor.messages.outbox import queue
from geomon.monitor.reports.issue import KINDS, make_report
from geomon.monitor.workspace import Role, Workspace
from geomon.site.document import Site
from geomon.site.recipient import Recipient
from geomon.store import state


def due_ms(doc: Site, every: str, at_ms: int) -> int:
    """When the newest report was due: in the morning of each day, of Monday, or of the month's first day."""
    day = to_datetime(at_ms - HOUR * HOUR_MS, doc.zone).date()
    back = {"day": 0, "week": day.weekday(), "month": day.day - 1}[every]
    return day_start_ms(day - timedelta(back), doc.zone) + HOUR * HOUR_MS


def queue_reports(ws: Workspace, key: str, at_ms: int | None = None) -> int:
    """Issue the reports that are due and queue them. After missed periods, one report covers them all."""
    moment_ms = at_ms or now_ms()
    waiting: dict[tuple[Language, str, int], dict[str, Recipient]] = defaultdict(dict)
    with ws.reading(key, Role.ADMIN) as (tx, site):
        doc = site.doc
        for schedule in () if doc.site.archived else doc.report:
            newest_ms = due_ms(doc, schedule.every, moment_ms)
            for recipient in (r for r in doc.recipient if r.name in schedule.to):
                name = f"report {site.id} {schedule.every} {schedule.format} {recipient.id}"
                sent_ms = state.get(tx, name).get("sent_ms") or due_ms(doc, schedule.every, newest_ms - 1)
                if sent_ms < newest_ms:
                    waiting[recipient.language or doc.site.language, schedule.format, sent_ms][name] = recipient
    for (language, format, sent_ms), recipients in waiting.items():
        since, at = to_datetime(sent_ms, doc.zone), to_datetime(at_ms, doc.zone) if at_ms else None
        report = make_report(ws, key, "interim", format=format, language=language, since=since, at=at)
        about = report.about
        with ws.changing(key, Role.ADMIN) as (tx, site), speaking(language):
            title = f"{_(KINDS['interim'])} – {doc.title}"
            link = links.base_url(tx, doc) + links.page_path("reports", key)
            body = "\n".join([f"{formats.day(since)} – {formats.day(about.at)}", "", *report.verdict, "", link])
            for name, recipient in recipients.items():
                queue(tx, site, recipient, title, body, attachment=(about.file, report.data))
                state.put(tx, name, {"sent_ms": moment_ms})
    return sum(map(len, waiting.values()))
