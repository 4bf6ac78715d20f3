"""Scheduled backups."""

from geomon.common.environment import backup_folder
from geomon.common.i18n import N_
from geomon.monitor.audit.backups import back_up_if_due
from geomon.monitor.jobs.schedule import Job

# Without a folder there is no job, whose success would pass for a backup.
JOBS = [Job("backup", N_("Backup"), 600, back_up_if_due)] if backup_folder() else []
