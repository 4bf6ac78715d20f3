"""A strain gauge on a member."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.arrays import Floats
from geomon.common.i18n import N_, _
from geomon.engineering.levels import Scale
from geomon.engineering.series import EMPTY, Series, all_times
from geomon.engineering.settlement import from_zero
from geomon.site.base import Name, Number
from geomon.site.instrument import Given, Instrument, Output, Rule, Values
from geomon.site.keys import required
from geomon.site.members.base import Load, Member
from geomon.site.members.gauge import MemberGauge
from geomon.site.members.masonry import MasonryMember
from geomon.site.scalar import STALE_MS, flagged, value_in
from geomon.site.structure import Structure


class StrainGauge(MemberGauge):
    kind: str = "strain-gauge"
    unit: Name = "microstrain"
    opposite: Name | None = Field(
        None,
        description="The gauge on the other face, for force with bending. It needs `positive`. Only one of the two "
        "names the other, and the other needs no member.",
    )
    compensated: bool | None = Field(
        None,
        description="Its readings hold no thermal strain, as with a steel wire on steel. By default true if its "
        "calibration has a `thermal` term.",
    )
    zero_temperature_c: Number | None = Field(
        None,
        ge=-70,
        le=100,
        description="The temperature at its zero. By default the first, or that of the `zero` date. Unless this or "
        "`compensated` is set, each judging reads its whole record.",
    )
    gauge_expansion_per_c: Number = Field(
        0, ge=0, le=30e-6, description="The gauge's own expansion, which it does not see: εt = (α − this)·ΔT."
    )

    title: ClassVar[str] = N_("Strain gauge")
    measures: ClassVar[str] = N_("Strain")
    aliases: ClassVar[Mapping[str, str]] = {"strain": "reading"}
    carries_on: ClassVar[bool] = True
    usually_positive: ClassVar[str] = "tension"
    works_in: ClassVar[str] = "microstrain"

    @model_validator(mode="after")
    def _has_what_its_keys_need(self) -> Self:
        if self.opposite or self.zero_temperature_c is not None:
            required(self.member, "member")
        if self.opposite or self._lining_microstrain:
            required(self.positive, "positive")
        return self

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        super().check_among(instruments, structure)
        if self.opposite:
            other = instruments[self.opposite]
            if not (
                isinstance(other, StrainGauge)
                and units.convertible(other.symbol, self.works_in)
                and (other.to_tension == self.to_tension or not (other.positive or other.member))
            ):
                raise ValueError(_("opposite must name a strain gauge that reads with the same sign"))

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        found = super().cautions(structure, checks)
        if self.member and not {"initial_compression_mpa", "initial_tension_mpa"} & self.member.model_fields_set:
            found.append(_("The stress already present at the zero is not given, so only the change is judged."))
        stated = {"compensated", "gauge_expansion_per_c"} & self.model_fields_set
        if self.takes_temperature and self._removes_thermal and not stated:
            found.append(_("All free thermal strain is removed. Set compensated to say whether that is right."))
        return found

    @cached_property
    def takes_temperature(self) -> bool:
        return super().takes_temperature or self.zero_temperature_c is not None

    @property
    def _removes_thermal(self) -> bool:
        by_calibration = any(sheet.thermal for sheet in self.calibration)
        return bool(self.member) and not (by_calibration if self.compensated is None else self.compensated)

    @property
    def _lining_microstrain(self) -> float | None:
        return self.member.lining_microstrain() if isinstance(self.member, MasonryMember) else None

    def uses(self) -> tuple[str, ...]:
        return (*super().uses(), *filter(None, [self.opposite]))

    def anchors_ms(self, zone: tzinfo) -> list[int] | None:
        first_temperature = self._removes_thermal and self.zero_temperature_c is None
        anchors = super().anchors_ms(zone)
        return [] if anchors is None and first_temperature else anchors

    def can_fail(self, member: Member) -> bool:
        return super().can_fail(member) or bool(member.failure_microstrain())

    def stress_mpa(self, member: Member, measured: Floats, temperature_c: Floats) -> Floats:
        return member.modulus(temperature_c) * measured / 1e6

    def judged(self, member: Member, faces_mpa: list[Floats], temperature_c: Floats) -> tuple[Load, dict[str, Floats]]:
        load = member.load_of(faces_mpa)
        return load, member.shares(load, temperature_c, faces_mpa)

    def member_outputs(self) -> dict[str, Output]:
        if not self.member:
            return {}
        outputs = {
            "thermal": Output(_("Thermal strain removed"), self.works_in),
            "mechanical": Output(_("Mechanical strain"), self.works_in),
        }
        lining = {"lining": Output(_("Share of the lining's limit strain"), "1")} if self._lining_microstrain else {}
        return outputs | super().member_outputs() | lining

    def reduce_member(self, member: Member, measured: Series, given: Given) -> Values:
        temperatures = self.temperature_c(given)
        thermal = Series(measured.time_ms, self._thermal(member, measured, given))
        faces = [Series(measured.time_ms, measured.value - thermal.value)]
        values = {"thermal": thermal, "mechanical": faces[0]}
        if self.opposite:
            other = value_in(given, self.opposite, self.works_in)
            alike = Series(other.time_ms, other.value - self._thermal(member, other, given))
            faces.append(given.others[self.opposite].get("mechanical", alike))
        values |= self._on_faces(member, faces, temperatures)
        temperature_c, age_ms = temperatures.held(measured.time_ms, np.nan)
        stale = (age_ms > STALE_MS) & (self.takes_temperature or temperatures.size > 0)
        return values | flagged("temperature", measured, stale | self.beyond_tables(temperature_c))

    def _thermal(self, member: Member, measured: Series, given: Given) -> Floats:
        """Free thermal strain since the zero, with the sign of the readings."""
        temperatures = self.temperature_c(given)
        since = from_zero(temperatures, self.zero_ms(given.zone))
        if not (self._removes_thermal and since.size):
            return np.zeros(measured.size)
        zero_c = float(since.value[0]) if self.zero_temperature_c is None else self.zero_temperature_c
        warming_c = temperatures.held(measured.time_ms, zero_c)[0] - zero_c
        carried = 0.0
        if self.replaces and self.zero_temperature_c is None:
            # The value carried on from the old gauge holds that gauge's last thermal strain.
            old = given.others[self.replaces].get("thermal", EMPTY)
            carried = float(old.held(since.time_ms[:1], 0)[0][0])
        return carried + self.to_tension * 1e6 * (member.expansion_per_c() - self.gauge_expansion_per_c) * warming_c

    def _on_faces(self, member: Member, faces: list[Series], temperatures: Series) -> Values:
        """At each reading of either gauge. Where one has fallen silent, the other is also judged alone."""
        time_ms = all_times(faces)
        temperature_c = temperatures.held(time_ms, np.nan)[0]
        held = [face.held(time_ms, np.nan) for face in faces]
        newest = np.where(held[0][1] <= held[-1][1], held[0][0], held[-1][0])
        strains = [np.where(np.isnan(strain), newest, strain) for strain, _age_ms in held]
        found = self.respond(member, strains, temperature_c)
        silent = np.maximum(held[0][1], held[-1][1]) > STALE_MS
        if silent.any():
            alone = self.respond(member, [newest], temperature_c)["utilisation"]
            found["utilisation"] = np.maximum(found["utilisation"], np.where(silent, alone, 0))
        if limit := self._lining_microstrain:
            found["lining"] = np.maximum(np.max(self.to_tension * np.array(strains), axis=0), 0) / limit
        return {name: Series(time_ms, part) for name, part in found.items()}

    def rules(self) -> list[Rule]:
        lining = Rule("lining", "lining", Scale.of_limit(1), "1", "AzDTN 2.17-1 §7.4")
        return [*super().rules(), lining] if self._lining_microstrain else super().rules()
