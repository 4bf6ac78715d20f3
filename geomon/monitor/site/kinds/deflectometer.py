"""A gauge of a member's deflection."""

from collections.abc import Mapping
from typing import ClassVar

from geomon.common.i18n import N_
from geomon.monitor.site.base import Name
from geomon.monitor.site.scalar import Scalar


class Deflectometer(Scalar):
    kind: str = "deflectometer"
    unit: Name = "mm"

    title: ClassVar[str] = N_("Deflectometer")
    measures: ClassVar[str] = N_("Deflection")
    aliases: ClassVar[Mapping[str, str]] = {"deflection": "reading"}
    carries_on: ClassVar[bool] = True
