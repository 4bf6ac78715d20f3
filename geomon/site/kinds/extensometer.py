"""One rod, anchor or magnet of an extensometer."""

from collections.abc import Mapping
from typing import ClassVar

from geomon.common.i18n import N_
from geomon.site.base import Name
from geomon.site.scalar import Scalar


class Extensometer(Scalar):
    kind: str = "extensometer"
    unit: Name = "mm"

    title: ClassVar[str] = N_("Extensometer")
    measures: ClassVar[str] = N_("Displacement")
    aliases: ClassVar[Mapping[str, str]] = {"displacement": "reading"}
    carries_on: ClassVar[bool] = True
