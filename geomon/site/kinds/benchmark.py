"""A benchmark: the fixed point that a survey's elevations hang on."""

from typing import ClassVar

from geomon.common.i18n import N_
from geomon.site.kinds.marker import Marker


class Benchmark(Marker):
    kind: str = "benchmark"

    title: ClassVar[str] = N_("Benchmark")
    settles: ClassVar[bool] = False
    expects_readings: ClassVar[bool] = False
