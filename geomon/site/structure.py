"""A `[[structure]]`, and the limits that follow from its description."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from geomon.common.i18n import N_, _
from geomon.common.names import suggestion
from geomon.norms import limits as norm
from geomon.site.base import Name, Number, Positive, Text
from geomon.site.condition_survey import Surveyed
from geomon.site.settings import Settings
from geomon.site.staging import FromStage, require_distinct

HISTORIC_YEARS = 100  # Annex 5, note 3
UNIQUE_M = 100  # §3
ROLES = {
    "new": N_("New"),
    "reconstructed": N_("Reconstructed"),
    "neighbour": N_("Neighbour"),
    "pit-wall": N_("Pit wall"),
    "utility": N_("Utility"),
    "ground": N_("Ground"),
}
BUILDINGS = ("new", "reconstructed", "neighbour")
_ONLY_FOR = {
    **dict.fromkeys(("condition", "foundation", "uniform_strata", "built"), BUILDINGS),
    **dict.fromkeys(("line", "joints", "diameter_m"), ("utility",)),
    "excavation": ("pit-wall",),
}


@dataclass(frozen=True)
class Sensed:
    """What a structure's instruments can tell besides settlement. Some limits exist only where they can be judged."""

    sway: bool = False
    lean: bool = False  # by one prism over another
    tilt_accuracy: float | None = None


class OwnLimit(FromStage):
    """The designer's limit, which replaces the norm's (AzDTN 2.15-1 Annex 3, note 6)."""

    check: Literal[
        "settlement_max",
        "settlement_mean",
        "heave_max",
        "differential",
        "tilt",
        "deflection",
        "curvature",
        "twist",
        "horizontal",
        "joint_rotation",
        "pipe_strain",
    ] = Field(description="The check that it limits.")
    value: Positive = Field(description="The limit, in the check's unit. It replaces the norm's (Annex 3, note 6).")
    reason: Text = Field(description="Where it comes from. It is shown as the limit's source.")


class Structure(Surveyed):
    key: Name = Field(description="Its name in instruments and commands.")
    name: Name | None = Field(None, description="Shown in messages and on pages.")
    role: Literal["new", "reconstructed", "neighbour", "pit-wall", "utility", "ground"] = Field(
        description="Its part in the works. The first three are buildings."
    )
    type: str = Field(
        "", description="How a building is built, or what a utility is made of. A pit wall and the ground need none."
    )
    condition: Literal["I", "II", "III", "IV"] | None = Field(
        None,
        description="I normal, II satisfactory, III unsatisfactory, IV near failure (AzDTN 2.15-1 Annex 5). "
        "Required for a building that is not new.",
    )
    built: Annotated[int, Field(gt=0, lt=3000, strict=True)] | None = Field(
        None, description="The year in which a building was built. One over a hundred years old is historic."
    )
    height_m: Positive | None = Field(
        None, description="Its height. Required for a new chimney, and used for wall damage."
    )
    foundation: Literal["strip", "pad", "raft", "pile"] | None = Field(None, description="What it stands on.")
    uniform_strata: bool = Field(
        False, description="Whether the strata under it are even and near-horizontal (Annex 3, note 3)."
    )
    mean_on_raft: Text | None = Field(
        None,
        description="The designer's reason for limiting the mean settlement of a reconstructed structure on a raft "
        "(Annex 6, note 2).",
    )
    interval_days: Positive = Field(31, description="How often its markers must be read.")
    outline_m: tuple[tuple[Number, Number], ...] | None = Field(
        None, min_length=3, description="Its corners, as `[[x, y], …]`, for the plan."
    )
    walls: dict[Name, tuple[Name, ...]] = Field(
        default_factory=dict,
        description='Three or more markers in order along each wall: `{ south = ["M1", "M2", "M3"] }`.',
    )
    limits: tuple[OwnLimit, ...] = Field((), description="The designer's own limits.")
    excavation: Name | None = Field(None, description="The excavation that a pit wall supports.")
    line: tuple[Name, ...] = Field((), description="A utility's markers, in order along it: three or more.")
    joints: Literal["lead-gas", "lead-water", "rubber"] | None = Field(
        None, description="The joints of an iron main, which give its limit of rotation."
    )
    diameter_m: Annotated[Positive, Field(le=20)] | None = Field(
        None, description="A utility's outer diameter, for its bending strain."
    )

    @field_validator("type")
    @classmethod
    def _known_type(cls, name: str, info: ValidationInfo) -> str:
        role = info.data.get("role")
        known: Collection[str] = norm.TYPES if role in BUILDINGS else norm.PIPES if role == "utility" else ("other",)
        if role and name not in known:
            text = _("{name} is not one of {known}.", name=repr(name), known=", ".join(known))
            raise ValueError(text + suggestion(name, known))
        return name

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.type and self.role not in ("pit-wall", "ground"):
            raise ValueError("type: " + _("is required"))
        for key, roles in _ONLY_FOR.items():
            if getattr(self, key) and self.role not in roles:
                raise ValueError(_("{key} applies only to the role {roles}", key=key, roles=", ".join(roles)))
        if self.stands and self.condition is None:
            raise ValueError(_("condition (I to IV, Annex 5) is required unless the role is new"))
        if self.type == "chimney" and self.role == "new" and self.height_m is None:
            raise ValueError(_("height_m is required for a chimney"))
        if self.mean_on_raft and (self.role, self.foundation) != ("reconstructed", "raft"):
            raise ValueError(_("mean_on_raft applies only to a reconstructed structure on a raft"))
        for wall, markers in self.walls.items():
            if len(markers) < 3 or len(set(markers)) < len(markers):
                raise ValueError(_("wall {wall} needs three or more different markers", wall=repr(wall)))
        if self.role == "utility" and not 3 <= len(self.line) == len(set(self.line)):
            raise ValueError(_("line needs three or more different markers, in order along the utility"))
        self._check_limits()
        return self

    def _check_limits(self) -> None:
        checks = {own.check for own in self.limits}
        for check in checks:
            require_distinct(f"limits: {check}", (own for own in self.limits if own.check == check))
        if (bent := checks & {"deflection", "curvature"}) and not self.lines:
            raise ValueError(_("a limit of {check} needs walls", check=min(bent)))
        if (piped := checks & {"joint_rotation", "pipe_strain"}) and self.role != "utility":
            raise ValueError(_("{key} applies only to the role {roles}", key=min(piped), roles="utility"))
        by_table = norm.utility(self.type, self.joints).checks if self.role == "utility" else {}
        if self.joints and "joint_rotation" not in {*checks, *by_table}:
            raise ValueError(_("joints gives a limit only for iron mains. Add the owner's limit of joint_rotation"))
        if "pipe_strain" in {*checks, *by_table} and not self.diameter_m:
            raise ValueError("diameter_m: " + _("is required"))

    @property
    def title(self) -> str:
        return self.name or self.key

    @property
    def is_building(self) -> bool:
        return self.role in BUILDINGS

    @property
    def stands(self) -> bool:
        """Whether it is a building that was there before the works."""
        return self.role in ("reconstructed", "neighbour")

    @property
    def is_exposed(self) -> bool:
        """Whether it is among what the works may harm: a building that stands, or a utility."""
        return self.stands or self.role == "utility"

    @property
    def type_title(self) -> str:
        return _((norm.TYPES | norm.PIPES)[self.type]) if self.type else ""

    @property
    def lines(self) -> dict[str, tuple[str, ...]]:
        """The rows of markers along which it bends: its walls, or a utility's line."""
        return self.walls | ({self.title: self.line} if self.line else {})

    @property
    def is_tall(self) -> bool:
        """Whether its height alone makes it unique (§3)."""
        return self.is_building and (self.height_m or 0) > UNIQUE_M

    def is_historic(self, today: date) -> bool:
        return self.type == "historic" or bool(self.built and today.year - self.built > HISTORIC_YEARS)

    def derive_limits(
        self, settings: Settings, *, swelling: bool = False, sensed: Sensed | None = None, reached: Sequence[str] = ()
    ) -> norm.Limits:
        """The norm's limits with the designer's laid over them, once these stages have been reached in this order."""
        sensed = sensed or Sensed()
        limits = self._norm_limits(settings, sensed)
        by_norm = dict(limits.checks)
        for own in (own for stage in (None, *reached) for own in self.limits if own.stage == stage):
            if (old := by_norm.get(own.check)) and own.value > old.limit:
                limits.warnings.append(
                    _(
                        "The designer's limit for {check}, {value}, is looser than the norm's {limit}.",
                        check=own.check,
                        value=f"{own.value:g}",
                        limit=f"{old.limit:g}",
                    )
                )
            limits.put(own.check, own.value, _("Designer's limit: {reason}", reason=own.reason))
        if swelling and self.role in ("new", "reconstructed"):
            norm.add_uneven_heave(limits)
        if self.walls and self.type in norm.WALL_BUILDINGS:
            norm.add_deflection(limits)
        if sensed.lean:
            norm.add_lean(limits)
        if (self.condition == "IV" or self.type == "historic") and settings.levelling_class != "I":
            limits.warnings.append(_("Condition IV and historic buildings call for levelling of class I."))
        if "pipe_strain" in by_norm and "joint_rotation" not in limits.checks:
            limits.warnings.append(_("The rotation of its joints is not judged: give joints."))
        limits.checks = {check: limits.checks[check] for check in norm.UNITS if check in limits.checks}
        return limits

    def _norm_limits(self, settings: Settings, sensed: Sensed) -> norm.Limits:
        if not self.is_building:
            return norm.utility(self.type, self.joints)
        if self.condition == "IV":
            return norm.near_failure(settings.survey_accuracy_mm, sways=sensed.sway, tilt_accuracy=sensed.tilt_accuracy)
        if self.role == "new" or self.condition is None:
            raft = self.foundation == "raft"
            return norm.new_structure(self.type, height_m=self.height_m, raft=raft, uniform_strata=self.uniform_strata)
        neighbour = self.role == "neighbour"
        limits = norm.existing_structure(
            self.type,
            self.condition,
            neighbour=neighbour,
            prefer_annex_6=not neighbour or settings.neighbour_limits == "annex-6",
        )
        if self.mean_on_raft:
            norm.limit_the_mean(limits, self.mean_on_raft)
        return limits
