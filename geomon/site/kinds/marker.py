"""A settlement marker, levelled by a surveyor."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from pydantic import Field

from geomon.common import units
from geomon.common.arrays import Floats
from geomon.common.errors import Choice, Question
from geomon.common.i18n import N_, _
from geomon.engineering.series import Series
from geomon.engineering.settlement import carried_on, settlement_mm
from geomon.site.base import Positive
from geomon.site.instrument import Given, Input, Instrument, Output, Values

# Takes a measured series and what a millimetre is in its unit; None for one that has its zero already.
Steadying = Callable[[Series, float | None], Series]


class Marker(Instrument):
    kind: str = "marker"
    depth_m: Positive | None = Field(None, description="How far below the surface a deep marker is anchored.")

    title: ClassVar[str] = N_("Settlement marker")
    logged: ClassVar[bool] = False
    settles: ClassVar[bool] = True

    def inputs(self) -> dict[str, str]:
        return {"elevation": "m", "settlement": "mm"}

    def outputs(self) -> dict[str, Output]:
        return {"value": Output(_("Settlement"), "mm")}

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        # A header that is not understood, such as "Measured", says no more than "value".
        strange = quantity and quantity.lower() not in (*self.inputs(), "easting", "northing", "temperature")
        if quantity in (None, "value") or strange:
            # Settlements in metres are rare, and start from zero.
            if strange or not (unit and units.canonical(unit) == "m" and np.abs(values).min() > 0.5):
                raise Question(
                    _(
                        "the file does not say what {key}'s values are. "
                        "Give --quantity elevation or --quantity settlement.",
                        key=self.key,
                    ),
                    (
                        Choice(_("Elevations"), "quantity", "elevation"),
                        Choice(_("Settlements"), "quantity", "settlement"),
                    ),
                )
            quantity = "elevation"
        channel, stated = super().input_for(quantity, unit, values)
        # No level reads to a thousandth of a millimetre, so three decimals can only be metres.
        if not unit and not (channel.quantity == "elevation" and (np.round(values, 2) != values).any()):
            raise Question(
                _("the file does not give the unit of {key}. Give --unit m or --unit mm.", key=self.key),
                (Choice(_("Metres"), "unit", "m"), Choice(_("Millimetres"), "unit", "mm")),
            )
        return channel, stated

    def reduce(self, given: Given) -> Values:
        return {"value": self.settlement(given)}

    def settlement(self, given: Given, steadied: Steadying = lambda series, _per_mm: series) -> Series:
        elevation_m = steadied(self.across_resets(given.elevation_m(), given.zone), 0.001)
        given_mm = self.across_resets(given.raw("settlement", "mm"), given.zone)
        own_mm = settlement_mm(elevation_m, steadied(given_mm, None), self.zero_ms(given.zone))
        return carried_on(own_mm, given.others[self.replaces]["value"]) if self.replaces else own_mm
