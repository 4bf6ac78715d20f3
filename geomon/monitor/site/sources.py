"""Where readings arrive from by themselves."""

from geomon.monitor.site.base import Model


class Sources(Model):
    """These sections of the document."""
