"""An inclinometer: a casing surveyed with a probe, or a chain of sensors left in it."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from geomon.common import units
from geomon.common.arrays import Floats, Ints
from geomon.common.errors import Refusal
from geomon.common.i18n import N_, _
from geomon.common.names import fold
from geomon.engineering.inclinometer import Axis, axis_of, base_survey, gauge_lengths_m, grid_of, survey_ends_ms
from geomon.engineering.series import EMPTY, Series, merged
from geomon.site.base import Name, Positive
from geomon.site.instrument import DOUBT, Given, Input, Instrument, Output, Values
from geomon.site.scalar import AS_LOGGED, Scalar, flagged
from geomon.site.structure import Structure

_AT_DEPTH = re.compile(r"([AB])(0|180|\+|-|)@-?(\d{1,4}(?:[.,]\d{1,12})?)M?")
_FACES = {"+": "0", "-": "180"}
_SINE = "sin"


@dataclass(frozen=True)
class Profiles:
    time_ms: Ints
    depth_m: Floats
    axes: dict[str, Axis]


class Inclinometer(Scalar):
    """Takes readings named by axis, face and depth, such as A0@12.5; or a displacement worked out elsewhere."""

    kind: str = "inclinometer"
    unit: Name = "mm"
    in_place: bool = Field(
        False,
        description="A logged chain; implied by `source`. Otherwise readings up to 30 minutes apart are one survey.",
    )
    probe_constant: Positive | None = Field(
        None,
        description="For readings in the probe's own units: reading = constant · sin θ. Take it from the probe's "
        "manual.",
    )
    gauge_m: Positive | None = Field(
        None, description="The length that one reading stands for. By default the distance to the depth above."
    )
    fixed: Literal["bottom", "top"] = Field("bottom", description="The end that does not move.")
    checksum_mm: Positive = Field(
        0.5,
        description="How far the sum of two faces may lie from its survey's median, and that from the base survey's.",
    )

    title: ClassVar[str] = N_("Inclinometer")
    measures: ClassVar[str] = N_("Largest displacement")
    aliases: ClassVar[Mapping[str, str]] = {"displacement": "reading"}

    @model_validator(mode="after")
    def _one_way_to_read(self) -> Self:
        if self.calibration and any(_place(name) for name in self.source):
            raise ValueError(_("readings by depth take probe_constant, not a calibration"))
        return self

    @property
    def logged(self) -> bool:  # type: ignore[override]
        return self.in_place or bool(self.source)

    def anchors_ms(self, zone: tzinfo) -> list[int]:
        return super().anchors_ms(zone) or []

    def quantity_named(self, name: str) -> str | None:
        place = _place(name)
        return f"{place[0]}{place[1]}@{place[2]:g}" if place else super().quantity_named(name)

    def unit_of(self, quantity: str, stored_unit: str) -> str | None:
        if not _place(quantity):
            return super().unit_of(quantity, stored_unit)
        if units.dimension(stored_unit) in ("length", "angle", _SINE) or self.probe_constant:
            return stored_unit
        return "mm"

    def input_for(self, quantity: str | None, unit: str | None, values: Floats) -> tuple[Input, str]:
        if not (quantity and _place(quantity)):
            if quantity and "@" in quantity:
                raise self.not_taken(quantity)
            return super().input_for(quantity, unit, values)
        stated = units.canonical(unit) if unit else AS_LOGGED
        if self.unit_of(quantity, stated) != stated:
            raise Refusal(
                _(
                    "the readings of {key} are neither lengths nor angles. Give their unit, or set probe_constant.",
                    key=self.key,
                )
            )
        return Input(self.quantity_named(quantity) or quantity, stated), stated

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {
            "depth": Output(_("Depth of the largest displacement"), "m"),
            "a": Output(_("Displacement along {axis}", axis="A"), "mm"),
            "b": Output(_("Displacement along {axis}", axis="B"), "mm"),
            "incremental": Output(_("Largest increment"), "mm"),
        }

    def feeds(self, checks: Collection[str]) -> dict[str, str]:
        return {"horizontal": "value"} if "horizontal" in checks and self.symbol == "mm" else {}

    def check_among(self, instruments: Mapping[str, Instrument], structure: Structure | None) -> None:
        if not units.convertible(self.symbol, "mm"):
            raise ValueError(_("{given} cannot be converted to {unit}", given=self.symbol, unit="mm"))

    def cautions(self, structure: Structure | None, checks: Collection[str]) -> list[str]:
        found = []
        if not (self.rules() or self.feeds(checks)):
            found.append(_("No limit applies, so it is never judged. Give it thresholds, or its structure a limit."))
        if self.replaces:
            found.append(_("A new casing starts from nought: lower its thresholds by what the old one had moved."))
        return found

    def reduce(self, given: Given) -> Values:
        values = super().reduce(given)
        profiles = self.profiles(given)
        if not len(profiles.time_ms):
            return values | dict.fromkeys(("depth", "a", "b", "incremental"), EMPTY)
        axes = profiles.axes.values()
        total_mm = np.sqrt(sum(axis.cumulative_mm**2 for axis in axes))
        worst = (total_mm.argmax(axis=0), np.arange(len(profiles.time_ms)))
        found = {
            "depth": profiles.depth_m[worst[0]],
            "incremental": np.sqrt(sum(axis.incremental_mm**2 for axis in axes)).max(axis=0),
            **{name.lower(): axis.cumulative_mm[worst] for name, axis in profiles.axes.items()},
        }
        values |= {"a": EMPTY, "b": EMPTY} | {name: Series(profiles.time_ms, own) for name, own in found.items()}
        largest = Series(profiles.time_ms, units.convert(total_mm[worst], "mm", self.symbol))
        values |= flagged("incomplete", largest, np.any([axis.incomplete for axis in axes], axis=0))
        values |= flagged("checksum", largest, np.any([self._bad_checksums(axis) for axis in axes], axis=0))
        for cause, marks in (("blocked", [a.shortened for a in axes]), ("base", [a.unbased for a in axes])):
            # A chain's sensors report one by one, so only a probe's survey can fall short.
            values |= {} if self.logged else flagged(cause, largest, np.any(marks, axis=0), DOUBT)
        return values | {"value": merged(largest, values["value"])}

    def profiles(self, given: Given) -> Profiles:
        """Displacements by depth and survey, from the base survey on."""
        places = {name: place for name in given.channels if (place := _place(name))}
        depth_m = np.unique([depth for _axis, _face, depth in places.values()])
        gauge_m = np.full(len(depth_m), self.gauge_m) if self.gauge_m else gauge_lengths_m(depth_m)
        offsets_mm: dict[tuple[str, bool], dict[float, Series]] = defaultdict(dict)
        for name, (axis, face, depth) in places.items():
            raw, unit = given.channels[name]
            own = Series(raw.time_ms, self._offset_mm(raw.value, unit, gauge_m[depth_m.searchsorted(depth)]))
            by_depth = offsets_mm[axis, face == "180"]
            by_depth[depth] = merged(self.across_resets(own, given.zone), by_depth.get(depth, EMPTY))
        probe = not self.logged and any(face for _axis, face, _depth in places.values())
        ends_ms = survey_ends_ms([given.channels[name][0] for name in places], probe=probe)
        base = base_survey(ends_ms, self.zero_ms(given.zone))
        axes = {}
        for axis in sorted({axis for axis, _opposite in offsets_mm}) if base < len(ends_ms) else ():
            face_mm, opposite_mm = (grid_of(offsets_mm[axis, side], depth_m, ends_ms) for side in (False, True))
            axes[axis] = axis_of(face_mm, opposite_mm, base, fixed_at_top=self.fixed == "top")
        return Profiles(ends_ms[base:], depth_m, axes)

    def _offset_mm(self, raw: Floats, unit: str, gauge_m: float) -> Floats:
        """How far the casing is off the vertical over one gauge length."""
        if units.convertible(unit, "mm"):
            return units.convert(raw, unit, "mm")
        if unit == "mm/m":
            return raw * gauge_m
        if units.convertible(unit, "rad"):
            return 1000 * gauge_m * np.sin(units.convert(raw, unit, "rad"))
        if units.convertible(unit, _SINE):
            return 1000 * gauge_m * units.convert(raw, unit, _SINE)
        return 1000 * gauge_m * raw / (self.probe_constant or np.nan)

    def _bad_checksums(self, axis: Axis) -> list[bool]:
        if not np.isfinite(axis.checksum_mm).any():
            return [False] * axis.checksum_mm.shape[1]
        sums = [column[np.isfinite(column)] for column in axis.checksum_mm.T]
        base_mm = next(np.median(own) for own in sums if len(own))
        return [
            len(own) > 0 and max(np.abs(own - np.median(own)).max(), abs(np.median(own) - base_mm)) > self.checksum_mm
            for own in sums
        ]


def _place(quantity: str) -> tuple[str, str, float] | None:
    """The axis, the face and the depth in metres. A sensor of a chain has no face."""
    match = _AT_DEPTH.fullmatch(fold(quantity)) if "@" in quantity else None
    return (match[1], _FACES.get(match[2], match[2]), float(match[3].replace(",", "."))) if match else None
