"""A benchmark: the fixed point that a survey's elevations hang on."""

from typing import ClassVar

from geomon.common.i18n import N_
from geomon.engineering.series import Series
from geomon.site.instrument import Given, Values
from geomon.site.kinds.marker import Marker


class Benchmark(Marker):
    kind: str = "benchmark"

    title: ClassVar[str] = N_("Benchmark")
    settles: ClassVar[bool] = False
    expects_readings: ClassVar[bool] = False

    def reduce(self, given: Given) -> Values:
        """With "shift": how far it lies below its known height, in mm, which is its first unless one is declared."""
        values, (time_ms, elevation_m) = super().reduce(given), self.across_resets(given.elevation_m(), given.zone)
        if self.elevation_m is None or not len(time_ms):
            return values | {"shift": values["value"]}
        return values | {"shift": Series(time_ms, ((self.elevation_m - elevation_m) * 1000).round(6))}
