"""A load cell on an anchor or a strut."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import Field, model_validator

from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.series import Series
from geomon.site.base import Name, Positive
from geomon.site.instrument import Given, Output, Rule, Thresholds, Values
from geomon.site.keys import required
from geomon.site.members.base import Member
from geomon.site.members.gauge import MemberGauge
from geomon.site.staging import Staged


class LoadCell(MemberGauge):
    kind: str = "load-cell"
    unit: Name = "kN"
    lock_off: Positive | None = Field(None, description="The load that an anchor was left with, in the cell's unit.")
    loss_percent: Staged[Thresholds] = Field(
        (), description="Thresholds on the loss from `lock_off`: the check `load_loss`."
    )

    title: ClassVar[str] = N_("Load cell")
    measures: ClassVar[str] = N_("Load")
    aliases: ClassVar[Mapping[str, str]] = {"load": "reading", "force": "reading"}
    can_snap: ClassVar[bool] = True
    works_in: ClassVar[str] = "kN"

    def stress_mpa(self, member: Member, measured: Floats, temperature_c: Floats) -> Floats:
        return 1000 * measured / required(member.area(), "area_mm2")

    @property
    def _by_force_alone(self) -> bool:
        """As on an anchor of which only the limit of force is known."""
        member = self.member
        return bool(member and member.capacity_kn and not (member.area() or member.basis() or member.initial_mpa))

    def respond(self, member: Member, measured: list[Floats], temperature_c: Floats) -> dict[str, Floats]:
        return (
            member.force_shares(measured[0])
            if self._by_force_alone
            else super().respond(member, measured, temperature_c)
        )

    def member_outputs(self) -> dict[str, Output]:
        outputs = super().member_outputs()
        return {name: output for name, output in outputs.items() if output.unit == "1" or not self._by_force_alone}

    @model_validator(mode="after")
    def _loss_has_a_base(self) -> Self:
        if self.loss_percent and not self.lock_off:
            raise ValueError(_("loss_percent needs lock_off"))
        return self

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | ({"loss": Output(_("Loss of load"), "%")} if self.lock_off else {})

    def reduce(self, given: Given) -> Values:
        values = super().reduce(given)
        if self.lock_off:
            values["loss"] = Series(values["value"].time_ms, 100 * (1 - values["value"].value / self.lock_off))
        return values

    def rules(self) -> list[Rule]:
        return [*super().rules(), *(loss.rule("load_loss", "loss", "%") for loss in self.loss_percent)]

    def reduction_keys(self) -> dict[str, object]:
        return {name: value for name, value in super().reduction_keys().items() if name != "loss_percent"}
