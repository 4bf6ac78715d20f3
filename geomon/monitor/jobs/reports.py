"""The reports that sites have on a schedule."""

from geomon.common.i18n import N_
from geomon.monitor.jobs.schedule import Job, for_each_site
from geomon.monitor.reports.periodic import queue_reports

JOBS = [Job("reports", N_("Scheduled reports"), 600, lambda ws: for_each_site(ws, queue_reports))]
