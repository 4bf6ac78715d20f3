"""A cell for earth or contact pressure."""

from collections.abc import Mapping
from typing import ClassVar

from geomon.common.arrays import Floats
from geomon.common.i18n import N_
from geomon.site.base import Name
from geomon.site.members.base import Member
from geomon.site.members.gauge import MemberGauge


class PressureCell(MemberGauge):
    kind: str = "pressure-cell"
    unit: Name = "kPa"

    title: ClassVar[str] = N_("Pressure cell")
    measures: ClassVar[str] = N_("Pressure")
    aliases: ClassVar[Mapping[str, str]] = {"pressure": "reading"}
    works_in: ClassVar[str] = "MPa"

    def stress_mpa(self, member: Member, measured: Floats, temperature_c: Floats) -> Floats:
        return measured
