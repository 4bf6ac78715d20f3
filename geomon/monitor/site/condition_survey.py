"""A structure's condition survey."""

from geomon.monitor.site.base import Model


class Surveyed(Model):
    """These keys of a structure."""
