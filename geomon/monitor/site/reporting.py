"""What the programme and the reports need beyond the readings."""

from geomon.monitor.site.base import Model


class Reporting(Model):
    """These sections of the document."""
