"""Any scalar."""

from typing import ClassVar

from geomon.common import units
from geomon.common.i18n import N_, _
from geomon.monitor.site.base import Name
from geomon.monitor.site.instrument import Given, Instrument, Output, Values


class Sensor(Instrument):
    kind: str = "sensor"
    unit: Name

    title: ClassVar[str] = N_("Sensor")

    def inputs(self) -> dict[str, str]:
        return {"reading": units.canonical(self.unit)}

    def outputs(self) -> dict[str, Output]:
        return {"value": Output(_("Value"), units.canonical(self.unit))}

    def reduce(self, given: Given) -> Values:
        return {"value": given.raw("reading", self.unit)}
