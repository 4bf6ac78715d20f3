"""Whether the monitoring itself works: its jobs, its undelivered messages, and a test of each recipient."""

import streamlit as st

from geomon.common import formats
from geomon.common.i18n import LANGUAGES, N_, _
from geomon.dashboards.views import View, Visit
from geomon.dashboards.widgets.actions import done, refusals
from geomon.dashboards.widgets.levels import badge
from geomon.dashboards.widgets.text import heading, notice, plain, section, table
from geomon.engineering.levels import Level
from geomon.monitor.jobs.health import JobHealth, job_health, site_health
from geomon.monitor.messages.recipients import RecipientInfo, list_recipients, send_test_message
from geomon.monitor.workspace import Role


def draw(visit: Visit) -> None:
    heading(_("Service"), below=visit.doc.title)
    _recipients(visit)
    section(_("Undelivered messages"))
    if waiting := site_health(visit.ws, visit.site).undelivered:
        rows = ((m.title, m.recipient, formats.instant(m.queued), m.attempts, m.error) for m in waiting[:50])
        table([_("What"), _("Recipient"), _("Time"), _("Attempts"), _("Cause")], rows)
    else:
        notice("success", _("Every message has been delivered."))
    section(_("Jobs"), _("These run by themselves in the server and in each worker."))
    table([_("Job"), _("State"), _("Last success"), _("Cause")], (_job_row(visit, job) for job in job_health(visit.ws)))


def _job_row(visit: Visit, job: JobHealth) -> tuple[object, ...]:
    level = Level.ALARM if job.stopped else Level.WARNING if job.failing else Level.OK
    last = formats.instant(job.last_success.astimezone(visit.doc.zone)) if job.last_success else "–"
    return job.title, badge(level), last, _("It is not running.") if job.stopped else job.error


def _recipients(visit: Visit) -> None:
    section(_("Recipients"))
    recipients = list_recipients(visit.ws, visit.site)
    if not recipients:
        notice("warning", _("The site has no recipient, so its alarms are sent to nobody."))
        return
    rows = (
        (r.title, _gets(r), formats.listing(r.structures) or _("The whole site"), LANGUAGES[r.language])
        for r in recipients
    )
    table([_("Recipient"), _("Is sent"), _("Structures"), _("Language")], rows)
    if visit.may(Role.ADMIN):
        with st.container(horizontal=True):
            chosen = [r for r in recipients if st.button(plain(_("Test {name}", name=r.title)), key=f"test-{r.number}")]
        for recipient in chosen:
            with refusals():
                send_test_message(visit.ws, visit.site, recipient.number)
                done(_("Sent to {recipient}.", recipient=recipient.title))


def _gets(recipient: RecipientInfo) -> str:
    alerts = {"alarm": _("Alarms"), "none": ""}.get(recipient.level, _("Warnings and alarms"))
    if recipient.after_hours:
        alerts = _("Alarms unacknowledged for {hours} h", hours=formats.number(recipient.after_hours))
    digest = {"daily": _("Daily summary"), "weekly": _("Weekly summary")}.get(recipient.digest or "")
    return "; ".join(filter(None, (alerts, digest))) or "–"


VIEW = View("service", N_("Service"), "monitor_heart", 85, draw)
