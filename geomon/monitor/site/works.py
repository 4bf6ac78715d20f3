"""The ground and what is built on it, for the forecast."""

from geomon.monitor.site.base import Model


class Works(Model):
    """These sections of the document."""
