"""Keep the overviews of large sites ready."""

from geomon.common.i18n import N_
from geomon.monitor.jobs.schedule import Job, for_each_site
from geomon.monitor.verdict.overview import keep_ready

JOBS = [Job("overview", N_("Overviews of large sites"), 3, lambda ws: for_each_site(ws, keep_ready))]
