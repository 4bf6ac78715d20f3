"""A cell for earth or contact pressure."""

from collections.abc import Mapping
from typing import ClassVar

from geomon.common.i18n import N_
from geomon.monitor.site.base import Name
from geomon.monitor.site.scalar import Scalar


class PressureCell(Scalar):
    kind: str = "pressure-cell"
    unit: Name = "kPa"

    title: ClassVar[str] = N_("Pressure cell")
    measures: ClassVar[str] = N_("Pressure")
    aliases: ClassVar[Mapping[str, str]] = {"pressure": "reading"}
