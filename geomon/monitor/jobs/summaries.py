"""The summaries that keep long trends quick."""

from geomon.common.i18n import N_
from geomon.common.pace import Budget
from geomon.monitor.jobs.schedule import Job
from geomon.monitor.readings.summarise import summarise

_LONGEST_S = 120  # the rest waits for the next round

JOBS = [Job("summaries", N_("Summaries for long trends"), 300, lambda ws: summarise(ws, Budget(_LONGEST_S).goes_on))]
