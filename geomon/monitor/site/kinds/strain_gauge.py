"""A strain gauge on a member."""

from collections.abc import Mapping
from typing import ClassVar

from geomon.common.i18n import N_
from geomon.monitor.site.base import Name
from geomon.monitor.site.scalar import Scalar


class StrainGauge(Scalar):
    kind: str = "strain-gauge"
    unit: Name = "microstrain"

    title: ClassVar[str] = N_("Strain gauge")
    measures: ClassVar[str] = N_("Strain")
    aliases: ClassVar[Mapping[str, str]] = {"strain": "reading"}
    carries_on: ClassVar[bool] = True
