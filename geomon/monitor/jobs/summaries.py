"""The summaries that keep long trends quick."""

from geomon.common.i18n import N_
from geomon.monitor.jobs.schedule import Job
from geomon.monitor.readings.summarise import summarise

JOBS = [Job("summaries", N_("Summaries for long trends"), 300, summarise)]
