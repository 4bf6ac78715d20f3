"""What the gauges share that measure a member's strain, force or stress."""

from collections.abc import Collection
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationError, model_validator

from geomon.common import units
from geomon.common.arrays import Bools, Floats
from geomon.common.i18n import N_, _
from geomon.engineering.levels import Scale
from geomon.engineering.members.aluminium import COLDEST_C, HOTTEST_C
from geomon.engineering.series import Series
from geomon.site.faults import explain
from geomon.site.instrument import Given, Output, Rule, Values
from geomon.site.keys import OneOf, required, symbols
from geomon.site.members.aluminium import AluminiumMember
from geomon.site.members.base import Load, Member, no_service_limit
from geomon.site.members.concrete import ConcreteMember
from geomon.site.members.masonry import MasonryMember
from geomon.site.members.steel import SteelMember
from geomon.site.scalar import Scalar, flagged
from geomon.site.structure import Structure

MATERIALS: dict[str, type[Member]] = {
    "masonry": MasonryMember,
    "aluminium": AluminiumMember,
    "concrete": ConcreteMember,
    "steel": SteelMember,
}
_TITLES = {
    "initial": N_("Stress already present"),
    "stress": N_("Stress"),
    "force": N_("Force"),
    "utilisation": N_("Utilisation"),
    "steel": N_("Steel needed over steel provided"),
    "failure": N_("Share of the failure limit"),
}


def _of_its_material(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    material = OneOf("", symbols(MATERIALS)).read(required(table.get("material"), "material"))
    try:
        return MATERIALS[material].model_validate(table)
    except ValidationError as error:
        raise ValueError("; ".join(explain(error, MATERIALS[material], table))) from None


def failure_rule() -> Rule:
    return Rule(
        "failure", "failure", Scale.of_limit(1, None, None), "1", _("AzDTN 2.1-2 §4.5, Annex 6"), emergency=True
    )


def utilisation_rule(source: str) -> Rule:
    return Rule("utilisation", "utilisation", Scale.of_limit(1), "1", source)


def ratio_outputs(*names: str) -> dict[str, Output]:
    return {name: Output(_(_TITLES[name]), "1") for name in names}


class MemberGauge(Scalar):
    """A kind says what stress its value means. Stress and force are shown with the sign of the readings."""

    member: Annotated[SerializeAsAny[Member] | None, BeforeValidator(_of_its_material)] = Field(
        None, description="The member that it sits on, which gives its limit."
    )
    positive: Literal["tension", "compression"] | None = Field(
        None, description="What a rising reading means. Without it, every change is judged as if it added to the load."
    )

    usually_positive: ClassVar[str] = "compression"
    works_in: ClassVar[str]  # the unit of `stress_mpa`'s argument

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if self.member:
            if not units.convertible(self.symbol, self.works_in):
                raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit=self.works_in))
            try:
                self._check_limits(self.member)
            except ValueError as fault:
                raise ValueError(f"member: {fault}") from None
        return self

    def _check_limits(self, member: Member) -> None:
        """Try loads of every size in both senses, which also meets every table that readings will."""
        sizes = np.geomspace(1e-3, 1e7, 500)
        measured = np.concatenate([sizes, -sizes])
        found = self.respond(member, [measured], np.full_like(measured, np.nan))
        if "failure" in found and np.any((found["failure"] >= 1) & (found["utilisation"] <= found["failure"] * 1.001)):
            raise no_service_limit("resistance_mpa, capacity_kn, limit_microstrain")

    @property
    def to_tension(self) -> int:
        return 1 if (self.positive or self.usually_positive) == "tension" else -1

    def stress_mpa(self, member: Member, measured: Floats, temperature_c: Floats) -> Floats:
        raise NotImplementedError

    def judged(self, member: Member, faces_mpa: list[Floats], temperature_c: Floats) -> tuple[Load, dict[str, Floats]]:
        load = member.axial(faces_mpa[0])
        return load, member.shares(load, temperature_c)

    def respond(self, member: Member, measured: list[Floats], temperature_c: Floats) -> dict[str, Floats]:
        """The outputs from what was measured at one face or two. Without `positive`, the worse sign is judged."""
        changes = [self.to_tension * self.stress_mpa(member, values, temperature_c) for values in measured]
        faces_mpa = [member.initial_mpa + change for change in changes]
        load, shares = self.judged(member, faces_mpa, temperature_c)
        if not self.positive:
            senses = (-1,) if member.brittle and not member.initial_tension_mpa else (-1, 1)
            cases = [
                self.judged(member, [member.initial_mpa + sense * np.abs(change) for change in changes], temperature_c)[
                    1
                ]
                for sense in senses
            ]
            shares = {name: np.max([case[name] for case in cases], axis=0) for name in shares}
        signed = {"initial": np.full_like(temperature_c, member.initial_mpa), "stress": faces_mpa[0]}
        if member.area():
            signed["force"] = member.force_kn(load)
        return {name: self.to_tension * values + 0.0 for name, values in signed.items()} | shares

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | self.member_outputs()

    def member_outputs(self) -> dict[str, Output]:
        if not (member := self.member):
            return {}
        shown = {"initial": "MPa", "stress": "MPa"} | ({"force": "kN"} if member.area() else {})
        shares = ["utilisation", *["steel"] * isinstance(member, ConcreteMember), *["failure"] * self.can_fail(member)]
        return {name: Output(_(_TITLES[name]), unit) for name, unit in shown.items()} | ratio_outputs(*shares)

    def can_fail(self, member: Member) -> bool:
        return bool(member.failure_kn)

    def reduce(self, given: Given) -> Values:
        values = super().reduce(given)
        if self.member:
            value = values["value"].finite()
            measured = Series(value.time_ms, units.convert(value.value, self.symbol, self.works_in))
            values |= self.reduce_member(self.member, measured, given)
        return values

    def reduce_member(self, member: Member, measured: Series, given: Given) -> Values:
        temperature_c, _age_ms = self.temperature_c(given).held(measured.time_ms, np.nan)
        found = self.respond(member, [measured.value], temperature_c)
        values = {name: Series(measured.time_ms, part) for name, part in found.items()}
        return values | flagged("temperature", measured, self.beyond_tables(temperature_c))

    def beyond_tables(self, temperature_c: Floats) -> Bools:
        return ((temperature_c < COLDEST_C) | (temperature_c > HOTTEST_C)) & isinstance(self.member, AluminiumMember)

    def rules(self) -> list[Rule]:
        rules = list(super().rules())
        if member := self.member:
            own = _("Designer's threshold") if member.capacity_kn or member.limit_microstrain else None
            rules.append(utilisation_rule("; ".join(filter(None, (member.basis(), own)))))
            if self.can_fail(member):
                rules.append(failure_rule())
            if isinstance(member, AluminiumMember) and self.takes_temperature:
                rules.append(
                    Rule("temperature", "temperature", Scale(None, None, HOTTEST_C, 5), "°C", "AzDTN 2.18-2 §1")
                )
        return rules

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        found = super().cautions(structure, checks)
        if self.member and not self.positive:
            found.append(_("positive is not set, so every change is judged as if it added to the load."))
        return found
