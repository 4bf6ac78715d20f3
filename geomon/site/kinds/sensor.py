"""Any scalar."""

from typing import ClassVar

from geomon.common.i18n import N_
from geomon.site.scalar import Scalar


class Sensor(Scalar):
    kind: str = "sensor"

    title: ClassVar[str] = N_("Sensor")

    def _input_named(self, quantity: str | None, unit: str | None) -> str | None:
        # It measures whatever the file calls it, unless the unit says otherwise.
        return super()._input_named(quantity, unit) or (None if self.calibration or unit else "reading")
